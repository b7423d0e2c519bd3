import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import binom, false_discovery_control

from skcoexpr import Clustering, PoissonMixture, analyze
from skcoexpr.datasets import make_experiment
from skcoexpr.metrics import enrichment
from skcoexpr.metrics._annotations import check_labelled
from skcoexpr.metrics._internal import significant_enrichment

ALL = np.ones(900, dtype=bool)


def example(seed):
    rng = np.random.default_rng(seed)
    labels = rng.integers(-1, 5, 900)
    return labels, rng.random((900, 80)) < rng.beta(1, 12, (6, 80))[labels], rng.normal(size=900)


def test_the_overlap_is_expected_within_tenths_and_the_tail_is_binomial():
    labels, matrix, levels = example(0)
    table = pd.DataFrame(enrichment(labels, matrix, universe=ALL, expression=levels))
    tenths = np.argsort(levels).reshape(10, 90)
    for row in table[::7].itertuples():
        inside, annotated = labels == row.cluster, matrix[:, row.term]
        expected = inside[tenths].mean(axis=1) @ annotated[tenths].sum(axis=1)
        overlap, size = np.sum(inside & annotated), annotated.sum()
        assert row.p_value == pytest.approx(binom.sf(overlap - 1, size, expected / size), rel=1e-9)
        assert row.fold_enrichment == pytest.approx(overlap / expected)
    assert_allclose(table["adjusted_p_value"], false_discovery_control(table["p_value"]))


def test_bins_of_expression_earn_nothing():
    rng = np.random.default_rng(0)
    levels = rng.normal(size=3000)
    bins, matrix = (
        np.digitize(levels, [-1, 0, 1]),
        rng.normal(size=(3000, 40)) < levels[:, None] - 2,
    )
    assert np.sum(enrichment(bins, matrix)["adjusted_p_value"] <= 0.05) >= 40
    assert enrichment(bins, matrix, expression=levels)["adjusted_p_value"].min() > 0.05


def test_neither_the_order_of_equal_genes_nor_that_of_a_series_matters():
    counts = pd.DataFrame(make_experiment(900, random_state=0)[0]).rename("g{}".format)
    _, matrix, levels = example(0)
    matrix, levels = pd.DataFrame(matrix, counts.index), pd.Series(levels.round(), counts.index)
    model = PoissonMixture(2, n_init=1, random_state=0).fit(counts)
    one, other = (
        enrichment(Clustering.from_estimator(model, table), matrix, expression=levels)["p_value"]
        for table in (counts, counts[::-1])
    )
    assert_allclose(one, other)


@pytest.mark.parametrize("levels", [np.ones(899), np.full(900, np.nan)])
def test_bad_levels_are_explained(levels):
    with pytest.raises(ValueError, match="expression must"):
        enrichment(*example(0)[:2], expression=levels)


@pytest.mark.parametrize("seed", range(3))
def test_the_quick_test_has_just_the_significant_rows(seed):
    labels, matrix, levels = example(seed)
    full = pd.DataFrame(enrichment(labels, matrix, min_genes=30, universe=ALL, expression=levels))
    annotations = check_labelled(labels, matrix, None, ALL, levels)[2]
    quick = pd.DataFrame(significant_enrichment(labels, annotations, 0.05, 30))
    assert 20 < len(quick) < len(full) / 2
    pd.testing.assert_frame_equal(quick, full.query("adjusted_p_value <= 0.05"), rtol=1e-9, atol=0)


def test_an_analysis_finds_the_true_term_and_none_that_only_favours_strong_genes():
    design = {"n_shapes": 2, "n_conditions": 2, "n_replicates": 4, "fold_range": (1.2, 2)}
    X, labels, truth = make_experiment(
        3000, **design, dispersion=0.01, median_count=100, return_params=True, random_state=1
    )
    counts, rng = pd.DataFrame(X).rename("g{}".format), np.random.default_rng(1)
    odds = np.exp(truth["levels"]) / np.exp(truth["levels"]).sum()
    sets = {f"t{j}": list(rng.choice(counts.index, 300, False, odds)) for j in range(50)}
    sets["true"] = list(counts.index[labels == 0][:40])
    sheet = pd.DataFrame({"day": truth["conditions"], "donor": truth["batches"]})
    found = analyze(counts, sheet, time="day", batch="donor", gene_sets=sets, min_mean=10, k=2)
    assert list(found.enrichment.query("adjusted_p_value <= 0.05")["term"]) == ["true"]
