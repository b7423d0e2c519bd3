"""The descending path: start with too many clusters, and take the least useful away.

It suits a family whose clusters are many, small and found by a start that covers the genes. No
step draws a random number.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from skcoexpr._engine import (
    Descending,
    Family,
    Fit,
    Mixture,
    Stopping,
    blocks,
    climb,
    count_distinct,
    covering_start,
    make_mixture,
    maximize,
    n_leading,
    objective_scale,
    soften,
)
from skcoexpr._typing import Array
from skcoexpr.model_selection.parallel import Progress

# Descents reach down from this K, or its double and so on, and start a quarter above it.
USUAL_TOP, _SPARE = 120, 1.25
# A step takes away this share of the clusters. Among many, single ones are not worth a fit each.
_STEP = 1 / 20
_GENES_FOR_A_SPARE = 5
# What a cluster is worth is measured again once its weight has changed by this share.
_STALE = 0.1


def rungs(last: int) -> list[int]:
    """Return the K up to ``last`` at which a descent stops: each up to 40, and then 5% apart."""
    ks = [1]
    while (k := ks[-1] + max(1, int(ks[-1] * _STEP))) <= last:
        ks.append(k)
    return ks


def descend(family: Family, sizes: Sequence[int], tol: float, max_iter: int) -> dict[int, Fit]:
    """Return a fit for each of the increasing ``sizes``, which count any background.

    It is the same whichever others are wanted, if they are all rungs up to the usual top.
    """
    first = family.traits.n_background
    last = sizes[-1] - first
    top = USUAL_TOP * 2 ** int(np.ceil(np.log2(max(last / USUAL_TOP, 1))))
    start = min(round(_SPARE * top), int(family.total_weight) // _GENES_FOR_A_SPARE)
    start = count_distinct(family, max(start, last))
    on_the_way = (first + k for k in (*rungs(start), start) if first + k > sizes[0])
    stops = sorted({*sizes, *on_the_way}, reverse=True)

    def settle(start: Mixture) -> Fit:
        def is_settled(fit: Fit, gain: float) -> bool:
            return gain < tol * objective_scale(family, fit.objective)

        fit = climb(family, start, Stopping(tol, max_iter, good_enough=is_settled))
        return replace(fit, converged=fit.n_iter < max_iter)

    progress = Progress(f"Descending from K = {start}", len(stops), 0)
    fits = {stops[0]: settle(covering_start(family, stops[0]))}
    progress.step()
    losses = weights = np.zeros(stops[0])
    for above, size in pairwise(stops):
        statistics = fits[above].statistics
        mixture = maximize(family, statistics, fits[above].mixture.components)
        dropped = _least_useful(family, mixture, statistics, losses, above - size)
        if (abs(mixture.weights - weights) > _STALE * weights)[dropped].any():
            losses, weights = _losses(family, mixture, statistics), mixture.weights
            dropped = _least_useful(family, mixture, statistics, losses, above - size)
        kept = np.delete(np.arange(above), dropped)
        losses, weights = losses[kept], weights[kept]
        fits[size] = settle(make_mixture(family, mixture.weights[kept], mixture.components[kept]))
        progress.step()
    return {size: fits[size] for size in sizes}


def _losses(family: Family, mixture: Mixture, statistics: Array) -> Array:
    """Return the log-likelihood that is lost with each component.

    The others stand still, or if that loses less, a heavier one moves to take over its genes.
    """
    losses = family.total_weight * np.log1p(-mixture.weights.clip(max=1 - 1e-12))
    for genes, block, _ in blocks(family, mixture):
        block /= soften(block)[0]
        # Beyond this, a gene's loss is lost in rounding.
        others = np.log(np.subtract(1 + 1e-7, block, out=block), out=block)
        weights = family.gene_weights
        losses -= others.sum(axis=1) if weights is None else others @ weights[genes]
    free = n_leading(family) + np.argsort(mixture.weights[n_leading(family) :], kind="stable")
    lighter, heavier = free[np.array(np.triu_indices(len(free), 1))]
    np.minimum.at(
        losses, lighter, family.merge(statistics, mixture.components, heavier, lighter)[1]
    )
    return losses


def _least_useful(
    family: Family, mixture: Mixture, statistics: Array, losses: Array, n_dropped: int
) -> list[int]:
    """Return the components to drop: redundant ones first, and never two that cover each other."""
    free = np.arange(n_leading(family), len(mixture))
    is_needed = np.ones(len(mixture), dtype=bool)
    if isinstance(family, Descending):
        is_needed = ~family.redundant(mixture)
    waiting = free[np.lexsort((losses[free], is_needed[free]))].tolist()
    dropped = [waiting.pop(0)]
    while len(dropped) < n_dropped:
        # The genes of the last one go to its nearest neighbour, which is then worth more.
        pairs = np.full(len(waiting), dropped[-1]), np.array(waiting)
        nearest = family.merge(statistics, mixture.components, *pairs)[1].argmin()
        waiting.append(waiting.pop(nearest))
        dropped.append(waiting.pop(0))
    return dropped
