"""What a criterion is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from skcoexpr._clustering import Chain
from skcoexpr._engine import Evidence
from skcoexpr._typing import Array, Table
from skcoexpr.metrics._internal import Annotations
from skcoexpr.model_selection.path import Candidate

# A difference of less than this in -2 log L is not strong evidence (Kass and Raftery 1995).
WEAK_EVIDENCE = 6.0


@dataclass(frozen=True)
class Job:
    """A call of the selector's ``fit``: all that a worker needs to repeat it on other genes.

    Attributes
    ----------
    estimator : estimator
        Seeded, and not fitted.
    params, scorer_params : dict
        The keywords for the estimator's ``fit``, and for the scorer.
    target : array-like or None
        The scorer's ``y``: the annotations, if there are any.
    """

    estimator: Any
    X: Table
    y: Any
    params: dict[str, Any]
    along_path: bool
    scorer: Callable[..., float] | None
    target: Any
    scorer_params: dict[str, Any]


@dataclass(frozen=True)
class Contest:
    """The fits of a sweep, in order of K, with the data and the settings to judge them by.

    Attributes
    ----------
    chain : Chain
        The fitted transformers.
    table : table
        Their output, which the candidates were fitted on.
    """

    ks: Array
    candidates: list[Candidate]
    job: Job
    chain: Chain
    table: Table
    annotations: Annotations | None
    cv: Any
    split_params: dict[str, Any]
    max_similarity: float
    resolution: float
    seed: int
    n_jobs: int | None
    verbose: int

    @cached_property
    def evidence(self) -> list[Evidence]:
        """Of each candidate; empty for a model without a likelihood."""
        return [c.evidence for c in self.candidates if c.evidence is not None]

    @property
    def counted(self) -> Array:
        """The rows that the model takes into account."""
        if self.evidence:
            return self.evidence[0].counted
        return np.ones(len(self.candidates[0].labels), dtype=bool)

    @property
    def n_genes(self) -> float:
        """How many genes those stand for."""
        return self.evidence[0].n_genes if self.evidence else len(self.counted)

    @cached_property
    def measures(self) -> dict[str, Array]:
        """Each fit's number of parameters, and its inertia or its likelihood and objective."""
        first, measures = self.candidates[0].estimator, {}
        if self.evidence:
            measures["n_parameters"] = np.array([e.n_parameters for e in self.evidence])
        if hasattr(first, "inertia_"):
            measures["inertia"] = self._attribute("inertia_")
            measures.setdefault("n_parameters", self.ks * first.cluster_centers_.shape[1])
        elif self.evidence:
            measures["log_likelihood"] = np.array([e.log_likelihood for e in self.evidence])
            has_own = hasattr(first, "objective_")
            own = self._attribute("objective_") if has_own else measures["log_likelihood"]
            measures["objective"] = own
        return measures

    def _attribute(self, name: str) -> Array:
        return np.array([getattr(candidate.estimator, name) for candidate in self.candidates])


@dataclass(frozen=True)
class Choice:
    """A criterion's value at each K, and its verdict.

    Attributes
    ----------
    best : int
        The position of the chosen K.
    supported : array-like
        The positions, or a mask, of the K that it supports about as well.
    doubts : list of Warning
        What to warn about if this criterion makes the choice.
    details : object
        Diagnostics to keep.
    """

    values: Array
    best: int
    supported: Any = field(default_factory=list)
    doubts: list[Warning] = field(default_factory=list)
    details: Any = None


def highest(scores: Array, ks: Array) -> Choice:
    """Choose the greatest mean of a row of scores for each fold.

    A K within one standard error of it, from the folds' paired differences, is supported too.
    """
    scores = np.atleast_2d(scores)
    if np.isnan(scores).any() or np.isinf(scores).any(axis=0).all():
        k = ks[(~np.isfinite(scores)).any(axis=0).argmax()]
        raise ValueError(f"The criterion has no finite value at K = {k}. Choose another.")
    mean = scores.mean(axis=0)
    best, finite = int(mean.argmax()), np.flatnonzero(np.isfinite(mean))
    if len(scores) == 1:
        return Choice(mean, best)
    behind = scores[:, [best]] - scores[:, finite]
    error = behind.std(axis=0, ddof=1) / np.sqrt(len(scores))
    return Choice(mean, best, finite[behind.mean(axis=0) <= error])
