"""Columns that are copies, or near copies, of others."""

from collections.abc import Hashable, Sequence

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.special import chdtri

from skcoexpr._design import Design
from skcoexpr._expression import usual_logs
from skcoexpr._typing import Array
from skcoexpr._wording import listing, option
from skcoexpr.exceptions import CopiedSamplesWarning

# In the strongest genes, counting noise hides least of what tells two samples apart.
_N_GENES = 500
# Copies have under this share of the squared distance that counting alone would give,
_OF_COUNTING = 0.7
# or, if they are not counts, of that of any two samples,
_OF_ALL = 1e-4
# or of that of replicates (in a cohort, of nearest samples).
_OF_REPLICATES = 0.02
# Two runs of a library have about the distance of counting, and at most this share of replicates'.
_RUNS_TO_COUNTING, _RUNS_TO_REPLICATES = 1.5, 0.3
# On fewer genes, chance alone brings some pair of replicates that close.
_FEWEST_GENES = 200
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
    usual = np.median(distances.min(axis=0)) if design.is_cohort else 0
    if design.df:
        usual = 2 * np.square(logs @ design.residuals).sum() / design.df
    usual *= len(table) >= _FEWEST_GENES

    are_copies = distances < _OF_REPLICATES * usual
    if input == "counts" and not (table % 1).any():
        ratios, by_chance = _against_counting(table)
        are_copies |= ratios < np.minimum(_OF_COUNTING, by_chance)
        are_copies |= (ratios < _RUNS_TO_COUNTING) & (distances < _RUNS_TO_REPLICATES * usual)
    else:
        are_copies |= distances < _OF_ALL * 2 * np.square(logs).sum() / n_samples
    if design.nesting:  # Runs of a library are rightly alike, if it was named as their subject.
        units = design.nesting[0] * n_samples + design.condition_index
        are_copies &= units != units[:, None]

    groups = connected_components(are_copies, directed=False)[1]
    repeated = np.flatnonzero(np.bincount(groups) > 1)
    copies = [[names[j] for j in np.flatnonzero(groups == group).tolist()] for group in repeated]
    return [_warning(copies)] if copies else []


def squared_distances(products: Array) -> Array:
    """Turn inner products into squared distances."""
    return products.diagonal() + products.diagonal()[:, None] - products - products.T


def _against_counting(counts: Array) -> tuple[Array, Array]:
    """Return pairs' squared distances over those of Poisson counts, and the least by chance."""
    depths, n_counted = counts.sum(axis=0).clip(min=1), np.count_nonzero(counts, axis=0).clip(min=2)
    # Twice the root of a count has a variance of about 1.
    roots, noise = 2 * np.sqrt(counts / depths), n_counted / depths
    least = chdtri(n_counted - 1, 1 - 1e-4 / len(depths) ** 2) / n_counted
    ratios = squared_distances(roots.T @ roots) / (noise + noise[:, None])
    return ratios, np.minimum(least, least[:, None])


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
