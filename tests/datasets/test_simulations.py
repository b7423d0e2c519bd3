import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skcoexpr.datasets import make_annotated_gaussian, make_nb_mixture, make_poisson_mixture


@pytest.mark.parametrize(
    ("libraries", "shares", "mean_total"),
    [("equal", (1, 3, 5), 1640), ("A", (1, 3, 5), 1640), ("B", (1, 3), 1521)],
)
def test_poisson_counts_follow_the_stated_design(libraries, shares, mean_total):
    counts, labels, truth = make_poisson_mixture(
        20_000, libraries=libraries, return_params=True, random_state=0
    )
    reads = counts[labels == 0].sum(axis=0)
    by_condition = np.bincount(truth["conditions"], reads)
    assert_allclose(by_condition / reads.sum(), np.divide(shares, sum(shares)), atol=0.002)
    assert_allclose(
        reads / reads.sum(),
        truth["lambda"][0, truth["conditions"]] * truth["size_factors"],
        atol=0.002,
    )
    assert_allclose(np.bincount(labels) / 20_000, [0.1, 0.2, 0.3, 0.4], atol=0.01)
    assert counts.sum(axis=1).mean() == pytest.approx(mean_total, rel=0.02)


def test_poisson_counts_follow_given_parameters():
    counts, labels = make_poisson_mixture(
        50, profiles=[[1, 0], [0, 1]], conditions=list("aba"), totals=30, random_state=0
    )
    assert_array_equal(counts[:, 1], 30 * labels)
    assert_array_equal(counts.sum(axis=1), 30)


def test_negative_binomial_counts_have_the_stated_moments():
    counts, labels, truth = make_nb_mixture(eta_eps=0, return_params=True, random_state=0)
    centers = truth["centers"][labels][:, truth["conditions"]]
    means = np.exp(truth["offsets"] + truth["levels"][:, None] + centers)
    pearson = (counts - means) / np.sqrt(means + truth["gene_dispersion"][:, None] * means**2)
    assert (pearson.mean(), pearson.var()) == pytest.approx((0, 1), abs=0.03)
    assert truth["gene_dispersion"].mean() == pytest.approx(0.375, rel=0.03)


def test_annotations_lie_in_the_stated_components():
    X, labels, terms = make_annotated_gaussian(40_000, density=0.25, random_state=0)
    assert [set(labels[term == 1]) for term in terms.T] == [{0, 1}, {2, 3}, {0, 1, 2, 3}]
    assert_allclose(terms.mean(axis=0), 0.25, atol=0.01)
    assert_allclose(X[labels == 2].var(axis=0), [0.1, 1], rtol=0.05)


@pytest.mark.parametrize("conditions", [[0, 1], [0, 1, 2, 3]])
def test_a_design_that_the_profiles_do_not_fit_is_refused(conditions):
    with pytest.raises(ValueError, match="Pass profiles with a column for each condition"):
        make_poisson_mixture(conditions=conditions)
