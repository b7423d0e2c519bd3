"""A second table of the same genes: its logs, and where each gene is in it."""

import warnings
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from skcoexpr._design import make_design, shared_error
from skcoexpr._expression import check_input, input_size_factors, usual_logs, warn_if_not_counts
from skcoexpr._typing import Array, Norm, Table
from skcoexpr._validation import gene_ids
from skcoexpr._wording import listing
from skcoexpr.exceptions import InputError, UnmatchedGenesWarning

# With two samples, every correlation is 1 or -1.
_FEWEST_SAMPLES = 3
# Below the first share the ids are of another kind, and below the second the clusters are thin.
_LEAST_MATCHED, _WELL_MATCHED = 0.1, 0.5


def corrected_logs(
    X: Table, input: str, norm: Norm, conditions: Any, batches: Any, covariates: Any
) -> tuple[Array, Array]:
    """Return a table's own normalised and corrected logs, and what normalising took from each."""
    table = check_input(X, input)
    if input == "counts":
        warn_if_not_counts(table)
    n_samples = table.shape[1]
    design = make_design(conditions, batches, X, n_samples, covariates)
    if (n_left := design.baseline_df + 1) < _FEWEST_SAMPLES:
        cause = f", and its batches and covariates leave {n_left}" if n_left < n_samples else ""
        raise ValueError(
            f"Genes can be correlated over {_FEWEST_SAMPLES} or more samples. The second table has "
            f"{n_samples}{cause}. Give it more samples."
        )
    factors = input_size_factors(table, input, norm, X)
    return design.correct(usual_logs(table, input, factors)), design.correct(np.log(factors)[None])


def library_error(logs: Array, rows: Array) -> Array:
    """Return what the steady genes share, among some rows and the other well expressed ones."""
    levels = logs.mean(axis=1)
    is_used = levels >= np.median(levels[rows])
    is_used[rows] = True
    return shared_error(logs - levels[:, None], is_used.astype(float))


def find_genes(genes: Sequence[Any], X: Table, is_wanted: Array) -> Array:
    """Return each gene's row in ``X``, or -1; raise if too few of the wanted ones are there."""
    if (ids := gene_ids(X)) is None:
        if np.shape(X)[0] != len(genes):
            raise ValueError(
                f"The second table has no gene ids, and {np.shape(X)[0]:,} rows for the "
                f"{len(genes):,} genes of the first. Pass frames that are indexed by gene id."
            )
        return np.arange(len(genes))
    names, own = list(map(str, genes)), list(map(str, ids))
    row_of, times = dict(zip(own, range(len(own)), strict=True)), Counter(own)
    if repeated := [name for name in names if times[name] > 1]:
        raise ValueError(
            f"The second table has several rows for {listing(repeated, 3)}. Keep one for each gene."
        )
    rows = np.array([row_of.get(name, -1) for name in names], dtype=int)
    n_matched, n_genes = int(np.sum(rows[is_wanted] >= 0)), int(is_wanted.sum())
    figures = {"n_matched": n_matched, "n_ids": len(own), "n_genes": n_genes}
    message = (
        f"Only {n_matched:,} of the {n_genes:,} genes of the first table are in the second. Their "
        f"ids are like {listing(names[:3])}, and its ids like {listing(own[:3])}. Give both tables "
        "one kind of id; between species, rename the genes to their orthologues."
    )
    if n_matched < _LEAST_MATCHED * n_genes:
        raise InputError(message, **figures)
    if n_matched < _WELL_MATCHED * n_genes:
        warnings.warn(UnmatchedGenesWarning(message, **figures), stacklevel=4)
    return rows
