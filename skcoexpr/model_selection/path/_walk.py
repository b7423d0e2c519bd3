"""From fit to fit: make a move, and run EM after it just as long as it pays."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from skcoexpr._engine import (
    Family,
    Fit,
    Stopping,
    climb,
    mend,
    n_leading,
    objective_scale,
    root_mixture,
    start_around,
)
from skcoexpr.cluster._internal import KMeansFamily
from skcoexpr.model_selection.path._moves import Move, make, merges, splits
from skcoexpr.model_selection.path._trials import Trials

# Towards a distant K, many moves are made between short runs: any split that gains this share of
# what the best one does, or merges of this share of the components.
_LEAST_SPLIT, _MOST_MERGES = 0.1, 0.2
_STEPS_ON_THE_WAY = 3
# What follows is in units of a component's worth: what it adds to the objective at that K.
# A move that seems to fall further short of the fit to beat, times the root of K, seldom catches
# up. A merge's estimate ignores the genes' doubt, and so is gloomier if they have any.
_BEHIND_SPLIT, _BEHIND_HARD_MERGE, _BEHIND_SOFT_MERGE = 2.0, 2.5, 5.0
# A move's EM ends when a step gains less than this.
_ROUGH = 1e-2
# A new fit replaces the present one if it is better by this much.
_WORTHWHILE = 3e-3
# The first few components are worth so much that a share of it would blur distinct optima, so
# theirs is discounted to about that of this one.
_TYPICAL_K = 16
# A move is given up when this many more steps like the last would not reach the fit to beat.
_PATIENCE = 4
# Where a component is worth this many nats a gene, doubt about a gene's cluster hardly counts.
_DECISIVE_WORTH = 2


@dataclass
class Node:
    """A fit on the path, with its untried splits (True) and merges once they are known."""

    fit: Fit
    worth: float = 0.0
    way_back: tuple[int, ...] = ()
    moves: dict[bool, list[Move]] = field(default_factory=dict)
    n_tries: Counter[bool] = field(default_factory=Counter)


class Walk:
    """The moves among one family's fits, and the trial splits that they have in common."""

    def __init__(self, family: Family, tol: float, max_iter: int) -> None:
        self.family, self.tol, self.max_iter = family, tol, max_iter
        self.hard = family.under(hard=True) if family.traits.has_features else family
        self.trials = Trials()

    def summit(self, k: int) -> Node:
        """Return a fit with up to ``k`` components, from which to descend."""
        family, n_free = self.family, k - n_leading(self.family)
        stopping = Stopping(self.tol, 2 * _STEPS_ON_THE_WAY)
        if family.traits.grows or n_free < 2:
            return self.reach(Node(climb(family, root_mixture(family), stopping)), k)
        spheres = KMeansFamily(family.points(slice(None)).astype(np.float64))
        spheres.gene_weights = family.gene_weights
        centers = Walk(spheres, 0, self.max_iter).summit(n_free).fit.mixture.components
        start = start_around(family, centers + spheres.center)
        return Node(mend(family, climb(family, start, stopping)))

    def reach(self, node: Node, k: int) -> Node:
        """Return a fit with ``k`` components, or with as many as splits can make."""
        while (gap := k - len(node.fit.mixture)) and (untried := self._untried(node, gap > 0)):
            chosen = [untried.pop(0)]
            # The last merge is made alone, to learn what a component is worth at this K.
            most = gap if gap > 0 else min(-gap - 1, round((k - gap) * _MOST_MERGES))
            rows = set(chosen[0].rows)
            for move in untried:
                if len(chosen) >= most or (gap > 0 and move.gain <= _LEAST_SPLIT * chosen[0].gain):
                    break
                if rows.isdisjoint(move.rows):
                    chosen.append(move)
                    rows.update(move.rows)
            node = self._run(node, chosen, -np.inf if abs(gap) == 1 else None)
        return node

    def challenge(self, nodes: dict[int, Node], neighbour: int, k: int) -> bool:
        """Try to beat the fit at ``k`` by its neighbour's next move; tell whether one was made."""
        source, best, is_split = nodes[neighbour], nodes[k].fit.objective, k > neighbour
        if source.n_tries[is_split] >= sum(k in ks for ks in self.family.traits.tried):
            return False
        untried, needed = self._untried(source, is_split), best - source.fit.objective
        is_hard = self._family_near(source).constraints.hard
        most = _BEHIND_SPLIT if is_split else _BEHIND_HARD_MERGE if is_hard else _BEHIND_SOFT_MERGE
        if not untried or needed - untried[0].gain > most * abs(needed) / k**0.5:
            return False
        source.n_tries[is_split] += 1
        goal = best + _WORTHWHILE * _discount(k) * abs(needed)
        goal += 1e-10 * objective_scale(self.family, goal)
        challenger = self._run(source, [untried.pop(0)], goal)
        if challenger.fit.objective > goal:
            nodes[k] = challenger
        return True

    def _family_near(self, node: Node) -> Family:
        """Return the family to search with: with deep counts, the quicker CEM does as well.

        The root's splits are too few to cost much, and are left to find EM's own optimum.
        """
        is_decisive = node.worth > _DECISIVE_WORTH * self.family.total_weight
        return self.hard if is_decisive and len(node.fit.mixture) > 1 else self.family

    def _untried(self, node: Node, is_split: bool) -> list[Move]:
        if is_split not in node.moves:
            at = self._family_near(node), node.fit, node.way_back
            node.moves[is_split] = splits(*at, self.trials) if is_split else merges(*at)
        return node.moves[is_split]

    def _run(self, source: Node, moves: list[Move], goal: float | None) -> Node:
        """Climb from some moves while the ``goal`` is within reach; without one, only briefly."""

        def worth(fit: Fit) -> float:
            return abs(fit.objective - source.fit.objective) / len(moves)

        def good_enough(fit: Fit, gain: float) -> bool:
            if goal is None:
                return fit.n_iter >= _STEPS_ON_THE_WAY
            is_hopeless = fit.objective + _PATIENCE * gain < goal
            return is_hopeless or gain < _ROUGH * _discount(len(fit.mixture)) * worth(fit)

        family = self._family_near(source)
        start = make(family, source.fit, moves)
        stopping = Stopping(self.tol, self.max_iter, plain_steps=0, good_enough=good_enough)
        fit = climb(family, start.mixture, stopping, start.partition)
        if goal is None or fit.objective > goal:
            fit = mend(family, fit)
            for move in moves:
                self.trials.forget(move.pair)
        return Node(fit, worth(fit), start.way_back if len(moves) == 1 else ())


def _discount(k: int) -> float:
    return min(1, (k / _TYPICAL_K) ** 2)
