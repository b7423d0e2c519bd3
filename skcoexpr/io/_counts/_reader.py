"""The public reader of counts, which hands each kind of source to its own module."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from skcoexpr.io._labels import as_list, shorten_paths, stems
from skcoexpr.io._text import option, read_table, texts

from ._anndata import is_anndata, is_hdf5, load_anndata, read_anndata
from ._folder import read_sample_files
from ._frame import read_frame
from ._header import find_header
from ._matrix import check_ignored, finish
from ._options import CountOptions
from ._orientation import check_orientation, transpose_table
from ._star import STRAND_COLUMNS, infer_strand, is_star
from ._table import read_count_table


def read_counts(
    path: Any,
    *,
    ignore_columns: str | Sequence[str] | None = None,
    gene_column: str | None = None,
    header_line: int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    strand: str | None = None,
    layer: str | None = None,
    samples: Iterable[str] | None = None,
    transpose: bool | None = None,
    sum_repeats: bool = False,
    input: str = "counts",
) -> pd.DataFrame:
    """Read a table of counts, whose format is recognised from its content.

    The options are for ambiguous files; an error names the one that is needed.

    Parameters
    ----------
    path : str, path-like, DataFrame or AnnData
        Delimited text (plain or compressed), an .xlsx workbook, an .h5ad file, or a folder with
        one file for each sample. The limits are 500 MB after decompression, 100 million cells
        and 5 million lines. A frame or an AnnData gets the same checks, and is not changed.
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
        layer ``"counts"`` if there is one, or else ``"X"``. With other ``input``, ``"X"``.
    samples : iterable of str, optional
        The names in the sample sheet. A column of such a name is always a sample.
    transpose : bool, optional
        Whether the table has a row for each sample. By default it is read with genes in rows, and
        refused if it clearly has them in columns.
    sum_repeats : bool, default=False
        Whether to add up the rows of a repeated gene id.
    input : {"counts", "normalized", "log"}, default="counts"
        The kind of values. Only logarithms may be negative. Of a table that has both counts and
        FPKM or TPM, this chooses which are read.

    Returns
    -------
    counts : DataFrame of shape (n_genes, n_samples)
        Integers if all counts are whole, and otherwise floats. Gene ids and sample names are
        strings. ``counts.attrs["notes"]`` lists what was inferred, as sentences.
        ``attrs["symbols"]`` maps ids to symbols if the table has them, and ``attrs["other_ids"]``
        holds such a mapping for each further column of names or ids.

    Raises
    ------
    ValueError
        If the file is ambiguous, damaged or too large, a count is missing, negative or not a
        number, or a gene or sample name is repeated.
    """
    options = CountOptions(
        as_list(ignore_columns),
        gene_column,
        header_line,
        decimal,
        encoding,
        sheet,
        strand,
        layer,
        transpose,
        sum_repeats,
        input,
        name_lists=[]
        if samples is None
        else [texts([samples] if isinstance(samples, str) else samples)],
    )
    return read_counts_with(path, options)


def read_counts_with(source: Any, options: CountOptions) -> pd.DataFrame:
    """Do the work of ``read_counts``."""
    notes: list[str] = []
    if is_anndata(source):
        return finish(read_anndata(source, "The AnnData", options, notes), notes)
    is_path = isinstance(source, str | os.PathLike)
    if is_path and is_hdf5(source := Path(source).expanduser()):
        return finish(read_anndata(load_anndata(source), str(source), options, notes), notes)
    if options.layer is not None:
        notes.append(f"This is not an AnnData file, so {option('layer')} has no effect.")
    if is_path:
        return finish(_read_files(source, options, notes), notes)
    if isinstance(source, np.ndarray) and source.ndim == 2:
        source = pd.DataFrame(source)
    if not isinstance(source, pd.DataFrame):
        raise TypeError(
            f"Counts must be a path, a pandas frame or an AnnData, not {type(source).__name__}."
        )
    return finish(read_frame(source, options, notes), notes)


def _read_files(source: Path, options: CountOptions, notes: list[str]) -> pd.DataFrame:
    in_folder = source.is_dir()
    if in_folder:
        if options.transpose:
            notes.append(f"Each file is a sample, so {option('transpose')} has no effect.")
        each = replace(options, ignore=[], name_lists=[], transpose=False)
        frames = read_sample_files(source, partial(_read_file, each, True), options, notes)
    else:
        (name,) = stems([str(source)])
        frames = {name: _read_file(options, False, source, name, notes)}

    from_star = {name: frame for name, frame in frames.items() if is_star(list(frame.columns))}
    if from_star:
        column = STRAND_COLUMNS[options.strand or infer_strand(from_star, str(source), notes)]
        frames |= {name: frame[[column]] for name, frame in from_star.items()}
    elif options.strand is not None:
        notes.append(f"These are not STAR's files, so {option('strand')} has no effect.")
    first = next(iter(frames.values()))
    if not (in_folder or from_star):
        return first
    joined = pd.DataFrame({name: frame.iloc[:, 0] for name, frame in frames.items()})
    joined.attrs = first.attrs
    return joined


def _read_file(
    options: CountOptions, in_folder: bool, file: Path, sample: str, notes: list[str]
) -> pd.DataFrame:
    table = read_table(file, options.encoding, options.sheet, numeric=True)
    header = find_header(table, options.header_line, sample, in_folder)
    labels = header.labels
    if options.transpose:
        table, header = transpose_table(table, header, options)
        labels = header.labels + labels
    elif options.transpose is None:
        # More rows than these settle that the table is not wide.
        rows = islice(table.rows(after=header.last_line), len(labels) + 100)
        names = [row.cell(0) for row in rows]
        check_orientation(table.source, labels[0], labels[1:], names, options)
    if options.ignore:
        check_ignored(options.ignore, shorten_paths(labels) + labels, file, options.name_lists)
    frame = read_count_table(table, header, sample, options)
    notes.extend(table.notes)
    return frame
