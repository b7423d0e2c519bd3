"""Telling the columns of a count table apart: gene ids, annotations and samples."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from skcoexpr._wording import listing, quote
from skcoexpr.io._labels import (
    could_name_a_sample,
    is_annotation_label,
    is_gene_id_label,
    is_gene_label,
    is_row_number_label,
    is_symbol_label,
    shape_of,
    simplify,
)
from skcoexpr.io._text import Table, is_missing, is_number, option

from ._header import Header
from ._numeric_columns import find_non_samples
from ._options import CountOptions

ROWS_TO_INSPECT = 300
# The columns of one sample's file from RSEM, salmon and kallisto.
_ESTIMATED_COUNTS = ("expected_count", "NumReads", "est_counts")
_ESTIMATED_TPM = ("TPM", "tpm")


class Columns(NamedTuple):
    """The positions of the ids, the samples, and further ids with any symbols first."""

    genes: int
    samples: list[int]
    other_ids: list[int]
    is_one_sample: bool = False


def classify_columns(
    table: Table, header: Header, ignored: set[int], options: CountOptions
) -> Columns:
    """Find each column's role from its label and from rows spread over the table."""
    labels = header.labels
    step = max((len(table.lines) - header.last_line) // ROWS_TO_INSPECT, 1) | 1
    rows = [
        row
        for row in table.rows(after=header.last_line, step=step)
        if not row.is_comment and len(row.cells) > 1
    ]
    if not rows:
        raise ValueError(f"{table.source} has no rows of counts below its header.")
    columns = {j: [row.cell(j) for row in rows] for j in range(len(labels)) if j not in ignored}
    columns = {j: cells for j, cells in columns.items() if labels[j] or any(cells)}
    if not columns:
        raise ValueError(f"{table.source}: {option('ignore_columns')} leaves no column.")

    if options.gene_column is None:
        genes = _find_gene_column(table, labels, columns)
    elif options.gene_column in labels:
        genes = labels.index(options.gene_column)
    else:
        raise ValueError(
            f"{table.source} has no column {options.gene_column!r}. "
            f"Its columns are {listing(labels)}."
        )
    ids = columns.pop(genes, [])

    estimated = [j for j in columns if labels[j] in _ESTIMATED_COUNTS]
    if len(estimated) == 1:
        tpm = [j for j in columns if labels[j] in _ESTIMATED_TPM and options.input == "normalized"]
        samples = tpm[:1] or estimated
    else:
        samples = _find_samples(table, header, genes, columns, options)
    others = {j: columns[j] for j in sorted(columns.keys() - samples)}
    if not samples:
        raise ValueError(
            f"{table.source} has no column of counts: {listing(labels[j] for j in others)} "
            "hold text or describe the genes. Check that this is the count table."
        )
    if set_aside := [labels[j] or "(unnamed)" for j in others]:
        table.notes.append(f"Set aside columns that are not samples: {listing(set_aside, 30)}.")
    other_ids = [j for j, cells in others.items() if cells != ids and _holds_ids(labels[j], cells)]
    other_ids.sort(key=lambda j: (not is_symbol_label(labels[j]), is_gene_id_label(labels[j])))
    return Columns(genes, samples, other_ids[:4], len(estimated) == 1)


def _find_samples(
    table: Table, header: Header, genes: int, columns: dict[int, list[str]], options: CountOptions
) -> list[int]:
    labels = header.labels
    listed = options.listed_among([labels[j] for j in columns])
    named = {j for j in columns if labels[j] in listed}
    if named and options.only_listed:
        return sorted(named)
    undecided = [
        j
        for j in columns
        if j not in named
        and not (j < genes and is_row_number_label(labels[j]))
        and not 0 < j <= header.n_annotations
    ]
    numeric = sorted(named | {j for j in undecided if not _is_annotation(labels[j], columns[j])})
    dropped = find_non_samples(
        table.source, labels, {j: columns[j] for j in numeric}, named, options.input
    )
    samples = [j for j in numeric if j not in dropped]
    # A word such as "failed" may fill a sample's column, and must then be reported.
    shapes = {shape_of(labels[j]) for j in samples}
    failed = [
        j
        for j in set(undecided) - set(numeric)
        if samples
        and j > genes
        and not is_annotation_label(labels[j])
        and (
            shape_of(labels[j]) in shapes
            or (samples[0] < j < samples[-1] and len(set(columns[j])) == 1)
        )
    ]
    return sorted(samples + failed)


def _holds_ids(label: str, cells: list[str]) -> bool:
    """Tell whether a column gives most genes a short name of their own."""
    filled = [cell for cell in cells if not is_missing(cell)]
    if is_gene_label(label):
        return bool(filled) and len(set(filled)) >= 0.5 * len(filled)
    n_words = sum(bool(re.fullmatch(r"\d*[^\W\d][^\s;,]*", cell)) for cell in filled)
    return min(n_words, len(set(filled))) >= max(0.8 * len(filled), 0.2 * len(cells))


def _find_gene_column(table: Table, labels: list[str], columns: dict[int, list[str]]) -> int:
    first, *others = columns
    label, cells = labels[first], columns[first]
    if is_gene_label(label):
        return first
    named = [j for j in others if is_gene_id_label(labels[j])]
    named += [j for j in others if is_gene_label(labels[j])]
    # A sample named Tx repeats its counts, as ids do not.
    named = [j for j in named if not _is_sample_named_like_ids(labels[j], columns[j])]
    if not _holds_numbers(cells):
        return named[0] if named and is_annotation_label(label) else first

    text = [j for j in others if holds_text(columns[j])]
    if is_row_number_label(label):
        # Numbers without a label are row numbers or numeric gene ids, such as Entrez's.
        beside = [j for j in named + text if j <= first + 2]
        unique = [j for j in beside if len(set(columns[j])) == len(cells)]
        if beside and is_gene_id_label(labels[beside[0]]):
            return beside[0]
        if _counts_up(table, cells) and (unique or set(beside) & set(named)):
            return (unique or beside)[0]
    elif named:
        return named[0]
    elif _resembles_a_sample(label, cells, [labels[j] for j in others]):
        raise ValueError(
            f"{table.source}: the first column, {quote(label)}, looks like counts, not gene ids. "
            f"Add a column of gene ids, or name the one to use with {option('gene_column')}."
        )
    table.notes.append("Read the numbers in the first column as gene ids.")
    return first


def _is_sample_named_like_ids(label: str, cells: list[str]) -> bool:
    return could_name_a_sample(label) and _holds_numbers(cells) and len(set(cells)) < len(cells)


def _counts_up(table: Table, cells: list[str]) -> bool:
    """Tell whether numbers rise and stay within the file's length, as row numbers do."""
    numbers = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 10]
    return bool(numbers) and numbers == sorted(numbers) and numbers[-1] <= len(table.lines)


def _has_siblings(label: str, other_labels: Sequence[str]) -> bool:
    """Tell whether another label differs from this one only in its digits."""
    return shape_of(label) in map(shape_of, other_labels)


def _resembles_a_sample(label: str, cells: list[str], other_labels: Sequence[str]) -> bool:
    return _has_siblings(label, other_labels) or "0" in cells or len(set(cells)) < 0.9 * len(cells)


def _is_annotation(label: str, cells: list[str]) -> bool:
    if simplify(label) == "gc":  # GC content, or a sample such as a germinal centre.
        return all(re.fullmatch(r"\d{1,2}([.,]\d+)?%?", c) or is_missing(c) for c in cells)
    if could_name_a_sample(label):
        return not _holds_numbers(cells)
    return is_annotation_label(label) or holds_text(cells)


def _holds_numbers(cells: list[str]) -> bool:
    return sum(map(is_number, cells)) >= 0.9 * len(cells)


def holds_text(cells: list[str]) -> bool:
    """Tell whether nearly all cells are words; anything less is a sample with bad cells."""
    filled = [cell for cell in cells if not is_missing(cell)]
    n_words = sum(
        not is_number(cell) and not re.fullmatch(r"\W*[\d.,\s]+(\W*|\s\w+)|#\S+[!?]", cell[:40])
        for cell in filled
    )
    return n_words > 0.9 * len(filled)
