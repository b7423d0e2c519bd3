"""Von Mises-Fisher distributions whose concentration allows for each gene's own noise."""

from typing import ClassVar, Self

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import gammaln, ive

from skcoexpr._engine import (
    Approximate,
    Constraints,
    Family,
    Traits,
    principal_cuts,
)
from skcoexpr._typing import Array

# For each angle, so that no cluster shrinks onto a few genes.
_LEAST_SPREAD = 0.01
# Only so many angles count towards that, since the tightest real clusters are no wider.
_MOST_ANGLES = 20
# For each angle, so that genes which point every way are still divided into clusters.
_WIDEST = 0.2
# For all angles together, so that no cluster spreads out into a second background.
_MOST_SPREAD = 1.5
# A direction with this much noise says nothing, and more is taken for the same.
_MOST_NOISE = 10.0
# Bessel functions are slow, but smooth in the logs of the noise and the spread. With so many nodes
# in each, a log-density is right to a thousandth.
_N_NODES = 20
_NODES = chebyshev.chebpts1(_N_NODES)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _N_NODES - 1))
_NOISE_ENDS = np.log([_LEAST_SPREAD, _LEAST_SPREAD + _MOST_NOISE])
_SPREAD_ENDS = np.log([_LEAST_SPREAD, _MOST_SPREAD])


def _terms(values: Array, ends: Array) -> Array:
    """Return values x Chebyshev polynomials, in the log of the values."""
    angles = np.arccos(np.interp(np.log(values), ends, (-1, 1)))
    return np.cos(angles[:, None] * np.arange(_N_NODES))


def _series(dimension: float, n_angles: float) -> Array:
    """Return the series of the log-normaliser, the spread's expected score and its information.

    They have a row for each term in the spread, and side by side their terms in the noise.
    """
    spreads = np.exp(np.interp(_NODES, (-1, 1), _SPREAD_ENDS))
    noises = np.exp(np.interp(_NODES, (-1, 1), _NOISE_ENDS)) - _LEAST_SPREAD
    kappa, order = n_angles / (spreads[:, None] + noises), dimension / 2 - 1
    bessel = ive(order, kappa)
    normalizer = order * np.log(kappa / 2) - gammaln(order + 1) - np.log(bessel)
    cosine = ive(order + 1, kappa) / bessel
    cosine_variance = 1 - cosine * (cosine + (dimension - 1) / kappa)
    at_nodes = normalizer, kappa * (1 - cosine), kappa**2 * cosine_variance
    return np.hstack([_TO_SERIES @ values @ _TO_SERIES.T for values in at_nodes])


class ShapeFamily(Family, Approximate):
    """A component is a unit vector, then its spread; the background's vector is 0.

    A gene's concentration in a cluster is ``n / (spread + noise)``, where n is the number of
    angles. Densities are relative to the uniform one, which the constants hold.

    Parameters
    ----------
    directions : ndarray of shape (n_genes, p)
        Of length 1.
    noise : ndarray of shape (n_genes,)
        The variance of each of their coordinates.
    constants : ndarray of shape (n_genes,)
        What every cluster adds to a gene's log-density.
    background : ndarray of shape (n_genes,) or None
        What the background adds to that, if there is one.
    dimension : float
        Less than p if some axes count only in part.

    Attributes
    ----------
    features : ndarray of shape (p + n_nodes, n_genes)
        The directions, and then the terms of the series in the noise, of which the first is 1.
    """

    per_gene: ClassVar[tuple[str, ...]] = ("features", "noises", "background")

    def __init__(
        self,
        directions: Array,
        noise: Array,
        constants: Array,
        background: Array | None,
        dimension: float,
    ) -> None:
        self.p, self.dimension = directions.shape[1], dimension
        self.n_angles = max(dimension - 1, 1)
        self.noises = np.minimum(noise * self.n_angles, _MOST_NOISE)
        terms = _terms(self.noises + _LEAST_SPREAD, _NOISE_ENDS)
        self.features = np.hstack([directions, terms]).T.copy()
        self.series = _series(dimension, self.n_angles)
        log_area = np.log(2) + dimension / 2 * np.log(np.pi) - gammaln(dimension / 2)
        self.constants, self.background = constants - log_area, background
        n_background = int(background is not None)
        self.constraints = Constraints(n_fixed=n_background)
        # Above 48 shapes, challenges would double a sweep's time for a hundredth of its objective.
        tried = (range(49), *Traits.tried[1:])
        self.traits = Traits(
            exact_m_step=False, n_background=n_background, unit=dimension, tried=tried
        )
        self.least_spread = _LEAST_SPREAD * min(self.n_angles, _MOST_ANGLES)
        # Up and down have no spread: one cluster of both would fit as well as two.
        self.most_spread = max(min(_WIDEST * (dimension - 1), _MOST_SPREAD), _LEAST_SPREAD)

    def for_path(self) -> Self:
        return self

    def for_search(self) -> Self:
        """Return the family in single precision, with its genes sorted so that sums round alike."""
        keys = np.abs([self.features[0], self.noises]).astype(np.float32)
        twin = self.take(np.lexsort(keys))
        for name in ("gene_weights", *self.per_gene):
            if (values := getattr(twin, name)) is not None:
                setattr(twin, name, values.astype(np.float32))
        return twin

    def noise(self) -> float:
        return 0.0

    def root(self) -> Array:
        directions = self.features[: self.p]
        weighted = directions * (1 if self.gene_weights is None else self.gene_weights)
        # A mean can be 0, and an axis has no sign.
        axis = np.linalg.eigh(weighted @ directions.T)[1][:, -1]
        axis *= 1 if axis @ weighted.sum(axis=1) >= 0 else -1
        return self.pack(axis[None], np.array([self.most_spread]))

    def pack(self, directions: Array, spreads: Array) -> Array:
        """Return the components of some clusters, after the background if there is one."""
        rows = np.column_stack([directions, spreads])
        background = np.append(np.zeros(self.p), self.most_spread)
        return rows if self.background is None else np.vstack([background, rows])

    def prepare(self, components: Array, log_weights: Array) -> tuple:
        spreads, dtype = components[:, -1], self.features.dtype
        series = (_terms(spreads, _SPREAD_ENDS) @ self.series).reshape(-1, 3, _N_NODES)
        series[:, 0, 0] += log_weights
        backgrounds = np.flatnonzero(~components[:, :-1].any(axis=1))
        # Their product with the features is n (1 - cosine).
        slopes = -self.n_angles * components
        slopes[:, -1] = self.n_angles
        single = slopes.astype(dtype), spreads[:, None].astype(dtype), series[:, 0].astype(dtype)
        return *single, series[:, 1:], backgrounds, log_weights[backgrounds, None]

    def log_joint(self, prepared: tuple, genes: slice) -> tuple[Array, tuple]:
        slopes, spreads, normalizers, derivatives, backgrounds, their_log_weights = prepared
        features, precisions = self.features[:, genes], spreads + self.noises[genes]
        np.divide(1, precisions, out=precisions)
        misfits = slopes @ features[: self.p + 1]
        misfits *= precisions
        joint = normalizers @ features[self.p :]
        joint -= misfits
        if self.background is not None:
            joint[backgrounds] = their_log_weights + self.background[genes]
        return joint, (features, precisions, misfits, derivatives)

    def statistics(self, work: tuple, shares: Array, scale: Array | None) -> Array:
        """Return the mass, the directions and 1 summed by precision, and the spread's terms.

        Those are its score and its information.
        """
        features, precisions, misfits, derivatives = work
        weighted = np.multiply(shares, 1 if scale is None else scale, dtype=features.dtype)
        result = np.empty((len(shares), self.p + 4))
        result[:, 0] = weighted @ features[self.p]
        weighted *= precisions
        sums = weighted @ features.T
        result[:, 1:-2] = sums[:, : self.p + 1]
        expected, information = np.matmul(derivatives, sums[:, self.p :, None])[..., 0].T
        result[:, -2] = (weighted[:, None] @ misfits[..., None]).ravel() - expected
        result[:, -1] = (weighted[:, None] @ precisions[..., None]).ravel() * information
        return result

    def maximize(self, statistics: Array, components: Array) -> Array:
        """Turn to the mean direction, and take a scoring step in the spread."""
        proposed, (precision, score, information) = statistics[:, 1:-2].copy(), statistics[:, -3:].T
        proposed[:, -1] = components[:, -1] + score * precision / np.maximum(information, 1e-100)
        return self.project(proposed, components)

    def project(self, proposed: Array, near: Array) -> Array:
        lengths = np.sqrt(np.square(proposed[:, :-1]).sum(axis=1, keepdims=True))
        projected = np.divide(proposed, lengths, out=near.copy(), where=lengths > 0)
        # On its way down a scoring step overshoots.
        least = np.maximum(near[:, -1] / 2, self.least_spread)
        projected[:, -1] = np.minimum(np.maximum(proposed[:, -1], least), self.most_spread)
        return projected

    def cuts(self, component: Array) -> list[Array]:
        return principal_cuts(self, self.features[: self.p] - component[:-1, None])

    def merge(
        self, statistics: Array, components: Array, a: Array, b: Array
    ) -> tuple[Array, Array]:
        """Pool the directions; the loss is that at the present spreads."""
        merged = statistics[a, 1:-2] + statistics[b, 1:-2]
        lengths = np.linalg.norm(statistics[:, 1:-3], axis=1)
        lost = lengths[a] + lengths[b] - np.linalg.norm(merged[:, :-1], axis=1)
        spreads = statistics[:, -3] * components[:, -1]
        merged[:, -1] = (spreads[a] + spreads[b] + 2 * lost) / np.maximum(merged[:, -1], 1e-300)
        merged = self.project(merged, components[a])
        is_background = np.count_nonzero(components[:, :-1], axis=1)[a] == 0
        merged[is_background] = components[a[is_background]]
        return merged, np.where(is_background, np.inf, self.n_angles * lost)

    def n_component_parameters(self, n_components: int) -> int:
        return round((n_components - self.traits.n_background) * self.dimension)

    def points(self, genes: slice | Array) -> Array:
        """Draw in the genes that look like background, or they would take most of the centres."""
        odds = 0 if self.background is None else np.maximum(self.background[genes], 0)
        return (self.features[: self.p, genes] * np.exp(-odds)).T

    def distinct_rows(self, genes: slice) -> Array:
        return self.features[: self.p, genes].T
