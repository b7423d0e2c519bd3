"""Batches and covariates, from the many forms in which they are given."""

from collections.abc import Hashable, Iterator, Mapping
from typing import Any

import numpy as np

from skcoexpr._alignment import for_each_sample
from skcoexpr._typing import Table
from skcoexpr._validation import name_sample, sample_names
from skcoexpr.exceptions import OptionError


def encode_batches(batches: Any, X: Table, n_samples: int) -> dict[Hashable, list[Hashable]]:
    """Return each unwanted factor's labels in the order of the columns; a lone one is unnamed."""
    return {
        name: for_each_sample(values, X, n_samples, argument)
        for name, argument, values in _split(batches, X, "batches")
    }


def encode_covariates(covariates: Any, X: Table, n_samples: int) -> dict[Hashable, list[float]]:
    """Return each unwanted measurement's values, as :func:`encode_batches` does labels."""
    found: dict[Hashable, list[float]] = {}
    for name, argument, values in _split(covariates, X, "covariates"):
        found[name] = []
        for column, value in enumerate(for_each_sample(values, X, n_samples, argument, "value")):
            try:
                number = float(value)
            except (TypeError, ValueError):
                number = np.nan
            if not np.isfinite(number):
                raise OptionError(
                    f"{argument} must hold finite numbers, but has {value!r} for "
                    f"{name_sample(X, column)}. Correct it, or pass categories as batches.",
                    option=argument,
                )
            found[name].append(number)
    return found


def _split(given: Any, X: Table, argument: str) -> Iterator[tuple[Hashable, str, Any]]:
    """Yield each column's name, what to call it in a message, and its values."""
    if given is None:
        return
    columns = {getattr(given, "name", None) or None: given}
    if (names := sample_names(given)) is not None:
        if len(set(names)) < len(names):
            raise OptionError(
                f"{argument} repeats a column: {names}. Give each once.", option=argument
            )
        columns = {name: given[name] for name in names}
    elif isinstance(given, Mapping):
        samples = sample_names(X)
        by_sample = samples is not None and set(samples) <= set(given)
        if not by_sample and all(map(_is_column, given.values())):
            columns = dict(given)
    elif getattr(given, "ndim", 1) == 2 or (
        isinstance(given, list) and given and all(isinstance(row, list) for row in given)
    ):
        columns = dict(enumerate(np.array(given, dtype=object).T))
    for name, values in columns.items():
        yield name, argument if name is None else f"{argument}[{name!r}]", values


def _is_column(values: Any) -> bool:
    return hasattr(values, "__len__") and not isinstance(values, str | bytes)
