"""The space in which the module mixture compares genes, and how it is learnt from a table."""

from typing import NamedTuple

import numpy as np

from skcoexpr._expression import weighted_quantiles
from skcoexpr._typing import Array

# Axes are kept while they hold more than noise would, but this many in any case.
_FEWEST_AXES = 40
# Variation this small, in natural logs, is rounding.
FLAT = 1e-9


class Space(NamedTuple):
    """Principal axes of the genes' centred logs, evened out.

    Attributes
    ----------
    axes : ndarray of shape (n_samples, n_axes)
        Orthonormal.
    scales : ndarray of shape (n_axes,)
        What each coordinate is divided by.
    unit : float
        The median gene's squared length in these coordinates.
    """

    axes: Array
    scales: Array
    unit: float


def squared_lengths(rows: Array) -> Array:
    """Return each row's sum of squares."""
    return np.einsum("ij,ij->i", rows, rows)


def learn_space(centered: Array, weights: Array, whitening: float) -> Space:
    """Even out the axes of the genes as unit vectors, or the largest trends take every module."""
    squares = squared_lengths(centered)
    units = centered * np.sqrt(weights / weights.sum() / np.maximum(squares, FLAT**2))[:, None]
    moments, axes = (part[..., ::-1] for part in np.linalg.eigh(units.T @ units))
    moments = moments[moments > FLAT]
    # The most that independent noise gives an axis (Marchenko and Pastur 1967).
    edge = np.median(moments) * (1 + np.sqrt(len(moments) / weights.sum())) ** 2
    moments = moments[: max(_FEWEST_AXES, np.count_nonzero(moments > edge))]
    scales = np.sqrt(whitening * moments / moments.mean() + 1 - whitening)
    axes = axes[:, : len(moments)].copy()
    (unit,) = weighted_quantiles(
        squared_lengths(centered @ axes / scales), weights, np.array([0.5])
    )
    return Space(axes, scales, float(unit))
