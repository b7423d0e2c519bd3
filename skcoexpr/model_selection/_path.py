"""The split/merge path: each K is seeded from its neighbours, and keeps the better fit.

The range of K is cut into segments, in a way that depends on nothing but the range. Each is grown
from the smallest mixture and swept up and down on its own. Then, round by round, a segment takes
up its neighbours' end fits and sweeps again. No step draws a random number.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from skcoexpr.mixture._em import EMPTY_WEIGHT, Stopping, climb, expect, mend
from skcoexpr.mixture._family import Family, Fit, Mixture
from skcoexpr.mixture._starts import root_mixture
from skcoexpr.model_selection._moves import Move, Node, merge, split

_SEGMENT_LENGTH = 12
_MAX_ROUNDS = 3
_MAX_SWEEPS = 3
# Up to this K moves are cheap, and a fit gets one more try in each direction.
_SMALL_K = 12
# A move's EM ends when a step gains less than this share of what one component is worth.
_ROUGH = 5e-3
# It is given up when this many more steps like the last would not reach the present best.
_PATIENCE = 6
# A new fit replaces the present one if it is better by this share of a component's worth.
_WORTHWHILE = 1e-2
_TYPICAL_K = 16
# Towards a distant K, this share of the components is split or merged between short runs.
_GROWTH = 0.5
_STEPS_ON_THE_WAY = 6

# Runs function(search, task) for each task: (function, tasks, their costs, the stage's name).
Mapper = Callable[[Callable[..., Any], list[Any], list[float], str], list[Any]]


@dataclass(frozen=True)
class Search:
    """A family, and when its fits count as converged."""

    family: Family
    tol: float
    max_iter: int


@dataclass(frozen=True)
class _Segment:
    """Some values of K to improve, with their fits so far and those just outside."""

    ks: list[int]
    nodes: dict[int, Node]


def fit_path(search: Search, ks: Sequence[int], mapper: Mapper | None = None) -> dict[int, Fit]:
    """Return a converged fit for each of the increasing ``ks``."""
    run = mapper or (lambda function, tasks, *_: [function(search, task) for task in tasks])
    grid = _with_stepping_stones(search.family, ks)
    groups = _segments(grid)

    nodes: dict[int, Node] = {}
    offered: dict[int, float] = {}
    for round_ in range(_MAX_ROUNDS):
        segments = []
        for group in groups:
            at = grid.index(group[0])
            outside = [k for k in grid[max(at - 1, 0) : at + len(group) + 1] if k not in group]
            news = [k for k in outside if k in nodes and nodes[k].fit.objective != offered.get(k)]
            if round_ == 0 or news:
                known = {k: nodes[k] for k in group if k in nodes}
                known |= {k: _as_untried(nodes[k]) for k in news}
                segments.append(_Segment(group, known))
        offered = {k: node.fit.objective for k, node in nodes.items()}
        costs = [_cost(segment.ks) for segment in segments]
        for improved in run(_improve, segments, costs, f"Search, round {round_ + 1}"):
            nodes |= improved

    finished = run(_converge, [nodes[k].fit for k in ks], [_cost([k]) / 4 for k in ks], "Converge")
    fits = dict(zip(ks, finished, strict=True))
    if search.family.is_nested:
        for lower, k in pairwise(ks):
            if fits[k].objective < fits[lower].objective + search.family.noise():
                fits[k] = _at_least(search, fits[lower], k)
    return fits


def _with_stepping_stones(family: Family, ks: Sequence[int]) -> list[int]:
    """Add the K above each gap and above the last, so that every K has a merge to learn from."""
    most = family.count_distinct(ks[-1] + 1)
    return sorted({*ks, *(k + 1 for k in ks if k < most)})


def _segments(grid: list[int]) -> list[list[int]]:
    """Cut the grid into an even number of runs that cost about the same, or leave it whole."""
    n_segments = max(1, 2 * round(len(grid) / (2 * _SEGMENT_LENGTH)))
    costs = np.array([_cost([k]) for k in grid])
    position = (costs.cumsum() - costs / 2) * n_segments // costs.sum()
    return [np.array(grid)[position == p].tolist() for p in np.unique(position)]


def _cost(ks: Sequence[int]) -> float:
    return sum(k + 10 for k in ks)


def _as_untried(node: Node) -> Node:
    """Copy a node, so that segments share no state whichever process runs them."""
    return Node(node.fit, list(node.trials), set(node.spent_splits), set(node.spent_merges))


def _improve(search: Search, segment: _Segment) -> dict[int, Node]:
    nodes = dict(segment.nodes)
    if segment.ks[0] not in nodes:
        root = climb(search.family, root_mixture(search.family), Stopping(search.tol, 30))
        nodes[segment.ks[0]] = _grow(search, Node(root, [None] * len(root.mixture)), segment.ks[0])
    chain = sorted({*nodes, *segment.ks})
    steps = [*pairwise(chain), *pairwise(reversed(chain))]
    for _ in range(_MAX_SWEEPS):
        for source, k in steps:
            if k not in segment.ks or not _take_try(search.family, nodes[source], k > source):
                continue
            if k not in nodes:
                nodes[k] = _grow(search, nodes[source], k)
            elif (better := _challenge(search, nodes[source], nodes[k])) is not None:
                nodes[k] = better
    return {k: nodes[k] for k in segment.ks}


def _take_try(family: Family, node: Node, upward: bool) -> bool:
    """Use up one of a node's tries in a direction; return False if it has none left."""
    # Hard assignments halve the cost of a pass, and leave more local optima.
    allowed = 1 + (len(node.fit.mixture) <= _SMALL_K) + family.hard
    node.n_tries[upward] += 1
    return node.n_tries[upward] <= allowed


def _propose(search: Search, node: Node, k: int) -> Move | None:
    """Return a start with ``k`` components, by way of short runs if that is far."""
    while True:
        size = len(node.fit.mixture)
        n_changes = min(abs(k - size), max(1, round(size * _GROWTH)))
        move = (split if k > size else merge)(search.family, node, n_changes)
        if move is None or len(move.start) == k:
            return move
        node = move.arrive(
            climb(search.family, move.start, Stopping(search.tol, _STEPS_ON_THE_WAY))
        )


def _grow(search: Search, node: Node, k: int) -> Node:
    """Return a first fit with ``k`` components."""
    size = len(node.fit.mixture)
    if k == size:
        return node
    if k - size > 2:
        node = _grow_roughly(search, node, k - 1)
    move = _propose(search, node, k)
    if move is None:
        return Node(_padded(search.family, node.fit, k), [None] * k)
    return move.arrive(_run(search, move, node.fit, -np.inf))


def _grow_roughly(search: Search, node: Node, k: int) -> Node:
    move = _propose(search, node, k)
    if move is None:
        return node
    return move.arrive(climb(search.family, move.start, Stopping(search.tol, _STEPS_ON_THE_WAY)))


def _challenge(search: Search, source: Node, holder: Node) -> Node | None:
    """Try to beat a fit by a move from its neighbour."""
    move = _propose(search, source, len(holder.fit.mixture))
    if move is None:
        return None
    goal = holder.fit.objective + _WORTHWHILE * _worth(source.fit, holder.fit)
    goal += 1e-10 * search.family.objective_scale(goal)
    fit = _run(search, move, source.fit, goal)
    return move.arrive(fit) if fit.objective > goal else None


def _worth(one: Fit, other: Fit) -> float:
    """Return what a component adds to the objective, between two fits of different K.

    The first few components are worth so much that a share of it would blur distinct optima,
    so theirs is discounted to about that of a later one.
    """
    k = len(other.mixture)
    discount = min(1, (k / _TYPICAL_K) ** 2)
    return discount * abs((one.objective - other.objective) / (len(one.mixture) - k))


def _run(search: Search, move: Move, source: Fit, goal: float) -> Fit:
    def good_enough(fit: Fit, gain: float) -> bool:
        hopeless = fit.n_iter > 1 and fit.objective + _PATIENCE * gain < goal
        return hopeless or gain < _ROUGH * _worth(source, fit)

    stopping = Stopping(search.tol, search.max_iter, good_enough=good_enough)
    fit = climb(search.family, move.start, stopping)
    return mend(search.family, fit) if fit.objective > goal else fit


def _converge(search: Search, fit: Fit) -> Fit:
    final = mend(
        search.family, climb(search.family, fit.mixture, Stopping(search.tol, search.max_iter))
    )
    # Mending costs likelihood, so a fit that collapses on the way can end lower than it began.
    if final.collapsed and final.objective < fit.objective:
        return replace(fit, converged=final.converged)
    return final


def _at_least(search: Search, lower: Fit, k: int) -> Fit:
    """Return a fit with ``k`` components that is no worse than one with fewer."""
    grown = _converge(search, _grow(search, Node(lower, [None] * len(lower.mixture)), k).fit)
    if grown.objective >= lower.objective + search.family.noise():
        return grown
    return _padded(search.family, lower, k)


def _padded(family: Family, fit: Fit, k: int) -> Fit:
    """Add empty components, which is the best fit when no split gains anything."""
    size = len(fit.mixture)
    weights = np.append(fit.mixture.weights, np.full(k - size, EMPTY_WEIGHT))
    if family.equal_weights:
        weights = np.full(k, 1 / k)
    components = fit.mixture.components[np.minimum(np.arange(k), size - 1)]
    padded = expect(family, Mixture(weights, components))
    objective = fit.objective if family.is_nested else padded.objective
    return replace(padded, objective=objective, converged=fit.converged, collapsed=fit.collapsed)
