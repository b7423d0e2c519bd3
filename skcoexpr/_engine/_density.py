"""A model's density on a table: all that it takes to label and score genes."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from skcoexpr._typing import Array

# A block of components x genes and the few arrays beside it stay within a level-2 cache.
BLOCK_CELLS = 73728
# exp() takes a slow path when it underflows, which deep counts make the usual case.
LOWEST_LOG_SHARE = -60.0


class Density(ABC):
    """The log-density of some genes. Arrays with an entry for each have them on their last axis.

    Attributes
    ----------
    constants : ndarray of shape (n_genes,)
        The part of each gene's log-density that no parameter changes.
    gene_weights : ndarray of shape (n_genes,) or None
        How much each gene counts.
    """

    constants: Array
    gene_weights: Array | None = None

    @abstractmethod
    def prepare(self, components: Array, log_weights: Array) -> Any:
        """Do once for a pass what ``log_joint`` would repeat for each block."""

    @abstractmethod
    def log_joint(self, prepared: Any, genes: slice) -> tuple[Array, Any]:
        """Return log(weight x density) less the constants, K x genes, and work to keep."""

    def block_size(self, n_components: int) -> int:
        """Return how many genes to take at a time."""
        return max(256, BLOCK_CELLS // (n_components + 4))

    @property
    def n_genes(self) -> int:
        """The number of genes."""
        return len(self.constants)

    @property
    def total_weight(self) -> float:
        """The number of genes that these stand for."""
        return self.n_genes if self.gene_weights is None else float(self.gene_weights.sum())

    def __setstate__(self, state: dict[str, Any]) -> None:
        # joblib hands large arrays to its workers as np.memmap, whose slices are slow.
        for name, value in state.items():
            setattr(self, name, np.asarray(value) if isinstance(value, np.memmap) else value)


def weighted_sum(values: Array, weights: Array | None) -> float:
    """Add up a value for each gene, in double precision."""
    values = values.astype(np.float64, copy=False)
    return float(values.sum() if weights is None else values @ weights)


def soften(log_joint: Array) -> tuple[Array, Array]:
    """Turn a block into shares in place; return their sums and the genes' log-densities."""
    best = log_joint.max(axis=0)
    log_joint -= best
    log_joint.clip(LOWEST_LOG_SHARE, 0, out=log_joint)
    np.exp(log_joint, out=log_joint)
    total = np.ones(len(log_joint), log_joint.dtype) @ log_joint
    best += np.log(total)
    return total, best


def one_hot(labels: Array, n_components: int) -> Array:
    """Return K x genes posteriors of 0 and 1."""
    return (labels == np.arange(n_components)[:, None]).astype(np.float64)


def best_rows(block: Array, best: Array) -> Array:
    """Return each gene's first row that has its ``best`` value; quicker than ``argmax``."""
    kind = np.min_scalar_type(len(block))
    countdown = np.arange(len(block), 0, -1, dtype=kind)[:, None]
    return len(block) - np.maximum(((block == best) * countdown).max(axis=0), 1).astype(np.intp)
