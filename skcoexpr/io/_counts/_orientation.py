"""Tables with a row for each sample: noticing them, and turning them round."""

import itertools
import re
from typing import Any

import pandas as pd

from skcoexpr._wording import listing, plural
from skcoexpr.exceptions import TransposedTableWarning
from skcoexpr.io._labels import Label
from skcoexpr.io._text import Source, Table, option, texts

from ._column import holds_text
from ._header import Header
from ._options import CountOptions

_GENE_ACCESSION = re.compile(r"ENS[A-Z]*[GT]\d{6}|FBgn\d|WBGene\d|AT[1-5CM]G\d{5}|[NX][MR]_\d{6}")


def check_orientation(
    source: Source, labels: list[str], rows: list[str], options: CountOptions
) -> None:
    """Refuse a table whose samples are clearly in its rows, and warn if they may be."""
    corner, *columns = labels
    if options.transpose is not None or len(options.listed_among(columns)) > 1:
        return
    # Numbers on both sides match by chance.
    n_in_rows = len(options.listed_among([row for row in rows[:2000] if not row.isdigit()]))
    if len(rows) >= len(columns) and 2 * n_in_rows <= len(rows):
        return
    if n_in_rows > 1:
        evidence = "the sample sheet names its rows"
    elif Label.LIBRARY.fits(corner):
        evidence = f"its first column is called {corner!r}"
    elif 2 * sum(bool(_GENE_ACCESSION.match(label)) for label in columns) > len(columns):
        evidence = f"its columns are named like genes, such as {columns[-1]!r}"
    else:
        if len(rows) < len(columns) and not (Label.GENE.fits(corner) and len(columns) < 1000):
            text = (
                f"has {plural(len(rows), 'row')} and {len(columns):,} columns, and its rows were "
                f"taken for genes. If they are samples, set {option('transpose', True)}."
            )
            source.warn(text, TransposedTableWarning, n_rows=len(rows), n_columns=len(columns))
        return
    text = (
        f"seems transposed, with a row for each sample: {evidence}. Set "
        f"{option('transpose', True)}. If its rows are genes, set {option('transpose', False)}."
    )
    raise source.error(text, option="transpose")


def transpose_table(table: Table, header: Header, options: CountOptions) -> tuple[Table, Header]:
    """Return the table with a row for each gene; lines keep the numbers of their columns."""
    labels = header.labels
    rows = [row for row in table.rows(after=header.last_line) if not row.is_comment]
    while rows and len(rows[-1].cells) == 1 and " " in rows[-1].cell(0):  # A footnote.
        rows.pop()
    if not rows:
        raise table.error("has no rows of counts below its header.")
    for row in rows:
        table.check_width(row, len(labels))
    columns = [[row.cell(j) for row in rows[:10]] for j in range(len(labels))]
    names = _find_sample_names(labels, columns) or 0
    others = {names, 0} if Label.ROW_NUMBER.fits(labels[0]) else {names}
    turned = table.transposed([labels, *(row.cells for row in rows)])
    is_gene = _are_genes(labels, columns, others, table, options)
    turned.lines = [line * kept for line, kept in zip(turned.lines, is_gene, strict=True)]
    return turned, Header(["gene", *(row.cell(names) for row in rows)], 0)


def transpose_frame(data: pd.DataFrame, source: Source, options: CountOptions) -> pd.DataFrame:
    """Return the genes of a frame as rows. Its index names the samples, unless it counts rows."""
    labels, columns = texts(data.columns), list(map(texts, data.iloc[:10].to_numpy(object).T))
    names = _find_sample_names(labels, columns) if isinstance(data.index, pd.RangeIndex) else None
    index = data.index if names is None else pd.Index(data.iloc[:, names])
    is_gene = _are_genes(labels, columns, {names}, source, options)
    if not any(is_gene):
        raise source.error("has no column of counts.")
    return data.loc[:, is_gene].set_axis(index).T.rename_axis("gene")


def _are_genes(
    labels: list[str],
    columns: list[list[str]],
    skip: set[Any],
    source: Source,
    options: CountOptions,
) -> list[bool]:
    """Tell the genes from the columns that describe the samples."""
    is_gene = [
        not (x in options.ignore_columns or Label.FACTOR.fits(x) or (any(c) and holds_text(c)))
        for x, c in zip(labels, columns, strict=True)
    ]
    if named := [x for j, x in enumerate(labels) if x and not is_gene[j] and j not in skip]:
        source.notes.append(f"Set aside columns that are not genes: {listing(named, 30)}.")
    source.notes.append("Transposed the table: its rows are the samples.")
    return [kept and j not in skip for j, kept in enumerate(is_gene)]


def _find_sample_names(labels: list[str], columns: list[list[str]]) -> int | None:
    """Return the column that is labelled so, or else the first of distinct words."""
    labelled = (j for j, label in enumerate(labels) if Label.SAMPLE.fits(label))
    words = (j for j, c in enumerate(columns) if all(c) and len(set(c)) == len(c) and holds_text(c))
    return next(itertools.chain(labelled, words), None)
