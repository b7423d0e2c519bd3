"""From rows of text to a matrix: decimal marks, thousands separators and bad cells."""

from collections.abc import Callable

import numpy as np

from skcoexpr._typing import Array
from skcoexpr._wording import quote
from skcoexpr.exceptions import InputError
from skcoexpr.io._text import Table, is_missing, is_number, option, readings

#: Makes the error for the cell at a row and column, from what is wrong with it.
Fault = Callable[..., InputError]
# Enough for NumPy's parser to run at full speed, and little beside the table.
_CELLS_AT_ONCE = 200_000


def parse_rows(rows: list[str], decimal: str | None, table: Table, fault: Fault) -> Array:
    """Convert rows of tab-joined cells, which are used up. A missing value becomes NaN."""
    decimal = decimal or _find_decimal_mark(rows, table, fault)
    if decimal == ",":
        table.notes.append("Read commas as decimal marks.")
    values = np.empty((len(rows), rows[0].count("\t") + 1))
    step, is_grouped = max(_CELLS_AT_ONCE // values.shape[1], 1), False
    for start in range(0, len(rows), step):
        block = rows[start : start + step]
        rows[start : start + step] = [""] * len(block)
        parsed = _parse_plain(block, decimal)
        if parsed is None:  # The slow way, for grouped digits and to find a bad cell.
            cells = "\t".join(block).split("\t")
            numbers = dict.fromkeys(cells, np.nan)
            for cell in numbers:
                if not is_missing(cell):
                    if decimal not in (found := readings(cell.strip())):
                        i, j = divmod(cells.index(cell), values.shape[1])
                        raise fault(start + i, j, _describe(cell.strip(), decimal))
                    numbers[cell] = found[decimal]
                    is_grouped |= not set(cell.strip()) <= set(f"0123456789+-eE{decimal}")
            parsed = np.reshape([numbers[cell] for cell in cells], (len(block), -1))
        values[start : start + step] = parsed
    if is_grouped:
        table.notes.append("Removed thousands separators.")
    return values


def _parse_plain(rows: list[str], decimal: str) -> Array | None:
    text = "\n".join(rows)
    # loadtxt would skip a blank row.
    if not all(map(str.strip, rows)) or (decimal == "," and "." in text):
        return None
    # Whole numbers are parsed several times faster as such.
    is_whole = not text.encode().translate(None, b"0123456789\t\n")
    if not is_whole:
        rows = text.replace(decimal, ".").replace("NA", "nan").split("\n")
    try:
        values = np.loadtxt(rows, np.int64 if is_whole else float, None, "\t", ndmin=2)
    except ValueError:
        return None
    return None if np.isinf(values).any() else values


def _describe(cell: str, decimal: str) -> str:
    if is_number(cell):
        return (
            f"{quote(cell)} does not fit the decimal mark {decimal!r} of this table. Write all "
            f"numbers in one way, or set {option('decimal')}"
        )
    if cell.lower() in ("-inf", "-infinity"):
        return f"{quote(cell)} is not a number. Add 1 to all values before taking logarithms"
    return f"{quote(cell)} is not a number. Correct it, or remove the row"


def _find_decimal_mark(rows: list[str], table: Table, fault: Fault) -> str:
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
            elif len(marks := readings(cell)) == 1:
                return min(marks)
            elif marks and ("." in cell or "," in cell):
                doubtful.setdefault("," if "," in cell else ".", (i, j, cell))
                n_doubtful += 1
                has_padded_fraction |= cell.endswith("0")
    if not doubtful:
        return "."

    i, j, cell = doubtful.get(",") or doubtful["."]
    # No program writes both 7 and 1.250 unless the point groups thousands, and among many
    # true fractions some would be below 1 or above 999.
    looks_grouped = (has_padded_fraction and (has_bare_integers or n_doubtful >= 100)) or (
        table.separator == ";" and not has_bare_thousands
    )
    if "," in doubtful or looks_grouped:
        text = (
            f"{quote(cell)} may have a decimal mark or a thousands separator. Set "
            f"{option('decimal')} to this file's decimal mark, '.' or ','"
        )
        raise fault(i, j, text, option="decimal")
    table.notes.append(f"Read {cell} as a fraction, unless {option('decimal', ',')} is set.")
    return "."
