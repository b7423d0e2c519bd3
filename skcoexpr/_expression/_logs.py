"""Counts, normalised values and logs, brought to one scale: natural logs."""

import math

import numpy as np
from sklearn.base import BaseEstimator

from skcoexpr._expression._library_sizes import METHODS, estimate_size_factors, normalize
from skcoexpr._typing import Array, Norm, Table
from skcoexpr._validation import check_option, check_table, warn_if_transposed
from skcoexpr._wording import option
from skcoexpr.exceptions import InputError

INPUTS = ("counts", "normalized", "log")
# In reads. It keeps the logs of a few reads from passing for a strong response.
PSEUDOCOUNT = 4.0
# No measurement spans 2 ** 300, so a larger value was never logged.
_LARGEST_LOG = 300
# About what a well expressed gene has in an ordinary library.
_TYPICAL_READS = 1000
# Below this, counting noise outweighs the variation between replicates of an ordinary gene.
_FAINT_READS = 30


def check_input(
    X: Table, input: str, estimator: BaseEstimator | None = None, *, reset: bool = True
) -> Array:
    """Return a table of the kind ``input`` as a dense, finite float64 array."""
    check_option("input", input, INPUTS)
    advice = None if input == "log" else f"If these are logarithms, use {option('input', 'log')}."
    table = check_table(X, estimator, reset=reset, if_negative=advice)
    if input == "log" and table.max() > _LARGEST_LOG:
        raise InputError(
            f"{option('input', 'log')} takes logarithms to base 2, but the table has the value "
            f"{table.max():g}. Use {option('input', 'counts')} or {option('input', 'normalized')}.",
            option="input",
        )
    if reset:
        warn_if_transposed(table)
    return table


def input_size_factors(table: Array, input: str, norm: Norm, source: Table) -> Array:
    """Return size factors that sum to 1; ``source`` is the user's table, for its names.

    A named method is for counts, since other values have been normalised. Given sizes always apply.
    """
    if input == "counts" or not (norm is None or isinstance(norm, str)):
        return estimate_size_factors(table, norm, source)
    check_option("norm", norm, METHODS)
    return np.full(table.shape[1], 1 / table.shape[1])


def read_unit(table: Array, input: str, weights: Array | None = None) -> float:
    """Return roughly what one read is worth in the table's units, to scale a pseudocount by.

    Normalised values have no natural unit, so a typical gene is taken to have 1,000 reads. That is
    the median gene when each counts by the root of its mean, which neither a filter of faint genes
    nor a few giants move far.
    """
    if input != "normalized":
        return 1.0
    means = table.mean(axis=1)
    say = np.sqrt(means) * (1 if weights is None else weights)
    return float(weighted_quantiles(means, say, np.array([0.5]))[0]) / _TYPICAL_READS or 1.0


def faint_level(table: Array, input: str) -> float:
    """Return the mean natural log below which a gene is mostly counting noise."""
    if input == "log":
        table, input = np.exp2(table), "normalized"
    return math.log(_FAINT_READS * read_unit(table, input))


def to_logs(table: Array, input: str, factors: Array, pseudocount: float) -> Array:
    """Return normalised natural logs. Logs come in base 2, and get no pseudocount."""
    if input == "log":
        return table * math.log(2) - np.log(factors * len(factors))
    logs = normalize(table, factors)
    logs += pseudocount
    return np.log(logs, out=logs)


def usual_logs(table: Array, input: str, factors: Array) -> Array:
    """Return normalised natural logs, with the usual pseudocount."""
    return to_logs(table, input, factors, PSEUDOCOUNT * read_unit(table, input))


def weighted_quantiles(values: Array, weights: Array, shares: Array) -> Array:
    """Return the least values that have these shares of the weight at or below them."""
    order = np.argsort(values)
    cumulative = np.cumsum(weights[order])
    # The margin keeps rounding in the sum from deciding a tie.
    return values[order[cumulative.searchsorted(shares * cumulative[-1] * (1 - 1e-12))]]
