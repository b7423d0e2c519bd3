"""Libraries of unequal depth: each log's precision (Law et al. 2014), and its bias."""

from collections.abc import Iterator

import numpy as np

from skcoexpr._expression import PSEUDOCOUNT
from skcoexpr._typing import Array

# Weights that are off by a tenth change no test, so noise below this share of the rest is none.
_SLIGHT = 0.1


def at_one_depth(logs: Array, depths: Array) -> tuple[Array, Array]:
    """Return logs of counts that mean the same at any depth, and each gene's mean count.

    A shallow library's logs are too low on average, and its zeros lie far out. So the pseudocount
    is added to the reads themselves, and the damping and the bias that it brings are undone about
    the gene's mean. Where the depths are equal, this only shifts each row.
    """
    values = np.exp(logs)
    values -= PSEUDOCOUNT
    means = np.maximum(values @ depths / depths.sum(), 0)[:, None]
    expected = means + PSEUDOCOUNT / depths
    values += PSEUDOCOUNT / depths
    values /= expected
    np.log(values, out=values)
    # The second term of the log's Taylor series, with each gene's own dispersion.
    counting = means / depths / expected**2
    excess = (np.square(values) - counting) @ depths
    slopes = np.square(means / expected, out=expected.copy())
    dispersions = np.clip(excess / np.maximum(slopes @ depths, 1e-300), 0, 1)
    values += (counting + dispersions[:, None] * slopes) / 2
    values *= expected / (means + PSEUDOCOUNT)
    return values, means[:, 0]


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
