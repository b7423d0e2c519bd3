"""Tables with a row for each sample: noticing them, and turning them round."""

import itertools
import re

from skcoexpr._wording import listing, plural
from skcoexpr.exceptions import TransposedTableWarning
from skcoexpr.io._labels import (
    is_factor_label,
    is_gene_label,
    is_row_number_label,
    is_sample_label,
    simplify,
)
from skcoexpr.io._text import Table, option, warn

from ._columns import holds_text
from ._header import Header
from ._options import CountOptions

_GENE_ACCESSION = re.compile(r"ENS[A-Z]*[GT]\d{6}|FBgn\d|WBGene\d|AT[1-5CM]G\d{5}|[NX][MR]_\d{6}")


def check_orientation(
    source: str, corner: str, columns: list[str], rows: list[str], options: CountOptions
) -> None:
    """Refuse a table whose samples are clearly in its rows, and warn if they may be."""
    if options.transpose is not None:
        return
    # Numbers on both sides match by chance.
    n_in_rows = len(options.listed_among([row for row in rows[:2000] if not row.isdigit()]))
    n_in_columns = len(options.listed_among(columns))
    if n_in_columns > 1 or (len(rows) >= len(columns) and 2 * n_in_rows <= len(rows)):
        return
    if n_in_rows > 1:
        evidence = "the sample sheet names its rows"
    elif is_sample_label(corner):
        evidence = f"its first column is called {corner!r}"
    elif 2 * sum(bool(_GENE_ACCESSION.match(label)) for label in columns) > len(columns):
        evidence = f"its columns are named like genes, such as {columns[-1]!r}"
    elif len(rows) >= len(columns) or (is_gene_label(corner) and len(columns) < 1000):
        return
    else:
        message = (
            f"{source} has {plural(len(rows), 'row')} and {len(columns):,} columns, and its rows "
            f"were taken for genes. If they are samples, set {option('transpose')}."
        )
        warn(TransposedTableWarning(message, n_rows=len(rows), n_columns=len(columns)))
        return
    raise ValueError(
        f"{source} seems transposed, with a row for each sample: {evidence}. Set "
        f"{option('transpose')}. If its rows are genes, set that to False (--no-transpose)."
    )


def is_gene_column(label: str, cells: list[str]) -> bool:
    """Tell a gene from a column that describes the samples."""
    return not is_factor_label(label) and not (any(cells) and holds_text(cells))


def find_sample_names(labels: list[str], columns: list[list[str]]) -> int:
    """Return the column that is labelled so, or else the first of distinct words, or else 0."""
    labelled = (
        j
        for j, label in enumerate(labels)
        if simplify(label).startswith("sample") and is_sample_label(label)
    )
    words = (j for j, c in enumerate(columns) if all(c) and len(set(c)) == len(c) and holds_text(c))
    return next(itertools.chain(labelled, words), 0)


def transpose_table(table: Table, header: Header, options: CountOptions) -> tuple[Table, Header]:
    """Return the table with a row for each gene; lines keep the numbers of their columns."""
    labels = header.labels
    rows = [row for row in table.rows(after=header.last_line) if not row.is_comment]
    while rows and len(rows[-1].cells) == 1 and " " in rows[-1].cell(0):  # A footnote.
        rows.pop()
    if not rows:
        raise ValueError(f"{table.source} has no rows of counts below its header.")
    if long := next((row for row in rows if len(row.cells) > len(labels)), None):
        raise ValueError(
            f"{table.place(long.line)} has {len(long.cells)} cells but the header has "
            f"{len(labels)}. Name every column, and remove or quote any separator within a cell."
        )
    columns = [[row.cell(j) for row in rows[:10]] for j in range(len(labels))]
    names = find_sample_names(labels, columns)
    turned = table.transposed([labels, *(row.cells for row in rows)])
    set_aside = []
    for j, (label, cells) in enumerate(zip(labels, columns, strict=True)):
        is_row_number = j == 0 and is_row_number_label(label)
        if (
            j == names
            or is_row_number
            or label in options.ignore
            or not is_gene_column(label, cells)
        ):
            turned.lines[j] = ""
            set_aside += [label] if label and j != names else []
    if set_aside:
        table.notes.append(f"Set aside columns that are not genes: {listing(set_aside, 30)}.")
    table.notes.append("Transposed the table: its rows are the samples.")
    return turned, Header(["gene", *(row.cell(names) for row in rows)], 0)
