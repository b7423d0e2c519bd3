"""Telling the columns of a count table apart: gene ids, annotations and samples."""

import re

from skcoexpr._wording import listing, quote
from skcoexpr.io._labels import Label, shape_of, simplify
from skcoexpr.io._text import Table, is_missing, option

from ._column import Column
from ._header import Header
from ._numeric_columns import find_samples
from ._options import CountOptions

# The columns of one sample's file from RSEM, salmon and kallisto.
_ESTIMATED_COUNTS = ("expected_count", "NumReads", "est_counts")
_ESTIMATED_TPM = ("TPM", "tpm")


def find_roles(
    table: Table, columns: dict[int, Column], genes: int, header: Header, options: CountOptions
) -> tuple[list[int], list[int], bool]:
    """Return the samples, further ids with any symbols first, and if a tool wrote one sample."""
    ids, labels = columns.pop(genes, Column("", [])), header.labels
    samples = [j for j in columns if labels[j] in _ESTIMATED_COUNTS]
    if is_one_sample := len(samples) == 1:
        tpm = [j for j in columns if labels[j] in _ESTIMATED_TPM and options.input == "normalized"]
        samples = tpm[:1] or samples
    else:
        samples = _find_samples(table, columns, genes, header, options)
    others = sorted(columns.keys() - samples)
    if not samples:
        raise table.error(
            f"has no column of counts: {listing(labels[j] for j in others)} hold text or describe "
            "the genes. Check that this is the count table."
        )
    if set_aside := [labels[j] or "(unnamed)" for j in others]:
        table.notes.append(f"Set aside columns that are not samples: {listing(set_aside, 30)}.")
    others = [j for j in others if _holds_ids(columns[j]) and columns[j].texts != ids.texts]
    others.sort(key=lambda j: (not Label.SYMBOL.fits(labels[j]), Label.GENE_ID.fits(labels[j])))
    return samples, others[:4], is_one_sample


def _find_samples(
    table: Table, columns: dict[int, Column], genes: int, header: Header, options: CountOptions
) -> list[int]:
    listed = options.listed_among([column.label for column in columns.values()])
    named = {j for j in columns if columns[j].label in listed}
    if named and options.only_listed:
        return sorted(named)
    row_numbers = {j for j in columns if j < genes and Label.ROW_NUMBER.fits(columns[j].label)}
    undecided = columns.keys() - named - row_numbers - set(range(1, header.n_annotations + 1))
    text = {j for j in undecided if _is_annotation(columns[j])}
    numeric = sorted(named | undecided - text)
    kept = find_samples(table, [columns[j] for j in numeric], header.labels, listed, options.input)
    samples, shapes = [j for j in numeric if columns[j] in kept], {column.shape for column in kept}
    # A word such as "failed" may fill a sample's column, and must then be reported.
    failed = [
        j
        for j in text
        if samples and j > genes and not Label.ANNOTATION.fits(columns[j].label)
        if columns[j].shape in shapes
        or (samples[0] < j < samples[-1] and len(set(columns[j].texts)) == 1)
    ]
    return sorted(samples + failed)


def _is_annotation(column: Column) -> bool:
    if simplify(column.label) == "gc":  # GC content, or a sample such as a germinal centre.
        return all(re.fullmatch(r"\d{1,2}([.,]\d+)?%?", c) or is_missing(c) for c in column.texts)
    if Label.ALSO_A_SAMPLE.fits(column.label):
        return not column.holds_numbers
    return Label.ANNOTATION.fits(column.label) or column.holds_text


def _holds_ids(column: Column) -> bool:
    """Tell whether a column gives most genes a short name of their own."""
    filled = [cell for cell in column.texts if not is_missing(cell)]
    if Label.GENE.fits(column.label):
        return bool(filled) and len(set(filled)) >= 0.5 * len(filled)
    n_words = sum(bool(re.fullmatch(r"\d*[^\W\d][^\s;,]*", cell)) for cell in filled)
    return min(n_words, len(set(filled))) >= max(0.8 * len(filled), 0.2 * len(column.texts))


def find_gene_column(
    table: Table, labels: list[str], columns: dict[int, Column], options: CountOptions
) -> int:
    """Find the ids where no index holds them."""
    if not columns:
        raise table.error(f": {option('ignore_columns')} leaves no column.")
    if (chosen := options.gene_column_among(labels, table)) is not None:
        return chosen
    first, *others = columns
    label, cells, shapes = labels[first], columns[first].texts, {columns[j].shape for j in others}

    def is_unique(j: int) -> bool:
        return len(set(columns[j].texts)) == len(cells)

    if Label.GENE.fits(label):
        return first
    named = [j for says in (Label.GENE_ID.fits, Label.GENE.fits) for j in others if says(labels[j])]
    # A sample named Tx repeats its counts, as ids do not.
    doubtful = [j for j in named if Label.ALSO_A_SAMPLE.fits(labels[j]) and not is_unique(j)]
    named = [j for j in named if not (j in doubtful and columns[j].holds_numbers)]
    if not columns[first].holds_numbers:
        return named[0] if named and Label.ANNOTATION.fits(label) else first
    if Label.ROW_NUMBER.fits(label):
        # Numbers without a label are row numbers or numeric gene ids, such as Entrez's.
        words = [j for j in others[:2] if columns[j].holds_text]
        beside = [j for j in named + words if j <= first + 2]
        if beside and Label.GENE_ID.fits(labels[beside[0]]):
            return beside[0]
        # Row numbers rise, and stay within the file's length.
        numbers = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 10]
        counts_up = numbers and numbers == sorted(numbers) and numbers[-1] <= len(table.lines)
        if counts_up and (any(map(is_unique, beside)) or set(beside) & set(named)):
            return max(beside, key=is_unique)
    elif named:
        return named[0]
    elif shape_of(label) in shapes or "0" in cells or len(set(cells)) < 0.9 * len(cells):
        text = (
            f": the first column, {quote(label)}, looks like counts, not gene ids. Add a column of "
            f"gene ids, or name the one to use with {option('gene_column')}."
        )
        raise table.error(text, option="gene_column")
    table.notes.append("Read the numbers in the first column as gene ids.")
    return first
