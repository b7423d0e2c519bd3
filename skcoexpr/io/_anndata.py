"""Counts from an AnnData file, whose rows are samples."""

import math
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from . import _limits
from ._matrix import check_ignored, check_names, check_values
from ._messages import listing, missing_extra, option


def is_hdf5(path: Path) -> bool:
    """Tell whether a file starts with the HDF5 signature."""
    if not path.is_file():  # A pipe can be read only once.
        return False
    with path.open("rb") as file:
        return file.read(4) == b"\x89HDF"


def read_anndata(
    path: Path, layer: str | None, ignore: Sequence[str], notes: list[str]
) -> pd.DataFrame:
    """Return one matrix of an .h5ad file as genes x samples."""
    data = _load(path)
    matrices = {"X": data.X, **{name: data.layers[name] for name in data.layers if name}}
    if data.raw is not None:
        matrices.setdefault("raw", data.raw.X)
    matrices = {name: matrix for name, matrix in matrices.items() if matrix is not None}
    # By convention X is normalised in place, after its counts are copied to this layer.
    chosen = layer or ("counts" if "counts" in matrices else "X")
    if chosen not in matrices:
        raise ValueError(
            f"{path} has no matrix {chosen!r}. Set {option('layer')} to one of those it has: "
            f"{listing(matrices)}."
        )
    matrix = matrices.pop(chosen)
    notes.append(f"Read the matrix {chosen!r} of an AnnData file, whose rows are samples.")
    if matrices and layer is None:
        notes.append(f"It also has {listing(matrices)}, which {option('layer')} selects.")

    is_raw = chosen == "raw" and "raw" not in data.layers
    genes = [str(name) for name in (data.raw if is_raw else data).var_names]
    samples = [str(name) for name in data.obs_names]
    check_ignored(ignore, samples, path)
    advice = "Make the names unique."
    check_names(genes, "gene id", lambda i: f"var_names[{i}]", str(path), advice)
    check_names(samples, "sample name", lambda j: f"obs_names[{j}]", str(path), advice)
    values = np.asarray(matrix.toarray() if sparse.issparse(matrix) else matrix, dtype=float)
    frame = pd.DataFrame(values.T, index=genes, columns=samples).drop(columns=list(ignore))
    if frame.empty:
        raise ValueError(f"{path} has no genes or no samples to read.")
    check_values(
        frame.to_numpy(),
        lambda i, j: f"{path}, matrix {chosen!r}, gene {genes[i]!r}, sample {frame.columns[j]!r}",
    )
    return frame


def _load(path: Path) -> Any:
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
                    _limits.check_size(path, n_cells, _limits.MAX_CELLS, "cells")
        with warnings.catch_warnings():
            # Repeated names become an error that gives their place.
            warnings.filterwarnings("ignore", message=".*names are not unique")
            return anndata.read_h5ad(path)
    except (_limits.TooLargeError, MemoryError):
        raise
    except Exception as error:  # anndata has no one error type for a file of another layout.
        raise ValueError(
            f"{path} is not a readable AnnData file ({error}). Write it again with write_h5ad."
        ) from error
