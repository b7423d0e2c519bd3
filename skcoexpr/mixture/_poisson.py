"""The Poisson mixture of Rau et al. (2015)."""

from typing import Any

import numpy as np

from skcoexpr._alignment import check_sample_weight
from skcoexpr._engine import (
    Constraints,
    Fit,
    Mixture,
    Problem,
    Stopping,
    best_of,
    kmeans_start,
    splitting_start,
)
from skcoexpr._expression import estimate_size_factors, to_profiles
from skcoexpr._typing import Array, Norm, Seed, Table
from skcoexpr._validation import check_counts, check_integer, check_option, check_values
from skcoexpr.mixture._counts import DEFAULT_TOTAL, CountMixture, genes_with_counts
from skcoexpr.mixture._poisson_family import PoissonFamily


class PoissonMixture(CountMixture):
    """Cluster genes by the profile of their counts, with a mixture of Poisson distributions.

    In cluster k, the count of gene i in a sample of condition j has the mean
    ``w_i * s * lambda_jk``, where ``w_i`` is the gene's total and ``s`` the sample's size factor
    (Rau et al. 2015). A gene with no counts takes no part in the fit or in any criterion; its
    posterior is ``weights_``, so ``labels_`` has it in the largest cluster, and ``fit`` warns.
    :class:`~skcoexpr.Clustering` gives it -1.

    Parameters
    ----------
    n_components : int, default=1
        The number of clusters, fixed ones included.
    conditions : sequence of length n_samples, optional
        Each column's condition. By default every column is its own.
    norm : str, None or array-like, default="tmm"
        The normalisation, as in :func:`~skcoexpr.preprocessing.library_sizes`.
    interpretation : {"sum", "mean"}, default="sum"
        Whether ``w_i`` is the gene's total or its mean count. With ``"mean"``, ``size_factors_``
        average 1 instead of summing to 1. The model is the same, and so are ``lambda_``, the
        clusters and the likelihood.
    algorithm : {"em", "cem"}, default="em"
        CEM gives each gene wholly to one cluster. With ``equal_weights`` it is PoisL.
    init : {"small-em", "kmeans", "split"}, default="small-em"
        ``"small-em"`` runs ``init_iter`` steps from each of ``n_init`` k-means partitions, and
        goes on from the best. ``"kmeans"`` goes on from the best partition by inertia.
        ``"split"`` grows from one cluster, by small-EM on random splits of the ``n_init`` least
        certain clusters.
    n_init : int, default=5
        The number of starts.
    init_iter : int, default=10
        The EM steps for each start.
    equal_weights : bool, default=False
        Whether to hold the weights equal.
    fixed_lambda : array-like of shape (n_fixed, n_conditions), optional
        Profiles to hold fixed, as the first clusters. A row of 0 and 1 is rescaled to meet the
        constraint on ``lambda_``; a row of ones is the non-differential class.
    weights_init : array-like of shape (n_components,), optional
        Starting weights.
    lambda_init : array-like of shape (n_components, n_conditions), optional
        Starting profiles, in place of ``init``. Rows are rescaled to meet the constraint.
    tol : float, default=1e-6
        EM has converged when five steps together gain at most this share of the objective.
    max_iter : int, default=1000
        The most EM steps. 0 evaluates the starting values.
    random_state : int, RandomState or None, default=None
        Seeds the starts and :meth:`sample`.

    Attributes
    ----------
    weights_ : ndarray of shape (n_components,)
        The mixing proportions.
    lambda_ : ndarray of shape (n_components, n_conditions)
        Expression relative to a gene's mean. Weighted by the conditions' shares of the sequencing
        depth, each row sums to 1.
    profiles_ : ndarray of shape (n_components, n_conditions)
        The expected shares of a gene's reads; each row sums to 1.
    size_factors_ : ndarray of shape (n_samples,)
        The samples' shares of the sequencing depth, or with ``interpretation="mean"`` their depths
        relative to the mean.
    conditions_ : ndarray of shape (n_conditions,)
        The conditions, in order of first appearance.
    condition_index_ : ndarray of shape (n_samples,)
        Each column's position in ``conditions_``.
    labels_ : ndarray of shape (n_genes,)
        Each fitted gene's most probable cluster.
    log_likelihood_ : float
        The total, constants included.
    objective_ : float
        What the fit maximised: the log-likelihood, or for CEM the completed one.
    n_parameters_ : int
        The number of free parameters.
    n_iter_ : int
        The EM steps taken after the start.
    converged_ : bool
        Whether ``tol`` was met.

    Examples
    --------
    >>> from skcoexpr.datasets import make_poisson_mixture
    >>> counts, _, truth = make_poisson_mixture(random_state=0, return_params=True)
    >>> model = PoissonMixture(4, conditions=truth["conditions"], random_state=0).fit(counts)
    >>> sorted(model.weights_.round(1).tolist())
    [0.1, 0.2, 0.3, 0.4]
    """

    def __init__(
        self,
        n_components: int = 1,
        *,
        conditions: Any = None,
        norm: Norm = "tmm",
        interpretation: str = "sum",
        algorithm: str = "em",
        init: str = "small-em",
        n_init: int = 5,
        init_iter: int = 10,
        equal_weights: bool = False,
        fixed_lambda: Any = None,
        weights_init: Any = None,
        lambda_init: Any = None,
        tol: float = 1e-6,
        max_iter: int = 1000,
        random_state: Seed = None,
    ) -> None:
        self.n_components = n_components
        self.conditions = conditions
        self.norm = norm
        self.interpretation = interpretation
        self.algorithm = algorithm
        self.init = init
        self.n_init = n_init
        self.init_iter = init_iter
        self.equal_weights = equal_weights
        self.fixed_lambda = fixed_lambda
        self.weights_init = weights_init
        self.lambda_init = lambda_init
        self.tol = tol
        self.max_iter = max_iter
        self.random_state = random_state

    def sample(self, n_samples: int = 1, *, totals: Any = DEFAULT_TOTAL) -> tuple[Array, Array]:
        """Draw genes from the fitted mixture.

        Parameters
        ----------
        n_samples : int, default=1
            The number of genes.
        totals : float or array-like of shape (n_samples,), default=1000
            Each gene's expected total count.

        Returns
        -------
        counts : ndarray
            A row for each gene, and the columns of the fitted table.
        labels : ndarray of shape (n_samples,)
            Each gene's cluster.
        """
        labels, rng = self._draw_labels(n_samples)
        shares = self.lambda_[:, self.condition_index_] * self._depth_shares()
        return rng.poisson(self._check_totals(totals, n_samples)[:, None] * shares[labels]), labels

    def _prepare(self, X: Table, sample_weight: Any = None) -> Problem:
        self._check_run()
        check_option("interpretation", self.interpretation, ("sum", "mean"))
        check_option("algorithm", self.algorithm, ("em", "cem"))
        check_option("init", self.init, ("small-em", "kmeans", "split"))
        check_integer("init_iter", self.init_iter, 0)
        counts = self._learn_design(X)
        self.size_factors_ = estimate_size_factors(counts, self.norm, X)
        if self.interpretation == "mean":
            self.size_factors_ = self.size_factors_ * counts.shape[1]
        counted, by_sample = genes_with_counts(counts)
        family = PoissonFamily(by_sample, self._depth_shares(), self.condition_index_)
        if self.fixed_lambda is not None:
            family.fixed = self._fixed_shares(family.condition_sizes)
        family.constraints = Constraints(
            self.algorithm == "cem", bool(self.equal_weights), n_fixed=len(family.fixed)
        )
        return Problem.of(family, counted, check_sample_weight(sample_weight, X, len(counts)))

    def _depth_shares(self) -> Array:
        return self.size_factors_ / self.size_factors_.sum()

    def _space(self, X: Table) -> Array:
        return to_profiles(check_counts(X, self, reset=False), self._depth_shares())

    def _fixed_shares(self, condition_sizes: Array) -> Array:
        given = np.atleast_2d(self.fixed_lambda)
        given = check_values("fixed_lambda", given, (len(given), len(condition_sizes)))
        sums = given @ condition_sizes
        is_pattern = np.isin(given, (0, 1)).all(axis=1) & (sums > 0)
        if (faulty := np.flatnonzero(~is_pattern & (np.abs(sums - 1) > 1e-6))).size:
            raise ValueError(
                f"Row {faulty[0]} of fixed_lambda, weighted by the conditions' shares of the reads "
                f"{condition_sizes.round(4).tolist()}, sums to {sums[faulty[0]]:g} and not to 1. "
                "Divide it by that sum, or give a pattern of 0 and 1 with at least one 1."
            )
        return given * condition_sizes / sums[:, None]

    def _start(self, family: PoissonFamily, rng: np.random.RandomState) -> Mixture:
        k = self.n_components
        if self.lambda_init is not None:
            given = check_values("lambda_init", self.lambda_init, (k, len(self.conditions_)))
            shares = given * family.condition_sizes
            if not shares.any(axis=1).all():
                raise ValueError("lambda_init has a row of zeros. Each needs a positive value.")
            shares[: family.constraints.n_fixed] = family.fixed
            return Mixture(np.full(k, 1 / k), shares / shares.sum(axis=1, keepdims=True))
        if self.init == "kmeans":
            return kmeans_start(family, k, rng, self.n_init)
        short_run = Stopping(self.tol, self.init_iter)
        if self.init == "split":
            full_run = Stopping(self.tol, self.max_iter)
            return splitting_start(family, k, rng, self.n_init, short_run, full_run)
        return best_of(
            family, (kmeans_start(family, k, rng) for _ in range(self.n_init)), short_run
        )

    def _store(self, problem: Problem, fit: Fit) -> None:
        self.profiles_ = fit.mixture.components
        self.lambda_ = self.profiles_ / np.bincount(self.condition_index_, self._depth_shares())

    def _restore(self, X: Table) -> tuple[Problem, Array]:
        counted, by_sample = genes_with_counts(check_counts(X, self, reset=False))
        family = PoissonFamily(by_sample, self._depth_shares(), self.condition_index_)
        return Problem.of(family, counted), self.profiles_

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Mixtures stored by 0.1.0 had no such argument.
        super().__setstate__({"interpretation": "sum", **state})
