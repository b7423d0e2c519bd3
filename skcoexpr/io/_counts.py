"""The public reader of counts, which hands each kind of source to its own module."""

import os
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from ._anndata import is_hdf5, read_anndata
from ._count_table import read_count_table
from ._folder import read_sample_files
from ._header import find_header
from ._matrix import check_ignored, finish
from ._messages import option
from ._names import shorten_paths, stems
from ._star import STRAND_COLUMNS, infer_strand, is_star
from ._table import read_table


def read_counts(
    path: str | os.PathLike[str],
    *,
    ignore_columns: str | Sequence[str] | None = None,
    gene_column: str | None = None,
    header_line: int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    strand: str | None = None,
    layer: str | None = None,
) -> pd.DataFrame:
    """Read a table of counts, whose format is recognised from its content.

    The options are for ambiguous files; an error names the one that is needed.

    Parameters
    ----------
    path : str or path-like
        Delimited text (plain or compressed), an .xlsx workbook, an .h5ad file, or a folder with
        one file for each sample. The limits are 500 MB after decompression, 100 million cells
        and 5 million lines.
    ignore_columns : str or sequence of str, optional
        Columns to leave out. For a folder, samples or file names.
    gene_column : str, optional
        The column of gene ids. By default the first that is not row numbers.
    header_line : int, optional
        The line of the sample names, counted from 1. With 0 the table has no header, and its
        samples are named ``sample1``, ``sample2`` and so on.
    decimal : {".", ","}, optional
        The decimal mark. The other of the two is then a thousands separator.
    encoding : str, optional
        The encoding of text that has no byte-order mark. By default UTF-8, or else Windows-1252.
    sheet : str, optional
        The name of the sheet, for a workbook with several tables.
    strand : {"unstranded", "forward", "reverse"}, optional
        Which of STAR's columns to take. By default the one that all samples show clearly.
    layer : str, optional
        The matrix of an AnnData file: ``"X"``, ``"raw"`` or the name of a layer. By default the
        layer ``"counts"`` if there is one, or else ``"X"``.

    Returns
    -------
    counts : DataFrame of shape (n_genes, n_samples)
        Integers if all counts are whole, and otherwise floats. Gene ids and sample names are
        strings. ``counts.attrs["notes"]`` lists what was inferred, as sentences.

    Raises
    ------
    ValueError
        If the file is ambiguous, damaged or too large, a count is missing, negative or not a
        number, or a gene or sample name is repeated.
    """
    if decimal not in (None, ".", ","):
        raise ValueError(f"Set {option('decimal')} to '.' or ',', not {decimal!r}.")
    if strand not in (None, *STRAND_COLUMNS):
        raise ValueError(
            f"Set {option('strand')} to 'unstranded', 'forward' or 'reverse', not {strand!r}."
        )
    if header_line is not None and header_line < 0:
        raise ValueError(f"Set {option('header_line')} to 0 or more, not {header_line}.")
    source = Path(path).expanduser()
    ignore = [ignore_columns] if isinstance(ignore_columns, str) else list(ignore_columns or ())
    in_folder = source.is_dir()
    notes: list[str] = []

    def read_file(file: Path, sample: str, notes: list[str]) -> pd.DataFrame:
        table = read_table(file, encoding, sheet, numeric=True)
        header = find_header(table, header_line, sample, in_folder)
        columns_to_ignore = [] if in_folder else ignore
        check_ignored(columns_to_ignore, shorten_paths(header.labels) + header.labels, file)
        frame = read_count_table(
            table,
            header,
            sample,
            decimal=decimal,
            gene_column=gene_column,
            ignore_columns=columns_to_ignore,
        )
        notes.extend(table.notes)
        return frame

    if is_hdf5(source):
        return finish(read_anndata(source, layer, ignore, notes), notes)
    if layer is not None:
        notes.append(f"This is not an AnnData file, so {option('layer')} has no effect.")
    if in_folder:
        frames = read_sample_files(source, read_file, ignore, notes)
    else:
        (name,) = stems([str(source)])
        frames = {name: read_file(source, name, notes)}

    from_star = {name: frame for name, frame in frames.items() if is_star(list(frame.columns))}
    if from_star:
        column = STRAND_COLUMNS[strand or infer_strand(from_star, str(source), notes)]
        frames |= {name: frame[[column]] for name, frame in from_star.items()}
    elif strand is not None:
        notes.append(f"These are not STAR's files, so {option('strand')} has no effect.")
    if in_folder or from_star:
        return finish(pd.DataFrame({name: f.iloc[:, 0] for name, f in frames.items()}), notes)
    return finish(frames[name], notes)
