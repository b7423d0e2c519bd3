"""The checks that counts pass whatever their source, and the frame that they become."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from skcoexpr._wording import listing
from skcoexpr.io._text import Locate, option

# Up to here, a float holds every integer.
_MAX_COUNT = 2.0**53


def check_values(values: NDArray[np.float64], locate: Locate, input: str) -> None:
    """Refuse values that cannot be of this kind of input."""
    valid = (values >= (-_MAX_COUNT if input == "log" else 0)) & (values <= _MAX_COUNT)
    if valid.all():
        return
    i, j = divmod(int(valid.argmin()), values.shape[1])
    value = values[i, j]
    if np.isnan(value):
        fault = "the count is missing. Enter it (0 for no reads)"
    elif value < 0 and input != "log":
        fault = (
            f"{value:g} is negative. Give raw counts, set {option('input')} to 'log' for "
            "logarithms or scaled values"
        )
    else:
        fault = f"{value:g} is too large for a count. Correct it"
    raise ValueError(
        f"{locate(i, j)}: {fault}, or leave the column out with {option('ignore_columns')}."
    )


def check_ignored(
    ignored: Sequence[str], known: Iterable[str], source: object, in_sheet: list[list[str]]
) -> None:
    """Refuse to ignore a name that neither table nor sheet has, since it is probably mistyped."""
    known = [name for name in dict.fromkeys(known) if name]
    if unknown := [name for name in ignored if not any(name in x for x in (known, *in_sheet))]:
        raise ValueError(
            f"{source} has no column {listing(unknown)} for {option('ignore_columns')}. "
            f"It has {listing(known, 30)}."
        )


def finish(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Give whole counts an integer type, and attach the notes."""
    attrs = {"symbols": {}, "other_ids": {}, **frame.attrs, "notes": notes}
    values = frame.to_numpy()
    if np.array_equal(values, np.floor(values)):
        frame = frame.astype(np.int64)
    frame.index.name = "gene"
    frame.attrs = attrs
    return frame
