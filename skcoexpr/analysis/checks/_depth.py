"""Libraries that failed."""

from collections.abc import Hashable, Sequence

import numpy as np

from skcoexpr._typing import Array
from skcoexpr._wording import option
from skcoexpr.exceptions import ShallowLibraryWarning

_LEAST_SHARE = 0.1


def shallow_libraries(depths: Array, names: Sequence[Hashable]) -> dict[int, ShallowLibraryWarning]:
    """Find the columns with less than a tenth of the median depth of the others."""
    found = {}
    for column, (name, depth) in enumerate(zip(names, depths, strict=True)):
        others = np.delete(depths, column)
        typical = float(np.median(others[others > 0])) if others.any() else 0.0
        if depth < _LEAST_SHARE * typical:
            found[column] = ShallowLibraryWarning(
                f"Sample {str(name)!r} has {depth:,.0f} reads, about {100 * depth / typical:.2g}% "
                f"of the usual {typical:,.0f}. Its noise can make clusters of its own. If the "
                f"library failed, leave it out with {option('ignore_columns', [str(name)])}.",
                sample=name,
                depth=float(depth),
                typical_depth=typical,
            )
    return found
