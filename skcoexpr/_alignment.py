"""Arguments that have an entry for each sample or gene, put in the order of the table."""

import warnings
from collections.abc import Hashable, Iterable, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

from skcoexpr._typing import Array, Table
from skcoexpr._validation import check_values, gene_ids, name_sample, sample_names
from skcoexpr._wording import listing, plural
from skcoexpr.exceptions import (
    InputError,
    OptionError,
    SampleOrderWarning,
)


def in_column_order(values: Any, X: Table, argument: str) -> Any:
    """Order a series or mapping that is keyed by sample name like the columns of ``X``.

    A series whose names cannot be matched is taken by position, with a warning.
    """
    keys = list(values) if isinstance(values, Mapping) else gene_ids(values)
    if keys is None:
        return values
    names, by_key = sample_names(X) or [], dict(values.items())
    if keys == names:
        return [value for _, value in values.items()]
    if keys != list(range(len(keys))) and set(map(str, names)) <= set(map(str, keys)):
        # pandas reads the sample 7 as text in a header, and as a number in an index.
        names, by_key = list(map(str, names)), {str(key): by_key[key] for key in keys}
    missing = [str(name) for name in names if name not in by_key]
    if names and not missing and len(by_key) == len(keys):
        return [by_key[name] for name in names]
    if isinstance(values, Mapping) or len(missing) < len(names):
        fault = f"does not name every column of X ({listing(missing)})"
        if not missing:
            fault = "repeats a name" if names else "X has no column names"
        raise InputError(
            f"{argument} is keyed by sample name, but {fault}. Correct the names, or pass a list "
            "in the order of the columns.",
            option=argument,
        )
    # Shuffled numbers may be the names of columns that an earlier step has lost.
    if not (are_positions(keys) and (names or keys == sorted(keys))):  # type: ignore[type-var]
        warning = SampleOrderWarning(
            f"{argument} is indexed by sample name, but X has {'other' if names else 'no'} column "
            "names, so it was taken by position. If it is in the order of the columns, pass it as "
            "a list. If not, give X those names; a Pipeline keeps them after "
            "set_output(transform='pandas').",
            argument=argument,
        )
        warnings.warn(warning, stacklevel=4)
    return list(values)


def is_missing(value: Any) -> bool:
    """Tell whether a value is None, NaN or pandas.NA, which has no truth value."""
    return value is None or str(value == value) != "True"


def for_each_sample(
    values: Any, X: Table, n_samples: int, argument: str, noun: str = "label"
) -> list[Any]:
    """Return an argument that has one entry for each sample, in the order of the columns."""
    if isinstance(values, str | bytes) or not hasattr(values, "__len__"):
        raise OptionError(
            f"{argument} must hold one {noun} for each sample, got {values!r}.", option=argument
        )
    labels = list(in_column_order(values, X, argument))
    if len(labels) != n_samples:
        raise OptionError(
            f"{argument} has {plural(len(labels), noun)}, but X has {n_samples} samples (columns). "
            f"Give one {noun} for each column.",
            option=argument,
        )
    for column, label in enumerate(labels):
        if not isinstance(label, Hashable):
            raise OptionError(
                f"{argument} must be hashable, got {label!r}. Use numbers, strings or tuples.",
                option=argument,
            )
        if is_missing(label):
            raise OptionError(
                f"{argument} has no {noun} for {name_sample(X, column)}. Give it one.",
                option=argument,
            )
    return labels


def number_labels(labels: Iterable[Hashable]) -> tuple[list[Hashable], Array]:
    """Return the distinct labels in order of first appearance, and each one's index in them."""
    position: dict[Hashable, int] = {}
    index = [position.setdefault(label, len(position)) for label in labels]
    return list(position), np.array(index)


def encode_conditions(conditions: Any, X: Table, n_samples: int) -> tuple[Array, Array]:
    """Return the conditions in order of first appearance, and each column's index in them."""
    if conditions is None:
        return np.arange(n_samples), np.arange(n_samples)
    if getattr(conditions, "ndim", 1) != 1:
        raise OptionError(
            "conditions must hold one label for each sample. For several factors, pass tuples: "
            "list(zip(sex, time)).",
            option="conditions",
        )
    names, index = number_labels(for_each_sample(conditions, X, n_samples, "conditions"))
    if all(isinstance(name, Real) for name in names):
        return np.array(names), index
    return np.fromiter(names, dtype=object, count=len(names)), index


def are_positions(names: list[Hashable]) -> bool:
    """Tell whether these are the numbers that pandas or polars give to unnamed rows or columns."""
    return all(isinstance(name, Integral) or name == f"column_{i}" for i, name in enumerate(names))


def in_gene_order(values: Any, X: Table, argument: str) -> Any:
    """Order a frame or series that is indexed by the ids of ``X`` like the rows of ``X``."""
    own, wanted = gene_ids(values), gene_ids(X)
    if own is None or wanted is None or own == wanted:
        return values
    known = set(own)
    if known.isdisjoint(wanted) and (are_positions(own) or are_positions(wanted)):
        return values
    missing = [gene for gene in wanted if gene not in known]
    if missing or len(known) < len(own):
        fault = f"lacks gene {missing[0]!r}" if missing else "repeats a gene"
        raise InputError(
            f"{argument} is indexed by gene id, but {fault}. Give it one row for each gene of X, "
            "or pass an array in the order of X.",
            option=argument,
        )
    return values.loc[wanted]


def check_sample_weight(sample_weight: Any, X: Table, n_genes: int) -> Array | None:
    """Return a weight for each gene, or None if none were given."""
    if sample_weight is None:
        return None
    if isinstance(sample_weight, Real):
        sample_weight = np.full(n_genes, sample_weight)
    given = np.asarray(in_gene_order(sample_weight, X, "sample_weight"))
    weights = check_values("sample_weight", given, (n_genes,))
    if not weights.any():
        raise OptionError(
            "sample_weight is zero for all genes. Give some a weight above zero.",
            option="sample_weight",
        )
    return weights
