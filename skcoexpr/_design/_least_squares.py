"""Least squares for many genes at once, on columns that may repeat each other."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.linalg import lapack, solve_triangular

from skcoexpr._typing import Array

# A share of a sum of squares below this is rounding.
NEGLIGIBLE = 1e-10
# So many columns are mostly indicators, as of a thousand donors, and cheaper to hold sparse.
_MANY_COLUMNS = 100


def indicators(index: Array) -> Array:
    """Return samples x groups of ones and zeros, for groups that are numbered from 0."""
    return (index[:, None] == np.arange(index.max() + 1)).astype(float)


class LeastSquares:
    """A fit on blocks of columns, for rows of values of shape (n_rows, n_samples).

    Parameters
    ----------
    blocks : sequence of ndarray of shape (n_samples, n_columns)
        The fixed effects.
    weights : ndarray of shape (n_samples,), optional
        The samples' precisions.
    random : ndarray of shape (n_samples, n_subjects), optional
        Indicators of random effects, as in Henderson's mixed model equations.
    ratio : float
        Their variance over that of a sample of weight 1.

    Attributes
    ----------
    rank : int
        Random effects included.
    """

    def __init__(
        self,
        blocks: Sequence[Array],
        weights: Array | None = None,
        random: Array | None = None,
        ratio: float = 0.0,
    ) -> None:
        n_fixed = sum(block.shape[1] for block in blocks)
        columns = np.hstack([*blocks, random] if random is not None and ratio else blocks)
        self._columns = columns if columns.shape[1] < _MANY_COLUMNS else sparse.csr_array(columns)
        self._weighted = self._columns if weights is None else self._columns * weights[:, None]
        gram = self._weighted.T @ self._columns
        gram = gram.toarray() if sparse.issparse(gram) else gram
        lengths = np.sqrt(gram.diagonal())
        lengths[lengths == 0] = 1
        shrunk = np.arange(n_fixed, len(gram))
        gram[shrunk, shrunk] += 1 / (ratio or 1)
        factor, pivots, self.rank, _ = lapack.dpstrf(gram / np.outer(lengths, lengths), NEGLIGIBLE)
        self._kept = pivots[: self.rank] - 1
        self._factor = factor[: self.rank, : self.rank] * lengths[self._kept]

    def explained(self, values: Array) -> Array:
        """Return each row's weighted sum of squares, less the least that the fit can leave."""
        return np.square(self._coordinates(values)).sum(axis=0)

    def coefficients(self, values: Array) -> Array:
        """Return rows x columns; a column that the others span gets 0."""
        found = np.zeros((len(values), self._columns.shape[1]))
        found[:, self._kept] = solve_triangular(self._factor, self._coordinates(values)).T
        return found

    def residuals(self, values: Array) -> Array:
        """Return the rows less their fit."""
        fitted = self.coefficients(values) @ self._columns.T
        return np.subtract(values, fitted, out=fitted)

    def _coordinates(self, values: Array) -> Array:
        sums = (values @ self._weighted)[:, self._kept]
        return solve_triangular(self._factor, sums.T, trans="T", check_finite=False)
