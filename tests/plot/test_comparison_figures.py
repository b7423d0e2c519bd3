import numpy as np
import pandas as pd
import pytest

from skcoexpr import plot
from skcoexpr.metrics import enrichment

LABELS = np.repeat([0, 1, 2], 30)
SETS = {"big": range(30), "next": range(25), "other": range(30, 40), "even": range(0, 90, 9)}


@pytest.mark.parametrize("form", [dict, pd.DataFrame])
def test_each_cluster_gets_a_term_before_any_gets_two(form):
    table = form(enrichment(LABELS, SETS, genes=range(90)))
    ax = plot.plot_enrichment(table, max_terms=2, clusters=[1, 0], descriptions={"big": "Big"})
    assert [label.get_text() for label in ax.get_yticklabels()] == ["other", "Big"]
    assert sorted(ax.collections[0].get_offsets().tolist()) == [[0, 0], [1, 1]]


def test_no_enriched_term_is_said_in_the_figure():
    ax = plot.plot_enrichment(enrichment(LABELS, {"even": SETS["even"]}, genes=range(90)))
    assert "No term is enriched" in ax.texts[0].get_text()


def test_agreement_matches_clusters_and_genes():
    first = pd.Series(LABELS, [f"g{i}" for i in range(90)])
    second = ((first + 1) % 3).astype(float)[::-1]
    second["g0"], second["g1"] = np.nan, -1
    ax = plot.plot_agreement(first, second)
    assert ax.get_title() == "Adjusted Rand index: 1.00"
    assert [text.get_text() for text in ax.texts] == ["28", "30", "30"]
    assert [label.get_text() for label in ax.get_xticklabels()] == ["1", "2", "0"]


def test_agreement_takes_estimators(poisson, selector):
    shape = plot.plot_agreement(poisson, selector).images[0].get_array().shape
    assert shape == (4, selector.best_k_)
    with pytest.raises(ValueError, match="same genes"):
        plot.plot_agreement(poisson, LABELS)
