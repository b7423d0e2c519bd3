"""Counts from one table: a text file or a sheet of a workbook."""

import itertools
from collections.abc import Iterable, Iterator
from operator import itemgetter
from pathlib import Path
from typing import Any

import pandas as pd

from skcoexpr._wording import listing, quote
from skcoexpr.io._labels import shorten_paths
from skcoexpr.io._text import Row, Table, is_number, option, read_table

from ._column import Column, spread
from ._header import STAR_LABELS, Header, find_header
from ._matrix import Margins, genes_among
from ._numbers import parse_rows
from ._options import STRANDS, CountOptions
from ._orientation import check_orientation, transpose_table
from ._roles import find_gene_column, find_roles

STRAND_COLUMNS = dict(zip(STRANDS, STAR_LABELS[1:], strict=True))


def is_star(labels: Iterable[str]) -> bool:
    """Tell whether the labels include STAR's three columns."""
    return set(STRAND_COLUMNS.values()) <= set(labels)


def read_count_file(
    path: Path, lone_sample: str, notes: list[str], options: CountOptions, in_folder: bool = False
) -> pd.DataFrame:
    """Return the counts as floats, and add to the notes. A STAR file keeps its three columns."""
    table = read_table(path, options.encoding, options.sheet, numeric=True)
    header = find_header(table, options.header_line, lone_sample, in_folder)
    labels, before = header.labels, []
    if options.transpose:
        (table, header), before = transpose_table(table, header, options), labels
    elif options.transpose is None:
        # More rows than these settle that the table is not wide.
        rows = itertools.islice(table.rows(after=header.last_line), len(labels) + 100)
        check_orientation(table, labels, [row.cell(0) for row in rows], options)
    labels, names = header.labels, shorten_paths(header.labels)
    table.check_size(len(table.lines) * len(labels), "cells")
    ignored = options.ignored_among(labels, table, also_known=before)
    columns = _inspect(table, header, ignored)
    genes = find_gene_column(table, labels, columns, options)
    samples, other_ids, is_one_sample = find_roles(table, columns, genes, header, options)

    if is_star(labels):
        samples = [labels.index(label) for label in STRAND_COLUMNS.values()]
    elif is_one_sample:
        names[samples[0]] = lone_sample
        table.notes.append(f"Took the values from the column {labels[samples[0]]!r}.")
    elif j := next((j for j in samples if names[j] != labels[j]), None):
        table.notes.append(f"Shortened sample names, such as {quote(labels[j])} to {names[j]!r}.")
    table.check_names(
        names := [names[j] for j in samples],
        "sample name",
        lambda j: f"{'row' if options.transpose else 'column'} {samples[j] + 1}",
        f"Give each sample its own name. If the header is not line {header.last_line}, set "
        f"{option('header_line')}." * (not options.transpose),
    )

    lines, (ids, *others), texts = _collect_rows(table, header, [genes, *other_ids], samples)
    titles = (labels[j] or f"column {j + 1}" for j in other_ids)
    margins = Margins(table, lines, ids, dict(zip(titles, others, strict=True)), names)
    # No logarithm is in the thousands, so its point groups nothing.
    is_log = options.input == "log" and not any("," in text for text in texts)
    values = parse_rows(texts, options.decimal or ("." if is_log else None), table, margins.fault)
    frame = margins.frame(values, options)
    notes.extend(table.notes)
    return frame


def _inspect(table: Table, header: Header, ignored: set[int]) -> dict[int, Column]:
    """Return the columns that are in use, with the cells of rows spread over the table."""
    rows = table.rows(header.last_line, spread(len(table.lines) - header.last_line))
    cells = [row.cells for row in rows if not row.is_comment and len(row.cells) > 1]
    if not cells:
        raise table.error("has no rows of counts below its header.")
    padded = itertools.zip_longest(header.labels, *cells, fillvalue="")
    return {
        j: Column(label, column)
        for j, (label, *column) in enumerate(itertools.islice(padded, len(header.labels)))
        if j not in ignored and (label or any(map(str.strip, column)))
    }


def _collect_rows(
    table: Table, header: Header, id_columns: list[int], samples: list[int]
) -> tuple[list[int], list[list[str]], list[str]]:
    """Return the genes' line numbers, their ids in each column, and their counts joined by tabs."""
    found: list[tuple[Any, ...]] = []
    n_comments = 0
    for row, counts in _take_rows(table, header, samples):
        # An id may start with a comment sign, so a full row of numbers is still a gene.
        if row.is_comment and not all(map(is_number, counts.split("\t"))):
            n_comments += 1
        else:
            is_long = len(row.cells) > len(header.labels)
            found.append((row.line, counts, is_long and row, *map(row.cell, id_columns)))
    kept = genes_among([row[3] for row in found], table)
    lines, texts, long_rows, *ids = map(list, zip(*(found[i] for i in kept), strict=True))
    if long := next(filter(None, long_rows), None):
        advice = f" If the header is not line {header.last_line}, set {option('header_line')}."
        table.check_width(long, len(header.labels), advice)
    if header.n_genes not in (None, len(kept), len(found)):
        raise table.error(
            f"declares {header.n_genes:,} genes but holds {len(kept):,}. If it is not cut short, "
            "correct the number on its second line."
        )
    if n_comments:
        table.notes.append(f"Skipped comment lines among the genes: {n_comments:,}.")
    if marked := [gene for gene in ids[0] if gene.startswith("#")]:
        table.notes.append(f"Kept as genes, since they have counts: {listing(marked)}.")
    return lines, ids, texts


def _take_rows(table: Table, header: Header, samples: list[int]) -> Iterator[tuple[Row, str]]:
    """Yield each row with its counts, and let go of its line.

    Most of a table's cells are counts that lie side by side, and those are never split here.
    """
    width, mark, first, n = len(header.labels), table.separator, samples[0], len(samples)
    is_run = mark != " " and samples == list(range(first, first + n))
    pick, blanks = itemgetter(*samples, 0), [""] * width
    for i in range(header.last_line, _last_line_of_table(table, header)):
        line, table.lines[i] = table.lines[i], ""
        if is_run and line.count(mark) == width - 1 and (mark == "\t" or "\t" not in line):
            *before, rest = line.split(mark, first)
            counts, *after = rest.rsplit(mark, width - first - n)
            cells = table.split(mark.join([*before, "\0", *after]))
            is_plain = '"' not in counts and counts.strip(mark + " ")
            if is_plain and cells[first : first + 1] == ["\0"]:  # No quoted separator moved them.
                cells[first : first + 1] = blanks[:n]
                yield Row(i + 1, cells), counts.replace(mark, "\t")
                continue
        if cells := table.split(line):
            picked = pick(cells + blanks[len(cells) :])[:-1]
            if (counts := "\t".join(picked)).count("\t") >= n:
                counts = "\t".join(cell.replace("\t", " ") for cell in picked)
            yield Row(i + 1, cells), counts


def _last_line_of_table(table: Table, header: Header) -> int:
    """Find where footnotes start. A lone word is no footnote: it may be a row cut short."""
    last_line = len(table.lines)
    for row in reversed(list(table.rows(after=max(header.last_line, last_line - 20)))):
        words = row.cell(0).split()
        if len(row.cells) > 1 or all(map(is_number, words[1:])):
            break
        last_line = row.line - 1
    if last_line < len(table.lines):
        table.notes.append(f"Skipped the text from line {last_line + 1} on, below the table.")
    return last_line
