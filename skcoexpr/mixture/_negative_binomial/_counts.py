"""A count table as the negative binomial sees it: all that no component changes."""

from dataclasses import replace
from typing import ClassVar

import numpy as np
from scipy.special import gammaln

from skcoexpr._engine import EVERY_K, Traits, weighted_sum
from skcoexpr._typing import Array
from skcoexpr.mixture._negative_binomial._components import NBComponents
from skcoexpr.mixture._negative_binomial._gamma import (
    DispersionTable,
    interpolation_nodes,
    log_gamma_terms,
)
from skcoexpr.mixture._negative_binomial._genes import condition_means, of_genes

BLOCK_CELLS = 49152
# At this dispersion the formulas give the Poisson density to the last digit.
POISSON_DISPERSION = 1e-30


class NBCounts(NBComponents):
    """Counts with their exposures, their dispersions, and the constants of their density.

    Parameters
    ----------
    counts : ndarray of shape (n_samples, n_genes)
    offsets : ndarray of shape (n_samples, n_genes) or (n_samples, 1)
    design : ndarray of shape (n_conditions, n_samples)
    dispersion : "common", "cluster", or ndarray of shape (n_genes,) or (1,)
    gene_levels : bool
        Whether each gene has a level in each cluster, or each cluster just one.
    """

    per_gene: ClassVar[tuple[str, ...]] = ("counts", "exposure", "totals", "phi")
    traits = Traits(exact_m_step=False, tried=(EVERY_K, EVERY_K[:19]))

    def __init__(
        self,
        counts: Array,
        offsets: Array,
        design: Array,
        dispersion: str | Array,
        gene_levels: bool,
    ) -> None:
        self.counts, self.design, self.gene_levels = counts, design, gene_levels
        self.n_conditions = len(design)
        self.totals = counts.sum(axis=0)
        # Sums in single precision depend on their order, which must not be that of the columns.
        self.by_depth = np.lexsort((counts.max(axis=1, initial=0), counts.sum(axis=1)))
        if gene_levels:
            offsets = offsets - offsets.mean(axis=0)
        self.exposure = np.exp(offsets)
        self.constants = np.zeros(counts.shape[1])
        for sample, offset in zip(counts, offsets, strict=True):
            self.constants += sample * offset - gammaln(sample + 1)
        self.shared = dispersion if isinstance(dispersion, str) else None
        self.phi: Array | None = None
        if self.shared:
            self.table = DispersionTable(self._tabulate)
        if self.shared == "common":
            self.traits = replace(self.traits, shared_from=self.n_conditions)
        if not isinstance(dispersion, str):
            self.phi = np.maximum(dispersion, POISSON_DISPERSION)
            for genes in self.slices():
                self.constants[genes] += log_gamma_terms(
                    counts[:, genes], of_genes(self.phi, genes)
                )

    def slices(self) -> list[slice]:
        """Cut the genes into blocks whose counts fit a cache."""
        size = max(32, BLOCK_CELLS // len(self.counts))
        return [slice(start, start + size) for start in range(0, self.n_genes, size)]

    def root(self) -> Array:
        level = 0.0
        if not self.gene_levels:
            exposure = np.broadcast_to(self.exposure.sum(axis=0), self.n_genes)
            reads, depth = (weighted_sum(a, self.gene_weights) for a in (self.totals, exposure))
            level = np.log(reads / depth)
        return self.pack(np.full((1, self.n_conditions), level))

    def _tabulate(self, piece: int) -> Array:
        """Tabulate the log-gamma terms, and the Cox-Reid correction for fitting a level.

        The correction takes the information about the level at the gene's own condition
        means. It is then the same for every centre, and bears on the dispersion alone.
        """
        nodes = interpolation_nodes(piece)
        table = np.empty((len(nodes), self.n_genes))
        for genes in self.slices():
            counts, exposure = self.counts[:, genes], of_genes(self.exposure, genes)
            own = exposure * (self.design.T @ condition_means(counts, exposure, self.design, 0, 0))
            for row, phi in zip(table, nodes, strict=True):
                row[genes] = log_gamma_terms(counts, phi)
                if self.gene_levels:
                    row[genes] -= 0.5 * np.log((own / (1 + phi * own)).sum(axis=0))
        return table

    def own_log_means(self, genes: slice | Array) -> Array:
        """Return conditions x genes, with half a read added to each condition."""
        reads, exposure = self.design @ self.counts[:, genes], of_genes(self.exposure, genes)
        return np.log((reads + 0.5) / (self.design @ exposure))

    def points(self, genes: slice | Array) -> Array:
        logs = self.own_log_means(genes).T
        return logs - logs.mean(axis=1, keepdims=True) if self.gene_levels else logs

    def distinct_rows(self, genes: slice) -> Array:
        counts = self.counts[:, genes]
        return np.vstack([counts, np.broadcast_to(of_genes(self.exposure, genes), counts.shape)]).T
