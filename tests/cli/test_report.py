import re
from pathlib import Path

import pandas as pd
import pytest

from skcoexpr.analysis.results._page import _are_times
from skcoexpr.analysis.run import Study
from skcoexpr.datasets import make_cohort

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


def test_a_cohorts_cards_name_the_drivers_of_its_table(command, show):
    counts, _, truth = make_cohort(
        600, n_samples=30, n_modules=4, return_params=True, random_state=0
    )
    sheet = pd.DataFrame(truth["traits"]).rename(index="p{}".format).rename_axis("sample")
    sheet.assign(age=sheet["age"].mask(sheet.index == "p3")).to_csv("patients.csv")
    table = pd.DataFrame(counts, columns=sheet.index).rename(index="g{}".format)
    table.rename_axis("gene").to_csv("cohort.csv")
    run = command(
        "cohort.csv --samples patients.csv --model modules --traits age diagnosis -k 1:6 "
        "--compare cohort.csv",
        report=True,
    )
    drivers = run.table("drivers").query("adjusted_p_value <= 0.05")
    strongest = drivers.sort_values("variance_share").groupby("cluster").last()
    assert set(strongest["factor"]) == {"age", "diagnosis"}
    page = show(run.folder / "report.html")
    for number, text in enumerate(page.locator(".card .driver").all_inner_texts(), 1):
        if number in strongest.index:
            assert "with {factor} ({variance_share:.0%} of".format(**strongest.loc[number]) in text
        else:
            assert text == "No driver was found"
    assert page.locator("#preserved tbody tr").count() == number == 4
    assert page.faults == []


@pytest.mark.parametrize(
    ("conditions", "are_times"),
    [
        (["3DPA", "6DPA", "12DPA"], True),
        (["wt_0h", "wt_2h", "wt_10h"], True),
        (["2h", "0h", "10h"], False),
        (["wt_0h", "wt_2h", "ko_0h", "ko_2h"], False),
        (["sample1", "sample2", "sample3"], False),
        (["S1", "S2", "S3"], False),
    ],
)
def test_only_one_series_of_rising_times_is_ordered(conditions, are_times):
    assert _are_times(conditions, allow_bare=True) == are_times
