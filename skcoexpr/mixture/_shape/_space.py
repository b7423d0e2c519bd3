"""The space in which the shape mixture compares genes, and how it is learnt from a table."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh

from skcoexpr._design import ZERO_VARIANCE, Design
from skcoexpr._typing import Array

# Later axes hold next to nothing but noise, and cost as much time as the first.
_MOST_AXES = 40
# Independent noise has about the same variance on every axis: the first has up to 1.5 times the
# median's. Its axes would only blur the shapes.
_SHARED_VARIATION = 2.0
# Whitening stretches noise most along the last axis, and the model's noise is round. Unless it is
# this many times that, a cloud of weak genes is split along the faint axes.
_CAUTION = 2.0
# A second moment of unit vectors below this is rounding.
_ROUNDING = 1e-8


class Space(NamedTuple):
    """A linear map of genes' logs.

    Attributes
    ----------
    projection : ndarray of shape (n_samples, n_axes)
        Takes logs to the space. The axes of the response come first.
    to_means : ndarray of shape (n_response_axes, n_conditions)
        Takes a point's response to its centred condition means.
    scales : ndarray of shape (n_response_axes,)
        What the whitening divided those axes by.
    noise_gains : ndarray of shape (n_strata,)
        Takes a gene's variances between replicates to that of its own noise on an axis.
    dimension : float
        The number of axes, in which those between replicates count by their squared weight.
    """

    projection: Array
    to_means: Array
    scales: Array
    noise_gains: Array
    dimension: float

    def responses(self, points: Array) -> tuple[Array, Array]:
        """Return which points respond at all, and two log-densities of those responses' directions.

        The first is uniform, and 0. The second is that of mere noise, which the whitening turns
        towards the faint axes, where it would pass for clusters.
        """
        squares = np.square(points[:, : len(self.scales)])
        responds = squares.mean(axis=1) > ZERO_VARIANCE
        stretch = (squares @ self.scales**2)[responds] / squares.sum(axis=1)[responds]
        as_noise = np.log(self.scales).sum() - len(self.scales) / 2 * np.log(stretch)
        return responds, np.outer([0, 1], as_noise)


def learn_space(
    moments: Array, design: Design, variances: Array, whitening: float, replicate_weight: float
) -> Space:
    """Span the response to the conditions, and any variation that genes share between replicates.

    ``moments`` are samples x samples, of the genes as unit vectors. ``variances`` has the usual
    variance of each of the design's strata.
    """
    # Subjects differ more than a subject's samples do, and the model's noise is round.
    sizes = np.array([stratum.contrasts.shape[1] for stratum in design.strata])
    errors = np.sqrt(variances / variances[0]).repeat(sizes)
    basis = design.contrasts / errors
    found, axes, scales = _whitened_axes(basis.T @ moments @ basis, basis.shape[1], whitening)
    projection, dimension = basis @ axes / scales, float(len(scales))
    to_means = (basis @ (errors[:, None] ** 2 * axes) * scales).T @ design.means
    to_means -= to_means.mean(axis=1, keepdims=True)
    noise_gains = _CAUTION / scales[-1] ** 2 * sizes / sizes.sum() * variances[0] / variances
    if not design.df:
        return Space(projection, to_means, scales, noise_gains, dimension)

    total, moments = np.sum(found / scales**2), design.residuals @ moments @ design.residuals
    found, axes, divisors = _whitened_axes(moments, design.df, whitening)
    if (usual := np.median(found)) > _ROUNDING:
        # What genes share lies along the first axes. The median one shows what is a gene's own.
        noise_gains *= min(usual * design.df / moments.trace(), 1)
        # With two conditions the shapes are up and down, whatever the replicates do.
        if found[0] > _SHARED_VARIATION * usual and replicate_weight and dimension > 1:
            size = replicate_weight * np.sqrt(total / np.sum(found / divisors**2))
            projection = np.hstack([projection, size * axes / divisors])
            dimension += len(found) * min(replicate_weight, 1) ** 2
    return Space(projection, to_means, scales, noise_gains, dimension)


def _whitened_axes(moments: Array, rank: int, whitening: float) -> tuple[Array, Array, Array]:
    """Return the largest second moments, their axes, and what to divide each axis by.

    The axes are evened out, or one or two large trends would take every cluster.
    """
    largest = len(moments) - min(rank, _MOST_AXES), len(moments) - 1
    found, axes = (part[..., ::-1] for part in eigh(moments, subset_by_index=largest))
    relative = found / max(found.mean(), _ROUNDING**2)
    return found, axes, np.sqrt(np.maximum(whitening * relative + 1 - whitening, _ROUNDING))
