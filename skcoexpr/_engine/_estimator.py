"""An estimator whose work a sweep over K can share and steer."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils import Tags

from skcoexpr._engine._evidence import CriteriaMixin, Evidence
from skcoexpr._engine._family import Family
from skcoexpr._engine._measures import count_distinct
from skcoexpr._engine._mixture import Fit
from skcoexpr._threads import one_thread
from skcoexpr._typing import Array, Seed, Table
from skcoexpr._validation import check_integer
from skcoexpr.exceptions import FailedFitError

# Like all that has a row for each gene, weights are requested from metadata routing by default.
WEIGHT_REQUEST = {"sample_weight": True}


@dataclass(frozen=True)
class Problem:
    """A table made ready for fitting.

    Attributes
    ----------
    whole : Family
        Of all the genes that can be labelled.
    counted : ndarray of bool
        Which of the table's rows those are.
    family : Family
        Of the genes to fit, which are those of ``whole`` that have a weight above 0.
    """

    whole: Family
    counted: Array
    family: Family

    @classmethod
    def of(cls, family: Family, counted: Array | None = None, weights: Array | None = None) -> Self:
        """Give a new family the weights of the table's rows; by default it holds all of them."""
        counted = np.ones(family.n_genes, dtype=bool) if counted is None else counted
        if weights is None:
            return cls(family, counted, family)
        family.gene_weights = weights = weights[counted]
        return cls(family, counted, family if weights.all() else family.take(weights.nonzero()[0]))

    @property
    def weights(self) -> Array | None:
        """The weight of each row of the table, if the genes have weights."""
        weights = self.whole.gene_weights
        return None if weights is None else self.spread(weights, 0)

    def spread(self, values: Array, fill: Any) -> Array:
        """Return values for all rows, with ``fill`` for the genes that take no part."""
        if len(values) == len(self.counted):
            return values
        spread = np.full((len(self.counted), *values.shape[1:]), fill, dtype=values.dtype)
        spread[self.counted] = values
        return spread

    def obstacles(self, name: str, ks: Sequence[int]) -> dict[int, FailedFitError]:
        """Say why these genes cannot fill some of these numbers of clusters."""
        n_fixed = self.family.constraints.n_fixed - self.family.traits.n_background
        n_distinct, found = count_distinct(self.family, max(ks)), {}
        for k in ks:
            if k > n_distinct:
                message = (
                    f"{name}={k} asks for more clusters than the {n_distinct} distinct genes that "
                    f"can be clustered (of n_samples={len(self.counted)} rows). Lower {name}."
                )
                found[k] = FailedFitError(message, ks=[k], reason="genes", limit=n_distinct)
            elif k < n_fixed:
                message = (
                    f"{name}={k} is fewer than the {n_fixed} fixed clusters, which count towards "
                    f"it. Raise {name}."
                )
                found[k] = FailedFitError(message, ks=[k], reason="fixed", limit=n_fixed)
        return found


class FamilyEstimator(CriteriaMixin, BaseEstimator):
    """An estimator whose work is split so that a sweep over K can share and steer it.

    ``fit`` is ``_prepare`` followed by ``_solve``. The split/merge path replaces ``_solve`` by
    its own search and hands the result to ``_adopt``.
    """

    __metadata_request__fit: ClassVar = WEIGHT_REQUEST
    __metadata_request__score: ClassVar = WEIGHT_REQUEST

    _k_parameter = "n_components"
    max_iter: int
    tol: float
    random_state: Seed

    @abstractmethod
    def _prepare(self, X: Table, *args: Any, **metadata: Any) -> Problem:
        """Check the arguments and the table, and learn what does not depend on K."""

    @abstractmethod
    def _solve(self, problem: Problem) -> Evidence:
        """Fit from the estimator's own starts."""

    @abstractmethod
    def _adopt(self, problem: Problem, fit: Fit) -> Evidence:
        """Set the fitted attributes from a fit."""

    @abstractmethod
    def _space(self, X: Table) -> Array:
        """Return the coordinates in which distances between genes are measured."""

    def _fit(self, X: Table, **metadata: Any) -> Problem:
        n_clusters = getattr(self, self._k_parameter)
        check_integer(self._k_parameter, n_clusters, 1)
        with one_thread():
            problem = self._prepare(X, **metadata)
            if obstacles := problem.obstacles(self._k_parameter, [n_clusters]):
                raise obstacles[n_clusters]
            self._solve(problem)
        return problem

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "labels_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags
