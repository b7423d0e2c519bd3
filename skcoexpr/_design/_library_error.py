"""An error in the library sizes, which all unchanged genes share, found without replicates."""

import numpy as np

from skcoexpr._design._variances import ZERO_VARIANCE
from skcoexpr._expression import weighted_quantiles
from skcoexpr._typing import Array

# Of the quietest genes' variation. More outweighs their own noise: it is a true cluster, in a list
# of changing genes.
_MOST_ERROR = 0.5


def shared_error(logs: Array, weights: Array, *, is_whole: bool = False) -> Array:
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
