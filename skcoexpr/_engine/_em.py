"""The EM loop that every family shares."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from skcoexpr._engine._density import Density, best_rows, one_hot, soften, weighted_sum
from skcoexpr._engine._family import Collapsible, Family
from skcoexpr._engine._linear import LinearFamily
from skcoexpr._engine._measures import objective_scale
from skcoexpr._engine._mixture import Fit, Mixture, Partition
from skcoexpr._engine._partition import reassign, share_out
from skcoexpr._typing import Array

# The weight of an empty component: as good as 0, with a finite log.
EMPTY_WEIGHT = 1e-200
_EMPTY_MASS = 1e-12
_MAX_HALVINGS = 8
_WINDOW = 5


@dataclass(frozen=True)
class Stopping:
    """When a run of EM ends.

    Attributes
    ----------
    tol : float
        It has converged when five steps together gain at most this share of the objective, or
        one plain step a hundredth of that.
    max_iter : int
        The most passes over the genes after the first.
    plain_steps : int
        Momentum starts after this many steps, once EM has settled on an optimum to climb.
    good_enough : callable, optional
        Given the fit and its last gain, ends the run early.
    """

    tol: float
    max_iter: int
    plain_steps: int = 1
    good_enough: Callable[[Fit, float], bool] | None = None


def _prepare(family: Density, mixture: Mixture) -> Any:
    return family.prepare(mixture.components, np.log(np.maximum(mixture.weights, EMPTY_WEIGHT)))


def blocks(family: Density, mixture: Mixture) -> Iterator[tuple[slice, Array, Any]]:
    """Yield each block of genes with the family's ``log_joint`` on it."""
    prepared = _prepare(family, mixture)
    n_blocks = -(-family.n_genes // family.block_size(len(mixture)))
    size = -(-family.n_genes // max(n_blocks, 1))
    for block in range(n_blocks):
        genes = slice(block * size, (block + 1) * size)
        yield genes, *family.log_joint(prepared, genes)


def expect(
    family: Family, mixture: Mixture, n_iter: int = 0, known: Partition | None = None
) -> Fit:
    """Evaluate the objective and gather the statistics: the E-step.

    A ``known`` partition saves time for the genes that clearly belong where it has them.
    """
    weights = family.gene_weights
    objective = weighted_sum(family.constants, weights)
    if family.traits.has_features and (known or family.constraints.hard):
        assert isinstance(family, LinearFamily)
        coefficients = _prepare(family, mixture)
        if known is None or family.constraints.hard:
            known = reassign(family, coefficients, known)
            found: tuple[float, Array] | None = 0.0, known.statistics
        else:
            found = share_out(family, coefficients, known)
        if found:
            objective += found[0] + float(np.vdot(coefficients, known.statistics))
            return Fit(mixture, objective, found[1], n_iter, partition=known)

    statistics: Any = 0
    for genes, block, work in blocks(family, mixture):
        scale = some = None if weights is None else weights[genes]
        if family.constraints.hard:
            log_density = block.max(axis=0)
            block[...] = one_hot(best_rows(block, log_density), len(block))
        else:
            total, log_density = soften(block)
            scale = np.divide(1 if some is None else some, total, out=total)
        objective += weighted_sum(log_density, some)
        statistics = statistics + family.statistics(work, block, scale)
    return Fit(mixture, objective, statistics, n_iter)


def maximize(family: Family, statistics: Array, components: Array) -> Mixture:
    """Update the weights and the components: the M-step. Empty components stay as they are."""
    mass = statistics[:, 0]
    if mass.min() > _EMPTY_MASS:
        updated = family.maximize(statistics, components)
    else:
        filled = mass > _EMPTY_MASS
        updated = components.copy()
        updated[filled] = family.maximize(statistics[filled], components[filled])
        updated[~filled, family.traits.shared_from :] = updated[
            filled.argmax(), family.traits.shared_from :
        ]
    updated[: family.constraints.n_fixed] = components[: family.constraints.n_fixed]
    return make_mixture(family, mass, updated)


def make_mixture(family: Family, mass: Array, components: Array) -> Mixture:
    """Return the mixture with weights in proportion to ``mass``, unless they are held equal."""
    if family.constraints.equal_weights:
        return Mixture(np.full(len(mass), 1 / len(mass)), components)
    return Mixture(np.maximum(mass / mass.sum(), EMPTY_WEIGHT), components)


def assign(family: Family, mixture: Mixture, shares_of: Callable[[slice, Array], Array]) -> Mixture:
    """Take an M-step from the posteriors that ``shares_of(genes, log_joint)`` makes up."""
    weights = family.gene_weights
    statistics: Any = 0
    for genes, block, work in blocks(family, mixture):
        scale = None if weights is None else weights[genes]
        statistics += family.statistics(work, shares_of(genes, block), scale)
    return maximize(family, statistics, mixture.components)


def climb(
    family: Family, start: Mixture, stopping: Stopping, known: Partition | None = None
) -> Fit:
    """Run EM with momentum. The objective never falls: a step that loses is taken back."""
    family = family.for_run()
    fit = expect(family, start, 0, known)
    n_iter, streak, last_target = 0, 1 - stopping.plain_steps, fit.mixture
    recent = deque([-np.inf, fit.objective], maxlen=_WINDOW + 1)
    has_stalled = converged = False
    is_discrete = family.constraints.hard and family.traits.exact_m_step
    while n_iter < stopping.max_iter and not converged:
        n_iter += 1
        small = stopping.tol * objective_scale(family, fit.objective)
        target = maximize(family, fit.statistics, fit.mixture.components)
        is_plain = streak <= 0 or has_stalled
        proposal = target
        if not is_plain:
            proposal = _along(family, target, last_target, -streak / (streak + 1.5))
        trial = expect(family, proposal, n_iter, fit.partition)
        if is_plain and not family.traits.exact_m_step:
            trial = _backtrack(family, fit, trial, small)

        gain = trial.objective - fit.objective
        # Once no gene moves, the next step would be this one again.
        is_fixed = is_discrete and bool((trial.statistics == fit.statistics).all())
        if gain >= 0:
            fit, last_target = trial, target
        streak = streak + 1 if gain > 0 else 0
        recent.append(fit.objective)
        # On a long gentle slope one step gains little, but a few with momentum show the slope.
        has_stalled = is_fixed or not gain > small / 100 or fit.objective - recent[0] <= small
        converged = is_plain and has_stalled
        if stopping.good_enough and (is_plain or gain >= 0) and stopping.good_enough(fit, gain):
            break
    return replace(fit, n_iter=n_iter, converged=converged)


def _along(family: Family, origin: Mixture, toward: Mixture, distance: float) -> Mixture:
    """Go part of the way from one mixture to another; a negative distance leads away."""
    weights = origin.weights + distance * (toward.weights - origin.weights)
    components = origin.components + distance * (toward.components - origin.components)
    components = family.project(components, origin.components)
    components[: family.constraints.n_fixed] = origin.components[: family.constraints.n_fixed]
    return make_mixture(family, np.maximum(weights, origin.weights / 2), components)


def _backtrack(family: Family, fit: Fit, trial: Fit, small: float) -> Fit:
    """Shorten an M-step that overshot, as a Newton step can."""
    for _ in range(_MAX_HALVINGS):
        if trial.objective >= fit.objective - max(small, 1e-12 * abs(fit.objective)):
            break
        trial = expect(family, _along(family, fit.mixture, trial.mixture, 0.5), trial.n_iter)
    return trial


def mend(family: Family, fit: Fit) -> Fit:
    """Have the family repair degenerate components, so that fits can be compared fairly."""
    if not isinstance(family, Collapsible):
        return fit
    components, collapsed = family.repair(fit)
    if not collapsed:
        return fit
    mended = expect(family, Mixture(fit.mixture.weights, components), fit.n_iter, fit.partition)
    return replace(mended, converged=fit.converged, collapsed=collapsed)


def anneal(family: Family, mixture: Mixture, rng: np.random.RandomState | None) -> Mixture:
    """Cool from temperature 2 to 0.1, by a factor of 0.9 a step (Si et al. 2014).

    Annealing is simulated, with one draw for each gene, if there is a generator, and
    deterministic if not.
    """

    def tempered(genes: slice, block: Array) -> Array:
        if rng is None:
            # Deterministic annealing tempers the density, and leaves the weight as it is.
            block += (temperature - 1) * np.log(np.maximum(mixture.weights, EMPTY_WEIGHT))[:, None]
        block /= temperature
        block /= soften(block)[0]
        if rng is None:
            return block
        drawn = (block.cumsum(axis=0)[:-1] < rng.random_sample(block.shape[1])).sum(axis=0)
        return one_hot(drawn, len(block))

    temperature = 2.0
    while temperature > 0.1:
        mixture = assign(family, mixture, tempered)
        temperature *= 0.9
    return mixture
