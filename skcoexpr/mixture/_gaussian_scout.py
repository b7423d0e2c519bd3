"""Full covariances along the path: sparse EM (Neal and Hinton 1998) in single precision."""

import copy
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from scipy.linalg import blas, lapack

from skcoexpr._engine import BLOCK_CELLS, Approximate, Fit, Mixture, Stopping, climb, expect
from skcoexpr._typing import Array
from skcoexpr.mixture._gaussian_family import GaussianFamily

# Standardised values are rounded to this grid, whose variance is far below any that counts.
_GRID = 2.0**-20
# Single precision resolves no smaller a variance, and no smaller a gain for each cell.
_LEAST_FLOOR = 1e-8
_LEAST_TOL = 1e-7
# With fewer cells, an exact pass costs no more.
_LEAST_CELLS = 15_000
# A gene is shortlisted for the components within this many nats of its best.
_REACH = 6.0
# A component meets all genes again once it has drifted this far; see _Memory.renew.
_MOST_DRIFT = 1.0
_MOST_REMEMBERED = 8_000_000
# BLAS gains from triangular and symmetric matrices only with this many columns.
_MANY_COLUMNS = 32


class ScoutedGaussianFamily(GaussianFamily, Approximate):
    """Exact Gaussians, which leave the path's passes to a :class:`GaussianScout`."""

    scout: "GaussianScout | None" = None

    def ready_to_fit(self, regularization: float, weights: Array | None) -> Self:
        """Also sort the columns by their values, so that the scout rounds alike in any order."""
        values = self.values(slice(None))
        probe = np.einsum("qg,qg->g", values, values) + values.sum(axis=0)
        self.columns = np.argsort(values @ (probe if weights is None else probe * weights))
        self.center, self.scale = self.center[self.columns], self.scale[self.columns]
        values[:] = values[self.columns]
        return super().ready_to_fit(regularization, weights)

    def for_path(self) -> Self:
        n_distinct = round(self.usual_share() * self.total_weight)
        if self.floor < _LEAST_FLOOR or n_distinct * self.n_columns < _LEAST_CELLS:
            return self
        family = copy.copy(self)
        family.scout = GaussianScout(self)
        return family

    def for_search(self) -> GaussianFamily:
        return self.scout or self

    def polish(self, start: Mixture, tol: float, max_iter: int) -> Fit | None:
        if self.scout is None or len(start) == 1:
            return None
        fit = climb(self.scout, start, Stopping(max(tol, _LEAST_TOL), max_iter))
        if tol >= _LEAST_TOL:
            return replace(expect(self, fit.mixture, fit.n_iter), converged=fit.converged)
        final = climb(self, fit.mixture, Stopping(tol, max_iter - fit.n_iter))
        return replace(final, n_iter=fit.n_iter + final.n_iter)

    def noise(self) -> float:
        return 0.0


@dataclass
class _Memory:
    """Each block's last log-densities, and where each component was when it met all genes."""

    blocks: dict[int, Array] = field(default_factory=dict)
    factors: Array | None = None

    def renew(self, whiteners: Array, factors: Array) -> Array:
        """Return the components that have drifted, and note where they now are."""
        if self.factors is None:
            self.factors = factors.copy()
            return np.arange(len(factors))
        change = self.factors @ whiteners - np.eye(factors.shape[1])
        drifted = np.flatnonzero(np.einsum("kij,kij->k", change, change) > _MOST_DRIFT)
        self.factors[drifted] = factors[drifted]
        return drifted


class _Pass(NamedTuple):
    """A factor takes the row (1, z) to (1, x), and a whitener takes it back."""

    factors: Array
    whiteners: Array
    offsets: Array
    log_weights: Array
    drifted: Array


class _Work(NamedTuple):
    """Each component's listed genes, and their whitened rows."""

    factors: Array
    listed: list[Any]
    whites: list[Array]
    copies: Array


class GaussianScout(GaussianFamily):
    """The same Gaussians, evaluated only for the likely pairs of a gene and a component.

    Other pairs keep their last density, and add nothing to the statistics. Sums are taken in
    each component's own whitened coordinates, where single precision loses nothing to a narrow
    covariance. The genes are rounded, made distinct and sorted, so that the rounding errors are
    the same in any order of the table, and for a weight as for copies.
    """

    per_gene: ClassVar[tuple[str, ...]] = ()
    memory: _Memory | None = None

    def __init__(self, exact: GaussianFamily) -> None:
        vars(self).update(vars(exact))
        q = self.n_columns
        rows = np.ones((exact.n_genes, 1 + q), dtype=np.float32)
        for j, column in enumerate(exact.values(slice(None)), start=1):
            rows[:, j] = np.rint(column / _GRID) * _GRID + 0.0
        distinct, row = np.unique(rows.view(f"V{rows[0].nbytes}").ravel(), return_inverse=True)
        self.rows = distinct.view(np.float32).reshape(-1, 1 + q)
        self.copies = np.bincount(row, exact.gene_weights).astype(np.float32)
        self.gene_weights = None if (self.copies == 1).all() else self.copies.astype(np.float64)
        self.constants = exact.constants[: len(self.rows)]
        self.features = self.rows.T
        self.scale = (self.scale / self.scale.max()).astype(np.float32).astype(np.float64)
        self.total = self.spread()
        # Passes are dear, and beyond the first few K challenges find next to nothing.
        self.is_wide, self.traits = (
            True,
            replace(self.traits, has_features=False, tried=(range(11),)),
        )

    def values(self, genes: slice | Array) -> Array:
        return self.rows[genes, 1:].T

    def take(self, genes: Array) -> Self:
        part = super().take(genes)
        part.rows, part.copies = self.rows.take(genes, axis=0), self.copies[genes]
        return part

    def for_run(self) -> Self:
        run = copy.copy(self)
        run.memory = _Memory()
        return run

    def block_size(self, n_components: int) -> int:
        # Taking a block's sums back to the table's coordinates costs the cube of the columns.
        return max(4096, 32 * self.n_columns, min(2**20 // self.n_columns, 2**19 // n_components))

    def prepare(self, components: Array, log_weights: Array) -> _Pass:
        means, covariances = self.unpack(components)
        factors = np.zeros((len(means), 1 + self.n_columns, 1 + self.n_columns))
        factors[:, 0, 0], factors[:, 0, 1:] = 1, means
        factors[:, 1:, 1:] = np.linalg.cholesky(covariances).transpose(0, 2, 1)
        whiteners = factors.copy()
        for whitener in whiteners:
            whitener.T[...] = lapack.dtrtri(whitener.T, lower=1, overwrite_c=1)[0]
        offsets = 0.5 - np.log(factors.diagonal(axis1=1, axis2=2)).sum(axis=1)
        drifted = np.arange(len(means))
        if self.memory and self._remembers(len(means)):
            drifted = self.memory.renew(whiteners, factors)
        whiteners, offsets, log_weights = (
            values.astype(np.float32) for values in (whiteners, offsets, log_weights[:, None])
        )
        return _Pass(factors, whiteners, offsets, log_weights, drifted)

    def log_joint(self, prepared: _Pass, genes: slice) -> tuple[Array, _Work]:
        rows, n_components = self.rows[genes], len(prepared.factors)
        known = self.memory.blocks.get(genes.start) if self.memory else None
        if known is None:
            known = np.empty((n_components, len(rows)), np.float32)
            if self.memory and self._remembers(n_components):
                self.memory.blocks[genes.start] = known

        def evaluate(k: int, members: slice | Array) -> Array:
            white = _whitened(rows, members, prepared.whiteners[k])
            known[k][members] = np.einsum("qg,qg->g", white, white) * -0.5 + prepared.offsets[k]
            return white

        listed: list[Any] = [slice(None)] * n_components
        if not self.constraints.is_local and n_components > 1:
            step = BLOCK_CELLS // rows.shape[1]
            for start, k in product(range(0, len(rows), step), prepared.drifted):
                evaluate(k, slice(start, start + step))
            block = known + prepared.log_weights
            listed = [row.nonzero()[0] for row in block > block.max(axis=0) - _REACH]
        whites = [evaluate(k, members) for k, members in enumerate(listed)]
        work = _Work(prepared.factors, listed, whites, self.copies[genes])
        return known + prepared.log_weights, work

    def _remembers(self, n_components: int) -> bool:
        return n_components * self.n_genes <= _MOST_REMEMBERED

    def statistics(self, work: _Work, shares: Array, scale: Array | None) -> Array:
        factors, listed, whites, copies = work
        shares = np.multiply(shares, 1 if scale is None else scale, dtype=np.float32)
        moments = np.empty_like(factors)
        for k, (members, white) in enumerate(zip(listed, whites, strict=True)):
            moments[k] = _weighted_products(white, shares[k][members])
        moments = factors.transpose(0, 2, 1) @ (moments + moments.transpose(0, 2, 1)) @ factors / 2
        products = moments[:, self.pairs[0] + 1, self.pairs[1] + 1]
        return np.column_stack(
            [
                moments[:, 0, 0],
                shares @ (1 / copies),
                moments[:, 0, 1:],
                products,
            ]
        )

    def merge(
        self, statistics: Array, components: Array, a: Array, b: Array
    ) -> tuple[Array, Array]:
        """Pool the statistics; at a maximum, the loss follows from the determinants alone."""
        every = np.concatenate([statistics, statistics[a] + statistics[b]])
        means, covariances = self._scatter(every)
        covariances += self.floor * self.identity
        try:
            factors = np.linalg.cholesky(covariances)
        except np.linalg.LinAlgError:
            # Single precision can leave a flat direction with a variance below 0.
            factors = np.linalg.cholesky(covariances := self._floored(covariances))
        diagonals = factors.diagonal(axis1=1, axis2=2)
        costs, first = every[:, 0] * np.log(diagonals).sum(axis=1), len(statistics)
        return self.pack(means[first:], covariances[first:]), costs[first:] - costs[a] - costs[b]

    def usual_share(self) -> float:
        return self.n_genes / self.total_weight


def _whitened(rows: Array, members: slice | Array, whitener: Array) -> Array:
    """Return columns x genes; if the columns are few, with the genes side by side in memory."""
    rows = rows[members] if isinstance(members, slice) else rows.take(members, axis=0)
    if rows.shape[1] < _MANY_COLUMNS or not len(rows):
        return whitener.T @ rows.T
    return blas.strmm(1, whitener.T, rows.T, lower=1, overwrite_b=rows.base is None)


def _weighted_products(white: Array, weights: Array) -> Array:
    if len(white) < _MANY_COLUMNS:
        return (white * weights) @ white.T
    white *= np.sqrt(weights)
    return white @ white.T
