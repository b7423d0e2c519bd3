"""The split/merge path: descend from more components, and let neighbours challenge each fit.

No step draws a random number.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from skcoexpr._engine import (
    EMPTY_WEIGHT,
    Approximate,
    Family,
    Fit,
    Mixture,
    Stopping,
    climb,
    count_distinct,
    expect,
    is_nested,
    mend,
)
from skcoexpr.model_selection.parallel import Progress
from skcoexpr.model_selection.path._walk import Node, Walk

# The descent starts from this multiple of the largest K, and two more.
_HEADROOM = 1.25


@dataclass(frozen=True)
class Search:
    """A family, a ``scout`` that may be cheaper for moves, and when a fit counts as converged."""

    family: Family
    scout: Family
    tol: float
    max_iter: int

    def explore(self, ks: list[int]) -> list[Fit]:
        """Return a rough fit for each of the increasing ``ks``, which count no background."""
        walk, first = Walk(self.scout, self.tol, self.max_iter), self.scout.traits.n_background
        most = first + count_distinct(self.family, int(_HEADROOM * ks[-1]) + 2)
        # Every K has both its neighbours to learn from.
        sizes = range(len(self.scout.root()), most + 1)
        chain = sorted({first + k + step for k in ks for step in (-1, 0, 1)}.intersection(sizes))
        progress = Progress(name_stage("Searching", ks), len(chain) + 1, 0)
        node, nodes = walk.summit(most), {}
        for size in reversed(chain):
            node = nodes[size] = walk.reach(node, size)
            if len(node.fit.mixture) < size:
                nodes[size] = Node(_padded(self.scout, node.fit, size))
            progress.step()
        pairs = [(a, b) for a, b in [*pairwise(chain), *pairwise(chain[::-1])] if abs(a - b) == 1]
        while sum(walk.challenge(nodes, *pair) for pair in pairs):
            pass
        progress.step()
        return [nodes[first + k].fit for k in ks]

    def converge(self, fit: Fit) -> Fit:
        """Run EM to the estimator's own tolerance."""
        family, stopping, final = self.family, Stopping(self.tol, self.max_iter), None
        if isinstance(family, Approximate):
            final = family.polish(fit.mixture, self.tol, self.max_iter)
        final = mend(family, final or climb(family, fit.mixture, stopping, fit.partition))
        # Mending costs likelihood, so a fit that collapses on the way can end lower than it began.
        if final.collapsed and final.objective < fit.objective:
            before = expect(family, fit.mixture)
            final = replace(before, converged=final.converged, collapsed=fit.collapsed)
        return replace(final, partition=None)

    def no_worse_than(self, lower: Fit, fit: Fit) -> Fit:
        """Return ``fit``, or if one with fewer components beats it, a fit grown from that."""
        noise = self.family.noise() if isinstance(self.family, Approximate) else 0.0
        size, least = len(fit.mixture), lower.objective + noise
        if fit.objective >= least or not is_nested(self.family):
            return fit
        walk = Walk(self.scout, self.tol, self.max_iter)
        fit = self.converge(walk.reach(Node(expect(self.scout, lower.mixture)), size).fit)
        is_good = fit.objective >= least and len(fit.mixture) == size
        return fit if is_good else _padded(self.family, lower, size)


def name_stage(verb: str, ks: list[int]) -> str:
    """Say what is being done for which K."""
    return f"{verb} K = {ks[0]}" + (f" to {ks[-1]}" if len(ks) > 1 else "")


def _padded(family: Family, fit: Fit, size: int) -> Fit:
    """Add empty components, which is the best fit when no split gains anything."""
    known = len(fit.mixture)
    weights = np.append(fit.mixture.weights, np.full(size - known, EMPTY_WEIGHT))
    if family.constraints.equal_weights:
        weights = np.full(size, 1 / size)
    components = fit.mixture.components[np.minimum(np.arange(size), known - 1)]
    padded = expect(family, Mixture(weights, components))
    objective = fit.objective if is_nested(family) else padded.objective
    return replace(padded, objective=objective, converged=fit.converged, collapsed=fit.collapsed)
