"""Rows of text cells from any supported file, before any meaning is given to them."""

import csv
import itertools
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from skcoexpr.io._labels import Label

from ._cells import is_number, texts
from ._decoding import decode_lines, read_bytes
from ._excel import workbook_lines
from ._source import Source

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
    def texts(self) -> list[str]:
        """All the cells, without the space around them."""
        return [cell.strip() for cell in self.cells]

    @property
    def is_comment(self) -> bool:
        """Whether the row starts with a comment sign."""
        return self.cell(0).startswith(("#", "!", "//"))


class _FrameRow(Row):
    is_comment = False


@dataclass
class Table(Source):
    """A file's lines, split on demand so that a large table is never held as cells."""

    lines: list[str] = field(default_factory=list)
    separator: str = "\t"

    def rows(self, after: int = 0, step: int = 1) -> Iterator[Row]:
        """Yield the rows below line ``after`` that are not blank."""
        for index in range(after, len(self.lines), step):
            if cells := self.split(self.lines[index]):
                yield Row(index + 1, cells)

    def split(self, line: str) -> list[str]:
        """Return the cells of a line. Only those of a text file may be quoted."""
        return _split(line, self.separator, quoted=self.unit == "line")

    def head(self) -> list[Row]:
        """Return the opening comments and enough other rows to show the table's layout."""
        rows, n_plain = [], 0
        for row in self.rows():
            rows.append(row)
            n_plain += not row.is_comment
            if n_plain == _LINES_TO_INSPECT:
                break
        if not n_plain:
            raise self.error("is empty, or holds only comments.")
        return rows

    def check_width(self, row: Row, width: int, advice: str = "") -> None:
        """Refuse a row that has more cells than the header."""
        if len(row.cells) > width:
            text = (
                f"has {len(row.cells)} cells but the header has {width}. Name every column, and "
                f"remove or quote any separator within a cell.{advice}"
            )
            raise self.error(text, row.line)

    def transposed(self, rows: list[list[str]]) -> "Table":
        """Return a table whose lines are the columns of these rows."""
        self.check_size(len(rows) * max(map(len, rows)), "cells")
        columns = itertools.zip_longest(*rows, fillvalue="")
        lines = ["\t".join([cell.replace("\t", " ") for cell in column]) for column in columns]
        return replace(self, lines=lines, separator="\t", unit="column")

    def with_other_separators(self) -> Iterator["Table"]:
        """Yield the same text, split in each other way."""
        for separator, name in _SEPARATOR_NAMES.items():
            is_used = any(separator in line for line in self.lines[: 10 * _LINES_TO_INSPECT])
            if separator != self.separator and is_used and self.unit == "line":
                notes = [note for note in self.notes if not note.startswith("Read text separated")]
                notes.append(f"Read text separated by {name}.")
                yield replace(self, separator=separator, notes=notes)


@dataclass(kw_only=True)
class FrameTable(Table):
    """A frame, whose labels and cells are known. The levels of its index are its first columns.

    ``is_text`` says that its cells were typed, as those of a file are, and are not yet values.
    """

    frame: pd.DataFrame
    is_text: bool = False

    def __post_init__(self) -> None:
        self.unit, self.frame = "position", self.frame.copy(deep=False)
        self.frame.attrs = {}  # pandas would copy them for each column.
        self.labels = texts([*self.frame.index.names, *self.frame.columns])

    @cached_property
    def columns(self) -> list[pd.Series]:
        """The columns, as they are."""
        index = self.frame.index
        levels = (index.get_level_values(j).to_series() for j in range(index.nlevels))
        return [*levels, *(column for _, column in self.frame.items())]

    @cached_property
    def cells(self) -> list[list[str]]:
        """The columns as names and labels."""
        return list(map(texts, self.columns))

    def is_row_numbers(self, j: int) -> bool:
        """Tell whether a column is a level of the index that only counts the rows."""
        is_level = j < self.frame.index.nlevels and Label.ROW_NUMBER.fits(self.labels[j])
        return is_level and self.columns[j].dtype.kind in "iu"

    def rows(self, after: int = -2, step: int = 1) -> Iterator[Row]:
        """Yield the labels, at position -1, and then the rows."""
        rows = itertools.chain([self.labels], zip(*self.cells, strict=True))
        for position, cells in enumerate(rows, -1):
            if position > after and (kept := _trimmed(list(cells))):
                yield _FrameRow(position, kept)


def read_table(path: Any, encoding: str | None, sheet: str | None, numeric: bool = False) -> Table:
    """Open a text file or workbook; ``numeric`` says that most cells should be numbers."""
    path = Path(path).expanduser()
    table = Table(str(path))
    data = read_bytes(path, table)
    if data.startswith(b"PK\x03\x04"):
        return replace(table, lines=workbook_lines(data, table, sheet), unit="row")
    table.lines = lines = decode_lines(data, table, encoding)
    table.separator = separator = _find_separator(lines, numeric)
    if separator != " ":  # Runs of spaces do not tell the number of cells.
        table.check_size(sum(line.count(separator) for line in lines), "cells")
    _join_broken_cells(lines, separator)
    table.notes.append(f"Read text separated by {_SEPARATOR_NAMES[separator]}.")
    return table


def open_table(source: Any, name: str, encoding: str | None, sheet: str | None) -> Table:
    """Open a path, or take a frame, which messages call by this name."""
    is_frame = isinstance(source, pd.DataFrame)
    return FrameTable(name, frame=source) if is_frame else read_table(source, encoding, sheet)


def body_of(rows: list[Row]) -> list[Row]:
    """Return the later half of the rows, which is clear of titles and the header."""
    rows = [row for row in rows if not row.is_comment]
    return rows[len(rows) // 2 :]


def usual_width(rows: Iterable[Row]) -> int:
    """Return the commonest number of cells; of several, the largest."""
    widths = Counter(len(row.cells) for row in rows)
    return max(widths, key=lambda width: (widths[width], width), default=0)


def _split(line: str, separator: str, quoted: bool = True) -> list[str]:
    if quoted and '"' in line and line.count('"') % 2 == 0:
        text = line.replace("\t", " ").strip() if separator == " " else line
        with suppress(csv.Error):  # A cell longer than the csv module allows.
            return _trimmed(next(csv.reader([text], delimiter=separator, skipinitialspace=True)))
    return _trimmed(line.split(None if separator == " " else separator))


def _trimmed(cells: list[str]) -> list[str]:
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
