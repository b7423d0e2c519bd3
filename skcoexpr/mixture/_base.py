"""What the mixture estimators have in common."""

import warnings
from abc import abstractmethod
from typing import Any, Self

import numpy as np
from sklearn.base import DensityMixin
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted

from skcoexpr._alignment import check_sample_weight
from skcoexpr._engine import (
    Density,
    Evidence,
    Family,
    FamilyEstimator,
    Fit,
    Mixture,
    Problem,
    Stopping,
    climb,
    judge,
    make_mixture,
    mend,
    n_parameters,
    posteriors,
    weighted_sum,
)
from skcoexpr._typing import Array, Table
from skcoexpr._validation import check_integer, check_number, check_values
from skcoexpr.exceptions import NotConvergedWarning

# A fit from a user's or a random start climbs the optimum that textbook EM would.
_PLAIN_STEPS = 10


class BaseMixture(DensityMixin, FamilyEstimator):
    """A mixture fitted by EM. A subclass names its family, its starts and its attributes."""

    # Whether HybridTree can refit a cluster alone, without a risk of collapse.
    _has_tree = True
    n_components: int
    n_init: int
    weights_init: Any

    @abstractmethod
    def _start(self, family: Any, rng: np.random.RandomState) -> Mixture:
        """Return the mixture from which EM sets out."""

    @abstractmethod
    def _store(self, problem: Problem, fit: Fit) -> None:
        """Set the family's own fitted attributes."""

    @abstractmethod
    def _restore(self, X: Table, *args: Any, **metadata: Any) -> tuple[Problem, Array]:
        """Return the problem of new genes and the components, from the public attributes."""

    def _density(self, family: Any) -> Density:
        """Return the density that users are given, if EM climbs another."""
        return family

    def _objective(self, family: Any, fit: Fit, log_likelihood: float) -> float:
        """Return what a fit maximised, in the units of its log-likelihood."""
        return fit.objective if family.constraints.hard else log_likelihood

    def _parameters_for_each_gene(self) -> int:
        """Count the parameters that belong to a single gene."""
        return 0

    def fit(self, X: Table, y: Any = None, sample_weight: Any = None) -> Self:
        """Fit the mixture.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_genes, n_samples)
            The genes to cluster.
        y : None
            Ignored.
        sample_weight : array-like of shape (n_genes,), optional
            A gene of weight 2 counts as two copies of it. Library sizes ignore the weights.

        Returns
        -------
        self
            The fitted mixture.
        """
        self._fit(X, sample_weight=sample_weight)
        return self

    def fit_predict(self, X: Table, y: Any = None, sample_weight: Any = None) -> Array:
        """Fit the mixture and return each gene's most probable cluster."""
        return self.fit(X, sample_weight=sample_weight).labels_

    def predict(self, X: Table) -> Array:
        """Return each gene's most probable cluster, of shape (n_genes,)."""
        return self._evidence(X).labels

    def predict_proba(self, X: Table) -> Array:
        """Return the posterior probabilities, of shape (n_genes, n_components)."""
        return self._predict_proba(X)

    def score_samples(self, X: Table) -> Array:
        """Return each gene's log-likelihood, of shape (n_genes,)."""
        return self._score_samples(X)

    def score(self, X: Table, y: Any = None, sample_weight: Any = None) -> float:
        """Return the mean of :meth:`score_samples`, weighted by ``sample_weight``."""
        return self._score(X, sample_weight)

    def _fit(self, X: Table, **metadata: Any) -> Problem:
        problem = super()._fit(X, **metadata)
        if not self.converged_ and self.max_iter > 0:
            message = (
                f"EM did not converge in max_iter={self.max_iter} steps. Raise max_iter or tol."
            )
            warnings.warn(NotConvergedWarning(message, ks=[self.n_components]), stacklevel=3)
        return problem

    def _check_run(self) -> None:
        check_integer("n_init", self.n_init, 1)
        check_integer("max_iter", self.max_iter, 0)
        check_number("tol", self.tol)

    def _solve(self, problem: Problem) -> Evidence:
        family = problem.family
        start = self._start(family, check_random_state(self.random_state))
        if self.weights_init is not None:
            start = Mixture(self._given_weights(family), start.components)
        return self._adopt(problem, self._climb(family, start))

    def _climb(self, family: Any, start: Mixture) -> Fit:
        fit = climb(family, start, Stopping(self.tol, self.max_iter, _PLAIN_STEPS))
        return mend(family, fit) if self.max_iter else fit

    def _given_weights(self, family: Family) -> Array:
        weights = check_values("weights_init", self.weights_init, (self.n_components,))
        if abs(weights.sum() - 1) > 1e-4:
            raise ValueError(f"weights_init must sum to 1, but sums to {weights.sum():g}.")
        if family.constraints.equal_weights and np.ptp(weights) > 1e-4:
            raise ValueError("weights_init is not equal, as equal_weights=True asks. Drop one.")
        return make_mixture(family, weights, weights).weights

    def _adopt(self, problem: Problem, fit: Fit) -> Evidence:
        self.weights_ = fit.mixture.weights
        self.n_parameters_ = n_parameters(problem.family, len(fit.mixture))
        self.n_iter_, self.converged_ = fit.n_iter, fit.converged
        self._store(problem, fit)
        evidence = self._weigh(problem, fit.mixture)
        self.labels_, self.log_likelihood_ = evidence.labels, evidence.log_likelihood
        self.objective_ = self._objective(problem.family, fit, evidence.log_likelihood)
        return evidence

    def _weigh(self, problem: Problem, mixture: Mixture) -> Evidence:
        verdict = judge(self._density(problem.whole), mixture)
        return Evidence(
            weighted_sum(verdict.log_density, problem.whole.gene_weights),
            verdict.entropy,
            self.n_parameters_,
            problem.spread(verdict.labels, mixture.weights.argmax()),
            problem.counted,
            problem.whole.total_weight * self._parameters_for_each_gene(),
            problem.weights,
        )

    def _applied_to(
        self, X: Table, sample_weight: Any = None, **metadata: Any
    ) -> tuple[Problem, Mixture]:
        check_is_fitted(self)
        problem, components = self._restore(X, **metadata)
        weights = check_sample_weight(sample_weight, X, len(problem.counted))
        return Problem.of(problem.whole, problem.counted, weights), Mixture(
            self.weights_, components
        )

    def _evidence(self, X: Table, **metadata: Any) -> Evidence:
        return self._weigh(*self._applied_to(X, **metadata))

    def _predict_proba(self, X: Table, **metadata: Any) -> Array:
        problem, mixture = self._applied_to(X, **metadata)
        return problem.spread(posteriors(self._density(problem.whole), mixture), self.weights_)

    def _score_samples(self, X: Table, **metadata: Any) -> Array:
        problem, mixture = self._applied_to(X, **metadata)
        return problem.spread(judge(self._density(problem.whole), mixture).log_density, 0.0)

    def _score(self, X: Table, sample_weight: Any, **metadata: Any) -> float:
        scores = self._score_samples(X, **metadata)
        return float(np.average(scores, weights=check_sample_weight(sample_weight, X, len(scores))))

    def _draw_labels(self, n_samples: int) -> tuple[Array, np.random.RandomState]:
        check_is_fitted(self)
        check_integer("n_samples", n_samples, 1)
        rng = check_random_state(self.random_state)
        return rng.choice(len(self.weights_), n_samples, p=self.weights_), rng
