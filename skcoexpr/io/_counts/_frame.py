"""Counts that are already in memory, put through the checks that a file gets."""

from dataclasses import replace

import numpy as np
import pandas as pd

from skcoexpr._wording import listing, quote
from skcoexpr.io._labels import check_names, is_gene_label, shorten_paths
from skcoexpr.io._text import open_table, option, texts

from ._columns import ROWS_TO_INSPECT, classify_columns
from ._gene_rows import label_rows
from ._header import Header
from ._matrix import check_ignored, check_values
from ._options import CountOptions
from ._orientation import check_orientation, find_sample_names, is_gene_column
from ._summary_rows import is_summary

_SOURCE = "The count table"


def read_frame(data: pd.DataFrame, options: CountOptions, notes: list[str]) -> pd.DataFrame:
    """Return the samples of a frame, whose gene ids are in its index or in a column."""
    if data.empty:
        raise ValueError(f"{_SOURCE} has no genes or no samples to read.")
    known_ids = data.attrs.get("other_ids", {})
    if options.transpose:
        data = _transposed(data, options, notes)
    step = max(len(data) // ROWS_TO_INSPECT, 1) | 1
    table = replace(open_table(data.iloc[::step], _SOURCE, None, None, ""), notes=notes)
    labels = table.lines[0].split("\t")
    n_levels = data.index.nlevels
    names = shorten_paths(labels)

    def column(j: int) -> pd.Index | pd.Series:
        return data.index.get_level_values(j) if j < n_levels else data.iloc[:, j - n_levels]

    if not options.transpose:
        check_ignored(options.ignore, labels + names, _SOURCE, options.name_lists)
    ignored = {j for j in range(len(labels)) if {labels[j], names[j]} & set(options.ignore)}
    if ignored:
        notes.append(f"Left out as asked: {listing(names[j] for j in sorted(ignored))}.")
    is_numbered = data.index.name is None and pd.api.types.is_integer_dtype(data.index)
    is_text = not pd.api.types.is_numeric_dtype(data.iloc[:, 0])
    first = int(is_numbered and (is_gene_label(labels[1]) or (is_text and column(1).is_unique)))
    check_orientation(_SOURCE, labels[first], labels[first + 1 :], texts(column(first)), options)
    if first:
        ignored.add(0)
    elif not labels[0]:
        labels[0] = "gene"
    columns = classify_columns(
        table, Header(labels, 1, n_annotations=n_levels - 1), ignored, options
    )

    samples = [names[j] for j in columns.samples]
    check_names(samples, "sample name", lambda j: f"sample {j + 1}", _SOURCE, "Rename one.")
    genes = texts(column(columns.genes))
    values = [_numbers(column(j), genes, names[j]) for j in columns.samples]
    other_ids = {labels[j] or "index": texts(column(j)) for j in columns.other_ids}
    for label, ids in known_ids.items():  # From an earlier reading.
        other_ids.setdefault(label, [ids.get(gene, "") for gene in genes])
    frame = pd.DataFrame(np.column_stack(values), index=genes, columns=samples)
    return check_frame(frame, other_ids, _SOURCE, options, notes)


def check_frame(
    frame: pd.DataFrame,
    other_ids: dict[str, list[str]],
    source: str,
    options: CountOptions,
    notes: list[str],
) -> pd.DataFrame:
    """Check floats with genes in rows, and drop the rows that are no genes."""
    kept = [i for i, gene in enumerate(frame.index) if not is_summary(gene)]
    if len(kept) < len(frame):
        notes.append(f"Dropped summary rows: {listing(filter(is_summary, frame.index))}.")
        frame = frame.iloc[kept]
        other_ids = {label: [ids[i] for i in kept] for label, ids in other_ids.items()}
    if frame.empty:
        raise ValueError(f"{source} has no genes or no samples to read.")
    check_values(
        frame.to_numpy(),
        lambda i, j: f"{source}, gene {frame.index[i]!r}, sample {frame.columns[j]!r}",
        options.input,
    )
    return label_rows(frame, other_ids, lambda i: f"position {kept[i]}", source, options, notes)


def _numbers(column: pd.Series, genes: list[str], sample: str) -> np.ndarray:
    if not pd.api.types.is_numeric_dtype(column):
        column = column.astype(object)
    values = pd.to_numeric(column, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    if len(bad := np.flatnonzero(np.isnan(values) & np.asarray(pd.notna(column)))):
        raise ValueError(
            f"{_SOURCE}, gene {genes[bad[0]]!r}, sample {sample!r}: "
            f"{quote(str(column.iloc[bad[0]]))} is not a number. Correct it, or leave the column "
            f"out with {option('ignore_columns')}."
        )
    return values


def _transposed(data: pd.DataFrame, options: CountOptions, notes: list[str]) -> pd.DataFrame:
    if isinstance(data.index, pd.RangeIndex):
        columns = [texts(cells) for cells in data.iloc[:10].to_numpy(dtype=object).T]
        if j := find_sample_names(["", *texts(data.columns)], [[""], *columns]):
            data = data.loc[:, np.arange(data.shape[1]) != j - 1].set_axis(data.iloc[:, j - 1])
    labels = texts(data.columns)
    check_ignored(options.ignore, texts(data.index) + labels, _SOURCE, options.name_lists)
    head = data.iloc[:10].to_numpy(dtype=object).T
    is_gene = [
        label not in options.ignore and is_gene_column(label, texts(cells))
        for label, cells in zip(labels, head, strict=True)
    ]
    if set_aside := [label for label, kept in zip(labels, is_gene, strict=True) if not kept]:
        notes.append(f"Set aside columns that are not genes: {listing(set_aside, 30)}.")
    if not any(is_gene):
        raise ValueError(f"{_SOURCE} has no column of counts.")
    notes.append("Transposed the table: its rows are the samples.")
    return data.loc[:, is_gene].T.rename_axis("gene")
