import numpy as np
import pytest
from numpy.testing import assert_allclose

from skcoexpr.cluster import poisson_dissimilarity
from tests.data import reference, reference_counts


def test_dissimilarities_equal_poiclaclus():
    expected = reference("poisson_dissimilarity")
    counts = reference_counts()[: expected["rows"]]
    for power in ("auto", expected["power"]):
        assert_allclose(poisson_dissimilarity(counts, power), expected["condensed"], rtol=1e-9)


def test_proportional_and_empty_rows_are_not_apart():
    rows = [[1, 2, 0], [10, 20, 0], [0, 0, 0], [0, 0, 0]]
    assert_allclose(poisson_dissimilarity(rows), 0, atol=1e-12)


def test_a_table_that_cannot_fit_in_memory_is_refused():
    with pytest.raises(ValueError, match="3,000,000 genes need"):
        poisson_dissimilarity(np.ones((3_000_000, 2)))
