"""What the page carries of a large analysis, so that it is quick to build, to mail and to open."""

from collections.abc import Sequence

import numpy as np

from skcoexpr._typing import Array
from skcoexpr.report._content import Report

# The genes in the network of a cluster.
N_HUBS = 20
# A cell takes about 1.5 bytes of the page.
_MOST_CELLS = 2_000_000
# Each K costs a pass over the table, and its own tests.
_FEWEST_KS, _MOST_KS, _CELLS_FOR_KS = 5, 24, 20_000_000
# Enough to place the samples as all genes would.
_FEWEST_EXPRESSED = 2_000


def evenly_spaced(items: Array, most: int) -> Array:
    """Return all the items, or the middle ones of ``most`` equal stretches."""
    return (
        items if len(items) <= most else items[(2 * np.arange(most) + 1) * len(items) // (2 * most)]
    )


def choose_ks(ks: Sequence[int], wanted: Sequence[int], n_cells: int) -> list[int]:
    """Return the wanted values of K, and others: dense near the first, and sparse far from it."""
    n_shown = int(np.clip(_CELLS_FOR_KS // n_cells, _FEWEST_KS, _MOST_KS))
    if len(ks) > _MOST_KS:  # With gaps anyway, half as many do as well.
        n_shown = min(n_shown, _MOST_KS // 2)
    chosen = set(ks).intersection(map(int, wanted))
    # Ratios to the first K, on a scale that flattens beyond about half and twice it.
    distances = np.log(np.asarray(ks) / wanted[0])
    places = dict(zip(ks, np.arctan(2 * distances).tolist(), strict=True))
    while len(chosen) < min(n_shown, len(ks)):
        chosen.add(max(ks, key=lambda k: min(abs(places[k] - places[c]) for c in chosen)))
    return sorted(chosen)


def choose_expressed(levels: Array, n_samples: int) -> Array:
    """Return the places of the genes to compare the samples by, evenly spaced by their levels."""
    most = max(_FEWEST_EXPRESSED, _MOST_CELLS // n_samples)
    return np.sort(evenly_spaced(np.argsort(levels, kind="stable"), most))


def choose_rows(report: Report, is_marked: Array, n_taken: int) -> Array:
    """Return the fitted genes whose values the page holds, beside ``n_taken`` other cells.

    These are the marked genes, the hubs at each K, and as many others as fit, evenly spaced
    through each cluster.
    """
    is_chosen, is_clustered = is_marked.copy(), np.zeros_like(is_marked)
    for k, partition in report.partitions.items():
        clusters = np.asarray(partition.clusters, dtype=int)
        # As the page ranks them.
        ranked = np.lexsort([-np.rint(1000 * np.asarray(partition.membership)), clusters])
        ranks = np.arange(len(ranked)) - np.searchsorted(clusters[ranked], clusters[ranked])
        is_chosen[ranked[(ranks < N_HUBS) & (clusters[ranked] > 0)]] = True
        is_clustered |= clusters > 0
        if k == report.k:
            own = ranked
    n_rows = max(_MOST_CELLS - n_taken, _MOST_CELLS // 4) // len(report.samples.names)
    is_chosen[evenly_spaced(own[is_clustered[own]], n_rows)] = True
    return np.flatnonzero(is_chosen)
