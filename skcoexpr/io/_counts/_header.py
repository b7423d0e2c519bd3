"""Finding the header of a count table among titles, comments and counts."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from skcoexpr._wording import listing, quote
from skcoexpr.io._labels import Label, shape_of
from skcoexpr.io._text import Row, Table, body_of, is_missing, is_number, option, usual_width

from ._matrix import STAR_ROWS, is_counter_summary

_SIZE = re.compile(r"\d{1,12}")
STAR_LABELS = ["gene", "unstranded", "stranded_first", "stranded_second"]


class Header(NamedTuple):
    """One label a column, the last line before the genes, and what a GCT file declares."""

    labels: list[str]
    last_line: int
    n_genes: int | None = None
    n_annotations: int = 0


def find_header(table: Table, header_line: int | None, lone_sample: str, in_folder: bool) -> Header:
    """Locate the header; ``lone_sample`` names the counts of a one-sample file that has none."""
    rows = table.head()
    width = usual_width(body_of(rows))
    if width < 2:
        raise table.error(
            "has only one column. A count table has gene ids and a column for each sample, "
            "separated by tabs, commas, semicolons or spaces."
        )
    if rows[0].cell(0) in ("#1.2", "#1.3"):
        return _gct_header(table, rows)
    if header_line:
        stated = next(table.rows(after=header_line - 1), None)
        if stated is None or stated.line != header_line:
            raise table.error("is blank, so it is not the header.", header_line)
        return _labelled(table, stated, width)

    first_counts = _first_row_of_counts(table, rows)
    if header_line is None and (found := _header_row(table, rows, first_counts, width)):
        if found.line > rows[0].line:
            table.notes.append(f"Skipped titles or comments above line {found.line}.")
        return _labelled(table, found, width)

    n_attributes = _n_attributes(table) or next(_numeric_columns(body_of(rows)), 1) - 1
    n_samples = width - 1 - n_attributes
    unnamed = ["gene", *[""] * n_attributes]
    is_htseq = _htseq_summary(table)
    # A first row that is like the next is no header of numbered samples.
    starts_with_gene = n_attributes or len({shape_of(row.cell(0)) for row in rows[:2]}) == 1
    if width == 4 and first_counts.cell(0) in STAR_ROWS:
        labels, n_attributes = STAR_LABELS, 0
    elif n_samples == 1 and (in_folder or is_htseq):
        labels = [*unnamed, lone_sample]
    elif header_line == 0 or (is_htseq and starts_with_gene):
        labels = [*unnamed, *(f"sample{i + 1}" for i in range(n_samples))]
        table.notes.append("The table has no header, so its samples were numbered.")
    else:
        text = (
            f": found numbers ({listing(first_counts.cells, 4)}) where a header of sample names "
            f"should be. Add a header, or set {option('header_line', first_counts.line)} if these "
            f"are the names, or {option('header_line', 0)} if the file has none."
        )
        raise table.error(text, first_counts.line, option="header_line")
    # Full rows above the first sound one are genes with a bad cell, and must not be skipped.
    first = next(row for row in rows if len(row.cells) >= width and not row.is_comment)
    return Header(labels, min(first.line, first_counts.line) - 1, n_annotations=n_attributes)


def _htseq_summary(table: Table) -> Row | None:
    last_rows = table.rows(after=max(len(table.lines) - 10, 0))
    return next((row for row in last_rows if is_counter_summary(row.cell(0))), None)


def _n_attributes(table: Table) -> int:
    """Count the columns that describe genes: htseq-count leaves them blank in its summary rows."""
    row = _htseq_summary(table) or Row(0, [])
    return next((j for j, cell in enumerate(row.texts[1:]) if cell), 0)


def _numeric_columns(rows: list[Row]) -> Iterator[int]:
    """Yield the columns, but the first, in which at least half of the cells are numbers."""
    columns = range(1, usual_width(rows))
    return (j for j in columns if 2 * sum(is_number(row.cell(j)) for row in rows) >= len(rows))


def _first_row_of_counts(table: Table, rows: list[Row]) -> Row:
    numeric = list(_numeric_columns(body_of(rows)[-20:]))
    for row in rows:
        n_numbers = sum(is_number(row.cell(column)) for column in numeric)
        if not row.is_comment and 2 * n_numbers > len(numeric):
            return row
    # With no sound row, the last stands in, and the cells' own checks name the fault.
    if len(rows) > 1 and not rows[-1].is_comment:
        return rows[-1]
    raise table.error("has no rows of counts.")


def _header_row(table: Table, rows: list[Row], first_counts: Row, width: int) -> Row | None:
    above = [row for row in rows if row.line < first_counts.line]
    wide = [row for row in above if len(row.cells) >= width - 1 and not row.is_comment]
    wide = [row for row in wide if len(row.cells) == 1 or not all(map(is_missing, row.cells[1:]))]
    # Sample names may be numbers, which makes the header look like the first gene.
    for row in [*wide, first_counts]:
        labels = [row.cell(0), row.cell(1)]
        is_title = len(row.cells) < 2 or (table.separator == " " and len(row.cells) > width)
        if (
            not is_title
            and any(map(Label.GENE.fits, labels))
            and not (wide and _is_gene(row, rows))
        ):
            return row
    # The first is taken, not the last: a gene with bad cells must never pass for the header.
    for fitting in (
        [row for row in wide if len(row.cells) == width and all(map(str.strip, row.cells[1:]))],
        [row for row in wide if len(row.cells) == width - 1][-1:],
        [row for row in wide if len(row.cells) >= width],
    ):
        if fitting and (len(fitting[0].cells) > 1 or not _htseq_summary(table)):
            return _or_short_header_above(fitting[0], wide, width)
    is_short = len(first_counts.cells) == width - 1 and is_number(first_counts.cell(0))
    has_blank_corner = not first_counts.cell(0) and any(row.cell(0) for row in body_of(rows))
    if is_short or has_blank_corner or Label.ANNOTATION.fits(first_counts.cell(0)):
        return first_counts
    return _commented_header(table, above[-1], width) if above and above[-1].is_comment else None


def _is_gene(row: Row, rows: list[Row]) -> bool:
    """Tell a gene that is called ``Id`` or ``tx`` from a label, by the header above it."""
    above = [other for other in rows if other.line < row.line and not other.is_comment]
    return is_number(row.cells[-1]) and any(
        len(other.cells) == len(row.cells) and all(other.cells[1:]) for other in above
    )


def _or_short_header_above(row: Row, wide: list[Row], width: int) -> Row:
    """Prefer R's short header to a full row below it that may be a gene with bad cells."""
    short = [other for other in wide if other.line < row.line and len(other.cells) == width - 1]
    repeats = len(set(row.cells)) < len(row.cells)
    has_values = any(is_missing(cell) or is_number(cell) for cell in row.cells[1:])
    return short[-1] if short and (repeats or has_values) else row


def _commented_header(table: Table, row: Row, width: int) -> Row | None:
    cells = [row.cell(0).lstrip("#! "), *row.cells[1:]]
    if table.separator == " " and not cells[0]:
        del cells[0]
    if len(cells) == width and (table.separator != " " or Label.GENE.fits(cells[0])):
        return Row(row.line, cells)
    return None


def _labelled(table: Table, row: Row, width: int) -> Header:
    labels = row.texts
    if len(labels) == width - 1:
        first = next((r for r in table.rows(after=row.line) if not r.is_comment), row)
        has_ids_second = not is_number(first.cell(1)) or first.cell(0).isdigit()
        if not labels[0] or (Label.GENE_ID.fits(labels[0]) and not has_ids_second):
            text = f": the header has {len(labels)} cells but the rows have {width}."
            raise table.error(f"{text} Add the missing name after {quote(labels[-1])}.", row.line)
        table.notes.append("The header is one cell short, as R writes it.")
        labels.insert(0, "")
    return Header(labels, row.line, n_annotations=_n_attributes(table))


def _gct_header(table: Table, rows: list[Row]) -> Header:
    sizes = " ".join(rows[1].cells).split()
    if len(rows) < 4 or len(sizes) not in (2, 4) or not all(map(_SIZE.fullmatch, sizes)):
        text = (
            ": a GCT file gives its numbers of genes and samples here, then a header and the "
            "genes. Correct the line, or remove the two lines above the header."
        )
        raise table.error(text, rows[1].line)
    n_genes, n_samples, n_annotations, n_sample_rows = map(int, [*sizes, "1", "0"][:4])
    labels = rows[2].texts
    if (n_named := len(labels) - 1 - n_annotations) != n_samples:
        text = f"declares {n_samples} samples, but the header names {n_named}. Correct one of them."
        raise table.error(text, rows[1].line)
    table.notes.append("The format is GCT.")
    last = rows[min(2 + n_sample_rows, len(rows) - 1)]
    return Header(labels, last.line, n_genes, n_annotations)
