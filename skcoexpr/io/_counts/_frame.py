"""Counts that are already a matrix: a frame, or an AnnData and its file."""

import math
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from skcoexpr._typing import Array
from skcoexpr._wording import listing, missing_extra, quote
from skcoexpr.exceptions import TooLargeError
from skcoexpr.io._labels import Label, shorten_paths
from skcoexpr.io._text import FrameTable, Source, is_missing, option, texts

from ._column import Column, spread
from ._header import Header
from ._matrix import Margins, genes_among, is_counter_summary
from ._options import CountOptions
from ._orientation import check_orientation, transpose_frame
from ._roles import find_gene_column, find_roles


def read_frame(data: pd.DataFrame, options: CountOptions, notes: list[str]) -> pd.DataFrame:
    """Return the samples of a frame. Its index holds the genes, unless it only counts the rows."""
    source = Source("The count table", "position", notes)
    known_ids = data.attrs.get("other_ids", {})
    if data.empty:
        raise source.error("has no genes or no samples to read.")
    before = texts(data.columns)
    data = transpose_frame(data, source, options) if options.transpose else data
    table = FrameTable(source.name, notes=notes, frame=data)
    labels, step, second = table.labels, spread(len(data)), table.columns[1]
    has_ids = Label.GENE.fits(labels[1]) or (second.dtype.kind not in "iufb" and second.is_unique)
    first = int(table.is_row_numbers(0) and has_ids)
    check_orientation(table, labels[first:], texts(table.columns[first]), options)

    ignored = options.ignored_among(labels, table, also_known=before) | set(range(first))
    is_index = not (0 in ignored or options.gene_column or (labels[0] and table.is_row_numbers(0)))
    labels[0] = labels[0] or "gene" * (not first)
    looks = (Column(labels[j], column.iloc[::step]) for j, column in enumerate(table.columns))
    columns = {j: column for j, column in enumerate(looks) if j not in ignored}
    genes = 0 if is_index else find_gene_column(table, labels, columns, options)
    ids = texts(table.columns[genes])
    header = Header(labels, 0, n_annotations=data.index.nlevels - 1)
    samples, others, _ = find_roles(table, columns, genes, header, options)
    other_ids = {labels[j] or "index": texts(table.columns[j]) for j in others}
    for label, known in known_ids.items():  # From an earlier reading.
        other_ids.setdefault(label, [known.get(gene, "") for gene in ids])
    names = shorten_paths([labels[j] for j in samples])
    margins = Margins(table, list(range(len(ids))), ids, other_ids, names)
    values = np.empty((len(ids), len(samples)))
    for j, column in enumerate(table.columns[j] for j in samples):
        values[:, j] = _numbers(column, margins, j)
    return _without_summaries(values, margins, options)


def _numbers(column: pd.Series, margins: Margins, j: int) -> Array:
    if column.dtype.kind in "iuf":
        return column.to_numpy(float, na_value=np.nan)
    values = pd.to_numeric(column.astype(object), errors="coerce").to_numpy(float, na_value=np.nan)
    for i in np.flatnonzero(np.isnan(values)).tolist():
        if not is_missing(cell := texts([column.iloc[i]])[0]):
            raise margins.fault(i, j, f"{quote(cell)} is not a number. Correct it")
    return values


def _without_summaries(values: Array, margins: Margins, options: CountOptions) -> pd.DataFrame:
    margins.source.check_names(margins.samples, "sample name", lambda j: f"position {j}")
    if len(kept := genes_among(margins.genes, margins.source)) < len(values):
        values, margins.lines, margins.genes = values[kept], kept, [margins.genes[i] for i in kept]
        margins.other_ids = {k: [ids[i] for i in kept] for k, ids in margins.other_ids.items()}
    return margins.frame(values, options)


def is_hdf5(path: Path) -> bool:
    """Tell whether a file starts with the HDF5 signature."""
    if not path.is_file():  # A pipe can be read only once.
        return False
    with path.open("rb") as file:
        return file.read(4) == b"\x89HDF"


def read_anndata(data: Any, source: Source, options: CountOptions) -> pd.DataFrame:
    """Return one matrix of an AnnData as genes x samples."""
    matrices = {"X": data.X, **{name: data.layers[name] for name in data.layers if name}}
    if data.raw is not None:
        matrices.setdefault("raw", data.raw.X)
    matrices = {name: matrix for name, matrix in matrices.items() if matrix is not None}
    # By convention X is normalised in place, after its counts are copied to this layer.
    usual = "counts" if options.input == "counts" and "counts" in matrices else "X"
    if (chosen := options.layer or usual) not in matrices:
        text = f"has no matrix {chosen!r}. Set {option('layer')} to one of {listing(matrices)}."
        raise source.error(text, option="layer")
    matrix = matrices.pop(chosen)
    rows = "genes" if options.transpose else "samples"
    source.notes.append(f"Read the matrix {chosen!r} of an AnnData, whose rows are {rows}.")
    if matrices and options.layer is None:
        source.notes.append(f"It also has {listing(matrices)}, which {option('layer')} selects.")

    source.check_size(math.prod(matrix.shape), "cells")
    var = (data.raw if chosen == "raw" and "raw" not in data.layers else data).var
    genes, samples, matrix = in_memory(var), in_memory(data.obs), in_memory(matrix).T
    if options.transpose:
        genes, samples, matrix = samples, genes, matrix.T
    labels, ids, names = texts(genes.columns), texts(genes.index), texts(samples.index)
    by_use = sorted(enumerate(labels), key=lambda column: not Label.SYMBOL.fits(column[1]))
    other_ids = {label: texts(genes.iloc[:, j]) for j, label in by_use if Label.GENE.fits(label)}
    if (j := options.gene_column_among(labels, source)) is not None:
        other_ids.pop(labels[j], None)
        ids, other_ids = texts(genes.iloc[:, j]), other_ids | {"index": ids}
    if any(map(is_counter_summary, ids[-10:])):  # htseq-count names samples after their files.
        names = shorten_paths(names)
    if ignored := options.ignored_among(names, source):
        kept = [j for j in range(len(names)) if j not in ignored]
        matrix, names = matrix[:, kept], [names[j] for j in kept]
    if not (ids and names):
        raise source.error("has no genes or no samples to read.")
    source.name += f", matrix {chosen!r}"
    margins = Margins(source, list(range(len(ids))), ids, other_ids, names)
    values = matrix.toarray() if sparse.issparse(matrix) else matrix
    return _without_summaries(values.astype(float, order="C"), margins, options)


def in_memory(part: Any) -> Any:
    """Load a part of an AnnData that is backed by a file, or that Dask has yet to compute."""
    if isinstance(part, pd.DataFrame):
        return part
    part = part.to_memory() if hasattr(part, "to_memory") else part
    part = part.compute() if hasattr(part, "compute") else part
    return part if sparse.issparse(part) or isinstance(part, pd.DataFrame) else np.asarray(part)


def load_anndata(path: Path) -> Any:
    """Open an .h5ad file that is within the size limit."""
    try:
        import anndata
        import h5py
    except ImportError as error:
        raise missing_extra("Reading .h5ad files", "anndata", "anndata") from error

    source = Source(str(path))
    try:
        with h5py.File(path) as file:
            for key in ("X", "raw/X", *(f"layers/{name}" for name in file.get("layers", ()))):
                if key in file:
                    shape = file[key].attrs.get("shape", getattr(file[key], "shape", None))
                    source.check_size(0 if shape is None else math.prod(map(int, shape)), "cells")
        with warnings.catch_warnings():
            # Repeated names become an error that gives their place.
            warnings.filterwarnings("ignore", message=".*names are not unique")
            return anndata.read_h5ad(path)
    except (TooLargeError, MemoryError):
        raise
    except Exception as error:  # anndata has no one error type for a file of another layout.
        text = f"is not a readable AnnData file ({error}). Write it again with write_h5ad."
        raise source.error(text) from error
