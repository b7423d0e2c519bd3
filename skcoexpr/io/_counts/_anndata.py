"""Counts from an AnnData or its file, whose rows are samples."""

import math
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from skcoexpr._wording import listing, missing_extra
from skcoexpr.io._labels import check_names, is_gene_label, is_symbol_label, shorten_paths
from skcoexpr.io._text import TooLargeError, check_size, option, texts

from ._frame import check_frame
from ._matrix import check_ignored
from ._options import CountOptions
from ._summary_rows import is_counter_summary


def is_hdf5(path: Path) -> bool:
    """Tell whether a file starts with the HDF5 signature."""
    if not path.is_file():  # A pipe can be read only once.
        return False
    with path.open("rb") as file:
        return file.read(4) == b"\x89HDF"


def is_anndata(data: object) -> bool:
    """Tell whether an object is an AnnData, without importing that package."""
    return all(hasattr(data, name) for name in ("obs_names", "var_names", "layers"))


def read_anndata(data: Any, source: str, options: CountOptions, notes: list[str]) -> pd.DataFrame:
    """Return one matrix of an AnnData as genes x samples."""
    layer = options.layer
    matrices = {"X": data.X, **{name: data.layers[name] for name in data.layers if name}}
    if data.raw is not None:
        matrices.setdefault("raw", data.raw.X)
    matrices = {name: matrix for name, matrix in matrices.items() if matrix is not None}
    # By convention X is normalised in place, after its counts are copied to this layer.
    chosen = layer or ("counts" if "counts" in matrices and options.input == "counts" else "X")
    if chosen not in matrices:
        raise ValueError(
            f"{source} has no matrix {chosen!r}. Set {option('layer')} to one of those it has: "
            f"{listing(matrices)}."
        )
    matrix = matrices.pop(chosen)
    rows = "genes" if options.transpose else "samples"
    notes.append(f"Read the matrix {chosen!r} of an AnnData, whose rows are {rows}.")
    if matrices and layer is None:
        notes.append(f"It also has {listing(matrices)}, which {option('layer')} selects.")

    check_size(source, math.prod(matrix.shape), "cells")
    matrix = matrix.to_memory() if hasattr(matrix, "to_memory") else matrix
    values = np.array(matrix.toarray() if sparse.issparse(matrix) else matrix, dtype=float)
    genes, samples = (
        (data.raw if chosen == "raw" and "raw" not in data.layers else data).var,
        data.obs,
    )
    if options.transpose:
        genes, samples = samples, genes
    else:
        values = values.T
    other_ids = {str(label): texts(genes[label]) for label in genes if is_gene_label(str(label))}
    other_ids = dict(sorted(other_ids.items(), key=lambda item: not is_symbol_label(item[0])))
    ids, names = texts(genes.index), texts(samples.index)
    if options.gene_column is not None:
        if options.gene_column not in genes:
            raise ValueError(
                f"{source} has no column {options.gene_column!r} for {option('gene_column')}. "
                f"Its genes have {listing(map(str, genes))}."
            )
        other_ids.pop(options.gene_column, None)
        ids, other_ids = texts(genes[options.gene_column]), other_ids | {"index": ids}
    if any(map(is_counter_summary, ids[-10:])):  # htseq-count names samples after their files.
        names = shorten_paths(names)

    check_ignored(options.ignore, names, source, options.name_lists)
    check_names(names, "sample name", lambda j: f"position {j}", source, "Make the names unique.")
    frame = pd.DataFrame(values, index=ids, columns=names)
    frame = frame.drop(columns=options.ignore, errors="ignore")
    return check_frame(frame, other_ids, f"{source}, matrix {chosen!r}", options, notes)


def load_anndata(path: Path) -> Any:
    """Open an .h5ad file that is within the size limit."""
    try:
        import anndata
        import h5py
    except ImportError as error:
        raise missing_extra("Reading .h5ad files", "anndata", "anndata") from error

    try:
        with h5py.File(path) as file:
            for key in ("X", "raw/X", *(f"layers/{name}" for name in file.get("layers", ()))):
                if key in file:
                    shape = file[key].attrs.get("shape", getattr(file[key], "shape", None))
                    n_cells = 0 if shape is None else math.prod(map(int, shape))
                    check_size(path, n_cells, "cells")
        with warnings.catch_warnings():
            # Repeated names become an error that gives their place.
            warnings.filterwarnings("ignore", message=".*names are not unique")
            return anndata.read_h5ad(path)
    except (TooLargeError, MemoryError):
        raise
    except Exception as error:  # anndata has no one error type for a file of another layout.
        raise ValueError(
            f"{path} is not a readable AnnData file ({error}). Write it again with write_h5ad."
        ) from error
