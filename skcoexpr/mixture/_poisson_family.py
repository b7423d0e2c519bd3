"""Poisson densities of a gene's reads by condition, and their estimation."""

from dataclasses import replace

import numpy as np
from scipy.special import gammaln

from skcoexpr._engine import EVERY_K, LinearFamily, principal_cuts
from skcoexpr._typing import Array
from skcoexpr.mixture._counts import design_matrix

# Stands in for a share of 0, so that a read there is very unlikely instead of impossible.
_LEAST_SHARE = 1e-100


class PoissonFamily(LinearFamily):
    """A component is its shares of a gene's reads by condition; the features are those reads."""

    # Further tries would take half as long again, for a twentieth of a percent.
    traits = replace(LinearFamily.traits, tried=(EVERY_K,))

    def __init__(self, counts: Array, size_factors: Array, condition_index: Array) -> None:
        design = design_matrix(condition_index)
        self.condition_sizes = design @ size_factors
        self.fixed = np.empty((0, len(design)))
        self.features = np.vstack([np.ones(counts.shape[1]), design @ counts])
        totals = counts.sum(axis=0)
        self.constants = totals * (np.log(totals) - 1)
        self.constants += np.log(size_factors / self.condition_sizes[condition_index]) @ counts
        for sample in counts:
            self.constants -= gammaln(sample + 1)

    def root(self) -> Array:
        return self.fixed if self.constraints.n_fixed else self.condition_sizes[None]

    def coefficients(self, components: Array) -> Array:
        coefficients = np.zeros((len(components), len(self.features)))
        np.log(np.maximum(components, _LEAST_SHARE), out=coefficients[:, 1:])
        return coefficients

    def maximize(self, statistics: Array, components: Array) -> Array:
        reads = np.maximum(statistics[:, 1:], 1e-300)
        return reads / reads.sum(axis=1, keepdims=True)

    def project(self, proposed: Array, near: Array) -> Array:
        shares = np.maximum(proposed, near / 2)
        return shares / shares.sum(axis=1, keepdims=True)

    def cuts(self, component: Array) -> list[Array]:
        reads = self.features[1:]
        expected = np.maximum(component, 1e-9)[:, None] * reads.sum(axis=0)
        return principal_cuts(self, (reads - expected) / np.sqrt(expected))

    def n_component_parameters(self, n_components: int) -> int:
        return (n_components - self.constraints.n_fixed) * (len(self.condition_sizes) - 1)

    def points(self, genes: slice | Array) -> Array:
        reads = self.features[1:, genes]
        return (reads / reads.sum(axis=0)).T

    def distinct_rows(self, genes: slice) -> Array:
        return self.features[1:, genes].T
