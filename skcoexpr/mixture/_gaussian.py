"""Gaussian mixtures for transformed profiles."""

import warnings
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
    root_mixture,
)
from skcoexpr._typing import Array, Seed, Table
from skcoexpr._validation import (
    check_integer,
    check_number,
    check_option,
    check_table,
    check_values,
)
from skcoexpr.exceptions import CollapsedComponentWarning
from skcoexpr.mixture._base import BaseMixture
from skcoexpr.mixture._gaussian_family import GaussianFamily
from skcoexpr.mixture._gaussian_scout import ScoutedGaussianFamily


class GaussianMixture(BaseMixture):
    """A Gaussian mixture that copes with the singular covariances of transformed profiles.

    A component that collapses, onto fewer distinct rows than its covariance needs or onto a
    subspace, has a density without bound. It is given the pooled covariance instead, and is
    listed in ``collapsed_``. Genes with no counts all have one flat profile, and so one label:
    filter them out, or take the labels from :class:`~skcoexpr.Clustering`, where they are -1.

    Parameters
    ----------
    n_components : int, default=1
        The number of clusters.
    covariance_type : {"full", "tied", "diag", "spherical"}, default="full"
        As in scikit-learn.
    equal_weights : bool, default=False
        Whether to hold the weights equal.
    algorithm : {"em", "cem"}, default="em"
        CEM gives each gene wholly to one cluster.
    init : {"small-em", "kmeans"}, default="small-em"
        ``"small-em"`` runs ``init_iter`` steps from each of ``n_init`` k-means partitions, and
        goes on from the best. ``"kmeans"`` goes on from the best partition by inertia.
    n_init : int, default=5
        The number of starts.
    init_iter : int, default=10
        The EM steps for each start.
    regularization : float, default=1e-8
        The least variance of a component in any direction, as a share of the data's variance.
        Larger variances are left as they are. Values below 1e-11 act as 1e-11.
    weights_init : array-like of shape (n_components,), optional
        Starting weights.
    means_init : array-like of shape (n_components, n_features), optional
        Starting means, in place of ``init``.
    precisions_init : array-like, optional
        Inverses of the starting covariances, shaped like ``covariances_``.
    tol : float, default=1e-6
        EM has converged when five steps together gain at most this much for each cell of the table.
    max_iter : int, default=1000
        The most EM steps. 0 evaluates the starting values.
    random_state : int, RandomState or None, default=None
        Seeds the starts and :meth:`sample`.

    Attributes
    ----------
    weights_ : ndarray of shape (n_components,)
        The mixing proportions.
    means_ : ndarray of shape (n_components, n_features)
        The components' means.
    covariances_ : ndarray
        Of shape (K, q, q) if full, (q, q) if tied, (K, q) if diagonal and (K,) if spherical.
    collapsed_ : ndarray of bool of shape (n_components,)
        The components that collapsed.
    labels_ : ndarray of shape (n_genes,)
        Each fitted gene's most probable cluster.
    log_likelihood_ : float
        The total, constants included.
    objective_ : float
        What the fit maximised: the log-likelihood, or for CEM the completed one.
    n_parameters_ : int
        The number of free parameters, as scikit-learn counts them.
    n_iter_ : int
        The EM steps taken after the start.
    converged_ : bool
        Whether ``tol`` was met.

    Examples
    --------
    >>> from skcoexpr.datasets import make_annotated_gaussian
    >>> X, _, _ = make_annotated_gaussian(random_state=0)
    >>> GaussianMixture(4, covariance_type="diag", random_state=0).fit(X).covariances_.shape
    (4, 2)
    """

    _has_tree = False

    def __init__(
        self,
        n_components: int = 1,
        *,
        covariance_type: str = "full",
        equal_weights: bool = False,
        algorithm: str = "em",
        init: str = "small-em",
        n_init: int = 5,
        init_iter: int = 10,
        regularization: float = 1e-8,
        weights_init: Any = None,
        means_init: Any = None,
        precisions_init: Any = None,
        tol: float = 1e-6,
        max_iter: int = 1000,
        random_state: Seed = None,
    ) -> None:
        self.n_components = n_components
        self.covariance_type = covariance_type
        self.equal_weights = equal_weights
        self.algorithm = algorithm
        self.init = init
        self.n_init = n_init
        self.init_iter = init_iter
        self.regularization = regularization
        self.weights_init = weights_init
        self.means_init = means_init
        self.precisions_init = precisions_init
        self.tol = tol
        self.max_iter = max_iter
        self.random_state = random_state

    def sample(self, n_samples: int = 1) -> tuple[Array, Array]:
        """Draw points from the fitted mixture.

        Parameters
        ----------
        n_samples : int, default=1
            The number of points.

        Returns
        -------
        X : ndarray of shape (n_samples, n_features)
            The points.
        labels : ndarray of shape (n_samples,)
            Each point's component.
        """
        labels, rng = self._draw_labels(n_samples)
        points = rng.standard_normal((n_samples, self.n_features_in_))
        for k, covariance in enumerate(self._by_component(self.covariances_)):
            factor = np.linalg.cholesky(np.diag(covariance) if covariance.ndim == 1 else covariance)
            points[labels == k] = points[labels == k] @ factor.T + self.means_[k]
        return points, labels

    def _fit(self, X: Table, **metadata: Any) -> Problem:
        problem = super()._fit(X, **metadata)
        if self.collapsed_.any():
            warning = CollapsedComponentWarning(
                f"Components {np.flatnonzero(self.collapsed_).tolist()} collapsed onto too few "
                "distinct rows to estimate a covariance, and were given the pooled one. Filter "
                "out genes with few counts, or use fewer components or a simpler covariance_type.",
                ks=[self.n_components],
            )
            warnings.warn(warning, stacklevel=3)
        return problem

    def _prepare(self, X: Table, sample_weight: Any = None) -> Problem:
        self._check_run()
        check_option("covariance_type", self.covariance_type, ("full", "tied", "diag", "spherical"))
        check_option("algorithm", self.algorithm, ("em", "cem"))
        check_option("init", self.init, ("small-em", "kmeans"))
        check_integer("init_iter", self.init_iter, 0)
        check_number("regularization", self.regularization)
        table = check_table(X, self)
        weights = check_sample_weight(sample_weight, X, len(table))
        # Column by column, the sums are pairwise and hardly depend on the order of the genes.
        center = np.array([np.average(column, weights=weights) for column in table.T])
        variances = np.array(
            [
                np.average((x - mean) ** 2, weights=weights)
                for x, mean in zip(table.T, center, strict=True)
            ]
        )
        family = self._family(table, center, variances)
        family.constraints = Constraints(self.algorithm == "cem", bool(self.equal_weights))
        return Problem.of(family.ready_to_fit(self.regularization, weights), weights=weights)

    def _density(self, family: GaussianFamily) -> GaussianFamily:
        return family.in_given_units()

    def _objective(self, family: GaussianFamily, fit: Fit, log_likelihood: float) -> float:
        in_units = fit.objective - family.total_weight * float(np.log(family.scale).sum())
        return in_units if family.constraints.hard else log_likelihood

    def _family(self, table: Array, center: Array, variances: Array) -> GaussianFamily:
        # A constant column has only rounding error to be scaled by, and takes the others' scale.
        varies = variances > np.maximum(1e-20 * variances.max(), (1e-11 * center) ** 2)
        typical = variances[varies].mean() if varies.any() else 1.0
        own_scale = varies & (self.covariance_type != "spherical")
        scale = np.sqrt(np.where(own_scale, variances, typical))
        is_scouted = self.covariance_type == "full" and self.algorithm == "em"
        return (ScoutedGaussianFamily if is_scouted else GaussianFamily)(
            table, center, scale, self.covariance_type
        )

    def _by_component(self, covariances: Array) -> Array:
        """Return a matrix, or if diagonal a vector, for each component."""
        q = self.n_features_in_
        if self.covariance_type == "spherical":
            return np.repeat(covariances[:, None], q, axis=1)
        if self.covariance_type == "tied":
            return np.repeat(covariances[None], self.n_components, axis=0)
        return covariances

    def _start(self, family: GaussianFamily, rng: np.random.RandomState) -> Mixture:
        k, q = self.n_components, self.n_features_in_
        if self.means_init is not None:
            start = root_mixture(family, k)
        elif self.init == "kmeans":
            start = kmeans_start(family, k, rng, self.n_init)
        else:
            starts = (kmeans_start(family, k, rng) for _ in range(self.n_init))
            start = best_of(family, starts, Stopping(self.tol, self.init_iter))
        if self.means_init is None and self.precisions_init is None:
            return start
        means, covariances = family.unpack_given(start.components)
        if self.means_init is not None:
            means = check_values("means_init", self.means_init, (k, q), signed=True)
        if self.precisions_init is not None:
            covariances = self._given_covariances(family)
        return Mixture(start.weights, family.pack_given(means, covariances))

    def _given_covariances(self, family: GaussianFamily) -> Array:
        k, q = self.n_components, self.n_features_in_
        shapes = {"full": (k, q, q), "tied": (q, q), "diag": (k, q), "spherical": (k,)}
        shape = shapes[self.covariance_type]
        given = check_values("precisions_init", self.precisions_init, shape, signed=True)
        given = self._by_component(given)
        if family.is_diagonal:
            if given.min() > 0:
                return 1 / given
        elif np.linalg.eigvalsh(given).min() > 0 and (
            np.abs(given - given.transpose(0, 2, 1)).max() <= 1e-6 * np.abs(given).max()
        ):
            return np.linalg.inv(given)
        raise ValueError("precisions_init must be symmetric and positive definite.")

    def _store(self, problem: Problem, fit: Fit) -> None:
        family = problem.family
        assert isinstance(family, GaussianFamily)
        self.means_, self.covariances_ = family.unpack_given(fit.mixture.components)
        if self.covariance_type == "tied":
            self.covariances_ = self.covariances_[0].copy()
        elif self.covariance_type == "spherical":
            self.covariances_ = self.covariances_[:, 0].copy()
        self.collapsed_ = np.isin(np.arange(len(self.means_)), fit.collapsed)

    def _restore(self, X: Table) -> tuple[Problem, Array]:
        table = check_table(X, self, reset=False)
        covariances = self._by_component(self.covariances_)
        within = covariances if covariances.ndim == 2 else covariances.diagonal(axis1=1, axis2=2)
        center = self.weights_ @ self.means_
        family = self._family(table, center, self.weights_ @ (within + (self.means_ - center) ** 2))
        return Problem.of(family), family.pack_given(self.means_, covariances)

    def _space(self, X: Table) -> Array:
        return check_table(X, self, reset=False)
