"""An error in the library sizes, which all unchanged genes share, found without replicates."""

import numpy as np
from scipy.linalg import eigh

from skcoexpr._design._variances import ZERO_VARIANCE
from skcoexpr._expression import weighted_quantiles
from skcoexpr._typing import Array

# Of the genes' variation. More outweighs their own noise: it is a true cluster, in a list of
# changing genes or in a table that has no steady ones.
_MOST_ERROR = 0.5
# Steady genes are sought as this share of all, which owes least to so many main axes.
_STEADY, _N_AXES, _N_STEPS = np.array([0.4]), 5, 10
# Among fewer genes, a crowd forms by chance.
_FEWEST_GENES = 100


def quiet_error(logs: Array, weights: Array, *, is_whole: bool = False) -> Array:
    """Return the mean of the quietest quarter of the genes' centred logs, if it is an error.

    In a table that ``is_whole``, and so no list, it may be of any size.
    """
    squares = np.einsum("ij,ij->i", logs, logs)
    weights = weights * (squares > ZERO_VARIANCE)
    weights *= squares <= weighted_quantiles(squares, weights, np.array([0.25]))
    total = weights @ logs
    # Without each gene's product with itself, by which a few genes would seem to share much.
    shared, variation = total @ total - weights @ squares, weights.sum() * (weights @ squares)
    if shared > 0 and (is_whole or shared < _MOST_ERROR * variation):
        return total / weights.sum() * shared / (total @ total)
    return np.zeros_like(total)


def shared_error(logs: Array, weights: Array, *, is_whole: bool = False) -> Array:
    """Go on from :func:`quiet_error` to the centre of the genes that the main trends leave alone.

    Steady genes need not be quiet. But the error comes from the main trends, and along those they
    are a tight crowd.
    """
    center = first = quiet_error(logs, weights, is_whole=is_whole)
    squares = np.einsum("ij,ij->i", logs, logs)
    weights = weights * (squares > ZERO_VARIANCE)
    if weights.sum() < _FEWEST_GENES or not (n_axes := min(_N_AXES, len(first) // 4)):
        return first
    units = logs * np.sqrt(weights / np.maximum(squares, ZERO_VARIANCE))[:, None]
    axes = eigh(units.T @ units, subset_by_index=[len(first) - n_axes, len(first) - 1])[1]
    along = logs @ axes
    for _ in range(_N_STEPS):
        distances = np.maximum(squares - 2 * (logs @ center) + center @ center, ZERO_VARIANCE)
        shares = np.square(along - center @ axes).sum(axis=1) / distances
        steady = weights * (shares <= weighted_quantiles(shares, weights, _STEADY))
        # No gene has more say than a typical one, or the centre could shrink onto it.
        (noise,) = weighted_quantiles(distances, steady, np.array([0.5]))
        say = steady / np.maximum(distances, noise)
        center = say @ logs / say.sum()
    moved = np.square(center - first).sum()
    return center if moved < _MOST_ERROR * (moved + noise) else first
