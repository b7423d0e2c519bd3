"""The shape mixture: genes grouped by the direction of their response."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.utils import Tags

from skcoexpr._clustering import standardize
from skcoexpr._design import make_design, refine_size_factors
from skcoexpr._engine import (
    Evidence,
    Fit,
    Mixture,
    Problem,
    Stopping,
    best_of,
    kmeans_start,
    posteriors,
)
from skcoexpr._expression import (
    PSEUDOCOUNT,
    check_input,
    faint_level,
    input_size_factors,
    read_unit,
    to_logs,
    warn_if_not_counts,
)
from skcoexpr._typing import Array, Norm, Seed, Table
from skcoexpr._validation import check_number, check_sample_weight
from skcoexpr.exceptions import FailedFitError
from skcoexpr.mixture._base import BaseMixture
from skcoexpr.mixture._shape._family import ShapeFamily
from skcoexpr.mixture._shape._reader import Reader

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


class ShapeMixture(BaseMixture):
    """Cluster genes by the shape of their response, whatever its strength.

    A gene's shape is the direction of its centred log expression. Each cluster is a von
    Mises-Fisher distribution about one direction (Banerjee et al. 2005), widened for each gene by
    its own noise, so that a noisy gene has little say and a diffuse posterior. A background takes
    the genes that do not change or fit no cluster, and has the label -1. With two conditions the
    shapes are up and down. The model as a whole is this package's own, and from no paper.

    Parameters
    ----------
    n_components : int, default=1
        The number of clusters, without the background.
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
        applies only to counts. With replicates, the model then corrects any kind of input as
        :func:`~skcoexpr.preprocessing.steady_library_sizes` does. Given sizes stand as they are:
        after a filter, pass that function's sizes of the whole table.
    input : {"counts", "normalized", "log"}, default="counts"
        Raw counts, values such as TPM, or logarithms to base 2.
    whitening : float, default=0.85
        From 0 to 1: how far the principal axes of the shapes are evened out. At 0 the one or two
        largest trends take most clusters; near 1 faint patterns count as much as those.
    replicate_weight : float, default=1.0
        How much it counts, beside the response, that genes vary together between replicates. It
        applies only in a table where they do. At 0 only the condition means are compared.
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
    weights_init = None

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

    def predict_proba(self, X: Table) -> Array:
        """Return the posteriors, of shape (n_genes, n_components + 1); the background's is last."""
        problem, mixture = self._applied_to(X)
        found, first = posteriors(problem.whole, mixture), problem.whole.traits.n_background
        found = np.column_stack([found[:, first:], found[:, :first].sum(axis=1)])
        return problem.spread(found, np.eye(found.shape[1])[-1])

    def score(self, X: Table, y: Any = None, sample_weight: Any = None) -> float:
        """Return the mean of :meth:`score_samples`. It compares numbers of clusters, and no more.

        It is a density of the genes' directions and F statistics, and the design, ``norm``,
        ``whitening`` and ``replicate_weight`` change what those are. So do not search over them
        by it: it can be higher when real batches are left out.
        """
        return super().score(X, y, sample_weight)

    def _prepare(self, X: Table, sample_weight: Any = None) -> Problem:
        self._check_run()
        check_number("whitening", self.whitening, most=1)
        check_number("replicate_weight", self.replicate_weight)
        table = check_input(X, self.input, self)
        if self.input == "counts":
            warn_if_not_counts(table)
        given = check_sample_weight(sample_weight, X, len(table))
        design = make_design(self.conditions, self.batches, X, table.shape[1], self.covariates)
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
        first = refined = input_size_factors(table, self.input, self.norm, X)
        if isinstance(self.norm, str):
            # Or the genes that do not change would share the sizes' error, and form a cluster.
            refined = refine_size_factors(table, self.input, first, design, may_be_listed=True)
        # Values that came normalised are shown as they came.
        self.size_factors_ = refined if self.input == "counts" else first
        self._offsets = np.log(refined / self.size_factors_)
        self.pseudocount_ = PSEUDOCOUNT * read_unit(table, self.input, given)

        logs, weights = self._compared_logs(table), np.ones(len(table)) if given is None else given
        settings = {"whitening": self.whitening, "replicate_weight": self.replicate_weight}
        faint = faint_level(table, self.input)
        reader, test = Reader.learn(logs, self._depths(), weights, design, faint, **settings)
        family, counted = reader.family(logs, test, self.background)
        if not weights[counted].any():
            raise ValueError(
                f"No gene of X (n_samples={len(table)}) differs between the conditions once it is "
                "normalised, so there is no shape to cluster. Check conditions and norm."
            )
        self._reader = reader.to_plain()
        return _ShapeProblem.of(family, counted, given)

    def _logs(self, table: Array) -> Array:
        return to_logs(table, self.input, self.size_factors_, self.pseudocount_)

    def _compared_logs(self, table: Array) -> Array:
        logs = self._logs(table)
        logs -= self._offsets
        return logs

    def _depths(self) -> Array | None:
        return self.size_factors_ * len(self.size_factors_) if self.input == "counts" else None

    def _start(self, family: ShapeFamily, rng: np.random.RandomState) -> Mixture:
        size = self.n_components + family.traits.n_background
        starts = (kmeans_start(family, size, rng) for _ in range(self.n_init))
        return best_of(family, starts, Stopping(self.tol, _STEPS_FOR_A_START))

    def _store(self, problem: Problem, fit: Fit) -> None:
        first, weights = problem.family.traits.n_background, fit.mixture.weights
        self.weights_ = np.append(weights[first:], weights[:first].sum())
        clusters = fit.mixture.components[first:]
        self.directions_, self.spreads_ = clusters[:, :-1], clusters[:, -1]
        to_means = Reader.from_plain(self._reader).space.to_means
        self.shapes_ = standardize(self.directions_[:, : len(to_means)] @ to_means)

    def _weigh(self, problem: Problem, mixture: Mixture) -> Evidence:
        evidence = super()._weigh(problem, mixture)
        labels = evidence.labels - problem.whole.traits.n_background
        return replace(evidence, labels=np.where(problem.counted, labels, -1))

    def _restore(self, X: Table) -> tuple[Problem, Array]:
        logs = self._compared_logs(check_input(X, self.input, self, reset=False))
        reader = Reader.from_plain(self._reader)
        family, counted = reader.family(logs, reader.test(logs, self._depths()), self.background)
        return Problem.of(family, counted), family.pack(self.directions_, self.spreads_)

    def _applied_to(
        self, X: Table, sample_weight: Any = None, **metadata: Any
    ) -> tuple[Problem, Mixture]:
        problem, mixture = super()._applied_to(X, sample_weight, **metadata)
        # The engine has its fixed components first.
        weights = np.roll(self.weights_, 1) if self.background else self.weights_[:-1]
        return problem, replace(mixture, weights=weights)

    def _space(self, X: Table) -> Array:
        problem = self._restore(X)[0]
        return problem.spread(problem.whole.points(slice(None)), 0)

    def _log2_expression(self, X: Table) -> tuple[Array, Array]:
        """Return log2 ratios to each gene's mean without batch effects, and which have counts."""
        table = check_input(X, self.input, self, reset=False)
        logs = Reader.from_plain(self._reader).design.correct(self._logs(table))
        logs -= logs.mean(axis=1, keepdims=True)
        # A log of 0 is a value like any other, but a gene that has nothing else was not seen.
        return logs / np.log(2), np.count_nonzero(table, axis=1) > 0

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__({"covariates": None, "_offsets": 0.0} | state)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.positive_only = self.input != "log"
        return tags
