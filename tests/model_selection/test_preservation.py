from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.cluster import KMeans
from sklearn.pipeline import make_pipeline

from benchmarks.planted_preservation import FACTORS, SCRAMBLES, rates, simulate
from skcoexpr import (
    BatchRemover,
    Clustering,
    CompositionalKMeans,
    GaussianMixture,
    ModuleMixture,
    NBMixtureSi,
    PoissonMixture,
    ProfileTransformer,
    ShapeMixture,
)
from skcoexpr.datasets import make_cohort, make_experiment
from skcoexpr.exceptions import InputError, NotCountsWarning, UnmatchedGenesWarning
from skcoexpr.model_selection import cluster_preservation

TABLE, LABELS, TRUTH = make_experiment(600, n_shapes=4, return_params=True, random_state=0)
COUNTS = pd.DataFrame(TABLE).add_prefix("g", axis=0).add_prefix("s")
DESIGN = {"conditions": TRUTH["conditions"], "batches": TRUTH["batches"]}


@pytest.fixture(scope="module")
def clustering():
    return Clustering.from_estimator(ShapeMixture(4, **DESIGN, random_state=0).fit(COUNTS), COUNTS)


@pytest.mark.parametrize("factor", FACTORS)
@pytest.mark.parametrize("scramble", SCRAMBLES)
def test_kept_modules_are_preserved_and_scrambled_ones_are_not(factor, scramble):
    kept, lost = rates(range(100, 104), 24, factor, scramble)
    assert kept >= 0.95
    assert lost <= 0.05


@pytest.mark.parametrize("shuffled", ["normalised values", "counts", "what lacks the factor"])
def test_normalising_does_not_make_scrambled_modules_coherent(shuffled):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        counts, labels, truth = make_cohort(
            1500, n_samples=30, n_modules=6, noise=0.3, return_params=True, random_state=seed
        )
        clustering = Clustering.from_estimator(PoissonMixture(max_iter=1).fit(counts), counts)
        depths = np.ones(30) if shuffled == "counts" else truth["size_factors"]
        second, is_lost = counts / depths, np.isin(labels, [0, 1, 2])
        if shuffled == "what lacks the factor":
            second *= rng.lognormal(0, 0.8, 30)
        second[is_lost] = rng.permuted(second[is_lost], axis=1)
        found = cluster_preservation(
            replace(clustering, labels=labels, n_clusters=6), second * depths
        )
        assert found["preserved"].tolist() == [False] * 3 + [True] * 3


def test_modules_hold_in_libraries_of_very_different_depth(clustering):
    deeper = np.random.default_rng(0).poisson(COUNTS * np.geomspace(0.1, 3, 24))
    assert cluster_preservation(clustering, deeper)["preserved"].all()


@pytest.mark.parametrize("n_samples", [4, 30])
def test_random_genes_earn_nothing_and_have_the_expected_coherence(n_samples):
    clustering, second, _ = simulate(0, n_samples, "one sign")
    rng = np.random.default_rng(0)
    found = pd.concat(
        pd.DataFrame(cluster_preservation(clustering, rng.permutation(second))) for _ in range(20)
    )
    assert found["preserved"].mean() <= 0.025
    assert 0.8 < found["z_membership"].std() < 1.2
    assert_allclose(found["coherence"].mean(), found["expected_coherence"].mean(), atol=0.01)


def test_a_bin_of_expression_is_not_preserved():
    clustering, second, _ = simulate(0, 30, n_noise=3000)
    levels = clustering.values.mean(axis=1)
    # Depth shows in faint genes, and a drift in strong ones; the strongest are the most central.
    second += np.outer(levels - levels.mean(), np.random.default_rng(0).normal(size=30))
    bins = replace(clustering, labels=pd.qcut(levels, 10, labels=False))
    found = cluster_preservation(bins, second)
    assert found["coherence"].max() > 0.8
    assert not found["preserved"].any()


def test_two_ends_of_the_one_dominant_axis_are_preserved():
    rng = np.random.default_rng(0)
    labels, course = np.repeat([0, 1, -1], [400, 200, 300]), np.repeat([1, -1], 3)
    first, second = np.outer(np.array([1, -1, 0])[labels], course) + rng.normal(0, 0.5, (2, 900, 6))
    clustering = Clustering.from_estimator(KMeans(2, random_state=0).fit(first), first)
    assert cluster_preservation(replace(clustering, labels=labels), second)["preserved"].all()


def test_coherence_and_hubs_are_as_defined():
    clustering, second, is_kept = simulate(0, 60)
    found = cluster_preservation(clustering, second)
    genes = second[clustering.labels == 8]
    mean = ((genes.T - genes.mean(axis=1)) / genes.std(axis=1)).mean(axis=1)
    assert found["coherence"][8] == pytest.approx(np.corrcoef(mean, genes)[0, 1:].mean())
    assert found["membership_correlation"][is_kept].min() > 0.3
    # The genes stay together, but others are central.
    second[clustering.labels == 8] = np.random.default_rng(0).permutation(genes)
    again = cluster_preservation(clustering, second)
    assert again["z_coherence"][8] == pytest.approx(found["z_coherence"][8])
    assert abs(again["z_membership"][8]) < 3 < found["z_membership"][8]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "model",
    [
        PoissonMixture(4, random_state=0),
        NBMixtureSi(4, dispersion=0.05, random_state=0),
        CompositionalKMeans(4, random_state=0),
        make_pipeline(ProfileTransformer(), GaussianMixture(4, covariance_type="diag")),
        make_pipeline(BatchRemover(np.arange(12) % 2), CompositionalKMeans(4, random_state=0)),
        KMeans(4, random_state=0),
    ],
    ids=lambda model: type(model).__name__,
)
def test_it_takes_the_clusters_of_any_model(model):
    first, second = COUNTS.iloc[:, ::2], COUNTS.iloc[:, 1::2]
    clustering = Clustering.from_estimator(model.fit(first), first)
    clustering = replace(clustering, labels=LABELS, n_clusters=4)
    assert cluster_preservation(clustering, second)["preserved"].all()
    assert clustering.project(second).shape == (12, 4)


@pytest.mark.parametrize("model", [ModuleMixture(4), CompositionalKMeans(4, pseudocount=4)])
def test_the_first_table_projects_on_its_own_eigengenes(model):
    counts, _ = make_cohort(600, n_samples=20, n_modules=4, noise=0.3, random_state=0)
    clustering = Clustering.from_estimator(model.fit(counts), counts)
    assert_allclose(clustering.project(counts), clustering.eigengenes, atol=1e-8)


def test_the_second_table_has_its_own_depths_batches_and_covariates(clustering):
    rng = np.random.default_rng(0)
    logs = np.log2(COUNTS + 4)
    design = {"batches": rng.permutation(24) % 2, "covariates": rng.normal(size=24), "input": "log"}
    effects = np.array(
        [design["batches"] - 0.5, design["covariates"] - design["covariates"].mean()]
    )
    spoilt = logs + rng.normal(size=(600, 2)) @ effects
    assert_allclose(clustering.project(spoilt, **design), clustering.project(logs, **design))
    assert_allclose(*(cluster_preservation(clustering, X, **design)["z"] for X in (spoilt, logs)))
    deeper = COUNTS * np.geomspace(0.3, 3, 24)
    assert_allclose(clustering.project(deeper), clustering.project(COUNTS), atol=0.02)
    with pytest.warns(NotCountsWarning):
        clustering.project(logs)


def test_genes_match_by_id_in_any_order(clustering):
    second = pd.concat([COUNTS[100:], COUNTS[:50].add_prefix("other", axis=0)])
    shuffled = second.sample(frac=1, random_state=0).iloc[:, ::-1]
    found, again = (pd.DataFrame(cluster_preservation(clustering, X)) for X in (second, shuffled))
    pd.testing.assert_frame_equal(found, again)
    assert_array_equal(found["n_genes"], np.bincount(clustering.labels[100:] + 1)[1:])
    assert_array_equal(found["cluster_size"], clustering.sizes)
    assert_allclose(clustering.project(shuffled)[::-1], clustering.project(second))


def test_a_cluster_that_is_absent_or_silent_has_no_figures(clustering):
    second = COUNTS.mul(clustering.labels != 1, axis=0)[clustering.labels != 0]
    found = cluster_preservation(clustering, second)
    assert found["n_genes"][:2].tolist() == [0, 0]
    assert found["preserved"].tolist() == [False, False, True, True]
    assert np.isnan(found["z"]).tolist() == [True, True, False, False]
    assert clustering.project(second).any(axis=0).tolist() == [False, False, True, True]


@pytest.mark.parametrize("n_samples", [3, 40])
def test_genes_that_all_do_the_same_preserve_nothing(clustering, n_samples):
    second = np.tile(np.random.default_rng(0).normal(8, 1, n_samples), (600, 1))
    found = cluster_preservation(clustering, second, input="log")
    assert_allclose([found["coherence"], found["expected_coherence"]], 1)
    assert (found["z"] < 1).all()


def test_few_matches_are_told(clustering):
    with pytest.raises(InputError, match=r"Only 0 of .* like 'g0'.* like 'ENSg0'") as error:
        clustering.project(COUNTS.add_prefix("ENS", axis=0))
    assert (error.value.n_matched, error.value.n_genes) == (0, clustering.sizes.sum())
    with pytest.warns(UnmatchedGenesWarning) as caught:
        cluster_preservation(clustering, COUNTS[::3])
    assert caught[0].message.n_matched == np.sum(clustering.labels[::3] >= 0)


@pytest.mark.parametrize(
    ("second", "keywords", "message"),
    [
        (TABLE[:500], {}, "no gene ids, and 500 rows"),
        (pd.concat([COUNTS, COUNTS[:1]]), {}, "several rows for 'g0'"),
        (COUNTS.iloc[:, :2], {}, "3 or more samples. The second table has 2"),
        (COUNTS.iloc[:, :4], {"batches": list("aabc")}, "batches and covariates leave 2"),
        (COUNTS, {"batches": list("ab")}, "2 labels"),
        (-COUNTS, {}, "input='log'"),
    ],
)
def test_a_faulty_second_table_is_refused(clustering, second, keywords, message):
    with pytest.raises(ValueError, match=message):
        cluster_preservation(clustering, second, **keywords)


def test_an_estimator_is_not_taken_for_a_clustering(clustering):
    with pytest.raises(TypeError, match=r"Clustering\.from_estimator"):
        cluster_preservation(clustering.estimator, COUNTS)
