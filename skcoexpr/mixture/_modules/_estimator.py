"""The module mixture: genes grouped by how they move together over the samples."""

from dataclasses import replace
from typing import Any

import numpy as np

from skcoexpr._clustering import standardize
from skcoexpr._design import Design, damp_shallow, shared_error
from skcoexpr._engine import (
    EMPTY_WEIGHT,
    Evidence,
    Fit,
    Mixture,
    Problem,
    Stopping,
    best_of,
    covering_start,
    expect,
    kmeans_start,
)
from skcoexpr._expression import check_input
from skcoexpr._typing import Array, Norm, Seed, Table
from skcoexpr._validation import check_number
from skcoexpr.exceptions import SkcoexprError
from skcoexpr.mixture._background import BackgroundMixture
from skcoexpr.mixture._modules._family import FEWEST_GENES, ModuleFamily
from skcoexpr.mixture._modules._slant import learn_slant, slant_odds
from skcoexpr.mixture._modules._space import FLAT, learn_space, squared_lengths


class ModuleMixture(BackgroundMixture):
    """Find the modules of genes that move together over the samples, for any reason.

    The model never looks at the conditions. So it suits cohorts as well as experiments, and its
    modules can be tested against the design. A gene is a point whose direction is its course over
    the samples, on principal axes that are evened out, and whose length grows with how much it
    varies. A module is a ray from the origin. A background takes the genes that go with none, and
    has the label -1. The model is this package's own, and from no paper.

    :class:`~skcoexpr.model_selection.ModelSelectorCV` chooses the number of modules, and finds
    better fits than ``fit`` does alone.

    Parameters
    ----------
    n_components : int, default=1
        The number of modules, without the background. They are left empty if together they explain
        too little to justify even one, as in a table of noise.
    conditions : sequence of length n_samples, optional
        Each column's condition. They only keep the design's effects from being taken out with
        those of ``batches`` and ``covariates``.
    batches : sequence of length n_samples, or frame with a column for each factor, optional
        Donors or batches, whose effects are taken out of each gene. Those that lie within the
        conditions are subjects, and stay in.
    covariates : sequence of length n_samples, or frame with a column for each, optional
        Measurements such as RNA quality, whose slopes are taken out of each gene.
    norm : str, None or array-like, default="tmm"
        The normalisation, as in :func:`~skcoexpr.preprocessing.library_sizes`. After a filter,
        pass the sizes of the whole table. A named method applies only to counts.
    input : {"counts", "normalized", "log"}, default="counts"
        Raw counts, values such as TPM, or logarithms to base 2.
    whitening : float, default=0.75
        From 0 to 1: how far the principal axes are evened out. At 0 the largest trends take most
        modules; near 1 faint patterns count as much as those, and more genes are left out.
    min_membership : float, default=0.3
        A gene can join only the modules with whose course it correlates this much.
    n_init : int, default=1
        The number of starts. The first is from the densest crowds of genes and is not random; the
        others are from k-means.
    tol : float, default=2e-2
        EM has converged when five steps together gain at most this much for each gene, or along a
        sweep when one step does.
    max_iter : int, default=1000
        The most EM steps.
    random_state : int, RandomState or None, default=None
        Seeds the starts after the first.

    Attributes
    ----------
    courses_ : ndarray of shape (n_components, n_samples)
        Each module's log expression, centred and of length 1, without the whitening.
    weights_ : ndarray of shape (n_components + 1,)
        The mixing proportions. Here and in :meth:`predict_proba` the background comes last, so
        that the label -1 indexes it.
    labels_ : ndarray of shape (n_genes,)
        Each fitted gene's most probable module. It is -1 in the background, which includes any
        gene that does not vary.
    redundant_ : ndarray of bool of shape (n_components,)
        The modules that have fewer than five genes, or all but the same direction as another.
    size_factors_ : ndarray of shape (n_samples,)
        The samples' shares of the sequencing depth.
    library_error_ : ndarray of shape (n_samples,)
        What the steady genes still share under those sizes, in natural logs. It is taken out of
        every gene.
    pseudocount_ : float
        Added to normalised values before their logs are taken: four reads' worth.
    log_likelihood_, objective_ : float
        Of the genes' points. The space is learnt from the table, so they compare numbers of
        modules, and not other arguments.
    n_parameters_ : int
        The weights, the rays and the background.
    n_iter_ : int
        The EM steps taken after the start.
    converged_ : bool
        Whether ``tol`` was met.

    Examples
    --------
    >>> from skcoexpr import ModelSelectorCV
    >>> from skcoexpr.datasets import make_cohort
    >>> counts, _ = make_cohort(1000, n_samples=40, n_modules=4, random_state=0)
    >>> selector = ModelSelectorCV(ModuleMixture()).fit(counts)
    >>> selector.best_k_, selector.predict_proba(counts).shape
    (4, (1000, 5))
    """

    _usual_criterion = "resolution"

    def __init__(
        self,
        n_components: int = 1,
        *,
        conditions: Any = None,
        batches: Any = None,
        covariates: Any = None,
        norm: Norm = "tmm",
        input: str = "counts",
        whitening: float = 0.75,
        min_membership: float = 0.3,
        n_init: int = 1,
        tol: float = 2e-2,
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
        self.min_membership = min_membership
        self.n_init = n_init
        self.tol = tol
        self.max_iter = max_iter
        self.random_state = random_state

    def _prepare(self, X: Table, sample_weight: Any = None) -> Problem:
        self._check_run()
        check_number("whitening", self.whitening, most=1)
        check_number("min_membership", self.min_membership, most=1)
        table, given, design = self._learn_scale(X, sample_weight)
        self._design = design.to_plain()
        centered, varies = self._read(table)
        if not (weights := varies * (1.0 if given is None else given)).any():
            raise SkcoexprError(
                f"No gene of the table (n_samples={len(table)}, n_features={table.shape[1]}) "
                "varies over the samples once it is normalised and any batches and covariates are "
                "taken out, so there are no modules. Give more samples, or fewer batches."
            )
        self.library_error_ = shared_error(centered, weights, is_whole=isinstance(self.norm, str))
        corrected = centered - self.library_error_
        space = learn_space(corrected, weights, self.whitening)
        self._slant = learn_slant(corrected, weights, space, design)
        del corrected
        self._axes, self._scales, self._unit = space
        return Problem.of(*self._family(centered, varies), given)

    def _corrected(self, logs: Array) -> Array:
        logs = Design.from_plain(self._design).correct(logs)
        return np.subtract(logs, self.library_error_, out=logs)

    def _read(self, table: Array) -> tuple[Array, Array]:
        """Return the centred logs, and which genes vary."""
        logs = damp_shallow(self._logs(table), self._depths())
        logs = Design.from_plain(self._design).correct(logs)
        logs -= logs.mean(axis=1, keepdims=True)
        # Normalising makes a constant gene mirror the library sizes.
        return logs, (squared_lengths(logs) > FLAT**2) & (np.ptp(table, axis=1) > 0)

    def _family(self, centered: Array, varies: Array) -> tuple[ModuleFamily, Array]:
        """Return the family of the genes that have a direction, and their mask."""
        centered -= self.library_error_
        whitened = centered @ self._axes / self._scales
        counted = varies & (squared_lengths(whitened) > FLAT**2)
        # With no length noise joins in, and with all of it genes are grouped by their strength.
        shrink = (squared_lengths(whitened[counted]) * self._unit) ** -0.25
        floors = self.min_membership * np.sqrt(squared_lengths(centered)[counted]) * shrink
        points = whitened[counted] * shrink[:, None]
        return ModuleFamily(points, self._scales, floors, slant_odds(points, self._slant)), counted

    def _start(self, family: ModuleFamily, rng: np.random.RandomState) -> Mixture:
        size = self.n_components + 1
        others = (kmeans_start(family, size, rng) for _ in range(self.n_init - 1))
        return best_of(family, (covering_start(family, size), *others), Stopping(self.tol, 10))

    def _adopt(self, problem: Problem, fit: Fit) -> Evidence:
        family, components = problem.family, fit.mixture.components
        alone = expect(family, Mixture(np.ones(1), components[:1])).objective
        price = components.shape[1] * np.log(family.total_weight) / 2
        is_slight = fit.objective - alone < price or fit.statistics[1:, 0].sum() < FEWEST_GENES
        # Along a single axis, any two genes correlate perfectly.
        if is_slight or len(self._scales) == 1:
            weights = np.append(1.0, np.full(len(components) - 1, EMPTY_WEIGHT))
            fit = replace(fit, mixture=Mixture(weights, components))
        evidence = super()._adopt(problem, fit)
        is_empty = np.bincount(self.labels_ + 1, minlength=len(components)) == 0
        self.redundant_ = (is_empty | family.redundant(fit.mixture))[1:]  # type: ignore[attr-defined]
        return evidence

    def _store(self, problem: Problem, fit: Fit) -> None:
        super()._store(problem, fit)
        self._components = fit.mixture.components
        directions = self._components[1:, : len(self._scales)]
        self.courses_ = standardize(directions * self._scales @ self._axes.T)

    def _read_genes(self, X: Table) -> Problem:
        """Return the genes as every fit of a sweep sees them. The methods take that for ``X``."""
        return Problem.of(*self._family(*self._read(check_input(X, self.input, self, reset=False))))

    def _restore(self, X: Table | Problem) -> tuple[Problem, Array]:
        return X if isinstance(X, Problem) else self._read_genes(X), self._components
