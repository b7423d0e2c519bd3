"""The E-step where most genes stay in their component, for families that are linear in features.

A product in single precision finds the genes that clearly stay. Only the others are evaluated in
double precision, taken out of the statistics and put in again. The screen allows for its own
rounding, so the result is that of a plain pass.
"""

from collections.abc import Iterator

import numpy as np

from skcoexpr._engine._density import soften, weighted_sum
from skcoexpr._engine._linear import LinearFamily
from skcoexpr._engine._mixture import Partition
from skcoexpr._typing import Array

# A posterior below exp(-_REACH) changes no sum by more than its rounding.
_REACH = 30.0
# Up to this size, OpenBLAS multiplies matrices without copying them first.
_MOST_PRODUCTS = 1_000_000
_EPSILON, _TINY = float(np.finfo(np.float32).eps), float(np.finfo(np.float32).tiny)


def reassign(family: LinearFamily, coefficients: Array, known: Partition | None) -> Partition:
    """Give each gene to its best component, the first of any that tie."""
    if known is None:
        labels, genes = np.zeros(family.n_genes, np.int32), np.arange(family.n_genes)
        statistics = np.zeros_like(coefficients)
    else:
        labels, statistics = known.labels.copy(), known.statistics.copy()
        genes = _in_doubt(family, coefficients, labels, 0)
    for some, features, weights in _gathered(family, genes, len(coefficients)):
        change, rows = features.T @ coefficients.T, np.arange(len(some))
        joined = change.argmax(axis=1)
        change[...] = 0
        change[rows, joined] = 1
        if known is not None:
            change[rows, labels[some]] -= 1
        statistics += change.T @ (features if weights is None else features * weights).T
        labels[some] = joined
    return Partition(labels, statistics if known is None else _cleared(statistics, known))


def share_out(
    family: LinearFamily, coefficients: Array, known: Partition
) -> tuple[float, Array] | None:
    """Return what posteriors gain on a partition, and their statistics; None if too many doubt."""
    genes = _in_doubt(family, coefficients, known.labels, _REACH)
    if 3 * len(genes) > family.n_genes:
        return None
    gain, statistics = 0.0, known.statistics.copy()
    for some, features, weights in _gathered(family, genes, len(coefficients)):
        block, cells = (
            coefficients @ features,
            known.labels[some] * len(some) + np.arange(len(some)),
        )
        own = block.take(cells)
        total, log_density = soften(block)
        gain += weighted_sum(log_density - own, weights)
        block.ravel()[cells] -= total
        features *= (1 if weights is None else weights) / total
        statistics += block @ features.T
    return gain, _cleared(statistics, known)


def _cleared(statistics: Array, before: Partition) -> Array:
    """Clear the rounding error that is left of an emptied component."""
    statistics[statistics[:, 0] <= 1e-10 * before.statistics[:, 0]] = 0
    return statistics


def _gathered(
    family: LinearFamily, genes: Array, n_components: int
) -> Iterator[tuple[Array, Array, Array | None]]:
    """Yield some of the genes at a time, with their features and weights."""
    size, weights = family.block_size(n_components), family.gene_weights
    for start in range(0, len(genes), size):
        some = genes[start : start + size]
        yield some, family.features.take(some, axis=1), None if weights is None else weights[some]


# What overflows single precision gives NaN, which counts as doubt.
@np.errstate(all="ignore")
def _in_doubt(family: LinearFamily, coefficients: Array, labels: Array, reach: float) -> Array:
    """Return the genes for which another component may come within ``reach`` of their own."""
    features, squares, lengths = family.single
    rough = coefficients.astype(np.float32)
    size = min(max(_MOST_PRODUCTS // rough.size // 16 * 16, 512), len(labels))
    cells, places = np.multiply(labels, size, dtype=np.intp), np.arange(size)
    block, own, rival = (
        np.empty((len(rough), size), np.float32),
        *np.empty((2, len(cells)), np.float32),
    )
    flat = block.ravel()
    for start in range(0, len(cells), size):
        genes = slice(start, start + size)
        some = cells[genes]
        some += places[: len(some)]
        part = np.matmul(rough, features[:, genes], out=block[:, : len(some)])
        flat.take(some, out=own[genes], mode="clip")
        flat[some] = -np.inf
        np.maximum.reduce(part, out=rival[genes])
    # A sum of n products errs by at most n / 2 roundings of the two vectors' lengths.
    longest = float((np.square(coefficients) @ squares).max()) ** 0.5
    own -= lengths * ((len(features) + 3) * _EPSILON * longest)
    own -= rival
    return (~(own > reach + _TINY)).nonzero()[0]
