"""Each gene's strongest partners, as the edges of a network."""

from typing import NamedTuple

import numpy as np

from skcoexpr._typing import Array

# So many correlations are held at once, however many genes there are.
_BLOCK = 2**20


class Edges(NamedTuple):
    """Pairs of rows, each once and with the lower row first, from the strongest pair down."""

    sources: Array
    targets: Array
    correlations: Array


def strongest_partners(shapes: Array, n_partners: int) -> Edges:
    """Link each standardised gene to those few that it correlates with most, if above 0."""
    n_genes = len(shapes)
    n_partners = max(min(n_partners, n_genes - 1), 0)
    partners = np.empty((n_genes, n_partners), dtype=int)
    strengths = np.empty(partners.shape)
    step = _BLOCK // max(n_genes, 1) + 1
    for start in range(0, n_genes if n_partners else 0, step):
        rows = slice(start, start + step)
        block = shapes[rows] @ shapes.T
        np.fill_diagonal(block[:, start:], -np.inf)
        partners[rows] = np.argpartition(block, -n_partners)[:, -n_partners:]
        strengths[rows] = np.take_along_axis(block, partners[rows], axis=1)
    genes, ranks = np.nonzero(strengths > 0)
    low, high = np.sort([genes, partners[genes, ranks]], axis=0)
    once = np.unique(low * n_genes + high, return_index=True)[1]
    correlations = strengths[genes, ranks].clip(max=1)
    once = once[np.argsort(-correlations[once], kind="stable")]
    return Edges(low[once], high[once], correlations[once])
