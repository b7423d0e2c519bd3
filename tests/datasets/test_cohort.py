import numpy as np
import pytest
from numpy.testing import assert_array_equal

from skcoexpr.datasets import make_cohort


def test_the_counts_hold_what_the_parameters_say():
    counts, labels, truth = make_cohort(
        2000, n_samples=100, n_modules=6, median_count=1e5, return_params=True, random_state=0
    )
    logs, factors = np.log(counts / truth["size_factors"]), truth["eigengenes"]
    logs -= logs.mean(axis=1, keepdims=True)
    correlations = logs @ factors / np.linalg.norm(logs, axis=1, keepdims=True)
    own = correlations[np.arange(2000), labels]
    assert np.abs(own - truth["membership"])[labels >= 0].mean() < 0.03
    assert np.abs(correlations[labels < 0].mean(axis=0)).max() < 0.02
    assert 0.3 < np.triu(factors.T @ factors, 1).max() <= 0.6
    assert np.ptp(np.bincount(labels[labels >= 0])) > 100
    traits = truth["traits"]
    assert np.corrcoef(traits["age"], factors[:, 0])[0, 1] > 0.8
    assert np.corrcoef(traits["diagnosis"] == "case", factors[:, 1])[0, 1] > 0.6


def test_batches_and_outliers():
    options = {"n_samples": 30, "n_modules": 0, "median_count": 1e4, "return_params": True}
    counts, _, truth = make_cohort(2000, n_batches=2, batch_effect=1, random_state=0, **options)
    logs = np.log(counts / truth["size_factors"])
    gaps = logs[:, truth["batches"] == 0].mean(axis=1) - logs[:, truth["batches"] == 1].mean(axis=1)
    assert gaps.std() == pytest.approx(np.sqrt(2), rel=0.1)
    counts, _, truth = make_cohort(2000, n_outliers=2, random_state=0, **options)
    logs = np.log(counts / truth["size_factors"])
    n_high = np.sum(logs - np.median(logs, axis=1, keepdims=True) > 1.7, axis=0)
    assert_array_equal(np.flatnonzero(n_high > 20), np.sort(truth["outliers"]))


@pytest.mark.parametrize(
    "wrong", [{"membership": (0.9, 0.5)}, {"n_outliers": 61}, {"n_samples": 3}, {"noise": 2}]
)
def test_wrong_arguments_are_named(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        make_cohort(100, **wrong)
