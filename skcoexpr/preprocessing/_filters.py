"""Filters that set weakly expressed genes aside."""

from itertools import combinations
from typing import Any

import numpy as np

from skcoexpr._alignment import encode_conditions
from skcoexpr._expression import estimate_size_factors, normalize
from skcoexpr._typing import Array, Norm, Table
from skcoexpr._validation import check_counts, check_number
from skcoexpr.exceptions import NoReplicatesError


def mean_filter(X: Table, cutoff: float = 50, norm: Norm = "tmm") -> Array:
    """Mark the genes whose mean normalised count is above a cutoff.

    Parameters
    ----------
    X : array-like or sparse matrix of shape (n_genes, n_samples)
        Counts.
    cutoff : float, default=50
        In counts, at the average library size.
    norm : str, None or array-like, default="tmm"
        The normalisation, as in :func:`library_sizes`.

    Returns
    -------
    ndarray of bool of shape (n_genes,)
        True for the genes to keep.
    """
    check_number("cutoff", cutoff)
    counts = check_counts(X)
    return normalize(counts, estimate_size_factors(counts, norm, X)).mean(axis=1) > cutoff


def jaccard_filter(X: Table, conditions: Any, norm: Norm = "tmm") -> Array:
    """Mark the genes that pass the threshold at which replicates agree best.

    A gene is "on" in a sample where its normalised count is above a threshold. The threshold,
    from 1 to 200, maximises the smoothed Jaccard index between replicates (Rau et al. 2013).

    Parameters
    ----------
    X : array-like or sparse matrix of shape (n_genes, n_samples)
        Counts.
    conditions : sequence of length n_samples
        Each column's condition. At least one condition must have replicates.
    norm : str, None or array-like, default="tmm"
        The normalisation, as in :func:`library_sizes`.

    Returns
    -------
    ndarray of bool of shape (n_genes,)
        True for the genes that are on in some sample.
    """
    counts = check_counts(X)
    _, index = encode_conditions(conditions, X, counts.shape[1])
    groups = [np.flatnonzero(index == c) for c in np.flatnonzero(np.bincount(index) > 1)]
    if not groups:
        raise NoReplicatesError(
            "jaccard_filter compares replicates, and no label in conditions occurs twice. "
            "Use mean_filter for a design without replicates.",
            reason="none",
        )
    normalized = normalize(counts, estimate_size_factors(counts, norm, X))
    thresholds = np.geomspace(1, 200, 100)
    agreement = np.mean([_mean_jaccard(normalized.T[group], thresholds) for group in groups], 0)
    best = thresholds[_loess(thresholds, agreement, span=0.3).argmax()]
    return normalized.max(axis=1) > best


def _mean_jaccard(replicates: Array, thresholds: Array) -> Array:
    def n_above(values: Array) -> Array:
        return len(values) - np.sort(values).searchsorted(thresholds, "right")

    indices = [
        n_above(np.minimum(a, b)) / np.maximum(n_above(np.maximum(a, b)), 1)
        for a, b in combinations(replicates, 2)
    ]
    return np.mean(indices, axis=0)


def _loess(x: Array, y: Array, span: float) -> Array:
    """Smooth by local quadratic regression with tricube weights."""
    smooth = np.empty_like(y)
    for i, center in enumerate(x):
        radius = np.sort(np.abs(x - center))[int(span * len(x)) - 1]
        offset = (x - center) / radius
        weights = np.clip(1 - np.abs(offset) ** 3, 0, None) ** 3
        smooth[i] = np.polynomial.polynomial.polyfit(offset, y, 2, w=np.sqrt(weights))[0]
    return smooth
