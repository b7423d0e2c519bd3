"""Put similar clusters, or samples, next to each other."""

import numpy as np
from scipy.cluster import hierarchy
from scipy.spatial.distance import pdist, squareform

from skcoexpr._typing import Array


def link(means: Array, are_shares: bool) -> Array:
    """Join clusters by their mean profiles."""
    return _join(_distances(means, are_shares))


def similar_order(means: Array, are_shares: bool) -> Array:
    """Order clusters along a short path, from the end that peaks earlier; empty ones go last."""
    is_empty = np.isnan(means[:, 0])
    order = np.flatnonzero(~is_empty)
    if len(order) > 1:
        distances = _distances(means[order], are_shares)
        order = order[_shorten(hierarchy.leaves_list(_join(distances)), squareform(distances))]
        if (means[order[0]] - means[order[-1]]) @ np.arange(means.shape[1]) > 0:
            order = order[::-1]
    return np.concatenate([order, np.flatnonzero(is_empty)])


def similar_samples(eigengenes: Array) -> Array:
    """Return the samples in the order of Ward's tree of their eigengenes."""
    return hierarchy.leaves_list(hierarchy.linkage(pdist(eigengenes), "ward"))


def _join(distances: Array) -> Array:
    return hierarchy.linkage(distances, "average", optimal_ordering=True)


def _distances(means: Array, are_shares: bool) -> Array:
    # Square roots keep one dominant sample from deciding every distance.
    return pdist(np.sqrt(means) if are_shares else means)


def _shorten(path: Array, distances: Array) -> Array:
    """Reverse stretches of a path while that shortens it (2-opt).

    A tree's leaves alone can leave opposite profiles side by side, where two branches meet.
    """
    # A stop at no distance from any other closes the path, and leaves its ends free.
    tour, distances = np.append(path, len(path)), np.pad(distances, (0, 1))
    while True:
        before = np.roll(tour, 1)
        steps = distances[before, tour]
        rejoined = distances[np.ix_(before, before)] + distances[np.ix_(tour, tour)]
        gains = np.triu(steps[:, None] + steps - rejoined, 2)
        start, stop = np.unravel_index(gains.argmax(), gains.shape)
        if gains[start, stop] <= 1e-9 * steps.sum():
            return tour[:-1]
        tour[start:stop] = tour[start:stop][::-1]
