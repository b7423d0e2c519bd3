"""From text cells to counts: decimal marks, thousands separators and bad cells."""

import re
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from skcoexpr._wording import quote

from ._messages import option

#: Describes the cell at a row and column of the counts, for an error.
Locate = Callable[[int, int], str]

_BLANK_SEPARATORS = " \u00a0\u202f\u2009'\u2019"
MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "nd", "n.d.", "-", ".", "?", "missing"}


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands}{_BLANK_SEPARATORS}]\d{{3}})+"
    mark = re.escape(decimal)
    return re.compile(
        rf"[+-]?(?:(?:\d+|{grouped})(?:{mark}\d*)?|{mark}\d+)(?:[eE][+-]?\d+)?", re.ASCII
    )


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_TO_PLAIN = {
    decimal: str.maketrans(decimal, ".", thousands + _BLANK_SEPARATORS)
    for decimal, thousands in (".,", ",.")
}


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number with either decimal mark."""
    cell = cell.strip()
    return any(pattern.fullmatch(cell) for pattern in _NUMBER.values())


def readings(cell: str) -> dict[str, float]:
    """Return a cell's value for each decimal mark with which it is a number."""
    marks = (mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(cell))
    return {mark: float(cell.translate(_TO_PLAIN[mark])) for mark in marks}


def as_float(cell: str) -> float:
    """Read one cell for a rough look, with NaN for what is no number."""
    return next(iter(readings(cell.strip()).values()), np.nan)


def is_missing(cell: str) -> bool:
    """Tell whether a cell is blank or a usual way to write a missing value."""
    return cell.strip().lower() in MISSING


def parse_counts(
    rows: list[str], decimal: str | None, separator: str, locate: Locate, notes: list[str]
) -> NDArray[np.float64]:
    """Convert rows of tab-joined cells; ``separator`` is the one that the file had."""
    decimal = decimal or _find_decimal_mark(rows, separator, locate, notes)
    if decimal == ",":
        notes.append("Read commas as decimal marks.")
    values = _parse_plain(rows, decimal)
    if values is not None:
        return values

    # The slow way, for grouped digits and to find a bad cell. Most rows still go in bulk.
    blocks = []
    for start in range(0, len(rows), 500):
        block = rows[start : start + 500]
        values = _parse_plain(block, decimal)
        blocks.append(_parse_cells(block, start, decimal, locate) if values is None else values)
    notes.append("Removed thousands separators.")
    return np.concatenate(blocks)


def _parse_plain(rows: list[str], decimal: str) -> NDArray[np.float64] | None:
    if not all(map(str.strip, rows)):  # loadtxt would skip a blank row.
        return None
    if decimal == ",":
        if any("." in row for row in rows):
            return None
        rows = [row.replace(",", ".") for row in rows]
    try:
        values = np.loadtxt(rows, delimiter="\t", comments=None, ndmin=2)
    except ValueError:
        return None
    return values if np.isfinite(values).all() else None


def _parse_cells(rows: list[str], start: int, decimal: str, locate: Locate) -> NDArray[np.float64]:
    is_valid = _NUMBER[decimal].fullmatch
    to_plain = _TO_PLAIN[decimal]
    values = []
    for i, row in enumerate(rows, start):
        cells = [cell.strip() for cell in row.split("\t")]
        for j, cell in enumerate(cells):
            if not is_valid(cell):
                raise ValueError(f"{locate(i, j)}: {_fault(cell, decimal)}")
        values.append(np.array("\t".join(cells).translate(to_plain).split("\t"), dtype=float))
    return np.array(values)


def _fault(cell: str, decimal: str) -> str:
    if is_number(cell):
        return (
            f"{quote(cell)} does not fit the decimal mark {decimal!r} of this table. "
            f"Write all numbers in one way, or set {option('decimal')}."
        )
    if is_missing(cell):
        fault = f"the count is missing ({quote(cell) if cell else 'a blank cell'})"
    else:
        fault = f"{quote(cell)} is not a number"
    return (
        f"{fault}. Enter the count (0 for no reads), remove the row, or leave the column out "
        f"with {option('ignore_columns')}."
    )


def _find_decimal_mark(rows: list[str], separator: str, locate: Locate, notes: list[str]) -> str:
    """Take the mark from the first number that can be read in only one way."""
    doubtful: dict[str, tuple[int, int, str]] = {}
    n_doubtful = 0
    has_bare_integers = has_bare_thousands = has_padded_fraction = False
    for i, row in enumerate(rows):
        if "." not in row and "," not in row:
            continue
        for j, cell in enumerate(map(str.strip, row.split("\t"))):
            if cell.isdigit():
                has_bare_integers = True
                has_bare_thousands |= len(cell) > 3
                continue
            marks = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(cell)]
            if len(marks) == 1:
                return marks[0]
            if marks and ("." in cell or "," in cell):
                doubtful.setdefault("," if "," in cell else ".", (i, j, cell))
                n_doubtful += 1
                has_padded_fraction |= cell.endswith("0")
    if not doubtful:
        return "."

    i, j, cell = doubtful.get(",") or doubtful["."]
    # No program writes both 7 and 1.250 unless the point groups thousands, and among many
    # true fractions some would be below 1 or above 999.
    looks_grouped = (has_padded_fraction and (has_bare_integers or n_doubtful >= 100)) or (
        separator == ";" and not has_bare_thousands
    )
    if "," in doubtful or looks_grouped:
        raise ValueError(
            f"{locate(i, j)}: {quote(cell)} may have a decimal mark or a thousands separator. "
            f"Set {option('decimal')} to this file's decimal mark, '.' or ','."
        )
    notes.append(
        f"Read {cell} as a fraction. If its point separates thousands, "
        f"set {option('decimal')} to ','."
    )
    return "."
