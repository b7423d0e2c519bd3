"""Counts from one table: a text file or a sheet of a workbook."""

import pandas as pd

from skcoexpr._wording import listing, quote
from skcoexpr.io._labels import check_names, shorten_paths
from skcoexpr.io._text import Row, Table, check_size, is_number, option, parse_counts

from ._columns import classify_columns
from ._gene_rows import label_rows
from ._header import Header
from ._matrix import check_values
from ._options import CountOptions
from ._star import STRAND_COLUMNS, is_star
from ._summary_rows import is_summary


def read_count_table(
    table: Table, header: Header, lone_sample: str, options: CountOptions
) -> pd.DataFrame:
    """Return the counts as floats. A STAR file keeps its three columns."""
    labels = header.labels
    check_size(table.source, len(table.lines) * len(labels), "cells")
    names = shorten_paths(labels)
    ignored = {j for j in range(len(labels)) if {labels[j], names[j]} & set(options.ignore)}
    if ignored:
        table.notes.append(f"Left out as asked: {listing(names[j] for j in sorted(ignored))}.")
    columns = classify_columns(table, header, ignored, options)

    samples = columns.samples
    if is_star(labels):
        samples = [labels.index(label) for label in STRAND_COLUMNS.values()]
    elif columns.is_one_sample:
        names[samples[0]] = lone_sample
        table.notes.append(f"Took the values from the column {labels[samples[0]]!r}.")
    elif shortened := [j for j in samples if names[j] != labels[j]]:
        j = shortened[0]
        table.notes.append(f"Shortened sample names, such as {quote(labels[j])} to {names[j]!r}.")
    sample_names = [names[j] for j in samples]
    check_names(
        sample_names,
        "sample name",
        lambda j: f"{'row' if table.is_transposed else 'column'} {samples[j] + 1}",
        table.source if table.is_transposed else table.place(header.last_line),
        f"Give each sample its own name. If this is not the header, set {option('header_line')}.",
    )

    lines, ids, rows = _collect_rows(table, header, [columns.genes, *columns.other_ids], samples)

    def locate(i: int, j: int) -> str:
        return f"{table.place(lines[i])}, gene {quote(ids[0][i])}, column {quote(sample_names[j])}"

    # No logarithm is in the thousands, so its point groups nothing.
    is_log = options.input == "log" and not any("," in row for row in rows)
    decimal = options.decimal or ("." if is_log else None)
    values = parse_counts(rows, decimal, table.separator, locate, table.notes)
    check_values(values, locate, options.input)
    other_ids = {
        labels[j] or f"column {j + 1}": cells
        for j, cells in zip(columns.other_ids, ids[1:], strict=True)
    }
    return label_rows(
        pd.DataFrame(values, index=ids[0], columns=sample_names, copy=False),
        other_ids,
        lambda i: table.position(lines[i]),
        table.source,
        options,
        table.notes,
    )


def _collect_rows(
    table: Table, header: Header, id_columns: list[int], samples: list[int]
) -> tuple[list[int], list[list[str]], list[str]]:
    """Return the genes' line numbers, their ids in each column, and their counts joined by tabs."""
    width, last_line = len(header.labels), _last_line_of_table(table, header)
    lines, genes, rows, summaries = [], [], [], []
    gene_position, n_comments = id_columns[0], 0
    others: dict[int, list[str]] = {j: [] for j in id_columns[1:]}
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
        for j, ids in others.items():
            ids.append(cells[j].strip())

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
    return lines, [genes, *others.values()], rows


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
