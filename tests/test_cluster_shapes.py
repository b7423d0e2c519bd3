import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.cluster import KMeans

from skcoexpr import Clustering
from skcoexpr._clustering import standardize, strongest_partners
from skcoexpr._clustering._shapes import eigengene, running_means

RNG = np.random.default_rng(0)


@pytest.mark.parametrize("size", [(5, 30), (30, 5), (150, 120), (120, 150)])
@pytest.mark.parametrize("loadings", [(1, 1), (-1, 1), (0, 0)], ids=["module", "mixed", "noise"])
def test_an_eigengene_is_the_first_singular_vector(size, loadings):
    signal = np.outer(RNG.uniform(*loadings, size[0]), RNG.normal(size=size[1]))
    shapes = standardize(signal + RNG.normal(size=size))
    axis = np.linalg.svd(shapes)[2][0]
    assert_allclose(eigengene(shapes), axis * np.sign(shapes.sum(axis=0) @ axis), atol=1e-8)


def test_an_eigengene_of_copies_and_of_opposites():
    (gene,) = standardize(RNG.normal(size=(1, 120)))
    assert_allclose(eigengene(np.outer(np.ones(120), gene)), gene)
    assert abs(eigengene(np.outer([1, -1] * 60, gene)) @ gene) == pytest.approx(1)


def test_running_means_are_each_partitions_own():
    values = RNG.normal(size=(50, 4))
    partitions = [(RNG.integers(-1, k, 50), k) for k in (3, 40, 1, 7)] + [(np.full(50, -1), 2)]
    for (labels, k), means in zip(partitions, running_means(values, partitions), strict=True):
        assert_allclose(means, pd.DataFrame(values).groupby(labels).mean().reindex(range(k)))


@pytest.mark.parametrize("n_genes", [0, 1, 3, 1100])
def test_partners_are_the_strongest_positive_correlations(n_genes):
    shapes = standardize(RNG.normal(size=(n_genes, 8)))
    correlations = shapes @ shapes.T - 3 * np.eye(n_genes)
    expected = {
        (min(i, j), max(i, j))
        for i, row in enumerate(correlations)
        for j in np.argsort(-row)[:4]
        if row[j] > 0
    }
    sources, targets, found = strongest_partners(shapes, 4)
    assert sorted(zip(sources, targets, strict=True)) == sorted(expected)
    assert_allclose(found, np.sort(correlations[sources, targets])[::-1])


def test_partners_never_hold_genes_by_genes():
    shapes = standardize(RNG.normal(size=(5000, 8)))
    tracemalloc.start()
    strongest_partners(shapes, 5)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5000**2 * 8 / 5


def test_a_pickled_clustering_holds_the_values_once():
    values = RNG.normal(size=(300, 50))
    clustering = Clustering.from_estimator(KMeans(2, random_state=0).fit(values), values)
    membership = clustering.membership
    stored = pickle.dumps(clustering)
    assert len(stored) < 1.2 * values.nbytes
    assert_allclose(pickle.loads(stored).membership, membership)
