"""Rows of text cells from any supported file, before any meaning is given to them."""

import csv
import itertools
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from . import _limits
from ._excel import workbook_lines
from ._numbers import is_number
from ._text import decode_lines, read_bytes

_SEPARATOR_NAMES = {"\t": "tabs", ";": "semicolons", ",": "commas", " ": "spaces"}
_LINES_TO_INSPECT = 200
_MAX_LINES_IN_A_CELL = 20


class Row(NamedTuple):
    """A line's number, from 1, and its cells up to the last one that is not blank."""

    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        """Return a cell without the space around it; past the row's end, cells are blank."""
        return self.cells[column].strip() if column < len(self.cells) else ""

    @property
    def is_comment(self) -> bool:
        """Whether the row starts with a comment sign."""
        return self.cell(0).startswith(("#", "!", "//"))


@dataclass
class Table:
    """A file's lines, split on demand so that a large table is never held as cells."""

    source: str
    lines: list[str]
    separator: str
    is_workbook: bool
    notes: list[str]

    def rows(self, after: int = 0, step: int = 1) -> Iterator[Row]:
        """Yield the rows below line ``after`` that are not blank."""
        for index in range(after, len(self.lines), step):
            line = self.lines[index]
            cells = _split(line, self.separator, quoted=not self.is_workbook)
            if cells:
                yield Row(index + 1, cells)

    def head(self) -> list[Row]:
        """Return the opening comments and enough other rows to show the table's layout."""
        rows, n_plain = [], 0
        for row in self.rows():
            rows.append(row)
            n_plain += not row.is_comment
            if n_plain == _LINES_TO_INSPECT:
                break
        if not n_plain:
            raise ValueError(f"{self.source} is empty, or holds only comments.")
        return rows

    def place(self, line: int) -> str:
        """Name a line as the user's editor or spreadsheet does."""
        return f"{self.source}, {'row' if self.is_workbook else 'line'} {line}"


def read_table(
    path: Path,
    encoding: str | None,
    sheet: str | None,
    *,
    numeric: bool = False,
    flag_prefix: str = "",
) -> Table:
    """Open a text file or workbook; ``numeric`` says that most cells should be numbers."""
    source = str(path)
    notes: list[str] = []
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        return Table(
            source, workbook_lines(data, source, sheet, notes, flag_prefix), "\t", True, notes
        )
    lines = decode_lines(data, source, encoding, notes, flag_prefix)
    separator = _find_separator(lines, numeric)
    if separator != " ":  # Runs of spaces do not tell the number of cells.
        n_cells = sum(line.count(separator) for line in lines)
        _limits.check_size(source, n_cells, _limits.MAX_CELLS, "cells")
    _join_broken_cells(lines, separator)
    notes.append(f"Read text separated by {_SEPARATOR_NAMES[separator]}.")
    return Table(source, lines, separator, False, notes)


def body_of(rows: list[Row]) -> list[Row]:
    """Return the later half of the rows, which is clear of titles and the header."""
    rows = [row for row in rows if not row.is_comment]
    return rows[len(rows) // 2 :]


def usual_width(rows: Iterable[Row]) -> int:
    """Return the commonest number of cells; of several, the largest."""
    widths = Counter(len(row.cells) for row in rows)
    return max(widths, key=lambda width: (widths[width], width), default=0)


def _split(line: str, separator: str, quoted: bool = True) -> list[str]:
    cells = None
    if quoted and '"' in line and line.count('"') % 2 == 0:
        text = line.replace("\t", " ").strip() if separator == " " else line
        try:
            cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
        except csv.Error:  # A cell longer than the csv module allows.
            cells = None
    if cells is None:
        cells = line.split(None if separator == " " else separator)
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def _find_separator(lines: list[str], numeric: bool) -> str:
    plain = (line for line in lines if line.strip(' \t,;"') and line.lstrip('" ')[0] not in "#!")
    sample = [line[:100_000] for line in itertools.islice(plain, _LINES_TO_INSPECT)]
    fits: dict[str, tuple[int, float]] = {}
    for separator in _SEPARATOR_NAMES:
        rows = [Row(0, _split(line, separator)) for line in sample]
        body = body_of(rows)
        n_split = sum(len(row.cells) > 1 for row in body)
        if not body or n_split < len(body) / 4:
            continue
        if separator == "\t" and n_split > len(body) / 2:
            return separator
        cells = [cell for row in body for cell in row.cells[:50]]
        share_of_numbers = sum(map(is_number, cells)) / len(cells) if numeric else 0
        width = usual_width(body)
        n_regular = sum(len(row.cells) == width > 1 for row in rows)
        # Names and titles are full of spaces, so spaces must win clearly.
        if separator != " " or all(
            n_regular > 1.5 * n_other
            or (n_regular > n_other and share_of_numbers == other_share > 0)
            or (n_regular >= n_other and share_of_numbers > other_share)
            for n_other, other_share in fits.values()
        ):
            fits[separator] = n_regular, share_of_numbers
    return max(fits, key=fits.__getitem__, default="\t")


def _join_broken_cells(lines: list[str], separator: str) -> None:
    """Move each quoted cell that spans lines onto its first line, keeping the line numbers."""
    unbalanced = [index for index, line in enumerate(lines) if line.count('"') % 2]
    for first, last in itertools.pairwise(unbalanced):
        parts = lines[first : last + 1] if last - first < _MAX_LINES_IN_A_CELL else [""]
        if parts[0].count('"') % 2 == 0 or parts[0].startswith(("#", "!")):
            continue
        before_quote = parts[0].rpartition('"')[0]
        opens_a_cell = not before_quote or before_quote.endswith((separator, '"'))
        joined = " ".join(parts)
        width = len(_split(joined, separator))
        # Two stray quotes must not swallow the complete rows between them.
        if opens_a_cell and any(part.count(separator) + 1 < width for part in parts):
            lines[first : last + 1] = [joined] + [""] * (last - first)
