import numpy as np
import pytest
from numpy.testing import assert_array_equal

from skcoexpr.preprocessing import jaccard_filter, mean_filter
from tests.data import real_table


def test_mean_filter_uses_normalised_counts_and_a_strict_cutoff():
    counts = [[25, 75], [26, 75], [60, 0], [0, 120]]
    assert_array_equal(mean_filter(counts, norm=[1, 3]), [False, True, True, False])


@pytest.mark.parametrize(("name", "n_kept"), [("mouse", 8956), ("fly", 10181)])
def test_mean_filter_keeps_what_coseq_keeps(name, n_kept):
    assert mean_filter(real_table(name)[0]).sum() == n_kept


def test_jaccard_filter_keeps_about_the_papers_sultan_genes():
    assert jaccard_filter(*real_table("sultan")).sum() == pytest.approx(4956, rel=0.02)


def test_jaccard_filter_separates_noise_from_expression():
    rng = np.random.default_rng(0)
    noise = rng.integers(0, 12, (1000, 4))
    signal = rng.poisson(rng.uniform(100, 250, (1000, 1)), (1000, 4))
    kept = jaccard_filter(np.vstack([noise, signal]), ["a", "b", "a", "b"])
    assert_array_equal(kept, np.arange(2000) >= 1000)


def test_jaccard_filter_needs_replicates():
    with pytest.raises(ValueError, match="mean_filter"):
        jaccard_filter(np.ones((5, 3)), ["a", "b", "c"])
