"""Libraries of unequal depth: each log's precision (Law et al. 2014), and its bias."""

from collections.abc import Iterator

import numpy as np

from skcoexpr._expression import PSEUDOCOUNT
from skcoexpr._typing import Array

# Weights that are off by a tenth change no test, so noise below this share of the rest is none.
_SLIGHT = 0.1
# A library with less than this share of the mean depth has failed.
_FAILED = 0.05
# One with more than this share made no false modules in simulations.
_SHALLOW = 1 / 3


def at_one_depth(logs: Array, depths: Array) -> tuple[Array, Array]:
    """Return logs of counts that mean the same at any depth, and each gene's mean count.

    A shallow library's logs are too low on average, and its zeros lie far out. So the pseudocount
    is raised until it is four reads in the third shallowest library, and the second term of the
    log's Taylor series is taken off. The two below it, and any that failed, get pseudocounts of
    their own, so as not to flatten all the others; what bias is left is lost in their noise. About
    each gene's mean, the result has the scale of ``logs``.
    """
    counts = np.exp(logs)
    counts -= PSEUDOCOUNT
    means = np.maximum(counts @ depths / depths.sum(), 0)[:, None]
    common = PSEUDOCOUNT / max(np.sort(depths)[:3][-1], _FAILED)
    # No replicate averages out a lone library's skew, which twice the pseudocount removes.
    added = np.maximum(common, 2 * PSEUDOCOUNT / depths - common)
    raised = counts + added
    values = np.log(raised / (means + added)) + counts / (2 * depths * raised**2)
    return values * (means + added) / (means + PSEUDOCOUNT), means[:, 0]


def damp_shallow(logs: Array, depths: Array | None) -> Array:
    """Shrink the logs of shallow libraries, in place, until they vary as the others do.

    Else their counting noise is a direction that all faint genes share. A gene that varies by far
    more than counting keeps its values.
    """
    if depths is None or not (is_shallow := depths < _SHALLOW).any():
        return logs
    values, means = at_one_depth(logs, depths)
    values -= (values @ depths / depths.sum())[:, None]
    counting = (means / (means + PSEUDOCOUNT) ** 2)[:, None]
    variances = np.maximum(np.square(values) @ depths[:, None] / (len(depths) - 1), counting)
    excess = counting * (1 / depths[is_shallow] - 1)
    damped = values[:, is_shallow] * np.sqrt(variances / np.maximum(variances + excess, 1e-300))
    deep = ~is_shallow
    centers = np.average(logs[:, deep] - values[:, deep], axis=1, weights=depths[deep])
    logs[:, is_shallow] = centers[:, None] + damped
    return logs


def depth_weights(means: Array, variances: Array, depths: Array) -> Iterator[tuple[Array, Array]]:
    """Yield groups of genes, each with its samples' precisions, of mean 1.

    A log's variance is its gene's dispersion plus one over its expected count. So the weights
    depend on one number of the gene, the first over the second at the mean depth, and genes that
    agree in it within half an octave can share one fit.
    """
    odds = variances * (means + PSEUDOCOUNT) ** 2 / np.maximum(means, 1e-9) - 1
    steps = np.rint(np.log2(odds.clip(_SLIGHT / depths.max(), 1 / _SLIGHT / depths.min())))
    for step in np.unique(steps):
        weights = 1 / (2**step + 1 / depths)
        yield np.flatnonzero(steps == step), weights / weights.mean()
