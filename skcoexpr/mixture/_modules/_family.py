"""Modules as rays from the origin, before a background of any direction."""

from typing import ClassVar, NamedTuple, Self

import numpy as np
from scipy.special import betaln, gammaln

from skcoexpr._engine import Approximate, Descending, Family, Mixture, Traits, principal_cuts
from skcoexpr._typing import Array

# The tails across a ray and of the background. With normal ones, a module's tight and loose genes
# come apart, and the quietest genes of noise form modules.
_DF = 10
# Imaginary genes, with these squared distances along and across the ray, keep a variance from 0.
_PRIOR_GENES, _PRIOR_ALONG, _PRIOR_ACROSS = 2, 0.05, 0.1
# Rays that are closer than this cosine hold the strong and the weak genes of one module.
_TWINS = 0.95
# Any two or three genes fit a ray of their own very well.
FEWEST_GENES = 5
_BARRED = -1e4
# What follows the direction in a component.
_MEAN, _ALONG, _ACROSS = -3, -2, -1


class _Pass(NamedTuple):
    """The rays as columns of numbers, and the background's row if there is one."""

    directions: Array
    gates: Array
    means: Array
    along: Array
    across: Array
    normalizers: Array
    background: tuple[float, float, float] | None


class ModuleFamily(Family, Descending, Approximate):
    """A ray is a unit vector, the mean and the variance along it, and the squared scale across it.

    Along its ray a gene is normal, and across it has Student's distribution. The background
    comes first: its vector is 0, and a gene's log length has Student's distribution too.

    Parameters
    ----------
    points : ndarray of shape (n_genes, p)
        None is 0.
    scales : ndarray of shape (p,)
        Multiplied by these, a ray is its module's course over the samples' principal axes.
    floors : ndarray of shape (n_genes,)
        A gene can join a module only if its point times the scales has at least this product with
        that course, as a unit vector.
    odds : ndarray of shape (n_genes,)
        The log of the background's density of each direction, over the uniform one.
    """

    per_gene: ClassVar[tuple[str, ...]] = ("features", "squares", "odds")

    def __init__(self, points: Array, scales: Array, floors: Array, odds: Array) -> None:
        self.p, self.scales, self.odds = points.shape[1], scales, odds
        self.features = np.vstack([points.T, floors])
        self.squares = np.einsum("gp,gp->g", points, points)
        self.constants = np.zeros(len(points))
        self.traits = Traits(exact_m_step=False, n_background=1, unit=1.0)

    def for_path(self) -> Self:
        ordered = self.take(np.argsort(self.squares))
        ordered.features, ordered.squares, ordered.odds = (
            getattr(ordered, name).astype(np.float32) for name in self.per_gene
        )
        return ordered

    def noise(self) -> float:
        return 1e-5 * self.total_weight

    def root(self) -> Array:
        logs = np.log(self.squares, dtype=np.float64) / 2
        mean = np.average(logs, weights=self.gene_weights)
        variance = np.average((logs - mean) ** 2, weights=self.gene_weights)
        rows = np.zeros((2, self.p + 3))
        rows[0, _MEAN:] = mean, variance + _PRIOR_ALONG * _PRIOR_GENES / self.total_weight, 1
        rows[1, 0], rows[1, _MEAN:] = 1, (1, 1, 1)
        return rows

    def prepare(self, components: Array, log_weights: Array) -> _Pass:
        background = None
        if not components[0, :_MEAN].any():
            mean, variance = components[0, _MEAN:_ACROSS]
            log_area = np.log(2) + self.p / 2 * np.log(np.pi) - gammaln(self.p / 2)
            constant = log_weights[0] - log_area - np.log(_DF * variance) / 2 - betaln(0.5, _DF / 2)
            background = float(mean), float(variance), float(constant)
            components, log_weights = components[1:], log_weights[1:]
        directions, (means, along, across) = components[:, :_MEAN], components[:, _MEAN:].T
        courses = directions * self.scales
        gates = courses * self.scales / np.linalg.norm(courses, axis=1, keepdims=True)
        n_across = self.p - 1
        normalizers = (
            log_weights
            - np.log(2 * np.pi * along) / 2
            - n_across / 2 * np.log(_DF * np.pi * across)
            + (gammaln((_DF + n_across) / 2) - gammaln(_DF / 2))
        )
        columns = (c[:, None] for c in (means, -0.5 / along, 1 / (_DF * across), normalizers))
        arrays = (a.astype(self.features.dtype) for a in (directions, gates, *columns))
        return _Pass(*arrays, background)  # type: ignore[call-arg,arg-type]

    def log_joint(self, prepared: _Pass, genes: slice) -> tuple[Array, tuple]:
        points, squares = self.features[:-1, genes], self.squares[genes]
        first = int(prepared.background is not None)
        joint = np.empty((first + len(prepared.means), len(squares)), squares.dtype)
        rays, offsets = joint[first:], prepared.directions @ points
        stretches = np.square(offsets)
        np.subtract(squares, stretches, out=stretches)
        stretches *= prepared.across
        stretches += 1
        offsets -= prepared.means
        misfits = np.square(offsets)
        np.log(stretches, out=rays)
        rays *= -(_DF + self.p - 1) / 2
        rays += prepared.normalizers
        rays += misfits * prepared.along
        # A part of the genes is refitted as one module whatever their correlations.
        if not self.constraints.is_local:
            is_barred = prepared.gates @ points < self.features[-1, genes]
            rays += np.multiply(is_barred, _BARRED, dtype=rays.dtype)
        logs = np.log(squares) / 2
        if prepared.background is not None:
            mean, variance, constant = prepared.background
            joint[0] = (
                constant
                - self.p * logs
                - (_DF + 1) / 2 * np.log1p((logs - mean) ** 2 / (_DF * variance))
            )
            joint[0] += self.odds[genes]
        return joint, (points, logs, offsets, misfits, stretches, prepared)

    def statistics(self, work: tuple, shares: Array, scale: Array | None) -> Array:
        """Return the mass; points, ones and squares across, by precision; two moments along."""
        points, logs, offsets, misfits, stretches, prepared = work
        shares = shares.astype(points.dtype, copy=False)
        if scale is not None:
            shares *= scale.astype(points.dtype, copy=False)
        result, ones = np.zeros((len(shares), self.p + 5)), np.ones_like(logs)
        result[:, 0] = shares @ ones
        if first := int(prepared.background is not None):
            mean, variance, _ = prepared.background
            pulls = shares[0] * (logs - mean) * (_DF + 1) / (_DF + (logs - mean) ** 2 / variance)
            result[0, -2] = pulls.sum() + result[0, 0] * mean
            result[0, -1] = pulls @ logs + mean * result[0, -2]
        rays, shares, means = result[first:], shares[first:], prepared.means[:, 0]
        shift = np.einsum("kg,kg->k", shares, offsets)
        rays[:, -2] = shift + rays[:, 0] * means
        rays[:, -1] = np.einsum("kg,kg->k", shares, misfits) + means * (shift + rays[:, -2])
        shares = shares / stretches
        rays[:, 1:-4], rays[:, -4] = shares @ points.T, shares @ ones
        rays[:, -3] = (rays[:, 0] - rays[:, -4]) / prepared.across[:, 0]
        return result

    def maximize(self, statistics: Array, components: Array) -> Array:
        mass, sums = statistics[:, 0], statistics[:, 1:-4]
        precision, squares, first, second = statistics[:, -4:].T
        means, precision = first / mass, np.maximum(precision, 1e-300)
        along = (second - first * means + _PRIOR_GENES * _PRIOR_ALONG) / (mass + _PRIOR_GENES)
        # These were measured from the old ray. Turning to the new one moves some across to along.
        new, old = (
            np.einsum("kp,kp->k", sums, sums),
            np.einsum("kp,kp->k", sums, components[:, :-3]),
        )
        turn = np.maximum(new - old**2, 0) / precision
        means += (np.sqrt(new) - old) / precision
        across = (
            np.maximum(squares - turn, 0) * mass / precision + _PRIOR_GENES * _PRIOR_ACROSS
        ) / ((mass + _PRIOR_GENES) * max(self.p - 1, 1))
        return self.project(np.column_stack([sums, means, along, across]), components)

    def project(self, proposed: Array, near: Array) -> Array:
        directions = proposed[:, :_MEAN]
        lengths = np.linalg.norm(directions, axis=1, keepdims=True)
        directions = np.where(
            lengths > 0, directions / np.maximum(lengths, 1e-300), near[:, :_MEAN]
        )
        variances = np.maximum(proposed[:, _ALONG:], near[:, _ALONG:] / 10)
        return np.column_stack([directions, proposed[:, _MEAN], variances])

    def redundant(self, mixture: Mixture) -> Array:
        directions = mixture.components[:, :_MEAN]
        has_twin = np.count_nonzero(directions @ directions.T > _TWINS, axis=1) > 1
        is_tiny = mixture.weights * self.total_weight < FEWEST_GENES
        return has_twin | (is_tiny & directions.any(axis=1))

    def cuts(self, component: Array) -> list[Array]:
        return principal_cuts(self, self.points(slice(None)).T - component[:_MEAN, None])

    def merge(
        self, statistics: Array, components: Array, a: Array, b: Array
    ) -> tuple[Array, Array]:
        """Pool the rays; the loss is that of the wider scatter across the new one."""
        pooled = statistics[a] + statistics[b]
        own = np.einsum("kp,kp->k", statistics[:, 1:-4], statistics[:, 1:-4])
        own /= np.maximum(statistics[:, -4], 1e-300)
        both = np.einsum("kp,kp->k", pooled[:, 1:-4], pooled[:, 1:-4])
        pooled[:, -3] += own[a] + own[b] - both / np.maximum(pooled[:, -4], 1e-300)
        merged = components[a].copy()
        merged[:, :_MEAN] = pooled[:, 1:-4]
        merged = self.maximize(pooled, self.project(merged, components[a]))
        apart = statistics[:, 0] * np.log(components[:, _ACROSS])
        together = pooled[:, 0] * np.log(merged[:, _ACROSS])
        return merged, (self.p - 1) / 2 * (together - apart[a] - apart[b])

    def n_component_parameters(self, n_components: int) -> int:
        return (n_components - 1) * (self.p + 2) + 2

    def points(self, genes: slice | Array) -> Array:
        return (self.features[:-1, genes] / np.sqrt(self.squares[genes])).T

    def distinct_rows(self, genes: slice) -> Array:
        return self.features[:-1, genes].T
