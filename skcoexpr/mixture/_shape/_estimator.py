"""The shape mixture: genes grouped by the direction of their response."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from skcoexpr._clustering import standardize
from skcoexpr._design import Design, quiet_error, refine_size_factors
from skcoexpr._engine import (
    EMPTY_WEIGHT,
    Evidence,
    Fit,
    Mixture,
    Problem,
    Stopping,
    best_of,
    expect,
    kmeans_start,
    n_parameters,
)
from skcoexpr._expression import check_input, faint_level, to_logs
from skcoexpr._typing import Array, Norm, Seed, Table
from skcoexpr._validation import check_number
from skcoexpr.exceptions import FailedFitError
from skcoexpr.mixture._background import BackgroundMixture
from skcoexpr.mixture._shape._family import ShapeFamily
from skcoexpr.mixture._shape._reader import Reader

# Enough to rank the starts, as in small-EM.
_STEPS_FOR_A_START = 10


class _ShapeProblem(Problem):
    def obstacles(self, name: str, ks: Sequence[int]) -> dict[int, FailedFitError]:
        found = super().obstacles(name, ks)
        if self.family.points(slice(1)).shape[1] > 1:
            return found
        for k in (k for k in ks if k > 2):
            message = f"{name}={k} is too many: with two conditions a gene can only go up or down."
            found[k] = FailedFitError(f"{message} Lower {name}.", ks=[k], reason="design", limit=2)
        return found


class ShapeMixture(BackgroundMixture):
    """Cluster genes by the shape of their response, whatever its strength.

    A gene's shape is the direction of its centred log expression. Each cluster is a von
    Mises-Fisher distribution about one direction (Banerjee et al. 2005), widened for each gene by
    its own noise, so that a noisy gene has little say and a diffuse posterior. A background takes
    the genes that do not change or fit no cluster, and has the label -1. With two conditions the
    shapes are up and down. The model as a whole is this package's own, and from no paper.

    Parameters
    ----------
    n_components : int, default=1
        The number of clusters, without the background. A lone one is left empty if by BIC the
        background alone fits as well.
    conditions : sequence of length n_samples, optional
        Each column's condition. By default every column is its own, and the only noise that is
        known is that of counting.
    batches : sequence of length n_samples, or frame with a column for each factor, optional
        Donors or batches, whose effects are taken out of each gene. Those that lie within the
        conditions are subjects: differences between them are the noise of effects between them.
    covariates : sequence of length n_samples, or frame with a column for each, optional
        Measurements such as RNA quality, whose slopes are taken out of each gene.
    norm : str, None or array-like, default="tmm"
        The normalisation, as in :func:`~skcoexpr.preprocessing.library_sizes`. A named method
        applies only to counts; after a filter, pass the sizes of the whole table. The model
        corrects the sizes, of any input, so that the unchanged genes are flat: with replicates as
        :func:`~skcoexpr.preprocessing.steady_library_sizes` does, unless they are given, and
        without replicates by what the quietest genes share. None stands as it is.
    input : {"counts", "normalized", "log"}, default="counts"
        Raw counts, values such as TPM, or logarithms to base 2.
    whitening : float, default=0.85
        From 0 to 1: how far the principal axes of the shapes are evened out. At 0 the one or two
        largest trends take most clusters; near 1 faint patterns count as much as those.
    replicate_weight : float, default=1.0
        How much it counts, beside the response, that genes vary together between replicates. It
        applies only in a table where they do. Towards 0 only the condition means are compared.
    background : bool, default=True
        Without one, -1 is only for genes that are exactly the same in every condition.
    n_init : int, default=5
        The number of k-means starts. The best after ten steps goes on.
    tol : float, default=1e-5
        EM has converged when five steps together gain at most this much for each gene and axis.
    max_iter : int, default=1000
        The most EM steps.
    random_state : int, RandomState or None, default=None
        Seeds the starts.

    Attributes
    ----------
    shapes_ : ndarray of shape (n_components, n_conditions)
        Each cluster's log expression, centred and of length 1, without the whitening.
    weights_ : ndarray of shape (n_components + 1,)
        The mixing proportions. Here and in :meth:`predict_proba` the background comes last, so
        that the label -1 indexes it.
    directions_ : ndarray of shape (n_components, n_axes)
        The clusters' centres in the whitened space.
    spreads_ : ndarray of shape (n_components,)
        About the mean squared angle there between a centre and its genes, were they noiseless.
    labels_ : ndarray of shape (n_genes,)
        Each fitted gene's most probable cluster. It is -1 in the background, which includes any
        gene with no counts.
    size_factors_ : ndarray of shape (n_samples,)
        The samples' shares of the sequencing depth.
    pseudocount_ : float
        Added to normalised values before their logs are taken: four reads' worth.
    conditions_ : ndarray of shape (n_conditions,)
        The conditions, in order of first appearance.
    condition_index_ : ndarray of shape (n_samples,)
        Each column's position in ``conditions_``.
    log_likelihood_, objective_ : float
        Of the genes' directions and the logs of their F statistics. The space is learnt from the
        table, so they compare numbers of clusters, and not other arguments.
    n_parameters_ : int
        The weights, directions and spreads.
    n_iter_ : int
        The EM steps taken after the start.
    converged_ : bool
        Whether ``tol`` was met.

    Examples
    --------
    >>> from skcoexpr.datasets import make_experiment
    >>> counts, _, truth = make_experiment(1000, n_shapes=4, return_params=True, random_state=0)
    >>> design = {"conditions": truth["conditions"], "batches": truth["batches"]}
    >>> model = ShapeMixture(4, **design, random_state=0).fit(counts)
    >>> model.shapes_.shape, model.predict_proba(counts).shape
    ((4, 8), (1000, 5))
    """

    _usual_criterion = "distinct"

    def __init__(
        self,
        n_components: int = 1,
        *,
        conditions: Any = None,
        batches: Any = None,
        covariates: Any = None,
        norm: Norm = "tmm",
        input: str = "counts",
        whitening: float = 0.85,
        replicate_weight: float = 1.0,
        background: bool = True,
        n_init: int = 5,
        tol: float = 1e-5,
        max_iter: int = 1000,
        random_state: Seed = None,
    ) -> None:
        self.n_components = n_components
        self.conditions = conditions
        self.batches = batches
        self.covariates = covariates
        self.norm = norm
        self.input = input
        self.whitening = whitening
        self.replicate_weight = replicate_weight
        self.background = background
        self.n_init = n_init
        self.tol = tol
        self.max_iter = max_iter
        self.random_state = random_state

    def _prepare(self, X: Table, sample_weight: Any = None) -> Problem:
        self._check_run()
        check_number("whitening", self.whitening, most=1)
        check_number("replicate_weight", self.replicate_weight)
        table, given, design = self._learn_scale(X, sample_weight)
        if len(design.conditions) > 1 and not design.contrasts.size:
            raise ValueError(
                f"The batches and covariates explain every difference between the {table.shape[1]} "
                "samples, so no shape is left. Leave one of them out."
            )
        if not design.contrasts.size:
            raise ValueError(
                "A shape needs two or more conditions, and the samples of X "
                f"(n_features={table.shape[1]}) have one. Name the samples' conditions in "
                "conditions, or leave it out to compare the samples themselves."
            )
        self.conditions_, self.condition_index_ = design.conditions, design.condition_index
        weights = np.ones(len(table)) if given is None else given
        self._factors = self._steady_factors(table, weights, design)
        if self.input == "counts" and design.df:
            self.size_factors_ = self._factors

        logs, depths = self._read(table)
        settings = {"whitening": self.whitening, "replicate_weight": self.replicate_weight}
        faint = faint_level(table, self.input)
        reader, test = Reader.learn(logs, depths, weights, design, faint, **settings)
        family, counted = reader.family(logs, test, self.background)
        if not weights[counted].any():
            raise ValueError(
                f"No gene of X (n_samples={len(table)}) differs between the conditions once it is "
                "normalised, so there is no shape to cluster. Check conditions and norm."
            )
        self._reader = reader.to_plain()
        return _ShapeProblem.of(family, counted, given)

    def _steady_factors(self, table: Array, weights: Array, design: Design) -> Array:
        """Correct the size factors, or the unchanged genes share their error and form a cluster."""
        first = self.size_factors_
        if self.norm is None or (design.df and not isinstance(self.norm, str)):
            return first
        if design.df:
            return refine_size_factors(table, self.input, first, design, may_be_listed=True)
        logs = design.correct(self._logs(table))
        logs -= logs.mean(axis=1, keepdims=True)
        return first * np.exp(quiet_error(logs, weights))

    def _read(self, table: Array) -> tuple[Array, Array | None]:
        """Return the logs that the model compares, and for counts their libraries' depths."""
        logs = to_logs(table, self.input, self._factors, self.pseudocount_)
        if self.input == "log" and not np.array_equal(self._factors, self.size_factors_):
            # Such as those of no reads, which no error in the sizes has moved.
            logs[np.ptp(table, axis=1) == 0] = 0
        return logs, self._factors * len(self._factors) if self.input == "counts" else None

    def _corrected(self, logs: Array) -> Array:
        return Reader.from_plain(self._reader).design.correct(logs)

    def _start(self, family: ShapeFamily, rng: np.random.RandomState) -> Mixture:
        size = self.n_components + family.traits.n_background
        starts = (kmeans_start(family, size, rng) for _ in range(self.n_init))
        return best_of(family, starts, Stopping(self.tol, _STEPS_FOR_A_START))

    def _adopt(self, problem: Problem, fit: Fit) -> Evidence:
        if self.background and self.n_components == 1:
            # No smaller K could show that a lone cluster is chance, so BIC judges it here.
            family = problem.family
            empty = replace(fit.mixture, weights=np.array([1, EMPTY_WEIGHT]))
            price = n_parameters(family, 2) * np.log(family.total_weight) / 2
            if fit.objective - expect(family, empty).objective < price:
                fit = replace(fit, mixture=empty)
        return super()._adopt(problem, fit)

    def _store(self, problem: Problem, fit: Fit) -> None:
        super()._store(problem, fit)
        clusters = fit.mixture.components[problem.family.traits.n_background :]
        self.directions_, self.spreads_ = clusters[:, :-1], clusters[:, -1]
        to_means = Reader.from_plain(self._reader).space.to_means
        self.shapes_ = standardize(self.directions_[:, : len(to_means)] @ to_means)

    def _read_genes(self, X: Table) -> Problem:
        """Return what serves the fits of every K, in place of the table."""
        logs, depths = self._read(check_input(X, self.input, self, reset=False))
        reader = Reader.from_plain(self._reader)
        return Problem.of(*reader.family(logs, reader.test(logs, depths), self.background))

    def _restore(self, X: Table | Problem) -> tuple[Problem, Array]:
        problem = X if isinstance(X, Problem) else self._read_genes(X)
        assert isinstance(problem.whole, ShapeFamily)
        return problem, problem.whole.pack(self.directions_, self.spreads_)

    def _space(self, X: Table) -> Array:
        problem = self._read_genes(X)
        return problem.spread(problem.whole.distinct_rows(slice(None)), 0)

    def __setstate__(self, state: dict[str, Any]) -> None:
        since = {"_factors": state["size_factors_"]} if "size_factors_" in state else {}
        super().__setstate__({"covariates": None} | since | state)
