"""What the mixtures on log expression share: they leave genes out, in a background."""

from abc import abstractmethod
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.utils import Tags

from skcoexpr._alignment import check_sample_weight
from skcoexpr._design import Design, make_design
from skcoexpr._engine import Evidence, Fit, Mixture, Problem, posteriors
from skcoexpr._expression import (
    PSEUDOCOUNT,
    check_input,
    input_size_factors,
    read_unit,
    to_logs,
    warn_if_not_counts,
)
from skcoexpr._typing import Array, Norm, Table
from skcoexpr.mixture._base import BaseMixture


class BackgroundMixture(BaseMixture):
    """The engine has the background first; users have it last, where the label -1 finds it."""

    weights_init = None
    conditions: Any
    batches: Any
    covariates: Any
    norm: Norm
    input: str

    @abstractmethod
    def _corrected(self, logs: Array) -> Array:
        """Return logs without the effects of batches and covariates."""

    def predict_proba(self, X: Table) -> Array:
        """Return the posteriors, of shape (n_genes, n_components + 1); the background's is last."""
        problem, mixture = self._applied_to(X)
        found, first = posteriors(problem.whole, mixture), problem.whole.traits.n_background
        found = np.column_stack([found[:, first:], found[:, :first].sum(axis=1)])
        return problem.spread(found, np.eye(found.shape[1])[-1])

    def score(self, X: Table, y: Any = None, sample_weight: Any = None) -> float:
        """Return the mean of :meth:`score_samples`. It compares numbers of clusters, and no more.

        It is a density in a space that the design, ``norm`` and ``whitening`` define. So do not
        search over other arguments by it: it can be higher when real batches are left out.
        """
        return super().score(X, y, sample_weight)

    def _learn_scale(self, X: Table, sample_weight: Any) -> tuple[Array, Array | None, Design]:
        """Learn the size factors and the pseudocount; return the table, weights and design."""
        table = check_input(X, self.input, self)
        if self.input == "counts":
            warn_if_not_counts(table)
        weights = check_sample_weight(sample_weight, X, len(table))
        design = make_design(self.conditions, self.batches, X, table.shape[1], self.covariates)
        self.size_factors_ = input_size_factors(table, self.input, self.norm, X)
        self.pseudocount_ = PSEUDOCOUNT * read_unit(table, self.input, weights)
        return table, weights, design

    def _logs(self, table: Array) -> Array:
        return to_logs(table, self.input, self.size_factors_, self.pseudocount_)

    def _depths(self) -> Array | None:
        return self.size_factors_ * len(self.size_factors_) if self.input == "counts" else None

    def _store(self, problem: Problem, fit: Fit) -> None:
        first, weights = problem.family.traits.n_background, fit.mixture.weights
        self.weights_ = np.append(weights[first:], weights[:first].sum())

    def _weigh(self, problem: Problem, mixture: Mixture) -> Evidence:
        evidence = super()._weigh(problem, mixture)
        labels = evidence.labels - problem.whole.traits.n_background
        return replace(evidence, labels=np.where(problem.counted, labels, -1))

    def _applied_to(
        self, X: Table, sample_weight: Any = None, **metadata: Any
    ) -> tuple[Problem, Mixture]:
        problem, mixture = super()._applied_to(X, sample_weight, **metadata)
        weights = np.roll(self.weights_, 1)[1 - problem.whole.traits.n_background :]
        return problem, replace(mixture, weights=weights)

    def _space(self, X: Table) -> Array:
        problem = self._restore(X)[0]
        return problem.spread(problem.whole.points(slice(None)), 0)

    def _log2_expression(self, X: Table) -> tuple[Array, Array]:
        """Return log2 ratios to each gene's mean without batch effects, and which have counts."""
        table = check_input(X, self.input, self, reset=False)
        logs = self._corrected(self._logs(table))
        logs -= logs.mean(axis=1, keepdims=True)
        # A log of 0 is a value like any other, but a gene that has nothing else was not seen.
        return np.divide(logs, np.log(2), out=logs), np.asarray(table.any(axis=1))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.positive_only = self.input != "log"
        return tags
