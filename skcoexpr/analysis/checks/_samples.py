"""All the checks of the samples before a fit, in the order in which they build on each other."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from skcoexpr._alignment import in_column_order
from skcoexpr._design import encode_batches, encode_covariates, make_design
from skcoexpr._expression import check_input, faint_level, input_size_factors, usual_logs
from skcoexpr._typing import Array, Norm, Table
from skcoexpr._validation import sample_names
from skcoexpr.analysis.checks._copies import copied_samples
from skcoexpr.analysis.checks._depth import shallow_libraries
from skcoexpr.analysis.checks._factors import hidden_factors
from skcoexpr.analysis.checks._misplaced import misplaced_samples
from skcoexpr.exceptions import ConfoundedDesignError, SkcoexprWarning

_FEWEST_GENES = 20
_FEWEST_SAMPLES = 4
_FEWEST_STRONG_GENES = 500


def check_samples(
    X: Table,
    conditions: Any = None,
    *,
    batches: Any = None,
    covariates: Any = None,
    sheet: Any = None,
    named: Mapping[str, Sequence[Hashable]] | None = None,
    norm: Norm = "tmm",
    input: str = "counts",
) -> list[SkcoexprWarning]:
    """Look for failed libraries, copies, factors that the design ignores, and swapped samples.

    Parameters
    ----------
    X : array-like or sparse matrix of shape (n_genes, n_samples)
        The whole table, before any filter.
    conditions, batches, covariates, norm, input
        As in :func:`~skcoexpr.preprocessing.change_test`.
    sheet : frame or mapping of columns, optional
        What else is known about the samples. It may include the design's own columns.
    named : mapping, optional
        The columns that the options "condition", "batch", "covariate" and "traits" name, which the
        advice adds to. Clusters are meant to follow the traits, so those draw no warning.

    Returns
    -------
    list of warnings
        Not yet raised.
    """
    table = check_input(X, input, reset=False)
    n_samples = table.shape[1]
    names = sample_names(X) or list(range(n_samples))
    design = make_design(conditions, batches, X, n_samples, covariates)
    shallow = shallow_libraries(table.sum(axis=0), names) if input == "counts" else {}
    found: list[SkcoexprWarning] = list(shallow.values())
    labels = None if conditions is None else design.conditions[design.condition_index]
    unwanted: dict[str, Any] = {
        "batches": encode_batches(batches, X, n_samples),
        "covariates": encode_covariates(covariates, X, n_samples),
    }
    columns = _columns(sheet, X, n_samples)

    # A failed library is far from everything, and would hide any other fault.
    sound = np.setdiff1d(np.arange(n_samples), list(shallow))
    if len(sound) < _FEWEST_SAMPLES or np.count_nonzero(np.ptp(table, axis=1)) < _FEWEST_GENES:
        return found
    if not (norm is None or isinstance(norm, str)):
        norm = input_size_factors(table, input, norm, X)[sound]
    table, names = table[:, sound] if shallow else table, [names[j] for j in sound]
    factors = input_size_factors(table, input, norm, None)
    given: dict[str, Any] = {name: _select(values, sound) for name, values in unwanted.items()}
    given["conditions"] = None if labels is None else labels[sound]
    try:
        design = make_design(X=None, n_samples=len(sound), **given) if shallow else design
    except ConfoundedDesignError:  # Only the failed library linked its batch to other conditions.
        return found

    if not (columns or design.df):
        return found + copied_samples(table, input, factors, design, names)

    # A batch that was not given would feign swaps, and subjects would feign copies.
    logs = _expressed_logs(table, input, factors)
    hidden, given = hidden_factors(logs, design, given, _select(columns, sound), named or {})
    design = make_design(X=None, n_samples=len(sound), **given) if hidden else design
    # Beside copies, true replicates seem far apart.
    copies = copied_samples(table, input, factors, design, names)
    return [*found, *hidden, *(copies or misplaced_samples(logs, design, given, names))]


def _expressed_logs(table: Array, input: str, factors: Array) -> Array:
    """Return the centred natural logs of the genes that are not faint, or of the 500 strongest."""
    logs = usual_logs(table, input, factors)
    levels = np.where(np.ptp(table, axis=1) > 0, logs.mean(axis=1), -np.inf)
    least = min(faint_level(table, input), np.sort(levels)[-_FEWEST_STRONG_GENES:][0])
    used = (levels >= least) & np.isfinite(levels)
    logs = logs[used]
    logs -= levels[used, None]
    return logs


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
