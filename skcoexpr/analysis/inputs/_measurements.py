"""Columns of a sample sheet as numbers: 31 years, 20.0 kg, 1,400.5, unknown."""

import re
from collections import Counter
from contextlib import suppress

import numpy as np
import pandas as pd

from skcoexpr._wording import listing
from skcoexpr.analysis.inputs._times import read_times
from skcoexpr.exceptions import InputError
from skcoexpr.io._text import readings, texts

MISSING = re.compile(r"(?i:n/?a|nan|null)|#[A-Z/0]+[!?]|#N/A")
# Among categories these may be labels. "None" is not here, since it may be a dose of zero.
_NO_NUMBER = re.compile(
    r"(?i)[\[(<]?(unk(nown)?|missing|n[./]?[adr]\.?|undetermined|unavailable|no data"
    r"|not[ _](available|applicable|known|reported|recorded|measured|determined|done|collected))"
    r"[\])>]?\.?|[-\N{EN DASH}\N{EM DASH}?.']*"
)
_AMOUNT = re.compile(r"([$€£]?) ?([-+]?[.,]?\d(?:[.,'\u2019\s]?\d)*(?:[eE][-+]?\d+)?)\.?[ _]?(.*)")
# No study has more groups than this that are named by numbers alone, short of one for each donor.
_MOST_GROUPS = 12


def read_measurements(column: pd.Series) -> pd.Series | None:
    """Return a column as floats, with NaN where a value is missing, or None if it is categories.

    Numbers are taken as they are, and only text is parsed. A column that is neither is refused.
    """
    if column.dtype.kind in "iuf":
        numbers = pd.Series(column.to_numpy(float, na_value=np.nan), column.index)
    elif (numbers := _from_text(column)) is None:
        return None
    if np.isinf(numbers).any():
        fault = f"is infinite for {listing(map(str, numbers.index[np.isinf(numbers)]), 3)}"
        raise _refusal(column, f"{fault}. Correct such cells, or leave them blank.")
    return numbers.rename(column.name)


def _from_text(column: pd.Series) -> pd.Series | None:
    cells = pd.Series(texts(column), column.index, dtype=object).str.normalize("NFKC")
    known = [cell for cell in cells if not (MISSING.fullmatch(cell) or _NO_NUMBER.fullmatch(cell))]
    amounts = {cell: found for cell in dict.fromkeys(known) if (found := _amount(cell))}
    n_values = len({tuple(values.values()) for values, _ in amounts.values()})
    n_amounts = sum(cell in amounts for cell in known)
    # The labels of groups repeat, and measurements seldom do.
    is_measured = n_values > max(3, min(n_amounts / 2, _MOST_GROUPS))
    if isinstance(column.dtype, pd.CategoricalDtype):
        # AnnData makes a categorical of any text, so only that kind is looked into.
        is_text = column.cat.categories.inferred_type == "string" and not column.cat.ordered
        is_plain = all(map(readings, filter(None, cells)))
        if not is_text or (is_plain and not is_measured):
            return None
    if words := [cell for cell in dict.fromkeys(known) if cell not in amounts]:
        n_plain = sum(bool(readings(cell)) for cell in known)
        if is_measured or (n_values > 2 and 2 * n_plain > len(known)):
            raise _refusal(
                column,
                f"holds numbers, and also {listing(words, 3)}. Correct such cells, or leave them "
                "blank.",
            )
        return None
    # Zero needs no unit.
    units = {unit: cell for cell, (values, unit) in amounts.items() if any(values.values())}
    named = [unit for unit in units if unit]
    # A bare number has the others' unit, but 2b beside 2 is a stage.
    if len(units) == 1 or (len(named) == 1 and (len(named[0]) > 1 or named[0] == "%")):
        return cells.map(_with_one_mark(column, amounts)).astype(float)
    if len(named) > 1:
        with suppress(ValueError):
            if (times := read_times(amounts)).unit and not times.doubt:
                return cells.map(times.values).astype(float)
    n_usual = max(Counter(amounts[cell][1] for cell in known).values(), default=0)
    if is_measured or (n_values > 3 and n_usual > 0.8 * len(known)):  # A mistyped unit.
        raise _refusal(
            column,
            f"holds numbers in several forms, as {listing(units.values(), 3)}. Write them all in "
            "one unit.",
        )
    return None


def _amount(cell: str) -> tuple[dict[str, float], str] | None:
    """Return a cell's value for each decimal mark that fits, and its unit."""
    found = _AMOUNT.fullmatch(cell.replace("\N{MINUS SIGN}", "-"))
    # A second number makes a range, a date or a code, unless it is the power of a unit.
    if not found or re.search(r"\d", re.sub(r"(?<=m)\^?[23]\b|x? ?10\^\d+", "", found[3])):
        return None
    unit = found[1] + found[3].casefold().strip("() .")
    unit = re.sub(r"(?<=\w\w)s\b", "", unit)  # One year, and two years.
    return (values, unit) if (values := readings(found[2])) else None


def _with_one_mark(
    column: pd.Series, amounts: dict[str, tuple[dict[str, float], str]]
) -> dict[str, float]:
    """Read a number such as 1,400 with the decimal mark that the other cells show."""
    marks = {mark for values, _ in amounts.values() if len(values) == 1 for mark in values}
    mark = min(marks) if len(marks) == 1 else "."
    doubtful = [cell for cell, (values, _) in amounts.items() if len(values) > 1 and "," in cell]
    if doubtful and len(marks) != 1:
        raise _refusal(
            column,
            f"has {listing(doubtful, 3)}, where the comma may mark thousands or decimals. Write "
            "the numbers without commas.",
        )
    return {cell: values.get(mark, max(values.values())) for cell, (values, _) in amounts.items()}


def _refusal(column: pd.Series, fault: str) -> InputError:
    return InputError(f"The column {column.name!r} {fault}", column=column.name)
