import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import zscore
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score
from sklearn.pipeline import make_pipeline

from skcoexpr import (
    BatchRemover,
    CompositionalKMeans,
    LogCPMTransformer,
    ModelSelectorCV,
    NBMixtureSi,
    PoissonMixture,
    ProfileTransformer,
    ShapeMixture,
)
from skcoexpr.datasets import make_experiment, make_poisson_mixture
from skcoexpr.exceptions import NotCountsWarning, RangeOfKWarning, UnevenClustersWarning
from skcoexpr.model_selection._internal import uneven_clusters
from skcoexpr.model_selection.criteria import _distinct
from skcoexpr.preprocessing import change_filter, library_sizes, steady_library_sizes

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

ANGLES = np.linspace(0, 2 * np.pi, 600, endpoint=False)[:, None]
# Shapes all round a circle, which only the limit can cut into a number of clusters.
RING = np.cos(ANGLES - np.arange(6) * np.pi / 3)


@pytest.mark.parametrize("k", [5, 9, 15])
def test_planted_shapes_are_counted_without_a_range(k):
    X, labels, truth = make_experiment(2400, n_shapes=k, return_params=True, random_state=k)
    design = {"batches": truth["batches"], "norm": truth["size_factors"]}
    kept = change_filter(X, truth["conditions"], **design)
    selector = ModelSelectorCV(ShapeMixture(conditions=truth["conditions"], **design)).fit(X[kept])
    assert selector.criterion_ == "distinct"
    assert abs(selector.best_k_ - k) <= 1
    assert k < max(selector.estimators_) < k + 12
    assert adjusted_rand_score(labels[kept], selector.labels_) >= 0.9


def test_the_limit_is_a_dial_and_the_range_does_not_matter():
    X, _, truth = make_experiment(
        800, n_shapes=12, n_conditions=5, max_similarity=0.8, return_params=True, random_state=0
    )
    model = ShapeMixture(conditions=truth["conditions"], batches=truth["batches"])
    ks = [ModelSelectorCV(model, max_similarity=limit).fit(X).best_k_ for limit in (0.6, 0.9)]
    assert ks[0] < ks[1] == 12
    short, long = (ModelSelectorCV(model, range(2, stop + 1)).fit(X) for stop in (16, 26))
    assert_array_equal(short.labels_, long.labels_)


@pytest.mark.parametrize("limit", [0.4, 0.75])
def test_on_a_ring_k_follows_from_the_limit(limit):
    selector = ModelSelectorCV(KMeans(), criterion="distinct", max_similarity=limit, random_state=0)
    assert selector.fit(RING).best_k_ == pytest.approx(2 * np.pi / np.arccos(limit), abs=1.5)
    means = [RING[selector.labels_ == k].mean(axis=0) for k in range(selector.best_k_)]
    highest = np.corrcoef(means)[np.triu_indices(selector.best_k_, 1)].max()
    assert_allclose(selector.cv_results_["distinct"][selector.best_index_], highest)


@pytest.mark.parametrize(
    ("similarities", "best", "interval", "is_settled"),
    [
        ([0, 0.5, 0.6, 0.98, 0.98, 0.99, 0.1], 2, [2, 2], True),
        ([0, 0.5, 0.6, 0.7], 3, [3, 3], False),
        ([0, 0.5, 0.901, 0.899, 0.901, 0.899, 0.95], 3, [1, 5], False),
        ([0, 0.5, 0.899, 0.901, 0.899, 0.901, 0.95], 3, [1, 5], False),
        ([0, 0.5, 0.97, 0.6, 0.97], 1, [2, 2], False),
        ([0.97, 0.97], 0, [0, 0], False),
    ],
)
def test_a_similarity_that_hovers_counts_in_part(similarities, best, interval, is_settled):
    choice = _distinct.choose(np.array(similarities), None, 0.9)
    assert (choice.best, choice.supported, choice.details) == (best, interval, is_settled)


def test_it_never_goes_beyond_bic():
    choice = _distinct.choose(np.zeros(7), np.array([90, 50, 0, 5, 20, 30, 40]), 0.9)
    assert (choice.best, choice.supported, choice.details) == (2, [2, 3], True)


@pytest.mark.parametrize("model", [PoissonMixture(), CompositionalKMeans()])
def test_other_models_can_use_it(model):
    X, _ = make_poisson_mixture(300, totals=2000, random_state=0)
    assert ModelSelectorCV(model, criterion="distinct").fit(X).best_k_ == 4
    with pytest.warns(RangeOfKWarning):
        ModelSelectorCV(model, [2, 3], criterion="distinct").fit(X)


@pytest.mark.parametrize(
    ("sizes", "figures"),
    [
        ([900, 40, 30, 30], (0.9, 0)),
        ([300, 300, 394, 3, 3], (0.394, 2)),
        ([900, 100], None),
        ([550, 250, 200], None),
        ([6, 6, 5, 7], None),
    ],
)
def test_uneven_clusters_are_called_out(sizes, figures):
    warning = uneven_clusters(np.repeat([*range(len(sizes)), -1], [*sizes, 5000]), False)
    assert figures == (warning and (warning.largest_share, warning.n_tiny))


def test_the_selector_names_the_shape_model_for_uneven_clusters():
    X, _ = make_poisson_mixture(300, weights=[17, 1, 1, 1], totals=2000, random_state=0)
    with pytest.warns(UnevenClustersWarning, match="ShapeMixture groups"):
        ModelSelectorCV(PoissonMixture(), [4]).fit(X)


@pytest.mark.parametrize(
    "model",
    [
        PoissonMixture(),
        NBMixtureSi(),
        CompositionalKMeans(2),
        ShapeMixture(),
        ProfileTransformer(),
        LogCPMTransformer(),
    ],
)
def test_models_of_counts_warn_about_logs_but_not_about_removed_batches(model):
    X, _, truth = make_experiment(400, return_params=True, random_state=0)
    with pytest.warns(NotCountsWarning, match="input='log'"):
        model.fit(np.log2(X + 1))
    with warnings.catch_warnings(action="error", category=NotCountsWarning):
        make_pipeline(BatchRemover(truth["batches"], truth["conditions"]), model).fit(X)


def test_steady_genes_form_no_cluster_at_their_own_library_sizes():
    X, labels, truth = make_experiment(2000, n_shapes=1, return_params=True, random_state=0)
    design = {name: truth[name] for name in ("conditions", "batches")}
    assert np.mean(labels[change_filter(X, **design)] < 0) > 0.2
    design["norm"] = steady_library_sizes(X, **design)
    assert np.mean(labels[kept := change_filter(X, **design)] < 0) < 0.05
    assert ModelSelectorCV(ShapeMixture(**design)).fit(X[kept]).best_k_ == 1


def test_the_similarity_is_of_weighted_genes_and_of_condition_means():
    X, _, truth = make_experiment(400, n_conditions=4, return_params=True, random_state=0)
    weights = np.random.default_rng(0).integers(1, 20, len(X))
    model = ShapeMixture(conditions=truth["conditions"], input="log")
    selector = ModelSelectorCV(model, [3]).fit(np.log2(X + 1), sample_weight=weights)
    shapes = zscore(np.log2(X + 1).reshape(-1, 4, 3).mean(axis=2), axis=1)
    means = [(weights * (selector.labels_ == k)) @ shapes for k in range(3)]
    highest = np.corrcoef(means)[np.triu_indices(3, 1)].max()
    assert selector.cv_results_["distinct"] == pytest.approx([highest])


@pytest.mark.parametrize(("k", "seed"), [(7, 701), (10, 1000)])
def test_false_calls_from_plain_tmm_make_at_most_one_more_cluster(k, seed):
    X, labels, truth = make_experiment(n_shapes=k, return_params=True, random_state=seed)
    design = {name: truth[name] for name in ("conditions", "batches")} | {"norm": library_sizes(X)}
    kept = change_filter(X, **design)
    assert np.mean(labels[kept] < 0) > 0.1
    assert ModelSelectorCV(ShapeMixture(**design)).fit(X[kept]).best_k_ in (k, k + 1)
