"""The splits and merges that lead away from a fit, and the starts for EM that they make."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from skcoexpr._engine import Family, Fit, Mixture, Partition, make_mixture
from skcoexpr._typing import Array
from skcoexpr.model_selection.path._trials import Trials

_MERGE_CELLS = 250_000


class Move(NamedTuple):
    """A split of one row into a ``pair``, or a merge of two rows, and about what it gains."""

    gain: float
    rows: tuple[int, ...]
    pair: Mixture | None = None


class Start(NamedTuple):
    """Where EM sets out after some moves, and the rows of a move that would only lead back."""

    mixture: Mixture
    partition: Partition | None
    way_back: tuple[int, ...]


def splits(family: Family, fit: Fit, way_back: tuple[int, ...], trials: Trials) -> list[Move]:
    """Return the splits of a fit, the best first."""
    moves = [
        Move(gain, (k,), pair)
        for k, found in enumerate(trials.of(family, fit))
        # The first cut, across the main axis, would undo a merge; but all merges end in the root.
        for gain, pair in found[(k,) == way_back and len(fit.mixture) > 1 :]
    ]
    return sorted(moves, key=lambda move: -move.gain)


def merges(family: Family, fit: Fit, way_back: tuple[int, ...]) -> list[Move]:
    """Return as many merges as a fit has components, the best first."""
    statistics, components = fit.statistics, fit.mixture.components
    first, second = _pairs(len(components), family.constraints.n_fixed)
    losses, size = np.empty(len(first)), max(1, _MERGE_CELLS // statistics.shape[1])
    for some in (slice(i, i + size) for i in range(0, len(first), size)):
        losses[some] = family.merge(statistics, components, first[some], second[some])[1]
    best = np.argsort(losses, kind="stable")[: len(components)]
    pairs = zip(first[best].tolist(), second[best].tolist(), strict=True)
    return [move for move in map(Move, (-losses[best]).tolist(), pairs) if move.rows != way_back]


@lru_cache(64)
def _pairs(n_components: int, n_fixed: int) -> tuple[Array, Array]:
    first, second = np.triu_indices(n_components, 1)
    return first[second >= n_fixed], second[second >= n_fixed]


def make(family: Family, fit: Fit, moves: list[Move]) -> Start:
    """Make some splits, or some merges, of different rows."""
    return (_merge if moves[0].pair is None else _split)(family, fit, moves)


def _split(family: Family, fit: Fit, moves: list[Move]) -> Start:
    size, partition, own = len(fit.mixture), fit.partition, slice(family.traits.shared_from)
    rows = [*range(size), *(move.rows[0] for move in moves)]
    weights, components = fit.mixture.weights[rows], fit.mixture.components[rows]
    for child, (_, (k,), pair) in enumerate(moves, start=size):
        assert pair is not None
        weights[[k, child]] *= pair.weights
        components[[k, child], own] = pair.components[:, own]
    if partition:
        statistics = partition.statistics[rows]
        statistics[size:] = 0
        partition = Partition(partition.labels, statistics)
    return Start(make_mixture(family, weights, components), partition, (rows[size], size))


def _merge(family: Family, fit: Fit, moves: list[Move]) -> Start:
    components, partition = fit.mixture.components.copy(), fit.partition
    kept, dropped = np.array([move.rows for move in moves]).T
    components[kept] = family.merge(fit.statistics, components, kept, dropped)[0]
    # Row k of this adds up the components that become component k.
    pooling, rows = np.eye(len(components)), np.delete(np.arange(len(components)), dropped)
    pooling[kept, dropped] = 1
    pooling = pooling[rows]
    renamed = pooling.argmax(axis=0).astype(np.int32)
    if partition:
        partition = Partition(renamed.take(partition.labels), pooling @ partition.statistics)
    mixture = make_mixture(family, pooling @ fit.mixture.weights, components[rows])
    return Start(mixture, partition, (int(renamed[kept[0]]),))
