"""Gaussian densities, and their estimation from singular or nearly singular data."""

import copy
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
from scipy.linalg import blas, lapack

from skcoexpr._engine import BLOCK_CELLS, Collapsible, Fit, LinearFamily, Traits, principal_cuts
from skcoexpr._typing import Array

# Beyond this many columns, products x_i x_j as features cost more than Cholesky factors.
_MOST_NARROW_COLUMNS = 40
_MOST_CACHED_FEATURES = 8_000_000
# On standardised data, a variance below this is rounding error.
SINGULAR = 1e-11


class GaussianFamily(LinearFamily, Collapsible):
    """Gaussians on standardised data; a component is its mean and its flattened covariance.

    The features are 1, a gene's share of its distinct row, x, and the products x_i x_j that the
    covariances need. Eigenvalues are held above ``floor``: that is a constrained maximum of the
    likelihood, so EM stays monotone, and a well-posed covariance is not changed at all.
    """

    per_gene: ClassVar[tuple[str, ...]] = ("features",)

    def __init__(self, X: Array, center: Array, scale: Array, covariance_type: str) -> None:
        n_genes, self.n_columns = X.shape
        self.center, self.scale, self.covariance_type = center, scale, covariance_type
        self.is_diagonal = covariance_type in ("diag", "spherical")
        self.is_wide = not self.is_diagonal and self.n_columns > _MOST_NARROW_COLUMNS
        self.pairs: tuple[Array, ...] = np.triu_indices(self.n_columns)
        if self.is_diagonal:
            self.pairs = np.diag_indices(self.n_columns)
        else:
            self.identity = np.eye(self.n_columns)
            self.position = np.empty(self.identity.shape, dtype=np.intp)
            self.position[self.pairs] = self.position.T[self.pairs] = range(len(self.pairs[0]))
        self.traits = Traits(unit=self.n_columns, grows=True)
        if covariance_type == "tied":
            self.traits = replace(self.traits, shared_from=self.n_columns, grows=False)
        self.floor = SINGULAR
        self.constants = np.full(n_genes, -self.n_columns / 2 * np.log(2 * np.pi))
        self.features = np.ones((2 + self.n_columns, n_genes))
        np.subtract(X.T, center[:, None], out=self.features[2:])
        self.features[2:] /= scale[:, None]
        self.columns = np.arange(self.n_columns)

    def ready_to_fit(self, regularization: float, weights: Array | None) -> Self:
        """Learn what only fitting needs: the duplicated rows and the spread of all the data."""
        values = self.values(slice(None))
        rows = np.ascontiguousarray(values.T).view(f"V{8 * self.n_columns}").ravel()
        row = np.unique(rows, return_inverse=True)[1]
        copies = np.bincount(row, weights)[row]
        np.divide(1, copies, out=self.features[1], where=copies > 0)
        self.floor = max(regularization, SINGULAR)
        self.gene_weights = weights
        self.total = self.spread()
        self.rank = int(self._rank(self.total[None])[0])
        n_features = len(self.features) + len(self.pairs[0])
        if not self.is_wide and n_features * self.n_genes <= _MOST_CACHED_FEATURES:
            self.features = self.block_features(slice(None))
            self.traits = replace(self.traits, has_features=True)
        return self

    def spread(self) -> Array:
        """Return the covariance of all the genes."""
        total = np.atleast_2d(
            np.cov(self.values(slice(None)), bias=True, aweights=self.gene_weights)
        )
        return self._constrain(np.diag(total)[None] if self.is_diagonal else total[None])[0]

    def usual_share(self) -> float:
        """Return a gene's mean share of its distinct row."""
        return float(np.average(self.features[1], weights=self.gene_weights))

    def pack(self, means: Array, covariances: Array) -> Array:
        """Return components from standardised means and covariances (variances if diagonal)."""
        return np.concatenate([means, covariances.reshape(len(means), -1)], axis=1)

    def pack_given(self, means: Array, covariances: Array) -> Array:
        """Return components from parameters in the table's own units and order of columns."""
        means, covariances = self._reordered(means, covariances, self.columns)
        return self.pack((means - self.center) / self.scale, covariances / self._squared_scale())

    def unpack_given(self, components: Array) -> tuple[Array, Array]:
        """Return the means and covariances in the table's own units and order of columns."""
        means, covariances = self.unpack(components)
        given = means * self.scale + self.center, covariances * self._squared_scale()
        return self._reordered(*given, self.columns.argsort())

    def _reordered(self, means: Array, covariances: Array, order: Array) -> tuple[Array, Array]:
        rows = covariances.take(order, axis=1)
        return means.take(order, axis=1), rows if self.is_diagonal else rows.take(order, axis=2)

    def _squared_scale(self) -> Array:
        return self.scale**2 if self.is_diagonal else np.outer(self.scale, self.scale)

    def unpack(self, components: Array) -> tuple[Array, Array]:
        """Return the standardised means and covariances (variances if diagonal)."""
        q = self.n_columns
        covariances = components[:, q:]
        return components[:, :q], covariances if self.is_diagonal else covariances.reshape(-1, q, q)

    def values(self, genes: slice | Array) -> Array:
        return self.features[2 : 2 + self.n_columns, genes]

    def root(self) -> Array:
        return self.pack(np.zeros((1, self.n_columns)), self._floored(self.total[None]))

    def block_size(self, n_components: int) -> int:
        if self.is_wide:
            return 1024
        return max(256, BLOCK_CELLS // (n_components + len(self.pairs[0]) // 2 + 4))

    def block_features(self, genes: slice) -> Array:
        linear, first = self.features[:, genes], 2 + self.n_columns
        if len(linear) > first:
            return linear
        features = np.empty((first + len(self.pairs[0]), linear.shape[1]))
        features[:first] = linear
        values = linear[2:]
        for i, column in enumerate(values):
            partners = values[i : i + 1] if self.is_diagonal else values[i:]
            np.multiply(partners, column, out=features[first : first + len(partners)])
            first += len(partners)
        return features

    def coefficients(self, components: Array) -> Array:
        means, covariances = self.unpack(components)
        if self.is_diagonal:
            linear, quadratic = means / covariances, -0.5 / covariances
            constant = -0.5 * (np.log(covariances) + linear * means).sum(axis=1)
        else:
            whiteners, half_log_det = self._whiteners(covariances)
            precisions = whiteners.transpose(0, 2, 1) @ whiteners
            linear = (precisions @ means[:, :, None])[:, :, 0]
            quadratic = precisions[:, self.pairs[0], self.pairs[1]] * np.where(
                np.equal(*self.pairs), -0.5, -1
            )
            quadratic = np.broadcast_to(quadratic, (len(means), quadratic.shape[1]))
            constant = -half_log_det - 0.5 * np.einsum("kq,kq->k", linear, means)
        return np.column_stack([constant, np.zeros(len(means)), linear, quadratic])

    def _whiteners(self, covariances: Array) -> tuple[Array, Array]:
        """Return inverse Cholesky factors and half log-determinants; just one if tied."""
        factors = np.linalg.cholesky(
            covariances[:1] if self.covariance_type == "tied" else covariances
        )
        half_log_det = np.log(factors.diagonal(axis1=1, axis2=2)).sum(axis=1)
        return np.array([lapack.dtrtri(factor, lower=1)[0] for factor in factors]), half_log_det

    def prepare(self, components: Array, log_weights: Array) -> Any:
        if not self.is_wide:
            return super().prepare(components, log_weights)
        means, covariances = self.unpack(components)
        whiteners, half_log_det = self._whiteners(covariances)
        return whiteners, (whiteners @ means[:, :, None]), log_weights - half_log_det

    def log_joint(self, prepared: Any, genes: slice) -> tuple[Array, Any]:
        if not self.is_wide:
            return super().log_joint(prepared, genes)
        whiteners, white_means, constant = prepared
        linear = np.ascontiguousarray(self.features[:, genes])
        distances = np.empty((len(white_means), linear.shape[1]))
        for k, white_mean in enumerate(white_means):
            if k < len(whiteners):
                white = blas.dtrmm(1.0, whiteners[k].T, linear[2:].T, side=1).T
            residuals = white - white_mean
            np.einsum("qg,qg->g", residuals, residuals, out=distances[k])
        return constant[:, None] - 0.5 * distances, np.ascontiguousarray(linear.T)

    def statistics(self, work: Any, shares: Array, scale: Array | None) -> Array:
        if not self.is_wide:
            return super().statistics(work, shares, scale)
        shares = shares if scale is None else shares * scale
        products = np.empty((len(shares), len(self.pairs[0])))
        for k, share in enumerate(shares):
            # With many columns nearly every posterior is as good as 0.
            members = np.flatnonzero(share > 1e-20)
            weighted = work[members, 2:] * np.sqrt(share[members, None])
            products[k] = (weighted.T @ weighted)[self.pairs]
        return np.hstack([shares @ work, products])

    def _scatter(self, statistics: Array) -> tuple[Array, Array]:
        """Return each component's own mean and covariance, without the floor."""
        q = self.n_columns
        moments = statistics[:, 2:] / np.maximum(statistics[:, :1], 1e-300)
        means, products = moments[:, :q], moments[:, q:]
        if self.is_diagonal:
            return means, self._constrain(products - means**2)
        return means, products.take(self.position, axis=1) - means[:, :, None] * means[:, None, :]

    def _constrain(self, covariances: Array) -> Array:
        if self.covariance_type == "spherical":
            return np.repeat(covariances.mean(axis=1, keepdims=True), self.n_columns, axis=1)
        return covariances

    def _floored(self, covariances: Array) -> Array:
        if self.is_diagonal:
            return np.maximum(covariances, self.floor)
        floored = covariances.copy()
        # A Cholesky factor exists just if no eigenvalue is too low, and is found much sooner.
        for k, lowered in enumerate(covariances - self.floor * self.identity):
            if lapack.dpotrf(lowered.T, lower=1, clean=0, overwrite_a=1)[1]:
                values, vectors = np.linalg.eigh(covariances[k])
                lift = vectors * np.sqrt(np.maximum(self.floor - values, 0))
                floored[k] += lift @ lift.T
        return floored

    def maximize(self, statistics: Array, components: Array) -> Array:
        means, covariances = self._scatter(statistics)
        if self.covariance_type != "tied":
            return self.pack(means, self._floored(covariances))
        if self.constraints.is_local:
            return self.pack(means, self.unpack(components)[1])
        pooled = self._floored(np.average(covariances, axis=0, weights=statistics[:, 0])[None])
        return self.pack(means, np.repeat(pooled, len(means), axis=0))

    def project(self, proposed: Array, near: Array) -> Array:
        means, covariances = self.unpack(proposed)
        if self.covariance_type == "tied":
            return self.pack(means, np.repeat(self._floored(covariances[:1]), len(means), axis=0))
        return self.pack(means, self._floored(covariances))

    def _spectrum(self, covariances: Array) -> Array:
        return covariances if self.is_diagonal else np.linalg.eigvalsh(covariances)

    def _rank(self, covariances: Array) -> Array:
        return np.count_nonzero(self._spectrum(covariances) > SINGULAR, axis=1)

    def repair(self, fit: Fit) -> tuple[Array, tuple[int, ...]]:
        """Give collapsed components the pooled covariance, so that no spike inflates the fit."""
        means, covariances = self.unpack(fit.mixture.components)
        mass, n_distinct = fit.statistics[:, :2].T
        scatter = self._scatter(fit.statistics)[1]
        if self.covariance_type == "tied":
            pooled_rank = self._rank(np.average(scatter, axis=0, weights=mass)[None])
            collapsed = np.repeat(pooled_rank < self.rank, len(means))
        else:
            # With fewer rows than this, the estimated precision has no finite mean.
            n_needed = 3 + (1 if self.is_diagonal else self.rank)
            # A few more rows do not rescue a component that is mostly copies of one.
            usual = self.usual_share()
            excess_copies = np.maximum(mass / (n_distinct + 1e-300) * usual, 1)
            collapsed = n_distinct / excess_copies < n_needed - 0.5
            collapsed |= self._rank(scatter) < self.rank
            collapsed &= mass > 0.5 * min(self.total_weight / self.n_genes, 1)
        if not collapsed.any() or len(means) == 1:
            return fit.mixture.components, ()
        # A few genes' worth of the total covariance keeps the pool from being singular too.
        pooled = np.average([*scatter, self.total], axis=0, weights=[*n_distinct, self.rank + 1])
        covariances = covariances.copy()
        covariances[collapsed] = self._floored(pooled[None])
        return self.pack(means, covariances), tuple(np.flatnonzero(collapsed).tolist())

    def cuts(self, component: Array) -> list[Array]:
        residuals = (self.values(slice(None)) - component[: self.n_columns, None]) * self._units()
        along_axis, outliers = principal_cuts(self, residuals)
        if self.covariance_type == "tied":
            return [along_axis, outliers]
        # Profiles have heavy tails, which a narrow core inside a wide component fits best.
        log_density = self.log_joint(self.prepare(component[None], np.zeros(1)), slice(None))[0][0]
        return [along_axis, log_density < np.average(log_density, weights=self.gene_weights)]

    def _units(self) -> Array:
        return (self.scale / self.scale.max())[:, None]

    def points(self, genes: slice | Array) -> Array:
        return (self.values(genes) * self._units()).T

    def n_component_parameters(self, n_components: int) -> int:
        n_covariances = 1 if self.covariance_type == "tied" else n_components
        each = 1 if self.covariance_type == "spherical" else len(self.pairs[0])
        return n_components * self.n_columns + n_covariances * each

    def in_given_units(self) -> Self:
        """Return the density of the table as it was given; fits leave its units out."""
        given = copy.copy(self)
        given.constants = self.constants - np.log(self.scale).sum()
        return given
