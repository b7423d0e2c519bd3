import re
from pathlib import Path

import pandas as pd

from skcoexpr.analysis.run import Study

ODD = ["mt-Co1", "NA", "007", "1e5", "-1", 'say "x"', "a,=b", "</script><script>alert(1)</script>"]
ODD += ["</textarea><b>", "<!--", "{{ 7 * 7 }}", "基因"]
FORMULAS = ["=cmd|' /C calc'!A0", "+A1", "-2+3", "@SUM(A1)", "'=quoted"]


def test_names_stay_text_in_every_file(command, study, show):
    ids = [*study[0].index[: -len(ODD + FORMULAS)], *ODD, *FORMULAS]
    samples = ["=a", "<b>", "$\\x{$", "样本", "e", "f"]
    counts = pd.DataFrame(study[0].to_numpy(), pd.Index(ids, name="gene"), samples)
    counts.to_csv("counts.tsv", sep="\t")
    members = counts.index[:180][study[1][:180] == 3]
    Path("sets.gmt").write_text("\t".join(["=term", "<b>@x", *members]))
    run = command("counts.tsv -k 2:11 --gene-sets sets.gmt --stability 1", report=True)

    assert list(run.table("clusters")["gene"][-17:]) == [*ODD, *(f"'{x}" for x in FORMULAS)]
    for path in [*run.folder.glob("*.tsv"), run.folder / "clusters.gmt"]:
        cells = re.split("[\t\n]", path.read_text(encoding="utf-8"))
        assert not [cell for cell in cells if re.match(r"[=+@]|-(?![\d.e+-]+$)|[^\"]*,=", cell)]

    page = show(run.folder / "report.html")
    assert page.locator(".card").count() == run.record["result"]["k"]
    assert page.locator("body b").count() == 0
    page.fill("#query", "\n".join([ODD[7], ODD[8], "NA"]))
    page.wait_for_selector("#found td")
    clusters = run.table("clusters").set_index("gene")["cluster"]
    rows = [row.split("\t") for row in page.locator("#found tbody tr").all_inner_texts()]
    assert {row[0]: f"Cluster {clusters[row[0]]:.0f}" in row for row in rows} == dict.fromkeys(
        [ODD[7], ODD[8], "NA"], True
    )
    assert page.faults == []


def test_the_page_has_the_sizes_of_each_k_of_the_sweep(command, show):
    run = command("--demo --model shape", report=True)
    by_k, page = run.table("clusters_by_k"), show(run.folder / "report.html")
    for k in (8, 7, 6):
        sizes = [f"{n} genes" for n in by_k[f"k_{k}"].value_counts().sort_index()]
        page.wait_for_function(f"document.querySelectorAll('.card').length == {k}")
        assert page.locator(".card h3 small").all_inner_texts() == sizes
        page.click("#k-down")
    assert page.faults == []


def test_one_cluster_and_no_testable_term(command, show):
    Path("sets.gmt").write_text("tiny\t\tg100\tg101\n")
    run = command("counts.tsv -k 1 --gene-sets sets.gmt", report=True)
    assert run.table("enrichment").empty
    assert run.record["result"]["criterion"] is None
    page = show(run.folder / "report.html")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert "No term is enriched" in page.inner_text("body")
    assert page.faults == []


def test_an_empty_cluster_is_numbered_last(command, monkeypatch, show):
    labels = Study._labels
    monkeypatch.setattr(Study, "_labels", lambda self, k: labels(self, k).clip(1))
    run = command("counts.tsv -k 3", report=True)
    assert list(run.table("cluster_summary")["n_genes"] == 0) == [False, False, True]
    assert "no gene is assigned to cluster 3" in run.err
    page = show(run.folder / "report.html")
    assert page.locator(".card h3 small").all_inner_texts()[-1] == "0 genes"
    assert page.faults == []
