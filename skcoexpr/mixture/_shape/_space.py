"""The space in which the shape mixture compares genes, and how it is learnt from a table."""

from typing import NamedTuple

import numpy as np

from skcoexpr._design import Design
from skcoexpr._typing import Array

# Later axes hold next to nothing but noise, and cost as much time as the first.
_MOST_AXES = 40
# Independent noise has about the same variance on every axis. Replicates hold more than that if
# their first axis has this many times the median.
_SHARED_VARIATION = 2.0
# Whitening stretches noise most along the faint axes, and the model's noise is round. Taken at its
# mean, a cloud of weak genes would be split along those axes; so it is this many times the most.
_CAUTION = 2.0
_NEGLIGIBLE = 1e-8


class Space(NamedTuple):
    """A linear map of genes' logs.

    Attributes
    ----------
    projection : ndarray of shape (n_samples, n_axes)
        Takes logs to the space.
    to_means : ndarray of shape (n_axes, n_conditions)
        Takes a point there to its centred condition means.
    noise_gain : float
        Takes a gene's variance between replicates to that of its own noise on an axis.
    """

    projection: Array
    to_means: Array
    noise_gain: float

    @property
    def has_residual_axes(self) -> bool:
        """Whether the last axes are of variation between replicates."""
        return not self.to_means[-1].any()


def learn_space(
    logs: Array, weights: Array, design: Design, whitening: float, replicate_weight: float
) -> Space:
    """Span the response to the conditions, and any variation that genes share between replicates.

    The principal axes of each are evened out, or one or two large trends would take every cluster.
    """
    fitted = design.means[:, design.condition_index]
    vectors, values, _ = np.linalg.svd(fitted - fitted.mean(axis=1, keepdims=True))
    basis = (vectors * values)[:, values > _NEGLIGIBLE]
    to_means = np.linalg.pinv(basis) @ (design.means - design.means.mean(axis=1, keepdims=True))
    responses, residuals = logs @ basis, logs @ design.residuals
    # A strong gene has no more say than a weak one.
    squares = np.einsum("ij,ij->i", responses, responses) + np.einsum(
        "ij,ij->i", residuals, residuals
    )
    say = weights / weights.sum() / np.maximum(squares, _NEGLIGIBLE**2)

    variances, axes, scales = _whitened_axes(responses, say, _MOST_AXES, whitening)
    projection, to_means = basis @ axes / scales, (axes * scales).T @ to_means
    gains = np.square(projection).sum(axis=0)
    noise_gain = _CAUTION * gains.max() if design.df else gains.mean()
    # With two conditions the shapes are up and down, whatever the replicates do.
    if design.df > 2 and replicate_weight > 0 and basis.shape[1] > 1:
        total = np.sum(variances / scales**2)
        variances, axes, scales = _whitened_axes(
            residuals, say, min(design.df, _MOST_AXES), whitening
        )
        if variances[0] > _SHARED_VARIATION * np.median(variances) > _NEGLIGIBLE:
            size = replicate_weight * np.sqrt(total / np.sum(variances / scales**2))
            projection = np.hstack([projection, size * design.residuals @ axes / scales])
            to_means = np.pad(to_means, ((0, len(scales)), (0, 0)))
            # What genes share is now signal. The quietest axis shows how much is left as noise.
            own_share = max(variances[-1], 0) / np.sum(say @ residuals**2) * design.df
            noise_gain = own_share * np.square(projection).sum(axis=0).mean()
    return Space(projection, to_means, float(noise_gain))


def _whitened_axes(
    rows: Array, say: Array, n_axes: int, whitening: float
) -> tuple[Array, Array, Array]:
    """Return the rows' largest second moments, their axes, and what to divide each axis by."""
    variances, axes = (a[..., : -n_axes - 1 : -1] for a in np.linalg.eigh((rows.T * say) @ rows))
    relative = variances / max(variances.mean(), _NEGLIGIBLE**2)
    return variances, axes, np.sqrt(np.maximum(whitening * relative + 1 - whitening, _NEGLIGIBLE))
