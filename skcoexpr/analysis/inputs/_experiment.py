"""Counts together with their sample sheet, each of which helps to read the other."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from skcoexpr.io._counts import CountOptions, read_counts_with
from skcoexpr.io._labels import as_list
from skcoexpr.io._sheets import candidate_names, match_sheet, open_sheet


def read_experiment(
    counts: Any,
    samples: Any = None,
    *,
    factors: str | Sequence[str] | None = None,
    samples_subset: bool = False,
    samples_encoding: str | None = None,
    samples_sheet: str | None = None,
    ignore_columns: str | Sequence[str] | None = None,
    **count_options: Any,
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Return the counts and the sheet, if there is one, with the same samples in the same order.

    The options are those of ``read_samples``, some with the prefix ``samples_``, and those of
    ``read_counts``. ``ignore_columns`` may name a sample that only one side has.
    """
    ignore = as_list(ignore_columns)
    if samples is None:
        return read_counts_with(counts, CountOptions(ignore, **count_options)), None
    table = open_sheet(samples, samples_encoding, samples_sheet)
    options = CountOptions(
        ignore, name_lists=candidate_names(table), only_listed=samples_subset, **count_options
    )
    frame = read_counts_with(counts, options)
    sheet = match_sheet(table, frame.columns, ignore, samples_subset, as_list(factors))
    return (frame if len(sheet) == frame.shape[1] else frame[list(sheet.index)]), sheet
