"""Transformers of counts."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from skcoexpr._expression import (
    estimate_library_sizes,
    estimate_size_factors,
    to_profiles,
    warn_if_not_counts,
)
from skcoexpr._typing import Array, Norm, Table
from skcoexpr._validation import check_counts, check_number, check_table, warn_if_empty_genes
from skcoexpr.exceptions import InputError, OptionError


class NonNegativeTransformer(TransformerMixin, BaseEstimator):
    """Base of the transformers, which take dense or sparse tables without negative values."""

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.positive_only = True
        tags.input_tags.sparse = True
        return tags


class ProfileTransformer(OneToOneFeatureMixin, NonNegativeTransformer):
    """Turn counts into profiles: each gene's shares of its normalised counts.

    Parameters
    ----------
    norm : str, None or array-like, default="tmm"
        The normalisation, as in :func:`~skcoexpr.preprocessing.library_sizes`.
    pseudocount : float, default=1.0
        Added to each normalised count. A gene with no counts has a flat profile, also at 0.

    Attributes
    ----------
    size_factors_ : ndarray of shape (n_samples,)
        The samples' shares of the sequencing depth.

    Examples
    --------
    >>> ProfileTransformer(norm=None).fit_transform([[0, 2], [7, 1]]).tolist()
    [[0.25, 0.75], [0.8, 0.2]]
    """

    def __init__(self, norm: Norm = "tmm", pseudocount: float = 1.0) -> None:
        self.norm = norm
        self.pseudocount = pseudocount

    def fit(self, X: Table, y: Any = None) -> Self:
        """Learn the size factors from counts of shape (n_genes, n_samples)."""
        check_number("pseudocount", self.pseudocount)
        counts = check_counts(X, self)
        warn_if_empty_genes(counts, X)
        warn_if_not_counts(counts)
        self.size_factors_ = estimate_size_factors(counts, self.norm, X)
        return self

    def transform(self, X: Table) -> Array:
        """Return the profiles of counts of shape (n_genes, n_samples)."""
        check_is_fitted(self)
        return to_profiles(check_counts(X, self, reset=False), self.size_factors_, self.pseudocount)


class LogCPMTransformer(OneToOneFeatureMixin, NonNegativeTransformer):
    """Turn counts into log2 counts per million: ``log2((y + 0.5) / (library + 1) * 1e6)``.

    Parameters
    ----------
    norm : str, None or array-like, default="tmm"
        The normalisation, as in :func:`~skcoexpr.preprocessing.library_sizes`. An array must
        be in reads. ``"tc"`` gives the form of Gallopin et al. (2015).

    Attributes
    ----------
    library_sizes_ : ndarray of shape (n_samples,)
        In reads.
    """

    def __init__(self, norm: Norm = "tmm") -> None:
        self.norm = norm

    def fit(self, X: Table, y: Any = None) -> Self:
        """Learn the library sizes from counts of shape (n_genes, n_samples)."""
        counts = check_counts(X, self)
        warn_if_empty_genes(counts, X)
        warn_if_not_counts(counts)
        sizes = estimate_library_sizes(counts, self.norm, X)
        # Shares and factors are near 1, and far below the reads that the table itself holds.
        given = not (self.norm is None or isinstance(self.norm, str))
        if given and sizes.sum() < max(1.001, min(10 * len(sizes), counts.sum() / 2)):
            raise OptionError(
                f"norm sums to {sizes.sum():.3g}, so it holds shares or factors, but counts per "
                "million need library sizes in reads. Use library_sizes(), not size_factors().",
                option="norm",
            )
        self.library_sizes_ = sizes
        return self

    def transform(self, X: Table) -> Array:
        """Return the log2 counts per million of counts of shape (n_genes, n_samples)."""
        check_is_fitted(self)
        counts = check_counts(X, self, reset=False)
        return np.log2((counts + 0.5) / (self.library_sizes_ + 1) * 1e6)

    def inverse_transform(self, X: Table) -> Array:
        """Return the counts that have these log2 counts per million."""
        check_is_fitted(self)
        logs = check_transformed(X, self.n_features_in_)
        return np.maximum(np.exp2(logs) * (self.library_sizes_ + 1) / 1e6 - 0.5, 0)


def check_transformed(X: Table, n_columns: int) -> Array:
    """Check the input of an ``inverse_transform``."""
    table = check_table(X)
    if table.shape[1] != n_columns:
        raise InputError(f"X has {table.shape[1]} columns, but transform returns {n_columns}.")
    return table
