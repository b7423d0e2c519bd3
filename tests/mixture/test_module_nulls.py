"""Noise that subjects or a shallow library slant makes no modules, and hides no true ones."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.metrics import adjusted_rand_score

from skcoexpr import ModuleMixture
from skcoexpr._design import damp_shallow
from skcoexpr.mixture._modules import _estimator
from skcoexpr.mixture._modules._slant import slant_odds

MICE = np.repeat(range(6), 3)
DESIGNS = {
    "subjects": {"conditions": MICE // 3, "batches": MICE, "norm": np.ones(18)},
    "shallow": {"norm": np.r_[1 / 9, np.ones(9)]},
}


def simulate(design, n_planted=0):
    rng, n = np.random.default_rng(0), len(design["norm"])
    logs = rng.uniform(4, 8, (2000, 1)) + np.zeros(n)
    if "batches" in design:
        logs += 0.2 * rng.lognormal(0, 0.5, (2000, 1)) * rng.normal(size=(2000, 6))[:, MICE]
    logs[:n_planted] += np.log(4) * (np.arange(n) >= n / 2)
    return rng.poisson(np.exp(logs) * design["norm"] * rng.gamma(50, 0.02, logs.shape))


@pytest.mark.parametrize("name", DESIGNS)
def test_slanted_noise_is_all_background(name, monkeypatch):
    model, counts = ModuleMixture(2, **DESIGNS[name]), simulate(DESIGNS[name])
    assert model.fit(counts).labels_.max() == -1
    monkeypatch.setattr(_estimator, "learn_slant", lambda *_: None)
    monkeypatch.setattr(_estimator, "damp_shallow", lambda logs, _: logs)
    assert model.fit(counts).labels_.max() >= 0


@pytest.mark.parametrize("name", DESIGNS)
def test_a_true_module_is_still_found(name):
    counts = simulate(DESIGNS[name], 150)
    model = ModuleMixture(1, **DESIGNS[name]).fit(counts)
    assert adjusted_rand_score(np.arange(2000) < 150, model.labels_) > 0.85
    assert_array_equal(model.predict(counts[100:200]), model.labels_[100:200])


def test_the_slanted_background_is_a_density():
    directions = np.random.default_rng(0).normal(size=(100_000, 8))
    odds = slant_odds(directions, (np.eye(8)[:, :3], 2.0, 1.8))
    assert np.exp(odds).mean() == pytest.approx(1, abs=0.02)


def test_a_plain_design_is_left_as_it_is():
    design = {"batches": MICE, "norm": np.linspace(1, 3, 18)}
    counts = simulate(design)[:200]
    logs = np.log(counts + 4)
    assert_array_equal(damp_shallow(logs.copy(), design["norm"] / 2), logs)
    assert ModuleMixture(conditions=np.arange(18) % 3, **design).fit(counts)._slant is None
