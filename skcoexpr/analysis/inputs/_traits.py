"""Columns of the sample sheet, read as traits."""

import numpy as np
import pandas as pd

from skcoexpr._wording import listing
from skcoexpr.analysis.inputs._layout import MISSING, Layout, find_columns
from skcoexpr.analysis.options import Journal
from skcoexpr.exceptions import InputWarning

_FEWEST_SAMPLES = 3


def read_traits(
    sheet: pd.DataFrame, names: list[str], layout: Layout, journal: Journal
) -> pd.DataFrame:
    """Return samples x traits as numbers, with NaN where a value is missing.

    A column of categories gives a trait of ones and zeros for each; two categories need only one.
    """
    traits: dict[str, pd.Series] = {}
    details = []
    for column in find_columns(sheet, names, "--traits"):
        cells = sheet[column]
        cells = cells[[cell != "" and not MISSING.fullmatch(cell) for cell in cells]]
        if len(cells) < _FEWEST_SAMPLES or cells.nunique() < 2:
            raise ValueError(
                f"The trait {column!r} needs values for {_FEWEST_SAMPLES} or more samples, and not "
                "all the same. Leave it out of --traits."
            )
        if layout.times is not None and column == layout.factors[-1]:
            found = {column: pd.Series(layout.times, sheet.index)}
        else:
            found = _as_numbers(cells, sheet.attrs["sheet_order"])
        traits |= found
        kind = "numbers" if column in found else "categories"
        details.append(f"{column!r} holds {kind}, for {len(cells)} samples.")
        details += _judge_independence(cells, sheet.index, layout, journal)
    journal.note(
        f"Traits: {listing(traits)}.",
        *details,
        "Their p-values take the samples as independent. Repeated samples of one donor are not, "
        "and make them too small.",
    )
    return pd.DataFrame(traits, dtype=float).reindex(sheet.index)


def _as_numbers(cells: pd.Series, order: list[str]) -> dict[str, pd.Series]:
    # A comma before three digits may be either mark, so it is left to be refused.
    text = cells.str.replace(r"^(-?\d+),(\d{1,2}|\d{4,})$", r"\1.\2", regex=True)
    numbers = pd.to_numeric(text, errors="coerce").astype(float)
    if (is_number := np.isfinite(numbers)).all():
        return {str(cells.name): numbers}
    levels = list(dict.fromkeys(cells[[sample for sample in order if sample in cells.index]]))
    if is_number.mean() > 0.5 and cells[is_number].nunique() > 2:
        raise ValueError(
            f"The trait {cells.name!r} holds numbers, and also {listing(cells[~is_number], 3)}. "
            "Correct such cells, or leave them blank."
        )
    if len(levels) == len(cells):
        raise ValueError(
            f"The trait {cells.name!r} holds neither numbers nor categories: each sample has its "
            f"own text, such as {listing(levels[:2])}. Leave it out of --traits."
        )
    shown = levels[1:] if len(levels) == 2 else levels
    return {f"{cells.name}: {level}": cells == level for level in shown}


def _judge_independence(
    cells: pd.Series, samples: pd.Index, layout: Layout, journal: Journal
) -> list[str]:
    def follows(labels: list[str]) -> bool:
        groups = cells.groupby(pd.Series(labels, samples)[cells.index])
        return bool(groups.nunique().max() == 1 < groups.size().max())

    for batch, labels in layout.batches.items():
        if follows(labels):
            message = (
                f"The trait {cells.name!r} is the same for all samples of each {batch!r}, so its "
                "effect was taken out with that --batch, and its correlations mean little."
            )
            journal.warn(InputWarning(message))
    if cells.name in layout.factors or follows(layout.conditions):
        return ["It follows the conditions, which made the clusters, so it is no independent test."]
    return []
