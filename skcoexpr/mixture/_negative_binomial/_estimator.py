"""The negative binomial mixture of Si et al. (2014)."""

import warnings
from dataclasses import replace
from itertools import islice
from typing import Any, ClassVar, Self

import numpy as np
from scipy.special import softmax

from skcoexpr._alignment import check_sample_weight, in_gene_order
from skcoexpr._engine import (
    WEIGHT_REQUEST,
    Evidence,
    Fit,
    Mixture,
    Problem,
    Stopping,
    anneal,
    best_of,
    climb,
)
from skcoexpr._expression import estimate_size_factors
from skcoexpr._typing import Array, Norm, Seed, Table
from skcoexpr._validation import (
    check_counts,
    check_integer,
    check_number,
    check_option,
    check_values,
)
from skcoexpr.exceptions import EstimatedDispersionWarning
from skcoexpr.mixture._counts import DEFAULT_TOTAL, CountMixture, design_matrix, genes_with_counts
from skcoexpr.mixture._negative_binomial._genes import gene_dispersions
from skcoexpr.mixture._negative_binomial._offsets import check_offsets
from skcoexpr.mixture._negative_binomial._polish import ROUGHEST_PRECISION, BoundedNBFamily
from skcoexpr.mixture._negative_binomial._shortlist import FULL_PRECISION
from skcoexpr.mixture._negative_binomial._starts import distant_centers, random_centers

_GENE_METADATA = {"offsets": True, "gene_dispersion": True}
_LARGEST_CENTER = 100
# Up to this many genes x clusters, a single fit is quick even at full precision.
_SMALL_FIT = 20_000
# A larger fit climbs the density's bound to this tolerance, before the first exact pass.
_ROUGH_TOL = 1e-4


class NBMixtureSi(CountMixture):
    """Cluster genes with a mixture of negative binomial distributions.

    In cluster k, the count of gene g in a sample of condition j has the log mean
    ``offset + level_gk + center_kj`` and the variance ``mean + phi * mean**2`` (Si et al. 2014).
    A gene with no counts takes no part in the fit or in any criterion; its posterior is
    ``weights_``, so ``labels_`` has it in the largest cluster, and ``fit`` warns.
    :class:`~skcoexpr.Clustering` gives it -1.

    Every method that takes ``X`` also takes the keywords ``offsets`` and ``gene_dispersion``
    (see :meth:`fit`), and requests them from scikit-learn's metadata routing by default.

    Parameters
    ----------
    n_components : int, default=1
        The number of clusters.
    conditions : sequence of length n_samples, optional
        Each column's condition. By default every column is its own.
    norm : str, None or array-like, default="tmm"
        The normalisation, as in :func:`~skcoexpr.preprocessing.library_sizes`. It is not used
        when ``offsets`` are given.
    dispersion : {"auto", "gene", "common", "cluster"} or float, default="auto"
        ``"gene"`` estimates each gene's from its replicates, before clustering. ``"common"`` and
        ``"cluster"`` fit one, or one for each cluster, within EM, and need no replicates.
        ``"auto"`` is ``"gene"`` with replicates or a ``gene_dispersion``, else ``"common"``.
        A number is held fixed; 0 is the Poisson model.
    level : {"gene", "cluster"}, default="gene"
        With ``"cluster"`` a cluster's genes share one level, so level groups them too.
    algorithm : {"em", "da", "sa"}, default="em"
        Whether deterministic or simulated annealing precedes EM.
    init : {"model", "random"}, default="model"
        Centres start at genes' own profiles: drawn far apart in likelihood, or uniformly.
    n_init : int, default=5
        The number of starts. The best after ``init_iter`` steps goes on.
    init_iter : int, default=10
        The EM steps for each of several starts.
    weights_init : array-like of shape (n_components,), optional
        Starting weights.
    centers_init : array-like of shape (n_components, n_conditions), optional
        Starting centres, in place of ``init``.
    levels_init : array-like of shape (n_components,), optional
        Starting levels to go with ``centers_init``, for ``level="cluster"``.
    dispersion_init : float or array-like of shape (n_components,), optional
        The starting value of a shared dispersion.
    tol : float, default=1e-6
        EM has converged when five steps together gain at most this share of the objective.
    max_iter : int, default=1000
        The most EM steps. 0 evaluates the starting values.
    random_state : int, RandomState or None, default=None
        Seeds the starts, simulated annealing and :meth:`sample`.

    Attributes
    ----------
    weights_ : ndarray of shape (n_components,)
        The mixing proportions.
    centers_ : ndarray of shape (n_components, n_conditions)
        Log fold changes; each row sums to 0.
    levels_ : ndarray of shape (n_components,) or None
        The clusters' log levels, for ``level="cluster"``.
    profiles_ : ndarray of shape (n_components, n_conditions)
        The expected shares of a gene's reads; each row sums to 1.
    dispersion_ : float or ndarray
        One number, or one for each cluster, or one for each fitted gene.
    dispersion_kind_ : {"gene", "common", "cluster", "fixed"}
        What ``dispersion`` came to.
    fitted_with_ : tuple of str
        Which of ``"offsets"`` and ``"gene_dispersion"`` were given to ``fit``.
    size_factors_ : ndarray of shape (n_samples,)
        The samples' shares of the sequencing depth; from the mean offsets, if those are given.
    conditions_ : ndarray of shape (n_conditions,)
        The conditions, in order of first appearance.
    condition_index_ : ndarray of shape (n_samples,)
        Each column's position in ``conditions_``.
    labels_ : ndarray of shape (n_genes,)
        Each fitted gene's most probable cluster.
    log_likelihood_ : float
        The total, constants included, with each level at its maximum.
    objective_ : float
        What the fit maximised: the log-likelihood, with a Cox-Reid correction for the levels if
        dispersions are shared.
    n_parameters_ : int
        The weights, centres and shared dispersions, which BIC and ICL count. :meth:`aic` is the
        paper's, and counts each gene's levels and dispersion too.
    n_iter_ : int
        The EM steps taken after the start.
    converged_ : bool
        Whether ``tol`` was met.

    Examples
    --------
    >>> from skcoexpr.datasets import make_nb_mixture
    >>> counts, _, truth = make_nb_mixture(500, random_state=0, return_params=True)
    >>> model = NBMixtureSi(7, conditions=truth["conditions"], random_state=0)
    >>> model.fit(counts, offsets=truth["offsets"]).centers_.shape
    (7, 3)
    """

    __metadata_request__fit: ClassVar = _GENE_METADATA | WEIGHT_REQUEST
    __metadata_request__predict: ClassVar = _GENE_METADATA
    __metadata_request__predict_proba: ClassVar = _GENE_METADATA
    __metadata_request__score: ClassVar = _GENE_METADATA | WEIGHT_REQUEST

    def __init__(
        self,
        n_components: int = 1,
        *,
        conditions: Any = None,
        norm: Norm = "tmm",
        dispersion: str | float = "auto",
        level: str = "gene",
        algorithm: str = "em",
        init: str = "model",
        n_init: int = 5,
        init_iter: int = 10,
        weights_init: Any = None,
        centers_init: Any = None,
        levels_init: Any = None,
        dispersion_init: Any = None,
        tol: float = 1e-6,
        max_iter: int = 1000,
        random_state: Seed = None,
    ) -> None:
        self.n_components = n_components
        self.conditions = conditions
        self.norm = norm
        self.dispersion = dispersion
        self.level = level
        self.algorithm = algorithm
        self.init = init
        self.n_init = n_init
        self.init_iter = init_iter
        self.weights_init = weights_init
        self.centers_init = centers_init
        self.levels_init = levels_init
        self.dispersion_init = dispersion_init
        self.tol = tol
        self.max_iter = max_iter
        self.random_state = random_state

    def fit(
        self,
        X: Table,
        y: Any = None,
        sample_weight: Any = None,
        *,
        offsets: Any = None,
        gene_dispersion: Any = None,
    ) -> Self:
        """Fit the mixture.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_genes, n_samples)
            Counts.
        y : None
            Ignored.
        sample_weight : array-like of shape (n_genes,), optional
            A gene of weight 2 counts as two copies of it. Library sizes ignore the weights.
        offsets : array-like of shape (n_genes, n_samples), optional
            Natural logs of each cell's normalisation, library size included. They replace the
            log size factors. Later calls must then have offsets too; with ``level="cluster"``,
            they may have them only then.
        gene_dispersion : array-like of shape (n_genes,), optional
            Each gene's dispersion, in place of the estimate of ``dispersion="gene"``.

        Returns
        -------
        self
            The fitted mixture.
        """
        self._fit(X, sample_weight=sample_weight, offsets=offsets, gene_dispersion=gene_dispersion)
        return self

    def fit_predict(
        self,
        X: Table,
        y: Any = None,
        sample_weight: Any = None,
        *,
        offsets: Any = None,
        gene_dispersion: Any = None,
    ) -> Array:
        """Fit the mixture and return each gene's most probable cluster."""
        return self.fit(
            X, y, sample_weight, offsets=offsets, gene_dispersion=gene_dispersion
        ).labels_

    def predict(self, X: Table, *, offsets: Any = None, gene_dispersion: Any = None) -> Array:
        """Return each gene's most probable cluster, of shape (n_genes,)."""
        return self._evidence(X, offsets=offsets, gene_dispersion=gene_dispersion).labels

    def predict_proba(self, X: Table, *, offsets: Any = None, gene_dispersion: Any = None) -> Array:
        """Return the posterior probabilities, of shape (n_genes, n_components)."""
        return self._predict_proba(X, offsets=offsets, gene_dispersion=gene_dispersion)

    def score_samples(self, X: Table, *, offsets: Any = None, gene_dispersion: Any = None) -> Array:
        """Return each gene's log-likelihood, with its own levels maximised."""
        return self._score_samples(X, offsets=offsets, gene_dispersion=gene_dispersion)

    def score(
        self,
        X: Table,
        y: Any = None,
        sample_weight: Any = None,
        *,
        offsets: Any = None,
        gene_dispersion: Any = None,
    ) -> float:
        """Return the mean of :meth:`score_samples`, weighted by ``sample_weight``.

        Each gene is given its own levels, and under ``"gene"`` its own dispersion. So a held-out
        score compares numbers of clusters, and not kinds of dispersion.
        """
        return self._score(X, sample_weight, offsets=offsets, gene_dispersion=gene_dispersion)

    def sample(self, n_samples: int = 1, *, totals: Any = None) -> tuple[Array, Array]:
        """Draw genes from the fitted mixture, at its size factors.

        Parameters
        ----------
        n_samples : int, default=1
            The number of genes. Under ``"gene"`` they draw from the fitted dispersions.
        totals : float or array-like of shape (n_samples,), optional
            Each gene's expected total count. The default is 1000, or what ``levels_`` implies
            if it was fitted without offsets.

        Returns
        -------
        counts : ndarray
            A row for each gene, and the columns of the fitted table.
        labels : ndarray of shape (n_samples,)
            Each gene's cluster.
        """
        labels, rng = self._draw_labels(n_samples)
        means = (np.exp(self.centers_[:, self.condition_index_]) * self.size_factors_)[labels]
        if totals is None and self.levels_ is not None and "offsets" not in self.fitted_with_:
            means *= np.exp(self.levels_[labels, None])
        else:
            totals = self._check_totals(DEFAULT_TOTAL if totals is None else totals, n_samples)
            means *= (totals / means.sum(axis=1))[:, None]
        phi = np.atleast_1d(self.dispersion_)
        phi = phi[labels] if self.dispersion_kind_ == "cluster" else rng.choice(phi, n_samples)
        return draw_counts(means, phi, rng), labels

    def _prepare(
        self, X: Table, sample_weight: Any = None, offsets: Any = None, gene_dispersion: Any = None
    ) -> Problem:
        self._check_run()
        check_option("level", self.level, ("gene", "cluster"))
        check_option("algorithm", self.algorithm, ("em", "da", "sa"))
        check_option("init", self.init, ("model", "random"))
        check_integer("init_iter", self.init_iter, 0)
        counts = self._learn_design(X)
        given = {"offsets": offsets, "gene_dispersion": gene_dispersion}
        self.fitted_with_ = tuple(name for name, value in given.items() if value is not None)
        self.dispersion_kind_ = self._dispersion_kind(gene_dispersion is not None)
        if offsets is None:
            self.size_factors_ = estimate_size_factors(counts, self.norm, X)
        else:
            offsets = check_offsets(offsets, X, counts.shape)
            self.size_factors_ = softmax(offsets.mean(axis=0))
        family, counted = self._family(X, counts, offsets, gene_dispersion)
        # Levels need be no more exact than the test of convergence.
        family.precision = max(FULL_PRECISION, min(1e4 * self.tol, ROUGHEST_PRECISION))
        return Problem.of(family, counted, check_sample_weight(sample_weight, X, len(counts)))

    def _solve(self, problem: Problem) -> Evidence:
        family = problem.family
        assert isinstance(family, BoundedNBFamily)
        family = family.exact(is_corrected=True) if self._is_small(family) else family.with_bound()
        return super()._solve(replace(problem, family=family))

    def _climb(self, family: BoundedNBFamily, start: Mixture) -> Fit:
        if self._is_small(family) or self.max_iter == 0:
            return super()._climb(family, start)
        # Given centres may be converged already, and the bare bound would lead away from them.
        n_steps = 0 if self.centers_init is not None else self.max_iter // 2
        rough = climb(family.for_search(), start, Stopping(_ROUGH_TOL, n_steps))
        fit = family.polish(rough.mixture, self.tol, self.max_iter - rough.n_iter)
        return replace(fit, n_iter=rough.n_iter + fit.n_iter)

    def _is_small(self, family: BoundedNBFamily) -> bool:
        return family.n_genes * self.n_components <= _SMALL_FIT

    def _density(self, family: BoundedNBFamily) -> BoundedNBFamily:
        return family.exact(is_corrected=False)

    def _objective(self, family: BoundedNBFamily, fit: Fit, log_likelihood: float) -> float:
        return fit.objective if family.shared and family.gene_levels else log_likelihood

    def _parameters_for_each_gene(self) -> int:
        return len(self.weights_) * (self.levels_ is None) + (self.dispersion_kind_ == "gene")

    def _dispersion_kind(self, is_given: bool) -> str:
        if not isinstance(self.dispersion, str):
            check_number("dispersion", self.dispersion, most=1e6)
            return "fixed"
        check_option("dispersion", self.dispersion, ("auto", "gene", "common", "cluster"))
        if self.dispersion != "auto":
            return self.dispersion
        has_replicates = len(self.conditions_) < self.n_features_in_
        return "gene" if is_given or has_replicates else "common"

    def _family(
        self, X: Table, counts: Array, offsets: Array | None, given: Any
    ) -> tuple[BoundedNBFamily, Array]:
        counted, by_sample = genes_with_counts(counts)
        design = design_matrix(self.condition_index_)
        if offsets is None:
            offsets = np.log(self.size_factors_)[:, None]
        else:
            offsets = np.ascontiguousarray(offsets.T.compress(counted, axis=1))

        kind = self.dispersion_kind_
        dispersion: str | Array = kind
        if given is not None:
            if kind != "gene":
                raise ValueError(
                    f"gene_dispersion was given, but the model's dispersion is {kind}. "
                    'Fit with dispersion="gene", or drop gene_dispersion.'
                )
            given = in_gene_order(given, X, "gene_dispersion")
            dispersion = check_values("gene_dispersion", given, counted.shape)[counted]
        elif kind == "fixed":
            dispersion = np.array([self.dispersion], dtype=np.float64)
        elif kind == "gene":
            if design.shape[0] == design.shape[1]:
                raise ValueError(
                    'dispersion="gene" needs replicates, and no condition has two samples. '
                    'Name the replicates in conditions, use dispersion="common", or pass '
                    "gene_dispersion."
                )
            dispersion = gene_dispersions(by_sample, np.exp(offsets), design)
        return BoundedNBFamily(
            by_sample, offsets, design, dispersion, self.level == "gene"
        ), counted

    def _start(self, family: BoundedNBFamily, rng: np.random.RandomState) -> Mixture:
        if self.centers_init is not None:
            start = self._mixture_at(family, self._given_centers(family))
        elif self.n_components == 1:
            start = self._mixture_at(family, family.root()[:, : family.n_conditions])
        else:
            scout = family if self._is_small(family) else family.for_search()
            seeds = (distant_centers if self.init == "model" else random_centers)(
                scout, self.n_components, rng
            )
            starts = (self._mixture_at(family, centers) for centers in islice(seeds, self.n_init))
            short_run = Stopping(self.tol, self.init_iter)
            start = next(starts) if self.n_init == 1 else best_of(scout, starts, short_run)
        if self.algorithm == "em" or self.max_iter == 0:
            return start
        return anneal(family, start, rng if self.algorithm == "sa" else None)

    def _given_centers(self, family: BoundedNBFamily) -> Array:
        k = self.n_components
        shape = (k, family.n_conditions)
        centers = check_values("centers_init", self.centers_init, shape, signed=True)
        if np.abs(centers).max() > _LARGEST_CENTER:
            raise ValueError(
                f"centers_init must be natural logs of fold changes, within {_LARGEST_CENTER} of 0."
            )
        levels = family.root()[0, 0]
        if self.levels_init is not None and not family.gene_levels:
            levels = check_values("levels_init", self.levels_init, (k,), signed=True)[:, None]
        return centers - centers.mean(axis=1, keepdims=True) + levels

    def _mixture_at(self, family: BoundedNBFamily, centers: Array) -> Mixture:
        weights = np.full(len(centers), 1 / len(centers))
        if self.dispersion_init is None:
            return Mixture(weights, family.pack(centers))
        if family.shared is None:
            raise ValueError(
                'dispersion_init starts a "common" or "cluster" dispersion. To hold one fixed, '
                "pass it as dispersion, or as gene_dispersion to fit."
            )
        each = family.shared == "cluster" and np.ndim(self.dispersion_init) > 0
        given = check_values("dispersion_init", self.dispersion_init, weights.shape if each else ())
        return Mixture(weights, family.pack(centers, given))

    def _store(self, problem: Problem, fit: Fit) -> None:
        family, components = problem.whole, fit.mixture.components
        assert isinstance(family, BoundedNBFamily)
        log_means = components[:, : family.n_conditions]
        self.centers_ = log_means - log_means.mean(axis=1, keepdims=True)
        self.levels_ = None if family.gene_levels else log_means.mean(axis=1)
        self.profiles_ = softmax(self.centers_ + np.log(family.design @ self.size_factors_), axis=1)
        self.dispersion_: Any
        if family.phi is None:
            shared = np.exp(components[:, -1])
            self.dispersion_ = shared if family.shared == "cluster" else float(shared[0])
        elif self.dispersion_kind_ == "gene":
            self.dispersion_ = problem.spread(np.where(family.phi > 1e-29, family.phi, 0), 0)
        else:
            self.dispersion_ = float(self.dispersion)

    def _restore(
        self, X: Table, offsets: Any = None, gene_dispersion: Any = None
    ) -> tuple[Problem, Array]:
        counts = check_counts(X, self, reset=False)
        if offsets is not None:
            if self.levels_ is not None and "offsets" not in self.fitted_with_:
                raise ValueError(
                    "This model was fitted without offsets, so its levels_ are not on their scale. "
                    "Fit it with offsets too, or leave them out here."
                )
            offsets = check_offsets(offsets, X, counts.shape)
        elif "offsets" in self.fitted_with_:
            raise ValueError(
                "This model was fitted with offsets, so it needs offsets for these genes too. In a "
                "search or a pipeline, call sklearn.set_config(enable_metadata_routing=True)."
            )
        family, counted = self._family(X, counts, offsets, gene_dispersion)
        if gene_dispersion is None and "gene_dispersion" in self.fitted_with_:
            warning = EstimatedDispersionWarning(
                "This model was fitted with gene_dispersion and called without it, so these "
                "genes' dispersions were estimated from their replicates."
            )
            warnings.warn(warning, stacklevel=5)
        log_means = self.centers_ if self.levels_ is None else self.centers_ + self.levels_[:, None]
        return Problem.of(family, counted), family.pack(log_means, self.dispersion_)


def draw_counts(means: Array, dispersions: Array, rng: np.random.RandomState) -> Array:
    """Draw genes x samples of negative binomial counts, with a dispersion for each gene."""
    phi = np.maximum(dispersions, 1e-15)[:, None]
    return rng.poisson(means * rng.gamma(1 / phi, phi, size=means.shape))
