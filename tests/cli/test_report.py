import base64
import json
import re
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd

ODD = ["mt-Co1", "NA", "007", "1e5", "-1", 'say "x"', "a,=b", "</script><script>alert(1)</script>"]
ODD += ["</textarea><b>", "<!--", "{{ 7 * 7 }}", "基因"]
FORMULAS = ["=cmd|' /C calc'!A0", "+A1", "-2+3", "@SUM(A1)", "'=quoted"]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], path.read_text(encoding="utf-8")
        self.feed(self.text)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def all(self, name):
        return [attributes for tag, attributes in self.tags if tag == name]


def test_names_stay_text_and_the_page_needs_nothing_else(command, study):
    ids = [*study[0].index[: -len(ODD + FORMULAS)], *ODD, *FORMULAS]
    samples = ["=a", "<b>", "$\\x{$", "样本", "e", "f"]
    counts = pd.DataFrame(study[0].to_numpy(), pd.Index(ids, name="gene"), samples)
    counts.to_csv("counts.tsv", sep="\t")
    members = counts.index[:180][study[1][:180] == 3]
    Path("sets.gmt").write_text("\t".join(["=term", "<b>@x", *members]))
    run = command("counts.tsv -k 2:11 --gene-sets sets.gmt --stability 1", report=True)

    assert list(run.table("clusters")["gene"][-17:]) == [*ODD, *(f"'{x}" for x in FORMULAS)]
    for path in run.folder.glob("*.tsv"):
        cells = re.split("[\t\n]", path.read_text(encoding="utf-8"))
        assert not [cell for cell in cells if re.match(r"[=+@]|-(?![\d.e+-]+$)|[^\"]*,=", cell)]
    assert "Glyph" not in run.err

    page = Page(run.folder / "report.html")
    assert len(page.all("script")) == 2
    assert not page.all("b")
    assert len(page.all("article")) == run.record["result"]["k"]
    index = json.loads(re.search(r'application/json">(.*?)</script>', page.text)[1])
    assert index["id"] == ids
    assert index["cluster"] == list(run.table("clusters")["cluster"].fillna(0))
    anchors = {f"#{attributes.get('id')}" for _, attributes in page.tags}
    assert {a["href"] for _, a in page.tags if "href" in a} <= anchors
    for source in (a["src"] for _, a in page.tags if "src" in a):
        svg = base64.b64decode(source.removeprefix("data:image/svg+xml;base64,"))
        assert ElementTree.fromstring(svg).tag.endswith("svg")
    assert {"Diagnostics of DDSE", "Enriched terms by cluster"} <= {
        i["alt"] for i in page.all("img")
    }


def test_one_cluster_and_no_testable_term(command):
    Path("sets.gmt").write_text("tiny\t\tg100\tg101\n")
    run = command("counts.tsv -k 1 --gene-sets sets.gmt", report=True)
    assert run.table("enrichment").empty
    assert run.record["result"]["criterion"] is None
    assert "No term is enriched" in Page(run.folder / "report.html").text


def test_an_empty_cluster_is_numbered_last(command, monkeypatch):
    monkeypatch.setattr(
        "skcoexpr.CompositionalKMeans.predict", lambda self, X: self.labels_.clip(1)
    )
    run = command("counts.tsv -k 3", report=True)
    assert list(run.table("cluster_summary")["n_genes"] == 0) == [False, False, True]
    assert "No gene is assigned to cluster 3" in run.err
    assert "No gene is assigned to this cluster" in Page(run.folder / "report.html").text
