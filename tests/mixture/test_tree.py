from itertools import combinations

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from scipy.cluster import hierarchy
from sklearn.base import clone
from sklearn.metrics import adjusted_rand_score

from skcoexpr import GaussianMixture, HybridTree, NBMixtureSi, PoissonMixture
from skcoexpr.datasets import make_nb_mixture


@pytest.mark.parametrize("family", [PoissonMixture, NBMixtureSi])
def test_cutting_restores_the_planted_clusters(planted, family):
    counts, labels, conditions = planted
    model = family(10, conditions=conditions, random_state=0)
    tree = HybridTree(model, n_clusters=4).fit(counts)
    assert adjusted_rand_score(labels, tree.labels_) > 0.95
    assert_array_equal(tree.predict(counts), tree.labels_)
    assert_array_equal(tree.cut(10), tree.estimator_.labels_)
    assert hierarchy.is_valid_linkage(tree.linkage_)
    assert hierarchy.is_monotonic(tree.linkage_)
    drawn = hierarchy.dendrogram(tree.linkage_, ax=Figure().subplots())
    assert sorted(drawn["leaves"]) == list(range(10))


@pytest.mark.parametrize("family", [PoissonMixture, NBMixtureSi])
def test_each_merge_is_the_one_that_loses_least(family):
    counts, _, truth = make_nb_mixture(200, return_params=True, random_state=0)
    model = family(5, conditions=truth["conditions"], norm=None, random_state=0)
    offsets = truth["offsets"] if family is NBMixtureSi else None

    def metadata(rows):
        return {} if offsets is None else {"offsets": offsets[rows]}

    def refit(rows):
        single = clone(model).set_params(n_components=1, tol=0)
        return single.fit(counts[rows], **metadata(rows)).log_likelihood_

    tree = HybridTree(model).fit(counts, **metadata(slice(None)))
    groups = {k: list(np.flatnonzero(tree.labels_ == k)) for k in range(5)}
    expected = []
    for step in range(4):
        loss, a, b = min(
            (refit(groups[a]) + refit(groups[b]) - refit(groups[a] + groups[b]), a, b)
            for a, b in combinations(groups, 2)
        )
        groups[5 + step] = groups.pop(a) + groups.pop(b)
        expected.append((a, b, loss))
    assert_array_equal(tree.linkage_[:, :2], np.array(expected)[:, :2])
    assert_allclose(tree.linkage_[:, 2], np.array(expected)[:, 2].cumsum(), rtol=1e-5)


@pytest.mark.parametrize("dispersion", ["common", "cluster"])
def test_empty_leaves_and_shared_dispersions_give_a_valid_tree(planted, dispersion):
    counts, _, conditions = planted
    centers = [[1, 0, -1], [-1, 0, 1], [0, 1, -1], [-40, 20, 20]]
    model = NBMixtureSi(4, conditions=conditions, dispersion=dispersion, centers_init=centers)
    tree = HybridTree(model).fit(counts[counts.min(axis=1) > 20])
    assert 3 not in tree.labels_
    assert hierarchy.is_valid_linkage(tree.linkage_)
    assert np.isfinite(tree.linkage_).all()


def test_misuse_is_explained(planted):
    with pytest.raises(ValueError, match="PoissonMixture or an NBMixtureSi"):
        HybridTree(GaussianMixture(2)).fit(planted[0])
    with pytest.raises(ValueError, match="more than the tree's 2 leaves"):
        HybridTree(PoissonMixture(2), n_clusters=3).fit(planted[0])
