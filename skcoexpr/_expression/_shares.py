"""A gene's counts as shares over the samples."""

import numpy as np

from skcoexpr._expression._library_sizes import normalize
from skcoexpr._typing import Array


def close_rows(table: Array) -> Array:
    """Scale each row to sum to 1; a row of zeros becomes flat."""
    totals = table.sum(axis=1, keepdims=True)
    flat = np.full(table.shape, 1 / table.shape[1])
    return np.divide(table, totals, out=flat, where=totals > 0)


def to_profiles(counts: Array, factors: Array, pseudocount: float = 1.0) -> Array:
    """Return each gene's shares of its normalised counts."""
    return close_rows(normalize(counts, factors) + pseudocount)
