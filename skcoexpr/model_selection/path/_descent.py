"""The descending path: start with too many clusters, and take the least useful away one by one.

It suits a family whose clusters are many, small and found by a start that covers the genes. No
step draws a random number.
"""

from collections.abc import Sequence
from dataclasses import replace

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

# Descents reach down from this K, or its double and so on. So a fit does not depend on which
# other K are wanted, unless they lie beyond.
USUAL_TOP = 80
# The start has this many clusters for each at the top. The spare ones go this many at a time.
_SPARE, _SPARE_AT_ONCE = 1.4, 4
_GENES_FOR_A_SPARE = 5
# What a cluster is worth is measured again once its weight has changed by this share.
_STALE = 0.1


def descend(family: Family, ks: Sequence[int], tol: float, max_iter: int) -> dict[int, Fit]:
    """Return a fit for each of the increasing ``ks``, which count any background."""
    first = family.traits.n_background
    top = USUAL_TOP * 2 ** int(np.ceil(np.log2(max((ks[-1] - first) / USUAL_TOP, 1))))
    size = min(round(_SPARE * top), int(family.total_weight) // _GENES_FOR_A_SPARE)
    size = first + count_distinct(family, max(size, ks[-1] - first))

    def settle(start: Mixture) -> Fit:
        def is_settled(fit: Fit, gain: float) -> bool:
            return gain < tol * objective_scale(family, fit.objective)

        fit = climb(family, start, Stopping(tol, max_iter, good_enough=is_settled))
        return replace(fit, converged=fit.n_iter < max_iter)

    progress = Progress("Fitting", size - ks[0] + 1, 0)
    fit, fits = settle(covering_start(family, size)), {}
    losses = weights = np.zeros(size)
    while (k := len(fit.mixture)) >= ks[0]:
        fits[k], n_dropped = fit, int(np.clip(k - first - top, 1, _SPARE_AT_ONCE))
        for _ in range(n_dropped):
            progress.step()
        if k == ks[0]:
            break
        mixture = maximize(family, fit.statistics, fit.mixture.components)
        order = _least_useful_first(family, mixture, losses)
        dropped = order[:n_dropped]
        if (abs(mixture.weights - weights) > _STALE * weights)[dropped].any():
            losses, weights = _losses(family, mixture), mixture.weights
            order = _least_useful_first(family, mixture, losses)
        kept = np.sort(order[n_dropped:])
        losses, weights = losses[kept], weights[kept]
        fit = settle(make_mixture(family, mixture.weights[kept], mixture.components[kept]))
    return {k: fits[k] for k in ks}


def _losses(family: Family, mixture: Mixture) -> Array:
    """Return the log-likelihood that is lost with each component, while the others stand still."""
    losses = family.total_weight * np.log1p(-mixture.weights.clip(max=1 - 1e-12))
    for genes, block, _ in blocks(family, mixture):
        block /= soften(block)[0]
        # Beyond this, a gene's loss is lost in rounding.
        others = np.log(np.subtract(1 + 1e-7, block, out=block), out=block)
        weights = family.gene_weights
        losses -= others.sum(axis=1) if weights is None else others @ weights[genes]
    return losses


def _least_useful_first(family: Family, mixture: Mixture, losses: Array) -> Array:
    losses = np.where(np.arange(len(losses)) < n_leading(family), np.inf, losses)
    if isinstance(family, Descending) and (redundant := family.redundant(mixture)).any():
        losses[np.flatnonzero(redundant)[losses[redundant].argmin()]] = -np.inf
    return np.argsort(losses, kind="stable")
