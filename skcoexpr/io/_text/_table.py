"""Rows of text cells from any supported file, before any meaning is given to them."""

import csv
import itertools
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ._decoding import decode_lines, read_bytes
from ._excel import as_text, workbook_lines
from ._limits import check_size
from ._numbers import is_number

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
    is_frame: bool = False
    is_transposed: bool = False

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
        return f"{self.source}, {self.position(line)}"

    def position(self, line: int) -> str:
        """Name a line within its file."""
        if self.is_transposed:
            return f"column {line}"
        if self.is_frame:
            return f"position {line - 2}" if line > 1 else "the column names"
        return f"{'row' if self.is_workbook else 'line'} {line}"

    def transposed(self, rows: list[list[str]]) -> "Table":
        """Return a table whose lines are the columns of these rows."""
        n_cells = len(rows) * max(map(len, rows))
        check_size(self.source, n_cells, "cells")
        columns = itertools.zip_longest(*rows, fillvalue="")
        lines = ["\t".join([cell.replace("\t", " ") for cell in column]) for column in columns]
        return replace(self, lines=lines, separator="\t", is_workbook=True, is_transposed=True)

    def with_other_separators(self) -> Iterator["Table"]:
        """Yield the same text, split in each other way."""
        for separator, name in _SEPARATOR_NAMES.items():
            is_used = any(separator in line for line in self.lines[: 10 * _LINES_TO_INSPECT])
            if separator != self.separator and is_used and not self.is_workbook:
                notes = [note for note in self.notes if not note.startswith("Read text separated")]
                notes.append(f"Read text separated by {name}.")
                yield replace(self, separator=separator, notes=notes)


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
        check_size(source, n_cells, "cells")
    _join_broken_cells(lines, separator)
    notes.append(f"Read text separated by {_SEPARATOR_NAMES[separator]}.")
    return Table(source, lines, separator, False, notes)


def open_table(
    source: Any, name: str, encoding: str | None, sheet: str | None, flag_prefix: str
) -> Table:
    """Open a path, or take a frame, whose index becomes the first column and ``name`` its name."""
    if not isinstance(source, pd.DataFrame):
        return read_table(Path(source).expanduser(), encoding, sheet, flag_prefix=flag_prefix)
    n_levels = source.index.nlevels
    columns = [source.index.get_level_values(level) for level in range(n_levels)]
    columns += [source.iloc[:, j] for j in range(source.shape[1])]
    labels = texts([*source.index.names, *source.columns])
    lines = ["\t".join(row) for row in (labels, *zip(*map(texts, columns), strict=True))]
    return Table(name, lines, "\t", True, [], is_frame=True)


def texts(values: Iterable[Any]) -> list[str]:
    """Write values as a file would hold them: ``2.0`` as ``2``, and a missing one as a blank."""

    def text(value: Any) -> str:
        if isinstance(value, list | set | frozenset):
            return ";".join(texts(value if isinstance(value, list) else sorted(value, key=str)))
        return "" if pd.isna(value) is True else as_text(value)

    return [(as_text(v) if isinstance(v, str) else text(v)).strip() for v in values]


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
        has_other_header = len(rows[0].cells) == 1 and any(other in sample[0] for other in fits)
        if separator == " " and has_other_header and not numeric:
            continue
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
    if fits:
        return max(fits, key=fits.__getitem__)
    # The later rows may have nothing but their first cell.
    return next((s for s in "\t;," if 3 * sum(s in line for line in sample) > len(sample)), "\t")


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
