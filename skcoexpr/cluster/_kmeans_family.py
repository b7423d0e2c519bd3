"""k-means as a family, so that it can take the split/merge path, and its Gaussian reading."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from skcoexpr._engine import (
    EVERY_K,
    Constraints,
    Density,
    LinearFamily,
    Mixture,
    Verdict,
    best_rows,
    blocks,
    judge,
    posteriors,
    principal_cuts,
)
from skcoexpr._typing import Array


class KMeansFamily(LinearFamily):
    """CEM with equal weights and unit spheres, which is Lloyd's algorithm.

    A component is a centre, relative to the mean of the data. The objective is -inertia / 2.
    """

    constraints = Constraints(hard=True, equal_weights=True)
    # Among few centres, a second try finds no other optimum than the first.
    traits = replace(
        LinearFamily.traits, has_weights=False, tried=(EVERY_K, EVERY_K[10:], EVERY_K[10:19])
    )

    def __init__(self, points: Array) -> None:
        self.center = points.mean(axis=0)
        self.features = np.ones((1 + points.shape[1], len(points)))
        centered = np.subtract(points.T, self.center[:, None], out=self.features[1:])
        self.constants = -0.5 * np.einsum("qg,qg->g", centered, centered)

    def root(self) -> Array:
        return np.zeros((1, len(self.center)))

    def coefficients(self, components: Array) -> Array:
        coefficients = np.empty((len(components), len(self.features)))
        coefficients[:, 0] = (components * components).sum(axis=1) / -2
        coefficients[:, 1:] = components
        return coefficients

    def prepare(self, components: Array, log_weights: Array) -> Array:
        return self.coefficients(components)

    def maximize(self, statistics: Array, components: Array) -> Array:
        return statistics[:, 1:] / np.maximum(statistics[:, :1], 1e-300)

    def project(self, proposed: Array, near: Array) -> Array:
        return proposed

    def cuts(self, component: Array) -> list[Array]:
        return principal_cuts(self, self.features[1:] - component[:, None])

    def n_component_parameters(self, n_components: int) -> int:
        return n_components * len(self.center)

    def points(self, genes: slice | Array) -> Array:
        return self.features[1:, genes].T

    def nearest(self, centers: Array) -> tuple[Array, Array]:
        """Return each gene's nearest centre, and its squared distance from it."""
        centered = centers - self.center
        labels, distances = np.empty(self.n_genes, dtype=np.int32), np.empty(self.n_genes)
        for genes, block, features in blocks(self, Mixture(np.ones(len(centers)), centered)):
            labels[genes] = nearest = best_rows(block, block.max(axis=0))
            residuals = centered.T.take(nearest, axis=1)
            residuals -= features[1:]
            distances[genes] = np.einsum("qg,qg->g", residuals, residuals)
        return labels, distances


class _SphereDensity(Density):
    """The same genes under spherical Gaussians; a component is a centre and a variance."""

    def __init__(self, family: KMeansFamily) -> None:
        self.family, self.gene_weights = family, family.gene_weights
        self.constants = np.zeros(family.n_genes)

    def prepare(self, components: Array, log_weights: Array) -> Array:
        centers, variances = components[:, :-1], components[:, -1:]
        coefficients = np.hstack([self.family.coefficients(centers), np.ones_like(variances)])
        coefficients /= variances
        log_volumes = centers.shape[1] / 2 * np.log(2 * np.pi * variances[:, 0])
        coefficients[:, 0] += log_weights - log_volumes
        return coefficients

    def log_joint(self, prepared: Array, genes: slice) -> tuple[Array, None]:
        features = np.vstack([self.family.features[:, genes], self.family.constants[genes]])
        return prepared @ features, None


@dataclass(frozen=True)
class Spheres:
    """A spherical Gaussian on each cluster of a k-means fit."""

    weights: Array
    centers: Array
    variances: Array

    @classmethod
    def around(cls, family: KMeansFamily, centers: Array, labels: Array, distances: Array) -> Self:
        """Estimate the spheres from each gene's cluster and squared distance to its centre."""
        n_clusters, n_coordinates = centers.shape
        weights = family.gene_weights
        sizes = np.bincount(labels, weights, n_clusters)
        inertias = np.bincount(labels, distances * (1 if weights is None else weights), n_clusters)
        variances = inertias / np.maximum(sizes, 1e-300) / n_coordinates
        least = 1e-12 * (-2 * family.constants.mean() / n_coordinates or 1)
        pooled = max(np.average(distances, weights=weights) / n_coordinates, least)
        return cls(sizes / sizes.sum(), centers, np.where(variances > least, variances, pooled))

    def _applied_to(self, family: KMeansFamily) -> tuple[_SphereDensity, Mixture]:
        components = np.column_stack([self.centers - family.center, self.variances])
        return _SphereDensity(family), Mixture(self.weights, components)

    def judge(self, family: KMeansFamily) -> Verdict:
        """Return the log-densities and the entropy of a family's genes."""
        return judge(*self._applied_to(family))

    def posteriors(self, family: KMeansFamily) -> Array:
        """Return the posterior probabilities of a family's genes."""
        return posteriors(*self._applied_to(family))
