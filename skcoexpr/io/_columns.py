"""Telling the columns of a count table apart: gene ids, annotations and samples."""

import re
from collections.abc import Sequence

from ._header import Header
from ._messages import listing, option, quote
from ._names import (
    is_annotation_label,
    is_gene_id_label,
    is_gene_label,
    is_row_number_label,
    simplify,
)
from ._numbers import is_missing, is_number
from ._table import Table

_ROWS_TO_INSPECT = 300


def classify_columns(
    table: Table, header: Header, ignored: set[int], gene_column: str | None
) -> tuple[int, list[int]]:
    """Return the position of the gene ids, and the positions of the samples."""
    labels = header.labels
    step = max((len(table.lines) - header.last_line) // _ROWS_TO_INSPECT, 1) | 1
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

    if gene_column is None:
        genes = _find_gene_column(table, labels, columns)
    elif gene_column in labels:
        genes = labels.index(gene_column)
    else:
        raise ValueError(
            f"{table.source} has no column {gene_column!r}. Its columns are {listing(labels)}."
        )

    samples, annotations = [], []
    for j, cells in columns.items():
        if j == genes:
            continue
        is_row_label = j < genes and is_row_number_label(labels[j])
        if is_row_label or 0 < j <= header.n_annotations or _is_annotation(labels[j], cells):
            annotations.append(j)
        else:
            samples.append(j)
    # A word such as "failed" may fill a sample's column, and must then be reported.
    sample_labels = [labels[j] for j in samples]
    failed = [
        j
        for j in annotations
        if samples
        and j > max(genes, header.n_annotations)
        and not is_annotation_label(labels[j])
        and (
            _has_siblings(labels[j], sample_labels)
            or (samples[0] < j < samples[-1] and len(set(columns[j])) == 1)
        )
    ]
    samples = sorted(samples + failed)
    if not samples:
        raise ValueError(
            f"{table.source} has no column of counts: {listing(labels[j] for j in annotations)} "
            "hold text or describe the genes. Check that this is the count table."
        )
    if set_aside := [labels[j] or "(unnamed)" for j in annotations if j not in failed]:
        table.notes.append(f"Set aside columns that are not samples: {listing(set_aside, 30)}.")
    return genes, samples


def _find_gene_column(table: Table, labels: list[str], columns: dict[int, list[str]]) -> int:
    first, *others = columns
    label, cells = labels[first], columns[first]
    if is_gene_label(label):
        return first
    named = [j for j in others if is_gene_id_label(labels[j])]
    named += [j for j in others if is_gene_label(labels[j])]
    if not _holds_numbers(cells):
        return named[0] if named and is_annotation_label(label) else first

    text = [j for j in others if _holds_text(columns[j])]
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


def _counts_up(table: Table, cells: list[str]) -> bool:
    """Tell whether numbers rise and stay within the file's length, as row numbers do."""
    numbers = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 10]
    return bool(numbers) and numbers == sorted(numbers) and numbers[-1] <= len(table.lines)


def _has_siblings(label: str, other_labels: Sequence[str]) -> bool:
    """Tell whether another label differs from this one only in its digits."""
    pattern = re.sub(r"\d+", "0", label)
    return any(re.sub(r"\d+", "0", other) == pattern for other in other_labels)


def _resembles_a_sample(label: str, cells: list[str], other_labels: Sequence[str]) -> bool:
    return _has_siblings(label, other_labels) or "0" in cells or len(set(cells)) < 0.9 * len(cells)


def _is_annotation(label: str, cells: list[str]) -> bool:
    if simplify(label) == "gc":  # GC content, or a sample such as a germinal centre.
        return all(re.fullmatch(r"\d{1,2}([.,]\d+)?%?", c) or is_missing(c) for c in cells)
    return is_annotation_label(label) or _holds_text(cells)


def _holds_numbers(cells: list[str]) -> bool:
    return sum(map(is_number, cells)) >= 0.9 * len(cells)


def _holds_text(cells: list[str]) -> bool:
    """Tell whether nearly all cells are words; anything less is a sample with bad cells."""
    filled = [cell for cell in cells if not is_missing(cell)]
    n_words = sum(
        not is_number(cell) and not re.fullmatch(r"\W*[\d.,\s]+(\W*|\s\w+)|#\S+[!?]", cell)
        for cell in filled
    )
    return n_words > 0.9 * len(filled)
