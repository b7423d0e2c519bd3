"""Families for which each step of EM is a matrix product."""

from abc import abstractmethod
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from skcoexpr._engine._family import Family, Traits
from skcoexpr._typing import Array


class LinearFamily(Family):
    """A family whose log-density is linear in some features of a gene.

    The E-step and the M-step are then one matrix product each. The first feature is 1.
    """

    per_gene: ClassVar[tuple[str, ...]] = ("features",)
    traits = Traits(has_features=True, grows=True)
    features: Array

    @abstractmethod
    def coefficients(self, components: Array) -> Array:
        """Return K x features, whose product with the features is the log-density."""

    @cached_property
    def single(self) -> tuple[Array, Array, Array]:
        """The features in single precision, their mean squares, and the genes' lengths by those."""
        single = self.features.astype(np.float32)
        squares = np.einsum("fg,fg->f", self.features, self.features) / self.n_genes + 1e-300
        lengths = np.einsum("fg,fg,f->g", self.features, self.features, 1 / squares)
        return single, squares, np.sqrt(lengths).astype(np.float32)

    def take(self, genes: Array) -> Self:
        """Return the family of some genes."""
        part = super().take(genes)
        vars(part).pop("single", None)
        return part

    def block_features(self, genes: slice) -> Array:
        """Return features x genes."""
        return self.features[:, genes]

    def prepare(self, components: Array, log_weights: Array) -> Any:
        """Fold the weights into the coefficients."""
        coefficients = self.coefficients(components)
        coefficients[:, 0] += log_weights
        return coefficients

    def log_joint(self, prepared: Any, genes: slice) -> tuple[Array, Any]:
        """Multiply coefficients and features."""
        features = self.block_features(genes)
        return prepared @ features, features

    def statistics(self, work: Any, shares: Array, scale: Array | None) -> Array:
        """Sum the features under each component's posteriors."""
        if scale is None:
            return shares @ work.T
        if len(work) < len(shares):
            return shares @ (work * scale).T
        return np.multiply(shares, scale, out=shares) @ work.T

    def merge(
        self, statistics: Array, components: Array, a: Array, b: Array
    ) -> tuple[Array, Array]:
        """Pool the statistics; the loss is that of the expected log-density."""
        pooled = statistics[a] + statistics[b]
        merged = self.under(is_local=True).maximize(pooled, components[a])
        is_fixed = a < self.constraints.n_fixed
        merged[is_fixed] = components[a[is_fixed]]
        apart = np.einsum("kf,kf->k", self.coefficients(components), statistics)
        together = np.einsum("kf,kf->k", self.coefficients(merged), pooled)
        return merged, apart[a] + apart[b] - together
