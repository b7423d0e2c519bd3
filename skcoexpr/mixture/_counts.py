"""What the mixtures of counts have in common."""

from typing import Any

import numpy as np
from sklearn.utils import Tags

from skcoexpr._alignment import encode_conditions
from skcoexpr._expression import to_profiles, warn_if_not_counts
from skcoexpr._typing import Array, Norm, Table
from skcoexpr._validation import check_counts, check_values, warn_if_empty_genes
from skcoexpr.mixture._base import BaseMixture

DEFAULT_TOTAL = 1000.0


def design_matrix(condition_index: Array) -> Array:
    """Return conditions x samples, with a 1 where a sample belongs to a condition."""
    return (condition_index == np.arange(condition_index.max() + 1)[:, None]).astype(np.float64)


def genes_with_counts(counts: Array) -> tuple[Array, Array]:
    """Return the mask of the genes that have a count, and their counts as samples x genes."""
    counted: Array = counts.max(axis=1) > 0
    return counted, np.ascontiguousarray(counts.T.compress(counted, axis=1))


class CountMixture(BaseMixture):
    """A mixture of counts, whose columns have conditions and library sizes."""

    conditions: Any
    norm: Norm
    size_factors_: Array

    def _learn_design(self, X: Table) -> Array:
        """Check the counts, set ``conditions_`` and ``condition_index_``, return the counts."""
        counts = check_counts(X, self)
        warn_if_empty_genes(counts, X)
        warn_if_not_counts(counts)
        self.conditions_, self.condition_index_ = encode_conditions(
            self.conditions, X, counts.shape[1]
        )
        return counts

    def _space(self, X: Table) -> Array:
        return to_profiles(check_counts(X, self, reset=False), self.size_factors_)

    @staticmethod
    def _check_totals(totals: Any, n_samples: int) -> Array:
        shape = () if np.ndim(totals) == 0 else (n_samples,)
        return np.broadcast_to(check_values("totals", totals, shape), n_samples)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.positive_only = True
        return tags
