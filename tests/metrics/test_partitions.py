from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skcoexpr import metrics


def test_pairwise_measures_count_pairs():
    truth, found = np.random.default_rng(0).integers(3, size=(2, 40))
    pairs = np.array(
        [(truth[i] == truth[j], found[i] == found[j]) for i, j in combinations(range(40), 2)]
    )
    joined, together = pairs.T
    assert metrics.pairwise_sensitivity(truth, found) == pytest.approx(together[joined].mean())
    assert metrics.pairwise_specificity(truth, found) == pytest.approx(1 - together[~joined].mean())
    assert metrics.pairwise_specificity([0, 0], [0, 1]) == 1


def test_entropy_and_inertia_by_cluster():
    assert_allclose(metrics.cluster_entropy([[1, 0, 0], [0.5, 0.5, 0]]), [np.log(2) / 2] * 2 + [0])
    points = [[0, 0], [5, 5], [2, 0], [1, 3]]
    assert_allclose(metrics.cluster_inertia(points, ["a", "b", "a", "a"]), [8, 0])


def test_matched_clusters_lie_on_the_diagonal():
    table, rows, columns = metrics.matched_contingency([0, 0, 1, 1, 1], list("zzxxy"))
    assert_array_equal(table, [[2, 0, 0], [0, 2, 1]])
    assert (list(rows), list(columns)) == ([0, 1], ["z", "x", "y"])
