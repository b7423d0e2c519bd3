"""The search for rough fits: descend from more components, then let neighbours challenge them."""

from collections import Counter
from dataclasses import dataclass, field, replace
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
    objective_scale,
    root_mixture,
    start_around,
)
from skcoexpr.cluster import KMeansFamily
from skcoexpr.model_selection.path._moves import Move, make, merges, splits
from skcoexpr.model_selection.path._trials import Trials

# The descent starts from this multiple of the largest K.
_HEADROOM = 1.25
# Towards a distant K, these shares of the components are split, or merged, between short runs.
_GROWTH, _SHRINKAGE = 0.5, 0.2
_STEPS_ON_THE_WAY = 3
# A split that gains less than this share of the best one waits: the best may have more to give.
_IDLE = 0.1
# Up to this K every fit is far from every other, and a move's first gain says little of its last.
_FEW = 4
# The rest are in units of a component's worth: what it adds to the objective at that K.
# A split, or a merge, that seems to fall further short of the fit to beat seldom catches up.
_MOST_BEHIND = {True: 0.3, False: 0.5}
# A move's EM ends when a step gains less than this.
_ROUGH = 5e-3
# It is given up when this many more steps like the last would not reach the fit to beat.
_PATIENCE = 6
# A new fit replaces the present one if it is better by this much.
_WORTHWHILE = 1e-2
# The first few components are worth so much that a share of it would blur distinct optima, so
# theirs is discounted to about that of this one.
_TYPICAL_K = 16
# Where a component is worth this much for each gene, doubt about a gene's cluster hardly counts.
_DECISIVE_WORTH = 2


@dataclass
class _Node:
    """A fit on the path, with its untried splits (True) and merges (False) once they are known."""

    fit: Fit
    worth: float = 0.0
    way_back: tuple[int, ...] = ()
    moves: dict[bool, list[Move]] = field(default_factory=dict)
    n_tries: Counter[bool] = field(default_factory=Counter)


@dataclass(frozen=True)
class Search:
    """A family, when its fits count as converged, and perhaps a cheaper ``scout`` for moves."""

    family: Family
    tol: float
    max_iter: int
    scout: Family | None = None

    def explore(self, ks: list[int]) -> list[Fit]:
        """Return a rough fit for each of the increasing ``ks``."""
        walk, root = _Walk(self), root_mixture(self.scout or self.family)
        most = count_distinct(self.family, int(_HEADROOM * ks[-1]) + 2)
        most = max(ks[-1], most)
        # Every K has both its neighbours to learn from.
        chain = [k for k in range(len(root), most + 1) if {k - 1, k, k + 1}.intersection(ks)]
        node = walk.summit(most)
        nodes = {}
        for k in reversed(chain):
            node = walk.reach(node, k)
            nodes[k] = (
                node if len(node.fit.mixture) == k else _Node(_padded(walk.family, node.fit, k))
            )
        pairs = [(a, b) for a, b in [*pairwise(chain), *pairwise(chain[::-1])] if abs(a - b) == 1]
        while sum(walk.challenge(nodes, *pair) for pair in pairs):
            pass
        return [nodes[k].fit for k in ks]

    def converge(self, fit: Fit) -> Fit:
        """Run EM to the estimator's own tolerance."""
        family, final = self.family, None
        if isinstance(family, Approximate):
            final = family.polish(fit.mixture, self.tol, self.max_iter)
        stopping = Stopping(self.tol, self.max_iter)
        final = mend(family, final or climb(family, fit.mixture, stopping, fit.partition))
        # Mending costs likelihood, so a fit that collapses on the way can end lower than it began.
        if final.collapsed and final.objective < fit.objective:
            before = expect(self.family, fit.mixture)
            return replace(before, converged=final.converged, collapsed=fit.collapsed)
        return replace(final, partition=None)

    def no_worse_than(self, lower: Fit, fit: Fit) -> Fit:
        """Return ``fit``, or if one with fewer components beats it, a fit grown from that."""
        noise = self.family.noise() if isinstance(self.family, Approximate) else 0.0
        k, least = len(fit.mixture), lower.objective + noise
        if fit.objective < least:
            walk = _Walk(self)
            fit = self.converge(walk.reach(_Node(expect(walk.family, lower.mixture)), k).fit)
        is_good = fit.objective >= least and len(fit.mixture) == k
        return fit if is_good else _padded(self.family, lower, k)


class _Walk:
    """Makes moves from fit to fit, and runs EM after each just as long as it pays."""

    def __init__(self, search: Search) -> None:
        self.family, self.tol, self.max_iter = (
            search.scout or search.family,
            search.tol,
            search.max_iter,
        )
        self.hard = self.family.under(hard=True) if self.family.traits.has_features else self.family
        self.trials = Trials()

    def summit(self, k: int) -> _Node:
        """Return the fit from which the path descends."""
        family = self.family
        n_free = k - family.constraints.n_fixed
        if family.traits.grows or n_free < 2:
            return self.reach(_Node(climb(family, root_mixture(family), Stopping(self.tol, 30))), k)
        # A wide component that holds many tight clusters fits no better in halves, but k-means
        # divides it all the same.
        spheres = KMeansFamily(family.points(slice(None)).astype(np.float64))
        spheres.gene_weights = family.gene_weights
        centers = _Walk(Search(spheres, 0, self.max_iter)).summit(n_free).fit.mixture.components
        start = start_around(family, centers + spheres.center)
        return _Node(mend(family, climb(family, start, Stopping(self.tol, 2 * _STEPS_ON_THE_WAY))))

    def reach(self, node: _Node, k: int) -> _Node:
        """Return a fit with ``k`` components, or with as many as splits can make."""
        while gap := k - len(node.fit.mixture):
            # The last merge is made alone, to learn what a component is worth at this K.
            pace = round(len(node.fit.mixture) * (_GROWTH if gap > 0 else _SHRINKAGE))
            n_moves = max(1, min(pace, gap if gap > 0 else -gap - 1))
            untried, chosen, rows = self._untried(node, gap > 0), [], set[int]()
            for move in untried:
                is_idle = gap > 0 and chosen and move.gain <= _IDLE * chosen[0].gain
                if len(chosen) < n_moves and rows.isdisjoint(move.rows) and not is_idle:
                    chosen.append(move)
                    rows.update(move.rows)
            if not chosen:
                break
            del untried[0]
            node = self._run(node, chosen, -np.inf if abs(gap) == 1 else None)
        return node

    def challenge(self, nodes: dict[int, _Node], neighbour: int, k: int) -> bool:
        """Try to beat the fit at ``k`` by its neighbour's next move; tell whether one was made."""
        source, best, is_split = nodes[neighbour], nodes[k].fit.objective, k > neighbour
        if source.n_tries[is_split] >= sum(k <= last for last in self.family.traits.tried_up_to):
            return False
        untried, worth = self._untried(source, is_split), abs(best - source.fit.objective)
        least_gain = best - source.fit.objective - _MOST_BEHIND[is_split] * worth
        if not untried or (untried[0].gain < least_gain and k > _FEW):
            return False
        source.n_tries[is_split] += 1
        goal = (
            best + _WORTHWHILE * _discount(k) * worth + 1e-10 * objective_scale(self.family, best)
        )
        challenger = self._run(source, [untried.pop(0)], goal)
        if challenger.fit.objective > goal:
            nodes[k] = challenger
        return True

    def _family_near(self, node: _Node) -> Family:
        """Return the family to search with: with deep counts, the quicker CEM does as well."""
        return self.hard if node.worth > _DECISIVE_WORTH * self.family.total_weight else self.family

    def _untried(self, node: _Node, is_split: bool) -> list[Move]:
        if is_split not in node.moves:
            at = self._family_near(node), node.fit, node.way_back
            node.moves[is_split] = splits(*at, self.trials) if is_split else merges(*at)
        return node.moves[is_split]

    def _run(self, source: _Node, moves: list[Move], goal: float | None) -> _Node:
        """Climb from some moves until the ``goal`` is out of reach; without one, only briefly."""

        def worth(fit: Fit) -> float:
            return abs(fit.objective - source.fit.objective) / len(moves)

        def good_enough(fit: Fit, gain: float) -> bool:
            if goal is None:
                return fit.n_iter >= _STEPS_ON_THE_WAY
            is_hopeless = fit.n_iter > 1 and fit.objective + _PATIENCE * gain < goal
            return is_hopeless or gain < _ROUGH * _discount(len(fit.mixture)) * worth(fit)

        family = self._family_near(source)
        start = make(family, source.fit, moves)
        stopping = Stopping(self.tol, self.max_iter, good_enough=good_enough)
        fit = climb(family, start.mixture, stopping, start.partition)
        if goal is None or fit.objective > goal:
            fit = mend(family, fit)
            for move in moves:
                self.trials.forget(move.pair)
        return _Node(fit, worth(fit), start.way_back if len(moves) == 1 else ())


def _discount(k: int) -> float:
    return min(1, (k / _TYPICAL_K) ** 2)


def _padded(family: Family, fit: Fit, k: int) -> Fit:
    """Add empty components, which is the best fit when no split gains anything."""
    size = len(fit.mixture)
    weights = np.append(fit.mixture.weights, np.full(k - size, EMPTY_WEIGHT))
    if family.constraints.equal_weights:
        weights = np.full(k, 1 / k)
    components = fit.mixture.components[np.minimum(np.arange(k), size - 1)]
    padded = expect(family, Mixture(weights, components))
    objective = fit.objective if is_nested(family) else padded.objective
    return replace(padded, objective=objective, converged=fit.converged, collapsed=fit.collapsed)
