"""The negative binomial family of Si et al. (2014), with shared dispersions as well."""

from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from scipy.special import gammaln, xlogy

from skcoexpr._typing import Array
from skcoexpr.mixture._family import Family, Fit
from skcoexpr.mixture._nb_gamma import interpolation_nodes, interpolation_weights, log_gamma_terms
from skcoexpr.mixture._nb_genes import MAX_DISPERSION, condition_means
from skcoexpr.mixture._nb_levels import (
    Evaluation,
    evaluate,
    first_levels,
    is_settled,
    log_step,
    refine,
)

# At this dispersion the formulas give the Poisson density to the last digit.
POISSON_DISPERSION = 1e-30
SHARED_BOUNDS = (1e-8, MAX_DISPERSION)
# How far a centre may fall below its highest condition: a condition of zeros has no optimum.
_MAX_LOG_FOLD = 30.0
_FIRST_DISPERSION = 0.1
_KERNEL_CELLS = 24576
_BLOCK_CELLS = 400_000


@dataclass
class _Pass:
    """The components, in the forms that each block needs."""

    centers: Array
    folds: Array
    log_weights: Array
    dispersions: Array | None
    table: tuple[Array, Array] | None


@dataclass
class _Work:
    """What a block's E-step leaves for its statistics."""

    genes: slice
    prepared: _Pass
    at: Evaluation
    last_step: Array | None


class NBFamily(Family):
    """A component is its log mean by condition, then ln phi if dispersions are shared.

    No level is kept between passes. Each starts in closed form, and is refined only where its
    error could reach ``precision`` in the gene's log-likelihood.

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
    exact_m_step = False
    precision = 1e-10
    # Refine also the pairs whose posterior is too small to matter to the likelihood.
    is_exhaustive = False
    is_corrected = True
    has_gene_dispersions = False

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
        if gene_levels:
            offsets = offsets - offsets.mean(axis=0)
        self.exposure = np.exp(offsets)
        self.constants = np.zeros(counts.shape[1])
        for sample, offset in zip(counts, offsets, strict=True):
            self.constants += sample * offset - gammaln(sample + 1)
        self.shared = dispersion if isinstance(dispersion, str) else None
        self.phi: Array | None = None
        self._tables: dict[int, Array] = {}
        if self.shared == "common":
            self.shared_from = self.n_conditions
        if not isinstance(dispersion, str):
            self.phi = np.maximum(dispersion, POISSON_DISPERSION)
            for genes in self._slices():
                self.constants[genes] += log_gamma_terms(counts[:, genes], _of(self.phi, genes))

    def _slices(self) -> list[slice]:
        size = self.block_size(1)
        return [slice(start, start + size) for start in range(0, self.n_genes, size)]

    def block_size(self, n_components: int) -> int:
        n_samples = len(self.counts)
        return max(64, min(_KERNEL_CELLS, _BLOCK_CELLS // n_components) // n_samples)

    def local(self, genes: Array, gene_weights: Array | None = None) -> Self:
        tables = self._tables if self.shared == "cluster" else {}
        tables = {piece: table.take(genes, axis=1) for piece, table in tables.copy().items()}
        return super().local(genes, gene_weights).but(_tables=tables)

    def for_scoring(self) -> Self:
        return self.but(precision=NBFamily.precision, is_corrected=False)

    def reported_objective(self, fit: Fit, log_likelihood: float) -> float:
        return fit.objective if self.shared and self.gene_levels else log_likelihood

    @property
    def _fits_dispersion(self) -> bool:
        held = self.shared is None or (self.shared == "common" and self.is_local)
        return self.is_corrected and not held

    def pack(self, centers: Array, dispersions: Array | float = _FIRST_DISPERSION) -> Array:
        """Return components from their log means, and their dispersions if those are shared."""
        if self.shared is None:
            return centers
        logs = np.log(np.maximum(dispersions, SHARED_BOUNDS[0]))
        return np.column_stack([centers, np.broadcast_to(logs, len(centers))])

    def root(self) -> Array:
        exposure = np.broadcast_to(self.exposure, self.counts.shape).sum(axis=1)
        level = 0.0 if self.gene_levels else np.log(self.totals.sum() / exposure.sum())
        return self.pack(np.full((1, self.n_conditions), level))

    def prepare(self, components: Array, log_weights: Array) -> _Pass:
        centers = components[:, : self.n_conditions]
        folds = np.exp(centers @ self.design)
        dispersions = np.exp(components[:, -1:]) if self.shared else None
        table = interpolation_weights(components[:, -1]) if self._fits_dispersion else None
        return _Pass(centers, folds, log_weights, dispersions, table)

    def log_joint(self, prepared: _Pass, genes: slice) -> tuple[Array, _Work]:
        counts, exposure = np.ascontiguousarray(self.counts[:, genes]), _of(self.exposure, genes)
        totals = self.totals[genes]
        phi = self._dispersions(prepared, genes)
        joint = prepared.centers @ (self.design @ counts) + prepared.log_weights[:, None]
        if prepared.table is not None:
            joint += self._interpolate(prepared.table, genes, slice(1))[0]
        elif self.shared and not self.is_corrected:
            joint += np.array([log_gamma_terms(counts, value) for value in phi[:, 0]])

        if not self.gene_levels:
            at = self._evaluate(prepared, counts, exposure, phi, np.ones_like(joint))
            return joint - at.sums[0], _Work(genes, prepared, at, None)

        typical = np.exp(np.log(phi).mean(axis=0)) if len(phi) > 1 else phi[0]
        levels = first_levels(counts, exposure, typical, prepared.folds)
        at = self._evaluate(prepared, counts, exposure, phi, levels)
        log_levels = np.log(levels, out=levels)
        k, g, precision = self._unsettled(joint + totals * log_levels - at.sums[0], totals, at)
        if len(k):
            pair_phi = np.broadcast_to(phi, joint.shape)[k, g]
            unit = prepared.folds.T.take(k, axis=1) * pair_phi
            unit *= exposure if exposure.shape[1] == 1 else exposure.take(g, axis=1)
            w = counts.take(g, axis=1) + 1 / pair_phi
            log_levels[k, g], better = refine(
                unit, w, totals[g], log_levels[k, g], at.sums[:, k, g], precision
            )
            at.fitted[k, :, g], at.curvature[k, :, g] = better.fitted.T, better.curvature.T
            at.sums[:, k, g] = better.sums

        slope = totals - at.sums[1]
        last_step = np.clip(slope / (at.sums[2] + 1e-300), -1, 1)
        joint += totals * log_levels - at.sums[0] + slope * last_step / 2
        return joint, _Work(genes, prepared, at, last_step)

    def _dispersions(self, prepared: _Pass, genes: slice) -> Array:
        """Return the dispersions in a shape that broadcasts to K x genes."""
        if prepared.dispersions is None:
            assert self.phi is not None
            return _of(self.phi, genes)[None]
        return prepared.dispersions[:1] if self.shared == "common" else prepared.dispersions

    def _evaluate(
        self, prepared: _Pass, counts: Array, exposure: Array, phi: Array, levels: Array
    ) -> Evaluation:
        shape = (len(levels), *counts.shape)
        n_sums = 3 if prepared.table is None else 5
        at = Evaluation(np.empty(shape), np.empty(shape), np.empty((n_sums, *levels.shape)))
        scaled, folds = (levels * phi)[:, None, :], prepared.folds[:, :, None]
        if exposure.shape[1] == 1:
            folds = folds * exposure
        w = counts + 1 / phi[0]
        n_at_once = max(1, _KERNEL_CELLS // counts.size)
        for first in range(0, len(levels), n_at_once):
            k = slice(first, first + n_at_once)
            x = folds[k] * scaled[k]
            if exposure.shape[1] > 1:
                x *= exposure
            if len(phi) > 1:
                w = counts + 1 / phi[k, None]
            evaluate(x, w, Evaluation(at.fitted[k], at.curvature[k], at.sums[:, k]))
        return at

    def _unsettled(self, joint: Array, totals: Array, at: Evaluation) -> tuple[Array, Array, Array]:
        """Return the pairs whose level needs refining, and the error that each may keep."""
        slope, curvature = totals - at.sums[1], at.sums[2] + 1e-300
        precision = np.full(joint.shape, self.precision)
        if not self.is_exhaustive:
            # Where the step is below 1, the maximum is at most slope x step higher.
            highest = joint + np.abs(slope) * np.minimum(np.abs(slope) / curvature, 1)
            behind = np.clip(joint.max(axis=0) - highest, 0, 60)
            precision *= np.exp(np.where(np.abs(slope) < curvature, behind, 0))
        pairs = np.flatnonzero(~is_settled(slope, curvature, precision))
        k, g = np.divmod(pairs, joint.shape[1])
        return k, g, precision.ravel()[pairs]

    def _interpolate(self, table: tuple[Array, Array], genes: slice, orders: slice) -> Array:
        """Return orders x K x genes: the terms that need log-gammas, or their derivatives."""
        pieces, weights = table
        if self.shared == "common":
            return weights[orders, :1] @ self._table(pieces[0])[:, genes]
        result = np.empty((*weights[orders].shape[:2], len(self.totals[genes])))
        for piece in set(pieces.tolist()):
            k = pieces == piece
            result[:, k] = weights[orders, k] @ self._table(piece)[:, genes]
        return result

    def _table(self, piece: int) -> Array:
        """Tabulate the log-gamma terms, and the Cox-Reid correction for fitting a level.

        The correction takes the information about the level at the gene's own condition
        means. It is then the same for every centre, and bears on the dispersion alone.
        """
        if piece not in self._tables:
            nodes = interpolation_nodes(piece)
            table = np.empty((len(nodes), self.n_genes))
            for genes in self._slices():
                counts, exposure = self.counts[:, genes], _of(self.exposure, genes)
                own = exposure * (
                    self.design.T @ condition_means(counts, exposure, self.design, 0, 0)
                )
                for row, phi in zip(table, nodes, strict=True):
                    row[genes] = log_gamma_terms(counts, phi)
                    if self.gene_levels:
                        row[genes] -= 0.5 * np.log((own / (1 + phi * own)).sum(axis=0))
            self._tables[piece] = table
        return self._tables[piece]

    def statistics(self, work: _Work, shares: Array, scale: Array | None) -> Array:
        """Return the mass; observed, fitted and curvature by condition; two derivatives in ln phi."""
        at, step = work.at, work.last_step
        shares = shares if scale is None else shares * scale
        observed = shares @ self.counts[:, work.genes].T
        fitted = (at.fitted @ shares[:, :, None])[:, :, 0]
        curvature = (at.curvature @ shares[:, :, None])[:, :, 0]
        if step is not None:
            fitted += (at.curvature @ (shares * step)[:, :, None])[:, :, 0]
        by_condition = [by_sample @ self.design.T for by_sample in (observed, fitted, curvature)]
        in_dispersion = np.zeros((2, len(shares)))
        if work.prepared.table is not None:
            in_dispersion[:] = [
                np.einsum("kg,kg->k", shares, derivative) for derivative in self._derivatives(work)
            ]
        return np.column_stack([shares.sum(axis=1), *by_condition, *in_dispersion])

    def _derivatives(self, work: _Work) -> tuple[Array, Array]:
        """Differentiate each pair's log-density, its level maximised, in ln phi."""
        assert work.prepared.table is not None
        _, fitted, curvature, logs, saturations = work.at.sums
        phi = self._dispersions(work.prepared, work.genes)
        first, second = self._interpolate(work.prepared.table, work.genes, slice(1, 3))
        logs, saturations = logs / phi, saturations / phi
        first = first + logs - fitted
        second = second + 2 * saturations - logs - curvature
        if work.last_step is not None:
            mixed = saturations - curvature
            first += mixed * work.last_step
            second += mixed * mixed / (curvature + 1e-300)
        return first, second

    def _by_condition(self, statistics: Array) -> list[Array]:
        d = self.n_conditions
        return [statistics[:, 1 + i * d : 1 + (i + 1) * d] for i in range(3)]

    def maximize(self, statistics: Array, components: Array) -> Array:
        updated = components.copy()
        updated[:, : self.n_conditions] += log_step(*self._by_condition(statistics))
        if self._fits_dispersion:
            pooled = statistics.sum(axis=0, keepdims=True)
            first, second = (pooled if self.shared == "common" else statistics)[:, -2:].T
            # Newton's step, but at most 1, and uphill also where the curve is convex.
            updated[:, -1] += first / (np.maximum(-second, np.abs(first)) + 1e-300)
        return self.project(updated, components)

    def project(self, proposed: Array, near: Array) -> Array:
        centers = proposed[:, : self.n_conditions]
        np.maximum(centers, centers.max(axis=1, keepdims=True) - _MAX_LOG_FOLD, out=centers)
        if self.gene_levels:
            centers -= centers.mean(axis=1, keepdims=True)
        if self.shared:
            np.clip(proposed[:, -1], *np.log(SHARED_BOUNDS), out=proposed[:, -1])
        return proposed

    def merge(
        self, statistics: Array, components: Array, a: Array, b: Array
    ) -> tuple[Array, Array]:
        """Merge as if the information about each log mean were a Poisson count."""
        information = self._by_condition(statistics)[2] + 1e-100
        of_a, of_b = information[a], information[b]
        gap = components[b, : self.n_conditions] - components[a, : self.n_conditions]
        if self.gene_levels:
            gap -= np.average(gap, axis=1, weights=1 / (1 / of_a + 1 / of_b), keepdims=True)
        shift = np.log((of_a + of_b) / (of_a + of_b * np.exp(-gap)))
        losses = (of_b * (gap - shift) - of_a * shift).sum(axis=1)
        merged = components[a]
        merged[:, : self.n_conditions] += shift
        if self.shared == "cluster":
            of_a, of_b = (np.abs(statistics[k, -1]) + 1e-100 for k in (a, b))
            gap = components[b, -1] - components[a, -1]
            merged[:, -1] += gap * of_b / (of_a + of_b)
            losses += gap**2 / (1 / of_a + 1 / of_b) / 2
        return self.project(merged, merged), losses

    def residuals(self, component: Array) -> Array:
        """Return Pearson residuals by condition."""
        prepared = self.prepare(component[None], np.zeros(1))
        phi = self._dispersions(prepared, slice(None))[0]
        means = self.exposure * prepared.folds.T
        if self.gene_levels:
            means = means * first_levels(self.counts, self.exposure, phi, prepared.folds)
        damping = 1 / (1 + phi * means)
        score = self.design @ ((self.counts - means) * damping)
        return score / np.sqrt(self.design @ (means * damping) + 1e-9)

    def points(self, genes: slice | Array) -> Array:
        """Return each gene's own log means, with half a read added to each condition."""
        reads, exposure = self.design @ self.counts[:, genes], _of(self.exposure, genes)
        logs = np.log((reads + 0.5) / (self.design @ exposure)).T
        return logs - logs.mean(axis=1, keepdims=True) if self.gene_levels else logs

    def distinct_rows(self, genes: slice) -> Array:
        counts = self.counts[:, genes]
        return np.vstack([counts, np.broadcast_to(_of(self.exposure, genes), counts.shape)]).T

    def own_log_density(self) -> Array:
        """Return each gene's log-density at its own means, in the terms of ``log_joint``."""
        prepared = self.prepare(self.root(), np.zeros(1))
        result = np.empty(self.n_genes)
        for genes in self._slices():
            counts, exposure = self.counts[:, genes], _of(self.exposure, genes)
            phi = self._dispersions(prepared, genes)[0]
            means = self.design.T @ condition_means(counts, exposure, self.design, phi, 3)
            terms = xlogy(counts, means) - (counts + 1 / phi) * np.log1p(phi * exposure * means)
            result[genes] = terms.sum(axis=0)
            if prepared.table is not None:
                result[genes] += self._interpolate(prepared.table, genes, slice(1))[0, 0]
        return result

    def n_component_parameters(self, n_components: int) -> int:
        n_dispersions = {None: 0, "common": 1, "cluster": n_components}[self.shared]
        return n_components * (self.n_conditions - self.gene_levels) + n_dispersions

    def n_gene_parameters(self, n_components: int) -> int:
        return self.n_genes * (n_components * self.gene_levels + self.has_gene_dispersions)


def _of(values: Array, genes: slice | Array) -> Array:
    """Take some genes from an array whose last axis may be 1, to stand for all."""
    return values if values.shape[-1] == 1 else values[..., genes]
