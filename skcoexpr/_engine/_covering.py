"""A start with many clusters that is not random, and the families that descend from it."""

from abc import ABC, abstractmethod

import numpy as np

from skcoexpr._engine._family import Family
from skcoexpr._engine._measures import n_leading
from skcoexpr._engine._mixture import Mixture
from skcoexpr._engine._starts import start_around
from skcoexpr._typing import Array

# So many genes are tried as centres, for each that is wanted, and so many are covered.
_TRIED, _COVERED = 10, 100
# A centre covers the genes within about half the typical distance from the mean.
_SHARPNESS = 4.0


class Descending(ABC):
    """A family whose path comes down from more clusters than are needed."""

    @abstractmethod
    def redundant(self, mixture: Mixture) -> Array:
        """Mark the components that are no clusters of their own, whatever likelihood they add."""


def covering_start(family: Family, n_components: int) -> Mixture:
    """Pick centres one by one, each where it covers most genes that none covers yet.

    Unlike k-means, this finds the small dense crowds too.
    """
    n_centers = n_components - n_leading(family)
    points = family.points(slice(None))
    weights = np.ones(len(points)) if family.gene_weights is None else family.gene_weights
    mean = np.average(points, axis=0, weights=weights)
    squares = np.square(points - mean).sum(axis=1)
    order, scale = np.argsort(squares), np.average(squares, weights=weights) or 1.0
    # An even sample of that order does not depend on the order of the table.
    tried, covered = (
        order[np.unique(np.linspace(0, len(order) - 1, size * max(n_centers, 100)).astype(int))]
        for size in (_TRIED, _COVERED)
    )
    centered = ((points - mean) * np.sqrt(2 * _SHARPNESS / scale)).astype(points.dtype)
    halves = (squares * _SHARPNESS / scale).astype(points.dtype)
    cover = centered[tried] @ centered[covered].T
    cover -= halves[tried, None]
    cover -= halves[covered]
    np.exp(cover.clip(-60, 0, out=cover), out=cover)
    if family.gene_weights is not None:
        cover *= weights[covered].astype(cover.dtype)

    gains, best, chosen = cover.sum(axis=1), np.zeros_like(cover[0]), []  # type: ignore[var-annotated]
    while len(chosen) < n_centers:
        # A gain only falls, so one that is still the largest once renewed is the largest.
        gene = gains.argmax()
        gains[gene] = np.maximum(cover[gene] - best, 0).sum()
        if gains.argmax() == gene:
            chosen.append(tried[gene])
            gains[gene], best = -1, np.maximum(best, cover[gene])
    return start_around(family, points[chosen])
