"""An error in the library sizes, which all unchanged genes share, found without replicates."""

import numpy as np

from skcoexpr._design import ZERO_VARIANCE
from skcoexpr._expression import weighted_quantiles
from skcoexpr._typing import Array

# As shares of the quietest genes' variation. Less makes no cluster, and may be the pull of true
# ones. More outweighs the genes' own noise, and is a true cluster in a list of changing genes.
_LEAST_ERROR, _MOST_ERROR = 0.15, 0.5


def shared_error(logs: Array, weights: Array) -> Array:
    """Return the mean of the quietest quarter of the genes' centred logs, if it is an error."""
    squares = np.einsum("ij,ij->i", logs, logs)
    weights = weights * (squares > ZERO_VARIANCE)
    weights *= squares <= weighted_quantiles(squares, weights, np.array([0.25]))
    total, variation = weights @ logs, weights.sum() * (weights @ squares)
    # Without each gene's product with itself, by which a few genes would seem to share much.
    if _LEAST_ERROR * variation < total @ total - weights @ squares < _MOST_ERROR * variation:
        return total / weights.sum()
    return np.zeros_like(total)
