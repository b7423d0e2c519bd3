"""Counts from one table: a text file or a sheet of a workbook."""

import re
from collections.abc import Sequence

import pandas as pd

from . import _limits
from ._columns import classify_columns
from ._header import Header
from ._matrix import check_names, check_values
from ._messages import listing, option, quote
from ._names import shorten_paths, simplify
from ._numbers import is_number, parse_counts
from ._star import STRAND_COLUMNS, is_star
from ._summary_rows import is_summary, last_row_is_total
from ._table import Row, Table

# The column of counts in one sample's file from RSEM, salmon and kallisto.
_ESTIMATED_COUNTS = ("expected_count", "NumReads", "est_counts")
_DATE = re.compile(
    r"\d{1,2}[-. ]+(Mar|Sep|Oct|Dec|Feb|Apr|Nov)|(Mar|Sep|Oct|Dec)-\d\d|\d{4}-\d\d-\d\d"
)


def read_count_table(
    table: Table,
    header: Header,
    lone_sample: str,
    *,
    decimal: str | None,
    gene_column: str | None,
    ignore_columns: Sequence[str],
) -> pd.DataFrame:
    """Return the counts as floats. A STAR file keeps its three columns."""
    labels = header.labels
    _limits.check_size(table.source, len(table.lines) * len(labels), _limits.MAX_CELLS, "cells")
    names = shorten_paths(labels)
    ignored = {j for j in range(len(labels)) if {labels[j], names[j]} & set(ignore_columns)}
    if ignored:
        table.notes.append(f"Left out as asked: {listing(names[j] for j in sorted(ignored))}.")
    gene_position, samples = classify_columns(table, header, ignored, gene_column)

    estimated = [j for j in samples if labels[j] in _ESTIMATED_COUNTS]
    if is_star(labels):
        samples = [labels.index(label) for label in STRAND_COLUMNS.values()]
    elif len(estimated) == 1:
        samples = estimated
        names[samples[0]] = lone_sample
        table.notes.append(f"Took the counts from the column {labels[samples[0]]!r}.")
    elif shortened := [j for j in samples if names[j] != labels[j]]:
        j = shortened[0]
        table.notes.append(f"Shortened sample names, such as {quote(labels[j])} to {names[j]!r}.")
    sample_names = [names[j] for j in samples]
    check_names(
        sample_names,
        "sample name",
        lambda j: f"column {samples[j] + 1}",
        table.place(header.last_line),
        f"Give each sample its own name. If this is not the header, set {option('header_line')}.",
    )

    lines, genes, rows = _collect_rows(table, header, gene_position, samples)

    def locate(i: int, j: int) -> str:
        return f"{table.place(lines[i])}, gene {quote(genes[i])}, column {quote(sample_names[j])}"

    values = parse_counts(rows, decimal, table.separator, locate, table.notes)
    check_values(values, locate)
    if last_row_is_total(values):
        table.notes.append(f"Dropped the last row, {quote(genes.pop())}: it sums the others.")
        values = values[:-1]
    check_names(
        genes,
        "gene id",
        lambda i: f"{'row' if table.is_workbook else 'line'} {lines[i]}",
        table.source,
        f"Sum or rename the repeated rows, or take ids from another column with "
        f"{option('gene_column')}.",
    )
    if dates := [gene for gene in genes if _DATE.fullmatch(gene)]:
        table.notes.append(
            f"A spreadsheet may have turned gene names into dates: {listing(dates)}."
        )
    frame = pd.DataFrame(values, index=genes, columns=sample_names, copy=False)
    return _without_total_column(frame, table.notes)


def _collect_rows(
    table: Table, header: Header, gene_position: int, samples: list[int]
) -> tuple[list[int], list[str], list[str]]:
    """Return each gene's line number, its id, and its counts joined by tabs."""
    width, last_line = len(header.labels), _last_line_of_table(table, header)
    lines, genes, rows, summaries = [], [], [], []
    n_comments = 0
    for row in table.rows(after=header.last_line):
        if row.line > last_line:
            table.notes.append(f"Skipped the text from line {row.line} on, below the table.")
            break
        # An id may start with a comment sign, so a full row of numbers is still a gene.
        if row.is_comment and not all(is_number(row.cell(j)) for j in samples):
            n_comments += 1
            continue
        gene = row.cell(gene_position)
        if is_summary(gene):
            summaries.append(gene)
            continue
        if len(row.cells) > width:
            raise ValueError(
                f"{table.place(row.line)} has {len(row.cells)} cells but the header has {width}. "
                "Name every column, and remove or quote any separator within a cell. If the "
                f"header is not line {header.last_line}, set {option('header_line')}."
            )
        cells = row.cells + [""] * (width - len(row.cells))
        counts = "\t".join([cells[j] for j in samples])
        if counts.count("\t") >= len(samples):
            counts = "\t".join([cells[j].replace("\t", " ") for j in samples])
        lines.append(row.line)
        genes.append(gene)
        rows.append(counts)

    if header.n_genes is not None and header.n_genes not in (
        len(genes),
        len(genes) + len(summaries),
    ):
        raise ValueError(
            f"{table.source} declares {header.n_genes:,} genes but holds {len(genes):,}. If it is "
            "not cut short, correct the number on its second line."
        )
    if not genes:
        raise ValueError(f"{table.source} has no rows of counts below its header.")
    if summaries:
        table.notes.append(f"Dropped summary rows: {listing(summaries)}.")
    if n_comments:
        table.notes.append(f"Skipped comment lines among the genes: {n_comments:,}.")
    if marked := [gene for gene in genes if gene.startswith("#")]:
        table.notes.append(f"Kept as genes, since they have counts: {listing(marked)}.")
    return lines, genes, rows


def _last_line_of_table(table: Table, header: Header) -> int:
    """Find where footnotes start. A lone word is no footnote: it may be a row cut short."""

    def is_footnote(row: Row) -> bool:
        words = row.cell(0).split()
        return len(row.cells) == 1 and len(words) > 1 and not all(map(is_number, words[1:]))

    last_line = len(table.lines)
    for row in reversed(list(table.rows(after=max(header.last_line, last_line - 20)))):
        if not is_footnote(row):
            break
        last_line = row.line - 1
    return last_line


def _without_total_column(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Drop a column that sums the others. Its name alone may mean total RNA."""
    for name in frame.columns:
        if re.search("total|sum", simplify(name)) and frame.shape[1] > 2:
            others = frame.drop(columns=name)
            if ((others.sum(axis=1) - frame[name]).abs() <= 0.01 + 1e-6 * frame[name]).all():
                notes.append(f"Set aside the column {name!r}: it sums the others.")
                return others
    return frame
