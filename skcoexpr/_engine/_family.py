"""What a model states so that the EM loop, the path and the tree can fit it."""

import copy
import sys
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

from skcoexpr._engine._density import Density
from skcoexpr._engine._mixture import Fit, Mixture
from skcoexpr._typing import Array

EVERY_K = range(sys.maxsize)


@dataclass(frozen=True)
class Constraints:
    """What a fit holds fixed, as the estimator or the search asks.

    Attributes
    ----------
    hard : bool
        Whether genes go wholly to their best component (CEM).
    equal_weights : bool
        Whether the weights are held equal.
    n_fixed : int
        How many leading components are held at ``root()``'s values.
    is_local : bool
        Whether this is a part of the genes, on which shared parameters must not be refitted.
    """

    hard: bool = False
    equal_weights: bool = False
    n_fixed: int = 0
    is_local: bool = False


@dataclass(frozen=True)
class Traits:
    """Facts about a family that the loop and the search make use of.

    Attributes
    ----------
    shared_from : int
        The column of a component from which its parameters are shared with the others.
    exact_m_step : bool
        Whether ``maximize`` is sure to gain. If not, the loop shortens steps that lose.
    has_features : bool
        Whether this is a ``LinearFamily`` that holds all its ``features``.
    has_weights : bool
        Whether the mixing proportions enter the objective.
    n_background : int
        How many of the fixed components are no clusters, and so do not count towards K.
    unit : float, optional
        For each gene, the size against which a gain counts as small. The default is the
        objective itself, which does not suit one that can be near 0 by chance.
    grows : bool
        Whether a component that holds many clusters is sure to gain by a split. If not, the path
        starts from the clusters of k-means.
    tried : tuple of range
        The K that the path challenges with a first move from each neighbour, with a second, and
        so on.
    """

    shared_from: int = sys.maxsize
    exact_m_step: bool = True
    has_features: bool = False
    has_weights: bool = True
    n_background: int = 0
    unit: float | None = None
    grows: bool = False
    tried: tuple[range, ...] = (EVERY_K, EVERY_K[:33], EVERY_K[:19])


class Family(Density):
    """A density with its statistics, its M-step and its moves: all that does not depend on K.

    Statistics have a row for each component, add up over genes, and start with the component's
    posterior mass. ``per_gene`` names the attributes that have an entry for each gene. A
    local family has its genes' ``shares`` in their component, as a factor of ``gene_weights``.
    """

    per_gene: ClassVar[tuple[str, ...]] = ()
    constraints = Constraints()
    traits = Traits()
    shares: Array | None = None

    @abstractmethod
    def root(self) -> Array:
        """Return starting components for the smallest K."""

    @abstractmethod
    def statistics(self, work: Any, shares: Array, scale: Array | None) -> Array:
        """Return a block's statistics, for posteriors ``shares * scale``."""

    @abstractmethod
    def maximize(self, statistics: Array, components: Array) -> Array:
        """Return components that fit the statistics better than the given ones: the M-step."""

    @abstractmethod
    def project(self, proposed: Array, near: Array) -> Array:
        """Return valid components close to those that were extrapolated from ``near``."""

    @abstractmethod
    def cuts(self, component: Array) -> list[Array]:
        """Return ways to divide these genes in two, as masks, for splitting their component."""

    @abstractmethod
    def merge(
        self, statistics: Array, components: Array, a: Array, b: Array
    ) -> tuple[Array, Array]:
        """Merge each ``a[i]`` with ``b[i]``; return the components and the estimated losses."""

    @abstractmethod
    def n_component_parameters(self, n_components: int) -> int:
        """Count the free parameters, weights aside."""

    @abstractmethod
    def points(self, genes: slice | Array) -> Array:
        """Return genes x coordinates, in which k-means finds a start."""

    def distinct_rows(self, genes: slice) -> Array:
        """Return genes x values that are equal for genes that the model cannot tell apart."""
        return self.points(genes)

    def for_run(self) -> Self:
        """Return a family that may remember things between the passes of one run of EM."""
        return self

    def under(self, **constraints: Any) -> Self:
        """Return a family that shares the data and differs in some :class:`Constraints`."""
        changed = copy.copy(self)
        changed.constraints = replace(self.constraints, **constraints)
        return changed

    def take(self, genes: Array) -> Self:
        """Return the family of some genes."""
        part = copy.copy(self)
        for name in ("constants", "gene_weights", *self.per_gene):
            values = getattr(self, name)
            # An axis of length 1 stands for all genes.
            if values is not None and values.shape[-1] == self.n_genes:
                setattr(part, name, values.take(genes, axis=-1))
        return part

    def local(self, genes: Array, shares: Array | None = None, n_fixed: int = 0) -> Self:
        """Return the family of shares of some genes, for refitting their components alone."""
        part = self.take(genes)
        part.constraints = replace(self.constraints, is_local=True, n_fixed=n_fixed)
        if shares is not None:
            part.shares = shares
            part.gene_weights = shares if part.gene_weights is None else shares * part.gene_weights
        return part


class Collapsible(ABC):
    """A family whose components can degenerate, and so win by a density without bound."""

    @abstractmethod
    def repair(self, fit: Fit) -> tuple[Array, tuple[int, ...]]:
        """Return the components with the degenerate ones mended, and which those were."""


class Approximate(ABC):
    """A family that saves time by evaluating its density only as exactly as a fit needs."""

    @abstractmethod
    def for_path(self) -> Self:
        """Return a family whose fits do not depend on the order of the genes, beyond rounding."""

    def for_search(self) -> Any:
        """Return a cheaper family with the same components, in which the path tries its moves."""
        return self

    def polish(self, start: Mixture, tol: float, max_iter: int) -> Fit | None:
        """Return the converged fit, if the family knows a quicker way to it than the loop."""
        return None

    @abstractmethod
    def noise(self) -> float:
        """Return by how much two evaluations of one mixture may differ, beyond rounding."""
