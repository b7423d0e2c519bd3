"""k-means on transformed profiles (Godichon-Baggioni et al. 2019)."""

import warnings
from typing import Any, Self

import numpy as np
from sklearn.base import ClusterMixin
from sklearn.cluster import KMeans
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from skcoexpr._alignment import check_sample_weight
from skcoexpr._engine import Evidence, FamilyEstimator, Fit, Problem, weighted_sum
from skcoexpr._expression import close_rows, estimate_size_factors, to_profiles, warn_if_not_counts
from skcoexpr._typing import Array, Norm, Seed, Table
from skcoexpr._validation import (
    check_integer,
    check_number,
    check_option,
    check_table,
    warn_if_empty_genes,
    warn_if_transposed,
)
from skcoexpr.cluster._kmeans_family import KMeansFamily, Spheres
from skcoexpr.exceptions import NotCountsWarning
from skcoexpr.preprocessing import (
    ALRTransformer,
    ArcsineTransformer,
    CLRTransformer,
    ILRTransformer,
    LogCLRTransformer,
    LogitTransformer,
)

TRANSFORMERS = {
    "logclr": LogCLRTransformer,
    "clr": CLRTransformer,
    "alr": ALRTransformer,
    "ilr": ILRTransformer,
    "arcsine": ArcsineTransformer,
    "logit": LogitTransformer,
}
_IF_TRANSFORMED = "To cluster data that are already transformed, pass transformation=None."


class CompositionalKMeans(ClusterMixin, FamilyEstimator):
    """Cluster genes by k-means on their transformed profiles.

    This is the method of Godichon-Baggioni et al. (2019). Probabilities and information criteria
    come from a spherical Gaussian on each cluster, weighted by its size. Clusters differ in size
    and spread, so at a border the most probable cluster may not be the nearest.

    A gene with no counts has a flat profile, and is clustered with the genes that do not change;
    ``fit`` warns. :class:`~skcoexpr.Clustering` gives it -1.

    Parameters
    ----------
    n_clusters : int, default=8
        The number of clusters.
    transformation : str or None, default="logclr"
        ``"logclr"``, ``"clr"``, ``"alr"``, ``"ilr"``, ``"arcsine"``, ``"logit"``, or ``"profile"``
        for the profiles themselves. None clusters ``X`` as it is given.
    input : {"counts", "profiles"}, default="counts"
        Profiles are only closed to 1, and not normalised.
    norm : str, None or array-like, default="tmm"
        The normalisation of counts, as in :func:`~skcoexpr.preprocessing.library_sizes`.
    pseudocount : float, default=1.0
        Added to each normalised count.
    n_init : int, default=10
        The number of k-means++ starts.
    max_iter : int, default=300
        The most steps of Lloyd's algorithm for each start.
    random_state : int, RandomState or None, default=None
        Seeds the starts.

    Attributes
    ----------
    cluster_centers_ : ndarray of shape (n_clusters, n_coordinates)
        In the transformed space.
    labels_ : ndarray of shape (n_genes,)
        Each fitted gene's nearest centre.
    inertia_ : float
        The sum of squared distances to the nearest centre.
    weights_ : ndarray of shape (n_clusters,)
        The clusters' shares of the genes.
    variances_ : ndarray of shape (n_clusters,)
        Each cluster's variance for one coordinate. A cluster without spread, such as a single
        gene, has the pooled variance.
    size_factors_ : ndarray of shape (n_samples,) or None
        None unless counts are normalised.
    transformer_ : transformer or None
        The fitted transformation of profiles.
    n_parameters_ : int
        Those of the spherical Gaussians.
    n_iter_ : int
        The steps of the last run.

    Examples
    --------
    >>> from skcoexpr.datasets import make_poisson_mixture
    >>> counts, _ = make_poisson_mixture(300, random_state=0)
    >>> CompositionalKMeans(4, random_state=0).fit(counts).cluster_centers_.shape
    (4, 8)
    """

    _k_parameter = "n_clusters"
    # Lloyd's algorithm runs until no label changes.
    tol = 0.0

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        transformation: str | None = "logclr",
        input: str = "counts",
        norm: Norm = "tmm",
        pseudocount: float = 1.0,
        n_init: int = 10,
        max_iter: int = 300,
        random_state: Seed = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.transformation = transformation
        self.input = input
        self.norm = norm
        self.pseudocount = pseudocount
        self.n_init = n_init
        self.max_iter = max_iter
        self.random_state = random_state

    def fit(self, X: Table, y: Any = None, sample_weight: Any = None) -> Self:
        """Transform the genes and cluster them.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_genes, n_samples)
            Counts, profiles, or with ``transformation=None`` any coordinates.
        y : None
            Ignored.
        sample_weight : array-like of shape (n_genes,), optional
            A gene of weight 2 counts as two copies of it. Library sizes ignore the weights.

        Returns
        -------
        self
            The fitted estimator.
        """
        self._fit(X, sample_weight=sample_weight)
        return self

    def predict(self, X: Table) -> Array:
        """Return each gene's nearest centre, of shape (n_genes,)."""
        return self._family_of(X).nearest(self.cluster_centers_)[0]

    def predict_proba(self, X: Table) -> Array:
        """Return the spherical Gaussians' posteriors, of shape (n_genes, n_clusters)."""
        family = self._family_of(X)
        return self._spheres().posteriors(family)

    def score_samples(self, X: Table) -> Array:
        """Return each gene's log-likelihood under the spherical Gaussians."""
        family = self._family_of(X)
        return self._spheres().judge(family).log_density

    def score(self, X: Table, y: Any = None, sample_weight: Any = None) -> float:
        """Return minus the inertia of ``X``, as scikit-learn's ``KMeans`` does."""
        family = self._family_of(X, sample_weight)
        return -weighted_sum(family.nearest(self.cluster_centers_)[1], family.gene_weights)

    def _check(self, X: Table, *, reset: bool) -> Array:
        if self.transformation is None:
            return check_table(X, self, reset=reset)
        return check_table(X, self, reset=reset, if_negative=_IF_TRANSFORMED, min_samples=2)

    def _prepare(self, X: Table, sample_weight: Any = None) -> Problem:
        check_option("transformation", self.transformation, (*TRANSFORMERS, "profile", None))
        check_option("input", self.input, ("counts", "profiles"))
        check_number("pseudocount", self.pseudocount)
        check_integer("n_init", self.n_init, 1)
        check_integer("max_iter", self.max_iter, 1)
        table = self._check(X, reset=True)
        self.size_factors_ = self.transformer_ = None
        if self.transformation is not None and self.input == "counts":
            warn_if_transposed(table)
            warn_if_empty_genes(table, X)
            _warn_if_not_counts(table)
            self.size_factors_ = estimate_size_factors(table, self.norm, X)
        points = self._profiles(table)
        if self.transformation in TRANSFORMERS:
            transformer = TRANSFORMERS[self.transformation]().set_output(transform="default")
            self.transformer_, points = transformer, transformer.fit_transform(points)
        weights = check_sample_weight(sample_weight, X, len(points))
        return Problem.of(KMeansFamily(points), weights=weights)

    def _profiles(self, table: Array) -> Array:
        if self.size_factors_ is not None:
            return to_profiles(table, self.size_factors_, self.pseudocount)
        return table if self.transformation is None else close_rows(table)

    def _space(self, X: Table) -> Array:
        check_is_fitted(self)
        profiles = self._profiles(self._check(X, reset=False))
        return profiles if self.transformer_ is None else self.transformer_.transform(profiles)

    def _family_of(self, X: Table, sample_weight: Any = None) -> KMeansFamily:
        family = KMeansFamily(self._space(X))
        family.gene_weights = check_sample_weight(sample_weight, X, family.n_genes)
        return family

    def _solve(self, problem: Problem) -> Evidence:
        kmeans = KMeans(
            self.n_clusters,
            n_init=self.n_init,
            max_iter=self.max_iter,
            tol=self.tol,
            random_state=self.random_state,
        ).fit(problem.family.points(slice(None)), sample_weight=problem.family.gene_weights)
        return self._store(problem, kmeans.cluster_centers_, kmeans.n_iter_)

    def _adopt(self, problem: Problem, fit: Fit) -> Evidence:
        return self._store(problem, fit.mixture.components, fit.n_iter)

    def _store(self, problem: Problem, centered: Array, n_iter: int) -> Evidence:
        family = problem.whole
        assert isinstance(family, KMeansFamily)
        self.cluster_centers_, self.n_iter_ = centered + family.center, n_iter
        self.labels_, distances = family.nearest(self.cluster_centers_)
        self.inertia_ = weighted_sum(distances, family.gene_weights)
        spheres = Spheres.around(family, self.cluster_centers_, self.labels_, distances)
        self.weights_, self.variances_ = spheres.weights, spheres.variances
        self.n_parameters_ = centered.size + 2 * len(centered) - 1
        return self._weigh(family, self.labels_)

    def _spheres(self) -> Spheres:
        return Spheres(self.weights_, self.cluster_centers_, self.variances_)

    def _weigh(self, family: KMeansFamily, labels: Array) -> Evidence:
        verdict = self._spheres().judge(family)
        return Evidence(
            weighted_sum(verdict.log_density, family.gene_weights),
            verdict.entropy,
            self.n_parameters_,
            labels,
            np.ones(len(labels), dtype=bool),
            weights=family.gene_weights,
        )

    def _evidence(self, X: Table, sample_weight: Any = None) -> Evidence:
        family = self._family_of(X, sample_weight)
        return self._weigh(family, family.nearest(self.cluster_centers_)[0])

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.positive_only = self.transformation is not None
        return tags


def _warn_if_not_counts(table: Array) -> None:
    if table.max() <= np.pi / 2 and (table != np.round(table)).any():
        warning = NotCountsWarning(
            'The "counts" are all small fractions. If they are profiles, pass input="profiles"; '
            "if they are already transformed, pass transformation=None.",
            kind="fractions",
            evidence="all are small",
        )
        warnings.warn(warning, stacklevel=5)
    else:
        warn_if_not_counts(table)
