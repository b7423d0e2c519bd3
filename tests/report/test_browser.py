import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from skcoexpr.model_selection import ddse, djump
from skcoexpr.report import Genes, Partition, Samples, Selection
from tests.report.example import GROUPS, IDS, ODD, SAMPLES, TIMES, VALUES, example
from tests.report.helpers import (
    download,
    download_table,
    draw_all,
    expect,
    search,
    svg_texts,
    traces,
)

REPORT = example()


@pytest.fixture(scope="module")
def opened(show):
    return show(REPORT)


@pytest.fixture
def page(opened):
    yield opened
    opened.keyboard.press("Escape")
    opened.evaluate("document.getElementById('k-reset').click()")
    if opened.input_value("#query"):
        search(opened, "", "")
    assert opened.faults == []


def test_the_first_screen_has_the_findings_and_the_doubts(page):
    expect(page.locator("h1")).to_have_text("119 genes in 3 clusters")
    first = page.locator("#findings li").first
    expect(first).to_contain_text(re.compile(r"Cluster 1 60 genes · Highest in \S+ 10, 1\d-fold"))
    expect(first).to_contain_text("<b>first</b> %{x}; third")
    expect(first).to_be_in_viewport()
    expect(page.locator("#doubts")).to_be_in_viewport()
    expect(page.locator(".card mark")).to_have_text(["unstable", "not replicated"])


def test_the_keyboard_changes_k_and_everything_follows(page):
    sizes = page.locator(".card h3 small")
    expect(sizes).to_have_text(["60 genes", "40 genes", "19 genes"])
    assert max(traces(page, "dots")[0]["x"]) == 3
    page.focus("#k-slider")
    page.keyboard.press("ArrowLeft")
    expect(sizes).to_have_text(["100 genes", "19 genes"])
    expect(page.locator("#other-k")).to_contain_text("result files are at K = 3")
    expect(page.locator(".card mark")).to_have_count(0)
    assert max(traces(page, "dots")[0]["x"]) == 2
    bars = traces(page, "flow")[2]
    assert list(zip(bars["x"], bars["y"], strict=True)) == [
        *[(0, 119), (0, 1)],
        *[(1, 100), (1, 19), (1, 1)],
        *[(2, 60), (2, 40), (2, 19), (2, 1)],
    ]
    table = download_table(page, "#save-all")
    assert list(table["cluster"]) == ["1"] * 100 + ["2"] * 19 + [""] * 3
    assert list(table["note"][-3:]) == ["fits no cluster", "low <b>mean", "no counts"]


def test_a_cluster_opens_to_its_profile_genes_and_folded_terms(page):
    page.focus(".card button")
    page.keyboard.press("Enter")
    expect(page.locator("#detail-title")).to_contain_text("Cluster 1 60 genes")

    values = pd.DataFrame(VALUES[:60].T)
    by_time = ((values - values.mean()) / values.std(ddof=0)).groupby([GROUPS, TIMES]).mean()
    *_, band, _, mean, _ = traces(page, "profile")
    assert mean["x"] == [0, 2, 10]
    np.testing.assert_allclose(mean["y"], by_time.loc["<b>wt"].mean(axis=1), atol=0.005)
    np.testing.assert_allclose(
        band["y"][:3], by_time.loc["<b>wt"].quantile(0.9, axis=1), atol=0.005
    )

    table = download_table(page, "#save-genes")
    truth = dict(zip(IDS, REPORT.partitions[3].membership[:60], strict=False))
    truth["'=1+1"] = truth.pop("=1+1")
    assert sorted(table["gene"]) == sorted(truth)
    assert table["membership"].is_monotonic_decreasing
    np.testing.assert_allclose(table["membership"], table["gene"].map(truth), atol=0.0005)
    assert set(table["change_adjusted_p_value"]) == {0.003}
    page.click("#copy-ids")
    expect(page.locator("#copy-ids")).to_have_text("Copied")
    copied = page.evaluate("navigator.clipboard.readText()").splitlines()
    assert copied == [gene.replace('say "x"', '"say ""x"""') for gene in table["gene"]]

    terms = page.locator(".term")
    expect(terms).to_contain_text(["<b>first</b> %{x}30 of its 30 genes", "third"])
    terms.first.locator("summary").click()
    expect(terms.first.locator("li")).to_contain_text(["first again"])
    expect(terms.first).to_contain_text("</script><b>")
    page.keyboard.press("Escape")
    expect(page.locator(".card button").first).to_be_focused()


def test_genes_are_found_by_part_by_symbol_and_from_a_list(page):
    search(page, "SYM10", "10 found. 10 of them in 1 cluster.")
    pasted = 'a &amp; <i>b\n"sym70", ensg0001; nope\tg119\n\'=1+1'
    search(page, pasted, "5 found. 3 of them in 2 clusters. Not in the count table: nope.")
    expect(page.locator("#found td:nth-child(3)")).to_have_text(
        [
            "Cluster 1",
            "Cluster 2",
            "Left out: low <b>mean",
            "Left out: fits no cluster",
            "Cluster 1",
        ]
    )
    expect(page.locator(".card .hits")).to_have_text(["2 found", "1 found"])
    assert {"a &amp; <i>b", "=1+1", "Sym70"} <= svg_texts(page, "found-genes")
    assert "Sym70" in svg_texts(page, "heatmap")


def test_names_stay_text_in_the_page_its_hovers_and_its_exports(page):
    draw_all(page)
    expect(page.locator("body b, body i")).to_have_count(0)
    assert page.title() == "Co-expression clusters: </title><b>counts"
    expected = {
        "heatmap": {*ODD, "<b>wt", "%{y}", "<b>h", "%{y} 10", "<b>first</b> %{x} (1e-300)"},
        "dots": {"<b>first</b> %{x}"},
        "trait-heatmap": {"<b>age", "0.87**"},
        "components-by-batch-1": {"<b>1", "=2"},
        "correlations": set(SAMPLES),
    }
    for figure, names in expected.items():
        assert names <= set(page.locator(f"#{figure} svg text").all_text_contents())
        assert names <= svg_texts(page, figure)
    assert "<b>wt" in svg_texts(page, "all-profiles")
    page.locator("#dots .point").first.hover(force=True)
    expect(page.locator("#dots .hovertext")).to_contain_text("<b>first</b> %{x}")
    assert download(page, "#heatmap [data-format=png]").startswith(b"\x89PNG")
    terms = download_table(page, "#save-terms")
    assert list(terms["term"]) == ["'=T1", "T2", "T3", "T4"]
    assert terms["genes"][3] == ", ".join(f"Sym{i}" for i in range(100, 115))


def test_printing_draws_figures_that_were_never_in_view(page):
    page.click("#k-down")
    assert page.pdf().startswith(b"%PDF")
    assert page.evaluate("document.querySelector('#probabilities .plot').data[0].x") == [1, 2]
    expect(page.locator("main figure:visible:not(:has(.main-svg))")).to_have_count(0)


@pytest.mark.parametrize("criterion", ["ddse", "djump"])
def test_a_bare_run_on_a_phone(show, criterion):
    """No replicates, times, terms or symbols; a constant gene, and an empty cluster."""
    ks = np.arange(1, 13)
    contrast = 100 * (ks < 2) - 1.0 * ks
    fits = {"ddse": ddse(ks, ks, contrast), "djump": djump(ks, ks, contrast)}
    results = {"k": ks, criterion: fits[criterion].criterion}
    values = np.vstack([np.ones(2), VALUES[:9, :2]])
    partitions = {
        k: Partition(np.ones(10), np.ones(10), np.full(10, np.nan), np.zeros((2, k))) for k in ks
    }
    report = replace(
        REPORT,
        genes=Genes(IDS[:10], [""] * 10, values),
        samples=Samples(["a", "b"], ["a", "b"], values),
        partitions=partitions,
        k=2,
        selection=Selection(2, criterion, (2, 2), {criterion: 2}, results, **fits),
    )
    page = show(report, width=375)
    # The other figures do not depend on the criterion.
    draw_all(page) if criterion == "ddse" else traces(page, criterion)
    expect(page.locator(".card").last).to_contain_text("No gene is assigned to this cluster.")
    expect(page.locator(f"#{criterion}")).to_contain_text(re.compile(f"{criterion}: K = 2", re.I))
    page.click(".card button")
    expect(page.locator("#detail-genes tbody tr")).to_have_count(10)
    assert page.evaluate("document.documentElement.scrollWidth") == 375
    assert not re.search("NaN|undefined|null", page.inner_text("body"))
    assert page.faults == []
    page.close()
