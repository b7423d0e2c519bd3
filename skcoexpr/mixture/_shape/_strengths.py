"""Whether a gene changes at all: an empirical Bayes model of its F statistic.

Without a change the statistic has the F distribution. With one it has a multiple of it, and the
shares of the multiples are fitted to all genes.
"""

import numpy as np
from scipy.special import betaln, softmax

from skcoexpr._design import FTest
from skcoexpr._typing import Array

# The first is no change. Closer multiples could not be told apart, and wider gaps lose genes.
_MULTIPLES = 4.0 ** np.arange(11)
# F is 0 or all but infinite for a gene with no response or no noise.
_LEAST_F, _MOST_F = np.exp([-8.0, 16.0])
# More steps move no gene.
_N_STEPS = 30
TINY = np.finfo(float).tiny


def fit_shares(log_densities: Array, weights: Array) -> Array:
    """Return the share of the genes that follow each of some densities, by EM."""
    densities, shares = softmax(log_densities, axis=0), np.ones(len(log_densities))
    for _ in range(_N_STEPS):
        # One gene more in all keeps every density possible, for new genes.
        shares = shares * (densities @ (weights / (shares @ densities))) + 1 / len(shares)
    return shares / shares.sum()


def mix(log_densities: Array, shares: Array) -> Array:
    """Return each gene's log-density in a mixture; or in several, if shares has rows."""
    largest = log_densities.max(axis=0)
    return largest + np.log(np.maximum(shares @ np.exp(log_densities - largest), TINY))


def divide(shares: Array, strays: float, covarying: float = 0.0) -> Array:
    """Return the shares of the multiples in a cluster, and in the background.

    The clusters have the genes that change, and the part ``covarying`` of those that do not. The
    background has the others, and ``strays`` for each gene of the clusters.
    """
    unchanged = shares * (_MULTIPLES == 1) * (1 - covarying)
    divided = np.array([shares - unchanged, unchanged + strays * (shares - unchanged)])
    return divided / divided.sum(axis=1, keepdims=True)


def at_multiples(test: FTest) -> Array:
    """Return the log-density of ln F, multiples x genes."""
    a, b = np.divide(test.df, 2)
    scaled = test.statistic.clip(_LEAST_F, _MOST_F) * (a / b / _MULTIPLES)[:, None]
    return a * np.log(scaled) - (a + b) * np.log1p(scaled) - betaln(a, b)
