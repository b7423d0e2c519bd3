"""All the checks of the samples, in the order in which they build on each other."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from skcoexpr._design import encode_batches, make_design
from skcoexpr._expression import check_input, input_size_factors
from skcoexpr._typing import Array, Norm, Table
from skcoexpr._validation import in_column_order, sample_names
from skcoexpr.analysis.checks._depth import shallow_libraries
from skcoexpr.analysis.checks._expression import expressed_logs
from skcoexpr.analysis.checks._factors import hidden_factors
from skcoexpr.analysis.checks._misplaced import misplaced_samples
from skcoexpr.exceptions import SkcoexprWarning

_FEWEST_GENES = 20
_FEWEST_SAMPLES = 4


def check_samples(
    X: Table,
    conditions: Any = None,
    *,
    batches: Any = None,
    sheet: Any = None,
    norm: Norm = "tmm",
    input: str = "counts",
) -> list[SkcoexprWarning]:
    """Look for failed libraries, factors that the design ignores, and swapped samples.

    Parameters
    ----------
    X : array-like or sparse matrix of shape (n_genes, n_samples)
        The whole table, before any filter.
    conditions, batches, norm, input
        As in :func:`~skcoexpr.preprocessing.change_test`.
    sheet : frame or mapping of columns, optional
        What else is known about the samples. It may include the conditions and the batches.

    Returns
    -------
    list of warnings
        Not yet raised.
    """
    table = check_input(X, input, reset=False)
    n_samples = table.shape[1]
    names = sample_names(X) or list(range(n_samples))
    design = make_design(conditions, batches, X, n_samples)
    shallow = shallow_libraries(table.sum(axis=0), names) if input == "counts" else {}
    found: list[SkcoexprWarning] = list(shallow.values())

    # A failed library is far from everything, and would hide any other fault.
    sound = np.setdiff1d(np.arange(n_samples), list(shallow))
    if len(sound) < _FEWEST_SAMPLES:
        return found
    if not (norm is None or isinstance(norm, str)):
        norm = input_size_factors(table, input, norm, X)[sound]
    table = table[:, sound] if shallow else table
    logs = expressed_logs(table, input, input_size_factors(table, input, norm, None))
    if len(logs) < _FEWEST_GENES:
        return found
    factors = _select(encode_batches(batches, X, n_samples), sound)
    labels = None if conditions is None else design.conditions[design.condition_index[sound]]
    try:
        design = make_design(labels, factors, None, len(sound))
    except ValueError:  # Only the failed library linked its batch to the other conditions.
        return found

    # A batch that was not given would make the samples of one batch look like one condition.
    hidden, factors = hidden_factors(
        logs, design, factors, _select(_columns(sheet, X, n_samples), sound)
    )
    if hidden and design.df:
        design = make_design(labels, factors, None, len(sound))
    return [*found, *hidden, *misplaced_samples(logs, design, factors, [names[j] for j in sound])]


def _columns(sheet: Any, X: Table, n_samples: int) -> dict[Hashable, list[Any]]:
    columns = {}
    for name in [] if sheet is None else sample_names(sheet) or sheet:
        columns[name] = list(in_column_order(sheet[name], X, "The sample sheet"))
        if len(columns[name]) != n_samples:
            raise ValueError(
                f"The sample sheet has {len(columns[name])} rows, but X has {n_samples} samples "
                "(columns). Give it a row for each."
            )
    return columns


def _select(columns: dict[Hashable, list[Any]], samples: Array) -> dict[Hashable, Any]:
    return {name: [values[j] for j in samples] for name, values in columns.items()}
