"""Missing values: dropping their rows, or filling them in."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import stats

from skcoexpr._design import indicators
from skcoexpr._typing import Array
from skcoexpr._wording import listing, plural
from skcoexpr.io._text import Source

from ._matrix import Margins, with_whole_counts
from ._options import CountOptions

# Replicates fill a cell only where the known values differ between conditions at this FDR.
# Filling every gene so would make its replicates agree, and noise pass for change.
_CLEAR_CHANGE = 0.05


def settle_missing(
    counts: pd.DataFrame, options: CountOptions, conditions: Sequence[str] | None = None
) -> pd.DataFrame:
    """Finish a table of floats, which is used up: drop or fill what is missing, and say so."""
    values = counts.to_numpy(float)
    if not np.isnan(values.min()):
        return with_whole_counts(counts)
    n_lacking, is_blank = np.isnan(values).sum(axis=1), np.isnan(values).all(axis=0)
    is_kept = n_lacking <= (values.shape[1] / 2 if options.missing == "fill" else 0)
    if options.missing is None or is_blank.any() or not is_kept.any():
        source, lines = Source("The table", "position"), list(range(len(counts)))
        margins = Margins(source, lines, list(counts.index), {}, list(counts.columns))
        raise margins.missing(values, options.input)
    notes, attrs, values = counts.attrs["notes"], counts.attrs, values[is_kept]
    if not is_kept.all():
        what = "most values" if options.missing == "fill" else plural(n_lacking.sum(), "cell")
        dropped, rows = counts.index[~is_kept], plural(int(np.sum(~is_kept)), "row")
        notes.append(f"Dropped {rows} for lack of {what}: {listing(dropped, 3)}.")
    if (n_lacking := n_lacking[is_kept]).any():
        _fill(values, options.input, conditions or [""] * values.shape[1])
        notes.append(
            f"Filled {plural(n_lacking.sum(), 'missing cell')} in "
            f"{plural(int(np.count_nonzero(n_lacking)), 'row')} with the gene's mean"
            + ", or that of its replicates where it clearly changes" * bool(conditions)
            + "."
        )
    counts = pd.DataFrame(values, counts.index[is_kept], counts.columns, copy=False)
    counts.attrs = attrs
    return with_whole_counts(counts)


def _fill(values: Array, input: str, conditions: Sequence[str]) -> None:
    """Put in the means of logarithms, at each sample's own level."""
    known = ~np.isnan(values)
    floor = values.min(initial=1, where=values > 0)
    logs = values.copy() if input == "log" else np.log2(values + floor)
    means = np.nanmean(logs, axis=1, keepdims=True)
    logs -= means
    levels = np.nansum(logs, axis=0) / np.maximum(known.sum(axis=0), 1)
    logs = np.nan_to_num(logs - levels, copy=False)

    codes = pd.factorize(pd.Index(conditions))[0]
    members = indicators(codes)
    sizes = known @ members
    effects = logs @ members / np.maximum(sizes, 1)
    between, n_seen = (sizes * effects**2).sum(axis=1), np.count_nonzero(sizes, axis=1)
    with np.errstate(all="ignore"):  # With no replicates, p is NaN.
        unexplained = 1 - between / (logs**2).sum(axis=1)
    p = stats.beta.cdf(unexplained, (known.sum(axis=1) - n_seen) / 2, (n_seen - 1) / 2)
    changes = stats.false_discovery_control(np.nan_to_num(p, nan=1)) < _CLEAR_CHANGE
    i, j = np.nonzero(~known)
    filled = means[i, 0] + levels[j] + effects[i, codes[j]] * np.atleast_1d(changes)[i]
    if input != "log":
        filled = np.maximum(2**filled - floor, 0)
    values[i, j] = filled.round() if input == "counts" else filled
