"""The public reader of counts, which hands each kind of source to its own module."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from skcoexpr.io._labels import as_list
from skcoexpr.io._text import Source, option, texts

from ._files import read_files
from ._frame import is_hdf5, load_anndata, read_anndata, read_frame
from ._missing import settle_missing
from ._options import CountOptions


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
    missing: str | None = None,
) -> pd.DataFrame:
    """Read a table of counts, whose format is recognised from its content.

    The options are for ambiguous files; an error names the one that is needed.

    Parameters
    ----------
    path : str, path-like, DataFrame or AnnData
        Delimited text (plain or compressed), an .xlsx workbook, an .h5ad file, or a folder with
        one file for each sample. The limits are 500 MB after decompression, 100 million cells
        and 5 million lines. A frame or an AnnData is taken as it is, and gets the same checks.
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
    missing : {"drop", "fill"}, optional
        Leave out the genes that lack a value, or put in their mean if they have at least half.
        By default a missing value is an error.

    Returns
    -------
    counts : DataFrame of shape (n_genes, n_samples)
        Integers if all counts are whole, and otherwise floats. Gene ids and sample names are
        strings. ``counts.attrs["notes"]`` lists what was inferred, as sentences.
        ``attrs["symbols"]`` maps ids to symbols if the table has them, and ``attrs["other_ids"]``
        holds such a mapping for each further column of names or ids.

    Raises
    ------
    InputError
        If the file is ambiguous, damaged or too large, a count is missing, negative or not a
        number, or a gene or sample name is repeated.
    """
    given = {name: value for name, value in locals().items() if name not in ("path", "samples")}
    listed = [] if samples is None else [texts([samples] if isinstance(samples, str) else samples)]
    given |= {"ignore_columns": as_list(ignore_columns), "name_lists": listed}
    options = CountOptions(**given)
    return settle_missing(read_values(path, options), options)


def read_values(source: Any, options: CountOptions) -> pd.DataFrame:
    """Return the table as floats. If ``options.missing`` is set, NaN is left for the caller."""
    notes: list[str] = []
    name = "The AnnData"
    if isinstance(source, str | os.PathLike) and is_hdf5(source := Path(source).expanduser()):
        name, source = str(source), load_anndata(Path(source))
    is_anndata = all(hasattr(source, part) for part in ("obs_names", "var_names", "layers"))
    if options.layer is not None and not is_anndata:
        notes.append(f"This is not an AnnData file, so {option('layer')} has no effect.")
    if is_anndata:
        frame = read_anndata(source, Source(name, "position", notes), options)
    elif isinstance(source, Path):
        frame = read_files(source, options, notes)
    elif isinstance(source, pd.DataFrame | np.ndarray) and source.ndim == 2:
        data = source if isinstance(source, pd.DataFrame) else pd.DataFrame(source)
        frame = read_frame(data, options, notes)
    else:
        kind = type(source).__name__
        raise TypeError(f"Counts must be a path, a pandas frame or an AnnData, not {kind}.")
    frame.attrs["notes"] = notes
    return frame
