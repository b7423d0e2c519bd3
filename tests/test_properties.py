"""Random small tables, of every awkward kind, through every model."""

import os

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skcoexpr import (
    CompositionalKMeans,
    GaussianMixture,
    HybridTree,
    ModelSelectorCV,
    NBMixtureSi,
    PoissonMixture,
)

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def random_table(rng):
    n_genes, n_samples = rng.integers(12, 120), rng.integers(2, 9)
    levels = 10 ** rng.uniform(-1, rng.choice([1, 3, 9]), (n_genes, 1))
    means = levels * np.exp(rng.normal(0, rng.choice([0, 0.3, 3]), (n_genes, n_samples)))
    counts = rng.poisson(means) * (rng.random(means.shape) > rng.choice([0, 0.1, 0.6]))
    counts[:8] += 1 + np.arange(8)[:, None] ** (1 + np.arange(n_samples) % 2)
    if rng.random() < 0.3:
        counts = np.vstack([counts, counts[rng.integers(n_genes, size=1).repeat(30)]])
    return counts * rng.choice([1, 1, 0.123])


def random_model(rng, n_samples):
    def pick(*options):
        return options[rng.integers(len(options))]

    conditions = pick(None, rng.integers(max(1, n_samples - 1), size=n_samples))
    design = {"conditions": conditions, "norm": pick("tmm", "tc", None), "n_init": 2}
    em = {"algorithm": pick("em", "cem"), "equal_weights": pick(False, False, True)}
    dispersion = pick("auto", "common", "cluster", 0, 1e-6, 100)
    return pick(
        PoissonMixture(4, init=pick("small-em", "kmeans", "split"), **design, **em),
        NBMixtureSi(4, dispersion=dispersion, algorithm=pick("em", "da", "sa"), **design),
        NBMixtureSi(
            4, dispersion=dispersion, level="cluster", init=pick("model", "random"), **design
        ),
        GaussianMixture(4, covariance_type=pick("full", "tied", "diag", "spherical"), **em),
        CompositionalKMeans(
            4, transformation=pick("logclr", "alr", "logit", None), pseudocount=pick(0, 1)
        ),
    ).set_params(random_state=0)


@pytest.mark.parametrize("seed", range(int(os.environ.get("SKCOEXPR_SEEDS", "40"))))
def test_results_are_finite_and_consistent(seed):
    rng = np.random.default_rng(seed)
    counts = random_table(rng)
    model = random_model(rng, counts.shape[1])
    selector = ModelSelectorCV(model, range(1, 7), criterion="icl").fit(counts)
    table = selector.cv_results_
    assert all(np.isfinite(column).all() for column in table.values())
    curve = table["objective"] if "objective" in table else -table["inertia"]
    if not getattr(model, "equal_weights", False):
        assert np.diff(curve).min() >= -1e-7 * np.abs(curve).max()

    for fitted in (model.fit(counts), selector.best_estimator_):
        assert_allclose(fitted.predict_proba(counts).sum(axis=1), 1)
        assert fitted.weights_.sum() == pytest.approx(1)
        if hasattr(fitted, "log_likelihood_"):
            total = fitted.score_samples(counts).sum()
            assert total == pytest.approx(
                fitted.log_likelihood_, rel=1e-7, abs=1e-5 + 1e-14 * counts.sum()
            )
    if hasattr(model, "conditions"):
        assert np.isfinite(HybridTree(model).fit(counts).linkage_).all()
