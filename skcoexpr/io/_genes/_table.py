"""A table with genes in one column and anything beside them: its header and its columns."""

import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from skcoexpr._wording import listing, quote
from skcoexpr.exceptions import InputError
from skcoexpr.io._labels import Label, shape_of
from skcoexpr.io._text import FrameTable, Row, Table, is_number, option, usual_width

from ._ids import KnownGenes
from ._terms import family_of, genes_in

_ROWS_TO_INSPECT = 1000


@dataclass
class GeneTable:
    """The rows below a header, if there is one, and a label (perhaps blank) for each column."""

    table: Table
    labels: list[str]
    rows: list[Row]
    has_header: bool

    def column(self, j: int) -> list[str]:
        """Return all the cells of a column."""
        return [cells[j].strip() if j < len(cells) else "" for _, cells in self.rows]

    @cached_property
    def inspected(self) -> list[list[str]]:
        """The columns of rows that are spread over the table."""
        rows = self.rows[:: max(len(self.rows) // _ROWS_TO_INSPECT, 1) | 1]
        return [[row.cell(j) for row in rows] for j in range(len(self.labels))]

    def name(self, j: int) -> str:
        """Name a column in a message."""
        return quote(self.labels[j]) if self.labels[j] else f"column {j + 1}"

    def find(self, name: str | int) -> int | None:
        """Return the position of a column that is given by its label, or by its number from 1."""
        text = str(name).strip()
        for form in (str, lambda label: label.lstrip("# ").casefold()):
            if text and form(text) in (labels := list(map(form, self.labels))):
                return labels.index(form(text))
        is_position = text.isdecimal() and 0 < int(text) <= len(self.labels)
        return int(text) - 1 if is_position else None

    def require(self, name: str | int, keyword: str) -> int:
        """Return the position of a column that the user named with an option."""
        if (position := self.find(name)) is None:
            choices = f"one of {listing(filter(None, self.labels), 30)}, or " * self.has_header
            choices += f"a number from 1 to {len(self.labels)}"
            text = f"has no column {name!r}. Set {option(keyword)} to {choices}."
            raise self.table.error(text, option=keyword)
        return position

    def fault(self, i: int, j: int, text: str) -> InputError:
        """Return the error for a cell."""
        line = self.rows[i].line
        return self.table.error(f", {self.name(j)}: {text}", line, column=self.labels[j])

    def gene_scores(self, known: KnownGenes) -> list[float]:
        """Score each column by the known genes that it has, and by how little else."""
        scores = []
        for j, cells in enumerate(self.inspected):
            names = {name for cell in set(cells) for name in genes_in(cell, known)}
            found = list(filter(None, map(known.find, names)))
            # Row numbers are among any table's numeric ids.
            weight = 1e-6 if self.counts_rows(j) else 1
            scores.append(weight * len(set(found)) * len(found) / max(len(names), 1))
        return scores

    def counts_rows(self, j: int) -> bool:
        """Tell whether a column holds row numbers."""
        cells = [row.cell(j) for row in self.rows[:20]]
        is_counter = any(cells == [str(i + start) for i in range(len(cells))] for start in (0, 1))
        return len(cells) > 2 and is_counter and not Label.GENE.fits(self.labels[j])


def read_gene_table(
    table: Table, known: KnownGenes, is_labelled: Callable[[Row], bool], chosen: Iterable[Any]
) -> GeneTable:
    """Find a file's header: by the ``chosen`` columns, by its labels, or by how it stands out."""
    named = {str(name) for name in chosen if name and not str(name).isdigit()}
    head = table.head()
    rows = [row for row in table.rows() if not row.is_comment or row.cell(0) in known.ids]
    if isinstance(table, FrameTable):
        header: Row | None = Row(-1, table.labels)
    else:
        header = _find_header(
            head,
            rows[:_ROWS_TO_INSPECT],
            known,
            lambda row: is_labelled(row) or not named.isdisjoint(row.texts),
        )
    labels = header.texts if header else []
    if header:
        rows = [row for row in rows if row.line > header.line]
        if header.line > 0 and _has_row_names(labels, rows[:_ROWS_TO_INSPECT]):
            labels.insert(0, "")
    width = max((len(row.cells) for row in rows), default=0)
    if width > 1000 and len(rows) > 5 and width > 20 * (usual := usual_width(rows)):
        line = next(row.line for row in rows if len(row.cells) == width)
        raise table.error(f"has {width:,} cells, and most rows have {usual}. Correct it.", line)
    table.check_size(width * len(rows), "cells")
    return GeneTable(table, labels + [""] * (width - len(labels)), rows, header is not None)


def _find_header(
    head: list[Row], rows: list[Row], known: KnownGenes, is_labelled: Callable[[Row], bool]
) -> Row | None:
    def has_data(row: Row) -> bool:
        return any(
            (cell in known.ids or family_of(cell) or is_number(cell))
            or (not Label.GENE.fits(cell) and any(map(known.find, genes_in(cell, known)[:1])))
            for cell in row.texts[:200]
        )

    width = usual_width(rows)
    above = list(itertools.takewhile(lambda row: not has_data(row), rows[:10]))
    # A header may hold term ids or numbers, so the first row of data is a candidate too.
    candidates = rows[: len(above) + 1]
    if labelled := list(filter(is_labelled, candidates)):
        return max(labelled, key=lambda row: min(len(row.cells), width))
    comments = list(itertools.takewhile(lambda row: row.is_comment, head))
    for row in reversed(comments):
        is_spaced = len(row.cell(0)) == 1 or " " in row.cell(0).lstrip("# ")
        fits = len(row.cells) >= max(width, 2) and not row.cell(0).startswith("##")
        if fits and (is_labelled(row) or not is_spaced) and not has_data(row):
            return Row(row.line, row.cells[row.cell(0) == "#" :])
    is_numbered = [row.cell(0) for row in rows[1:3]] == ["1", "2"]
    if above and is_numbered and len(rows[0].cells) == 1 == width - 1:
        return rows[0]  # R's header over row numbers and one column.
    wide = [row for row in candidates if len(row.cells) >= max(width - 1, min(width, 2))]
    for row in wide:
        is_corner = Label.GENE.fits(row.cell(0)) and row.cell(0) not in known.ids
        is_corner |= not row.cell(0) and all(other.cell(0) for other in rows if other is not row)
        if (row in above or (is_corner and width > 2)) and _stands_out(row, rows, known):
            return row
    return None


def _stands_out(row: Row, rows: list[Row], known: KnownGenes) -> bool:
    """Tell a header from the row of a gene that the count table lacks."""
    below = [other for other in rows if other.line > row.line]
    columns = [{other.cell(j) for other in below} - {""} for j in range(min(len(row.cells), 50))]
    pairs = [(row.cell(j), cells) for j, cells in enumerate(columns) if cells]
    if not below or any(label in cells for label, cells in pairs):
        return False
    if any(Label.GENE.fits(label) or Label.TERM.fits(label) for label, _ in pairs) or not row.cell(
        0
    ):
        return True
    for label, cells in pairs:
        are_values = sum(bool(family_of(cell)) or is_number(cell) for cell in cells)
        if 2 * are_values > len(cells) and label not in ("", "-"):
            return True
    genes = [(label, cells) for label, cells in pairs if any(map(known.find, cells))]
    # Where terms are shared by many rows, a row with a term of its own is odd too.
    has_shared_terms = any(3 * len(cells) < len(below) for _, cells in pairs)
    for label, cells in genes if len(below) > 3 else ():
        shapes = set(map(shape_of, cells))
        are_known = sum(map(bool, map(known.find, cells))) > 0.9 * len(cells)
        if shape_of(label) not in shapes and (len(shapes) <= 2 or are_known or has_shared_terms):
            return True
    return False


def _has_row_names(labels: list[str], rows: list[Row]) -> bool:
    """Tell R's header, which is one cell short, from rows that have a cell too many."""
    if not rows or max(len(row.cells) for row in rows) != len(labels) + 1:
        return False
    firsts = [row.cell(0) for row in rows]
    if len(set(firsts)) < len(firsts) or not labels[0]:
        return False
    if Label.GENE.fits(labels[0]):
        return all(row.cell(0).isdigit() or row.cell(0) == row.cell(1) for row in rows) and not any(
            family_of(row.cell(1)) for row in rows
        )
    is_full = 2 * sum(len(row.cells) > len(labels) for row in rows) > len(rows)
    return not any(map(family_of, firsts)) and (is_full or all(map(str.isdigit, firsts)))
