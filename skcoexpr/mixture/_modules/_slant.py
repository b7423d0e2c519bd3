"""A background for subjects, between which noise is larger than within.

Genes differ in how much of their variance lies between the subjects, so no whitening evens it out,
and rays would fit the excess. The background gives that share a beta distribution of its own.
"""

import numpy as np
from scipy.linalg import orth
from scipy.stats import beta

from skcoexpr._design import Design, indicators
from skcoexpr._typing import Array
from skcoexpr.mixture._modules._space import Space, squared_lengths

_EDGE = 1e-6

# An orthonormal basis in the whitened space, and the two parameters of the share that lies in it.
Slant = tuple[Array, float, float]


def learn_slant(centered: Array, weights: Array, space: Space, design: Design) -> Slant | None:
    """Fit the genes' shares between the subjects, by moments."""
    if not design.nesting:
        return None
    projection = space.axes / space.scales
    basis = orth(projection.T @ indicators(design.nesting[0]), _EDGE)
    if not 0 < basis.shape[1] < len(basis):
        return None
    shares = _shares(centered @ projection, basis)
    mean = np.average(shares, weights=weights)
    variance = np.average((shares - mean) ** 2, weights=weights)
    # From flat to as narrow as it is for a uniform direction.
    size = np.clip(mean * (1 - mean) / max(variance, _EDGE) - 1, 1, len(basis) / 2)
    return basis, float(mean * size), float((1 - mean) * size)


def slant_odds(points: Array, slant: Slant | None) -> Array:
    """Return the log of the background's density of each direction, over the uniform one."""
    if slant is None:
        return np.zeros(len(points))
    basis, a, b = slant
    shares, (p, k) = _shares(points, basis), basis.shape
    return np.asarray(beta.logpdf(shares, a, b) - beta.logpdf(shares, k / 2, (p - k) / 2))


def _shares(points: Array, basis: Array) -> Array:
    shares = squared_lengths(points @ basis) / np.maximum(squared_lengths(points), 1e-300)
    return shares.clip(_EDGE, 1 - _EDGE)
