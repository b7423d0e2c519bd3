"""Checks of tables and arguments, with errors that say where the fault is."""

import warnings
from collections.abc import Collection, Hashable
from numbers import Integral, Real
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_array, validate_data

from skcoexpr._typing import Array, Table
from skcoexpr.exceptions import (
    EmptyGenesWarning,
    InputError,
    OptionError,
    TransposedTableWarning,
)

# Squares and cubes of anything larger overflow.
_LARGEST_VALUE = 1e90


def gene_ids(X: Table) -> list[Hashable] | None:
    """Return the index of a pandas frame or series, or None for anything else."""
    index = getattr(X, "index", None)
    return None if index is None or callable(index) else list(index)


def sample_names(X: Table) -> list[Hashable] | None:
    """Return the column names of a frame, or None for anything else."""
    return list(X.columns) if hasattr(X, "columns") else None


def name_gene(X: Table, row: int) -> str:
    """Name a row for a message. Ids may repeat, so its number is given too."""
    ids = gene_ids(X)
    return f"the gene in row {row}" if ids is None else f"gene {ids[row]!r} (row {row})"


def name_sample(X: Table, column: int) -> str:
    """Name a column for a message."""
    names = sample_names(X)
    return f"the sample in column {column}" if names is None else f"sample {names[column]!r}"


def check_table(
    X: Table,
    estimator: BaseEstimator | None = None,
    *,
    reset: bool = True,
    if_negative: str | None = None,
    min_samples: int = 1,
) -> Array:
    """Return ``X`` as a dense, finite float64 array.

    Parameters
    ----------
    X : array-like or sparse matrix of shape (n_genes, n_samples)
        The user's table.
    estimator : estimator, optional
        Has its feature names recorded (``reset``) or compared.
    reset : bool
        Whether this is a call to ``fit``.
    if_negative : str, optional
        The advice to give on a negative value. None allows negative values.
    min_samples : int
        The fewest columns that a call to ``fit`` accepts.
    """
    options: dict[str, Any] = {
        "accept_sparse": "csr",
        "dtype": np.float64,
        "order": "C",
        "ensure_all_finite": False,
        "ensure_min_features": min_samples if reset else 1,
    }
    try:
        if estimator is None:
            checked = check_array(X, **options)
        else:
            checked = validate_data(estimator, X, reset=reset, **options)
    except ValueError as error:
        _raise_if_text(X, error)
        raise
    table = checked.toarray() if sparse.issparse(checked) else np.asarray(checked)

    low, high = table.min(), table.max()
    if not (low > -_LARGEST_VALUE and high < _LARGEST_VALUE):
        cell = _first_cell(X, table, ~(np.abs(table) < _LARGEST_VALUE))
        raise InputError(
            f"X contains NaN, infinity or a value too large: {cell}. "
            "Correct the value or remove the gene."
        )
    if if_negative is not None and low < 0:
        cell = _first_cell(X, table, table < 0)
        raise InputError(f"Negative values in data: {cell}. {if_negative}")
    return table


def check_counts(X: Table, estimator: BaseEstimator | None = None, *, reset: bool = True) -> Array:
    """Return a table of counts as a dense, finite, non-negative float64 array."""
    advice = "Pass raw counts, not logged or centred values."
    counts = check_table(X, estimator, reset=reset, if_negative=advice)
    if reset:
        warn_if_transposed(counts)
    return counts


def warn_if_transposed(counts: Array) -> None:
    """Warn about a count table that is wider than it is long."""
    n_rows, n_columns = counts.shape
    if n_rows < n_columns:
        warning = TransposedTableWarning(
            f"The table has {n_rows} rows and {n_columns} columns, so it is probably "
            "transposed: genes belong in rows and samples in columns.",
            n_rows=n_rows,
            n_columns=n_columns,
        )
        warnings.warn(warning, stacklevel=4)


def warn_if_empty_genes(counts: Array, X: Table) -> None:
    """Warn about genes that will get a label although they have no counts."""
    if len(empty := np.flatnonzero(~counts.any(axis=1))):
        warning = EmptyGenesWarning(
            f"{len(empty):,} of the {len(counts):,} genes have no counts, such as "
            f"{name_gene(X, int(empty[0]))}, so their labels mean nothing. Filter them out with "
            "mean_filter, or take the labels from Clustering.from_estimator, where they are -1.",
            n_genes=len(empty),
        )
        warnings.warn(warning, stacklevel=4)


def _first_cell(X: Table, table: Array, faulty: Array) -> str:
    row, column = divmod(int(faulty.argmax()), table.shape[1])
    value = "NaN" if np.isnan(table[row, column]) else f"{table[row, column]:g}"
    others = int(faulty.sum()) - 1
    more = f" (and {others} more)" if others else ""
    return f"{name_gene(X, row)} has {value} in {name_sample(X, column)}{more}"


def _raise_if_text(X: Table, error: ValueError) -> None:
    if "could not convert string" not in str(error) or sample_names(X) is None:
        return
    for (row, column), value in np.ndenumerate(np.asarray(X, dtype=object)):
        try:
            float(value)
        except (TypeError, ValueError):
            raise InputError(
                f"{name_gene(X, row)} has the text {value!r} in {name_sample(X, column)}. "
                "Keep only numbers in the table, and gene ids in its index."
            ) from error


def check_option(name: str, value: Any, options: Collection[str | None]) -> None:
    """Raise unless ``value`` is one of ``options``."""
    if not (value is None or isinstance(value, str)) or value not in options:
        raise OptionError(
            f"{name} must be one of {', '.join(map(repr, options))}; got {value!r}.", option=name
        )


def check_integer(name: str, value: Any, least: int) -> None:
    """Raise unless ``value`` is an integer of at least ``least``."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise OptionError(
            f"{name} must be an integer of at least {least}, got {value!r}.", option=name
        )


def check_number(name: str, value: Any, *, positive: bool = False, most: float = np.inf) -> None:
    """Raise unless ``value`` is a finite number from 0 (or above 0) to ``most``."""
    number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else np.nan
    if not (np.isfinite(number) and 0 <= number <= most) or (positive and number == 0):
        bounds = "above 0" if positive else "of at least 0"
        bounds += f" and at most {most:g}" if most < np.inf else ""
        raise OptionError(f"{name} must be a number {bounds}, got {value!r}.", option=name)


def check_values(name: str, values: Any, shape: tuple[int, ...], *, signed: bool = False) -> Array:
    """Return an argument as a finite float64 array of the given shape."""
    try:
        array = np.array(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise OptionError(
            f"{name} must be numbers of shape {shape}: {error}", option=name
        ) from error
    if array.shape != shape:
        raise OptionError(f"{name} must have shape {shape}, got {array.shape}.", option=name)
    faulty = ~np.isfinite(array) if signed else ~(np.isfinite(array) & (array >= 0))
    if faulty.any():
        place = [int(i) for i in np.argwhere(np.atleast_1d(faulty))[0]]
        raise OptionError(
            f"{name} must be finite{'' if signed else ' and not negative'}, "
            f"but {name}{place} is {array[faulty][0]}.",
            option=name,
        )
    return array
