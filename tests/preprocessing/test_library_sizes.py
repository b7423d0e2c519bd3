import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import rankdata

from skcoexpr._expression._library_sizes import _inside_trim
from skcoexpr.preprocessing import library_sizes, size_factors
from tests.data import real_table, reference, reference_counts, shared

METHODS = ["tc", "uq", "median", "deseq", "tmm"]


@pytest.mark.parametrize("method", METHODS)
def test_size_factors_equal_the_r_packages(method):
    expected = reference("size_factors")[method]
    assert_allclose(size_factors(reference_counts(), method), expected, rtol=1e-10)


def test_tmm_sizes_are_totals_times_edgers_factors():
    counts = reference_counts()
    expected = counts.sum(axis=0) * reference("size_factors")["edger_tmm_factors"]
    assert_allclose(library_sizes(counts), expected, rtol=1e-10)


@pytest.mark.parametrize("name", ["fly", "mouse", "sultan", "maize"])
def test_tmm_equals_edger_on_real_tables(name):
    expected = json.loads(shared("peers/tmm_size_factors.json").read_text())[name]
    assert_allclose(size_factors(real_table(name)[0]), expected, rtol=1e-10)


@pytest.mark.parametrize("method", [*METHODS, None])
def test_order_of_columns_and_empty_genes_do_not_matter(method):
    counts, order = reference_counts(), [3, 0, 6, 2, 5, 1, 4]
    padded = np.vstack([counts, np.zeros((300, 7))])[:, order]
    assert_allclose(library_sizes(padded, method), library_sizes(counts, method)[order], rtol=1e-13)


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("trim", [0.05, 0.3])
def test_trimming_goes_by_average_rank(seed, trim):
    rng = np.random.default_rng(seed)
    values = rng.integers(0, rng.integers(1, 12), rng.integers(1, 60)).astype(float)
    cut, ranks = int(len(values) * trim), rankdata(values)
    assert_array_equal(
        _inside_trim(values, trim), (ranks >= cut + 1) & (ranks <= len(values) - cut)
    )


def test_tmm_copes_with_a_table_of_mostly_zeros():
    counts = np.kron(np.eye(6), np.ones((3, 1))) * np.arange(1, 7)
    assert_allclose(size_factors(counts), np.arange(1, 7) / 21)


def test_own_sizes_are_matched_by_name():
    counts = pd.DataFrame([[1, 2, 3]] * 4, columns=["a", "b", "c"])
    assert_allclose(size_factors(counts, pd.Series({"c": 5, "a": 2, "b": 3})), [0.2, 0.3, 0.5])
    with pytest.raises(ValueError, match=r"does not name every column.*'c'"):
        size_factors(counts, pd.Series({"x": 5, "a": 2, "b": 3}))


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ("deseq", "every gene has a zero.*'tmm' or 'tc'"),
        ("median", "quantile is 0 in sample 'a'.*'tmm' or 'tc'"),
        ("TMM", "must be one of 'tmm'"),
        ([1, 2], "each of the 3 samples"),
        ([1, 0, 2], "positive.*sample 'b'"),
    ],
)
def test_an_undefined_normalisation_names_its_cause(method, message):
    with pytest.raises(ValueError, match=message):
        size_factors(pd.DataFrame(np.eye(3), columns=["a", "b", "c"]), method)
