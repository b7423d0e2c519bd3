"""The Poisson dissimilarity of Witten (2011)."""

import os

import numpy as np

from skcoexpr._typing import Array, Table
from skcoexpr._validation import check_number, check_option, check_table

_DEFAULT_MEMORY = 16 * 2**30


def poisson_dissimilarity(X: Table, power: float | str = "auto") -> Array:
    """Compare each pair of rows by a Poisson likelihood ratio (Witten 2011).

    Memory is quadratic in the number of rows: 400 MB for 10,000. A table whose result would take
    more than half of the machine's memory is refused at once.

    Parameters
    ----------
    X : array-like or sparse matrix of shape (n_genes, n_samples)
        Counts.
    power : float or "auto", default="auto"
        Counts are raised to this power, to take out overdispersion. ``"auto"`` picks the one of
        50 values from 0.01 to 1 under which the table looks most like independent Poisson counts.

    Returns
    -------
    ndarray of shape (n_genes * (n_genes - 1) // 2,)
        Condensed, as from ``scipy.spatial.distance.pdist``, and meant for complete linkage.
    """
    counts = check_table(X, if_negative="Pass raw counts.")
    n_pairs = len(counts) * (len(counts) - 1) // 2
    if 8 * n_pairs > _memory() / 2:
        raise ValueError(
            f"The dissimilarities of {len(counts):,} genes need {8 * n_pairs / 2**30:,.0f} GiB, "
            "more than half of this machine's memory. Filter the genes, or use HybridTree."
        )
    if isinstance(power, str):
        check_option("power", power, ("auto",))
        power = _best_power(counts)
    check_number("power", power, positive=True, most=1)

    by_sample = np.ascontiguousarray(counts.T) ** power
    totals = by_sample.sum(axis=0)
    condensed, done = np.empty(n_pairs), 0
    for row in range(len(counts) - 1):
        own, others = by_sample[:, row, None], by_sample[:, row + 1 :]
        both = own + others
        expected = both * (totals[row] / np.maximum(totals[row] + totals[row + 1 :], 1e-300))
        terms = _log_ratio(own, expected) + _log_ratio(others, both - expected)
        condensed[done : done + others.shape[1]] = terms.sum(axis=0)
        done += others.shape[1]
    return np.maximum(condensed, 0, out=condensed)


def _log_ratio(observed: Array, expected: Array) -> Array:
    ratio = (observed + 1) / (expected + 1)
    return expected * (1 - ratio) + observed * np.log(ratio)


def _best_power(counts: Array) -> float:
    counts = counts[counts.any(axis=1)][:, counts.any(axis=0)]
    freedom = (counts.shape[0] - 1) * (counts.shape[1] - 1)

    def misfit(power: float) -> float:
        table = counts**power
        expected = np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum()
        return float(abs(((table - expected) ** 2 / expected).sum() - freedom))

    return float(min(np.linspace(0.01, 1, 50), key=misfit)) if counts.size else 1.0


def _memory() -> int:
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):
        return _DEFAULT_MEMORY
