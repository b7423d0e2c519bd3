"""The values on which samples are compared."""

import numpy as np

from skcoexpr._expression import faint_level, usual_logs
from skcoexpr._typing import Array

_FEWEST_GENES = 500


def expressed_logs(table: Array, input: str, factors: Array) -> Array:
    """Return the centred natural logs of the genes that are not faint, or of the 500 strongest."""
    logs = usual_logs(table, input, factors)
    levels = logs.mean(axis=1)
    least = min(faint_level(table, input), np.sort(levels)[-_FEWEST_GENES:][0])
    used = (levels >= least) & (np.ptp(table, axis=1) > 0)
    return logs[used] - levels[used, None]
