"""Columns that are copies, or near copies, of others."""

from collections.abc import Hashable, Sequence

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.special import chdtri

from skcoexpr._design import Design
from skcoexpr._expression import PSEUDOCOUNT, usual_logs
from skcoexpr._typing import Array
from skcoexpr._wording import listing, option
from skcoexpr.exceptions import CopiedSamplesWarning

# In the strongest genes, counting noise hides least of what tells two samples apart.
_N_GENES = 500
# Two copies' squared distance is under this share of what counting alone would give,
_OF_COUNTING = 0.7
# or of that of replicates (in a cohort, of nearest samples), or of that of any two samples.
_OF_REPLICATES, _OF_ALL = 0.03, 1e-4
# Two runs of a library are within this many times the counting noise, and this share of replicates.
_RUNS_TO_COUNTING, _RUNS_TO_REPLICATES = 1.5, 0.3
_MOST_NAMED = 4


def copied_samples(
    table: Array, input: str, factors: Array, design: Design, names: Sequence[Hashable]
) -> list[CopiedSamplesWarning]:
    """Find the groups of columns that are too alike to be samples of their own."""
    n_samples, levels = len(names), np.where(np.ptp(table, axis=1) > 0, table.mean(axis=1), -np.inf)
    table = table[(levels >= np.sort(levels)[-_N_GENES:][0]) & np.isfinite(levels)]
    logs = usual_logs(table, input, factors)
    logs -= logs.mean(axis=1, keepdims=True)
    logs -= logs.mean(axis=0)
    distances = squared_distances(logs.T @ logs)
    np.fill_diagonal(distances, np.inf)

    # Runs of one library are rightly alike, if the user has named it as their subject.
    units = np.arange(n_samples)
    if design.subjects is not None:
        units = design.nesting[0] * n_samples + design.condition_index
    distances[units == units[:, None]] = np.inf
    usual = np.median(distances.min(axis=0)) * design.is_cohort
    if design.df:
        usual = 2 * np.square(logs @ design.residuals).sum() / design.df
    if input == "counts" and not (table % 1).any():
        counting, least = _counting_noise(table, factors)
        of_runs = np.minimum(_RUNS_TO_COUNTING * counting, _RUNS_TO_REPLICATES * usual)
        limit = np.maximum(of_runs, min(_OF_COUNTING, least) * counting)
    else:
        limit = _OF_ALL * 2 * np.square(logs).sum() / n_samples
    are_copies = distances < np.maximum(limit, _OF_REPLICATES * usual)

    groups = connected_components(are_copies, directed=False)[1]
    repeated = np.flatnonzero(np.bincount(groups) > 1)
    copies = [[names[j] for j in np.flatnonzero(groups == group)] for group in repeated]
    return [_warning(copies)] if copies else []


def squared_distances(products: Array) -> Array:
    """Turn inner products into squared distances."""
    return products.diagonal() + products.diagonal()[:, None] - products - products.T


def _counting_noise(counts: Array, factors: Array) -> tuple[Array, float]:
    """Return, each pair's squared distance from counting, and its least share by chance."""
    variances = counts / np.square(counts + PSEUDOCOUNT * factors / factors.mean())
    totals, of_genes = variances.sum(axis=0), variances.mean(axis=1)
    df = max(of_genes.sum() ** 2 / np.square(of_genes).sum() - 1, 0.1)
    return totals + totals[:, None], chdtri(df, 1 - 1e-4 / len(totals) ** 2) / df


def _warning(copies: list[list[Hashable]]) -> CopiedSamplesWarning:
    shown = "; ".join(listing(map(str, group), _MOST_NAMED) for group in copies[:_MOST_NAMED])
    more = f"; and {len(copies) - _MOST_NAMED} more such groups" * (len(copies) > _MOST_NAMED)
    repeats = [str(name) for group in copies for name in group[1:]]
    return CopiedSamplesWarning(
        f"Some samples are copies or near copies of each other: {shown}{more}. They are no "
        "replicates, and make noise pass the tests and the score of replication. If they are runs "
        f"of one library, add up their counts; or keep one of each, with "
        f"{option('ignore_columns', repeats)}.",
        groups=copies,
    )
