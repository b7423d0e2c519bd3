"""Type aliases."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
# An array, a nested list, a sparse matrix, or a pandas or polars frame.
Table: TypeAlias = Any
# The name of a method, None, or one library size for each column.
Norm: TypeAlias = Any
Seed: TypeAlias = int | np.random.RandomState | None
