"""The path against plain fits on planted clusters, and its shortcuts against plain passes."""

import logging
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import logsumexp, softmax
from sklearn.base import clone
from sklearn.metrics import adjusted_rand_score

from skcoexpr import (
    CompositionalKMeans,
    GaussianMixture,
    ModelSelectorCV,
    ModuleMixture,
    NBMixtureSi,
    PoissonMixture,
    ShapeMixture,
)
from skcoexpr._engine import Mixture, expect
from skcoexpr.datasets import make_cohort, make_experiment, make_poisson_mixture
from skcoexpr.exceptions import FailedFitError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def blobs(n_genes, n_columns, k, seed):
    """Far-apart clusters, of which every third is very tight."""
    rng = np.random.default_rng(seed)
    labels = rng.integers(k, size=n_genes)
    widths = np.resize([1, 0.5, 0.01], k)[labels, None]
    centers = rng.normal(0, max(0.6, 5 / n_columns**0.5), (k, n_columns))
    return centers[labels] + rng.normal(size=(n_genes, n_columns)) * widths, labels


def planted(name, seed):
    """Return a model, a table with its true labels, and their number."""
    if name in ("full", "tied", "diag", "spherical"):
        n_genes, n_columns, k = (900, 70, 3) if name == "full" else (600, 40, 7)
        return GaussianMixture(covariance_type=name), *blobs(n_genes, n_columns, k, seed), k
    if name == "narrow":
        return GaussianMixture(), *blobs(1800, 10, 9, seed), 9
    if name == "k-means":
        return CompositionalKMeans(transformation=None), *blobs(600, 100, 12, seed), 12
    if name == "modules":
        return ModuleMixture(), *make_cohort(1000, n_modules=6, random_state=seed), 6
    X, labels, truth = make_experiment(900, n_shapes=7, return_params=True, random_state=seed)
    model = {"poisson": PoissonMixture, "nb": NBMixtureSi, "shape": ShapeMixture}[name]
    return model(conditions=truth["conditions"]), X, labels, 7


GAUSSIANS = ["full", "narrow", "tied", "diag", "spherical"]


@pytest.mark.parametrize("seed", [2, 3])
@pytest.mark.parametrize("name", [*GAUSSIANS, "k-means", "poisson", "nb", "shape", "modules"])
def test_no_path_is_much_worse_than_a_plain_fit(name, seed):
    model, X, labels, k = planted(name, seed)
    fits = ModelSelectorCV(model, [k - 1, k], criterion="bic").fit(X).estimators_
    size = "n_clusters" if name == "k-means" else "n_components"
    plain = clone(model).set_params(**{size: k}, n_init=2, random_state=0).fit(X)
    fewer, path, alone = (fit.score(X) for fit in (fits[k - 1], fits[k], plain))
    # The yardstick is what the last cluster adds.
    assert path > alone - (path - fewer) / 4
    if name in (*GAUSSIANS, "k-means"):
        assert adjusted_rand_score(labels, fits[k].labels_) > 0.97


@pytest.mark.parametrize("scale", [1e-25, 1e-3, 1, 1e6, 1e25])
@pytest.mark.parametrize("has_weights", [False, True])
def test_screening_in_single_precision_changes_no_label(scale, has_weights):
    rng = np.random.default_rng(0)
    # Half the genes lie far out, where single precision cannot tell the centres apart.
    X = (rng.normal(size=(3000, 5)) + 1e4 * (np.arange(3000) % 2)[:, None]) * scale
    weights = rng.uniform(0.1, 2, 3000) if has_weights else None
    family = CompositionalKMeans(transformation=None)._prepare(X, weights).family
    points, known = X - X.mean(axis=0), None
    for centers in points[:8] + rng.normal(0, 0.2 * scale, (4, 8, 5)):
        fit = expect(family, Mixture(np.full(8, 1 / 8), centers), 0, known)
        known, distances = fit.partition, np.square(points[:, None] - centers).sum(axis=2)
        assert_array_equal(known.labels, distances.argmin(axis=1))
        assert_allclose(fit.statistics[:, 0], np.bincount(known.labels, weights, 8))
        inertia = np.average(distances.min(axis=1), weights=weights) * family.total_weight
        assert -2 * fit.objective == pytest.approx(inertia, rel=1e-6)


def test_posteriors_from_a_partition_are_those_of_a_plain_pass():
    X, _ = make_poisson_mixture(2000, totals=np.geomspace(5, 1e7, 2000), random_state=0)
    model = PoissonMixture(6, n_init=1, random_state=0).fit(X)
    family, mixture = model._prepare(X).family, Mixture(model.weights_, model.profiles_)
    known = expect(family.under(hard=True), replace(mixture, weights=model.weights_[::-1]))
    fit = expect(family, mixture, 0, known.partition)
    assert fit.partition is not None
    joint = np.log(model.profiles_) @ family.features[1:] + np.log(model.weights_)[:, None]
    assert_allclose(fit.statistics, softmax(joint, axis=0) @ family.features.T, atol=1e-9)
    exact = logsumexp(joint, axis=0) + family.constants
    assert fit.objective == pytest.approx(exact.sum(), rel=1e-9)


def test_progress_names_the_values_of_k_and_counts_them(caplog):
    X, _ = make_poisson_mixture(200, random_state=0)
    with caplog.at_level(logging.DEBUG, "skcoexpr"):
        ModelSelectorCV(PoissonMixture(), range(3, 8), criterion="bic").fit(X)
    ends = {r.stage: r.total for r in caplog.records if r.done == r.total}
    assert list(ends) == ["Searching K = 3 to 7", "Fitting K = 3 to 7"]
    assert ends["Fitting K = 3 to 7"] == 5


@pytest.mark.parametrize(
    ("model", "k", "reason", "limit"),
    [
        (PoissonMixture(), 5, "genes", 4),
        (PoissonMixture(fixed_lambda=[[1, 1, 1, 1], [1, 1, 0, 0]]), 1, "fixed", 2),
        (ShapeMixture(conditions=list("aabb")), 3, "design", 2),
    ],
)
def test_a_k_that_cannot_be_fitted_says_why_in_fields(model, k, reason, limit):
    X = np.random.default_rng(0).integers(20, 900, (4, 4))[np.arange(12) % 4]
    alone = clone(model).set_params(n_components=k)
    for estimator in alone, ModelSelectorCV(model, [k], criterion="bic"):
        with pytest.raises(FailedFitError) as caught:
            estimator.fit(X)
        assert (caught.value.ks, caught.value.reason, caught.value.limit) == ([k], reason, limit)
