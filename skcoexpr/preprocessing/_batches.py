"""Batch effects, as offsets or taken out of the counts."""

from typing import Any, Self

import numpy as np
from sklearn.base import OneToOneFeatureMixin
from sklearn.utils.validation import check_is_fitted

from skcoexpr._design import make_design
from skcoexpr._expression import close_rows, estimate_size_factors, normalize
from skcoexpr._typing import Array, Norm, Table
from skcoexpr._validation import check_counts
from skcoexpr.preprocessing._counts import NonNegativeTransformer

# The exponential of this, summed over samples, is still finite.
_LARGEST_LOG = 600


def batch_effects(
    X: Table, batches: Any, conditions: Any = None, *, norm: Norm = "tmm", covariates: Any = None
) -> Array:
    """Estimate how much library size and batch raise each count, as offsets for a model.

    Each gene's ``ln(normalised count + 1)`` is fitted by least squares on conditions, batches and
    covariates. The library sizes are included, because offsets replace a model's size factors:
    ``NBMixtureSi(...).fit(X, offsets=batch_effects(X, batches, conditions))``.

    Parameters
    ----------
    X : array-like or sparse matrix of shape (n_genes, n_samples)
        Counts.
    batches : sequence of length n_samples, or frame with a column for each factor
        Each column's batch or donor. A mapping of factors, or a 2-D array, serves as a frame.
        What is indexed by sample name is matched to the columns of ``X``. Numbers are labels, not
        amounts. Batches that lie within the conditions, as mice do within a genotype, are
        subjects, whose effects are their departures from their group. A batch that is the same as
        a condition is a :class:`~skcoexpr.exceptions.ConfoundedDesignError`.
    conditions : sequence of length n_samples, optional
        Each column's condition. Without them, a difference between conditions that are spread
        unevenly over the batches is partly taken for a batch effect.
    norm : str, None or array-like, default="tmm"
        The normalisation, as in :func:`library_sizes`.
    covariates : sequence of length n_samples, or frame with a column for each, optional
        Unwanted measurements, such as RNA integrity, given as the batches are. Each gene gets a
        slope on each.

    Returns
    -------
    ndarray of shape (n_genes, n_samples)
        Natural logs: that of the sample's library size over the mean size, plus the gene's batch
        effects, which average 0 over the samples.
    """
    counts = check_counts(X)
    design = make_design(conditions, batches, X, counts.shape[1], covariates)
    factors = estimate_size_factors(counts, norm, X)
    logs = np.log1p(normalize(counts, factors))
    return logs - design.correct(logs, subjects=True) + np.log(factors * len(factors))


class BatchRemover(OneToOneFeatureMixin, NonNegativeTransformer):
    """Take batch effects out of counts, in front of any model.

    The effects of :func:`batch_effects` are subtracted from ``ln(normalised count + 1)``, and the
    result is turned back into counts: not whole numbers, but never negative. Each gene keeps its
    mean normalised count, and each sample stays at its library size.

    A gene's effects come from its own row, so new genes of the same samples can be transformed.
    The output looks less noisy than it is: to test it, give :func:`change_test` the original
    counts and the batches.

    Parameters
    ----------
    batches : sequence of length n_samples, or frame with a column for each factor, optional
        As in :func:`batch_effects`. With no covariates either, None leaves the counts as they are.
    conditions : sequence of length n_samples, optional
        Each column's condition. Differences between conditions are kept.
    norm : str, None or array-like, default="tmm"
        The normalisation, as in :func:`~skcoexpr.preprocessing.library_sizes`.
    covariates : sequence of length n_samples, or frame with a column for each, optional
        Unwanted measurements, as in :func:`batch_effects`.

    Attributes
    ----------
    size_factors_ : ndarray of shape (n_samples,)
        The samples' shares of the sequencing depth.
    projection_ : ndarray of shape (n_samples, n_samples)
        ``logs @ projection_`` is free of batch effects.

    Examples
    --------
    >>> remover = BatchRemover(["a", "a", "b", "b"], ["x", "y", "x", "y"], norm=None)
    >>> remover.fit_transform([[100, 200, 300, 600]] * 4)[0].round().tolist()
    [200.0, 400.0, 200.0, 400.0]
    """

    def __init__(
        self,
        batches: Any = None,
        conditions: Any = None,
        norm: Norm = "tmm",
        covariates: Any = None,
    ) -> None:
        self.batches = batches
        self.conditions = conditions
        self.norm = norm
        self.covariates = covariates

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__({"covariates": None} | state)

    def fit(self, X: Table, y: Any = None) -> Self:
        """Learn the size factors from counts of shape (n_genes, n_samples)."""
        counts = check_counts(X, self)
        design = make_design(self.conditions, self.batches, X, counts.shape[1], self.covariates)
        self.size_factors_ = estimate_size_factors(counts, self.norm, X)
        self.projection_ = design.correct(np.eye(counts.shape[1]), subjects=True)
        return self

    def transform(self, X: Table) -> Array:
        """Return counts of shape (n_genes, n_samples) without their batch effects."""
        check_is_fitted(self)
        counts = check_counts(X, self, reset=False)
        n_samples = counts.shape[1]
        if np.array_equal(self.projection_, np.eye(n_samples)):
            return counts.copy()
        normalized = normalize(counts, self.size_factors_)
        logs = np.log1p(normalized) @ self.projection_
        shares = close_rows(np.expm1(logs.clip(0, _LARGEST_LOG, out=logs), out=logs))
        shares *= normalized.sum(axis=1, keepdims=True)
        return shares * (self.size_factors_ * n_samples)
