"""From a gene's values to all that the shape mixture asks of it: direction, noise and strength."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from skcoexpr._design import (
    Design,
    VariancePrior,
    fit_variance_prior,
    moderated_variances,
    residual_variances,
)
from skcoexpr._typing import Array
from skcoexpr.mixture._shape import _strengths
from skcoexpr.mixture._shape._family import ShapeFamily
from skcoexpr.mixture._shape._space import Space, learn_space

# A response this small, in natural logs, is rounding.
_FLAT = 1e-9
_KNOWN_VARIANCE_DF = 1e6
# Before any cluster is known, this share of the changing genes is expected to fit none. With few
# axes every direction is near some cluster, and a background of strays would fit as well as all.
_STRAYS, _FEWEST_AXES_FOR_STRAYS = 0.05, 4
_NEVER = -700.0
# Where replicates hold more than noise, this share of the unchanged genes is expected in clusters.
_COVARYING = 0.5


def responds(logs: Array, design: Design) -> Array:
    """Mark the genes that differ between the conditions at all."""
    return np.linalg.norm(logs @ design.contrasts, axis=1) > _FLAT


@dataclass(frozen=True)
class Reader:
    """What a fit learns about all genes before it clusters any.

    Attributes
    ----------
    prior : VariancePrior or None
        None without replicates. Noise is then that of counting, or unknown.
    shares : ndarray or None
        The distribution of the genes' strengths, if their noise is known.
    """

    design: Design
    space: Space
    prior: VariancePrior | None
    shares: Array | None

    @classmethod
    def learn(
        cls, logs: Array, counting: Array | None, weights: Array, design: Design, **settings: float
    ) -> Self:
        """Learn from logs, and from the variances that counting gives them if there are counts."""
        prior = None
        if design.df:
            variances = residual_variances(logs, design)
            prior = fit_variance_prior(logs.mean(axis=1), variances, design.df, weights)
        reader = cls(design, learn_space(logs, weights, design, **settings), prior, None)
        if (noise := reader._variances(logs, counting)) is None:
            return reader
        return replace(reader, shares=_strengths.fit_shares(*reader._test(logs, noise), weights))

    def family(
        self, logs: Array, counting: Array | None, background: bool
    ) -> tuple[ShapeFamily, Array]:
        """Return the family of the genes that have a direction, and their mask."""
        points = logs @ self.space.projection
        squares = np.einsum("ij,ij->i", points, points)
        counted = responds(logs, self.design) & (squares > 0)
        strays = _STRAYS * (points.shape[1] >= _FEWEST_AXES_FOR_STRAYS)
        noise, constants, odds = np.zeros((3, len(logs)))
        if (variances := self._variances(logs, counting)) is not None and self.shares is not None:
            noise = self.space.noise_gain * variances
            test, covarying = self._test(logs, variances), _COVARYING * self.space.has_residual_axes
            constants, odds = _strengths.weigh(*test, self.shares, covarying, strays)
        elif not strays:
            odds += _NEVER
        family = ShapeFamily(
            points[counted] / np.sqrt(squares[counted, None]),
            noise[counted] / squares[counted],
            constants[counted],
            odds[counted] if background else None,
        )
        return family, counted

    def to_plain(self) -> dict[str, Any]:
        """Return the fields as builtins and arrays, which a pickle can hold for good."""
        return {
            name: value._asdict() if hasattr(value, "_asdict") else value
            for name, value in vars(self).items()
        } | {"design": self.design.to_plain()}

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> Self:
        """Undo :meth:`to_plain`."""
        prior = None if plain["prior"] is None else VariancePrior(**plain["prior"])
        return cls(
            Design.from_plain(plain["design"]), Space(**plain["space"]), prior, plain["shares"]
        )

    def _variances(self, logs: Array, counting: Array | None) -> Array | None:
        if self.prior is None:
            return counting
        own = residual_variances(logs, self.design)
        return moderated_variances(logs.mean(axis=1), own, self.design.df, self.prior)

    def _test(self, logs: Array, variances: Array) -> tuple[Array, tuple[float, float]]:
        """Return each gene's F statistic, and their degrees of freedom."""
        df = _KNOWN_VARIANCE_DF if self.prior is None else self.design.df + self.prior.df
        responses = logs @ self.design.contrasts
        return np.square(responses).mean(axis=1) / variances, (responses.shape[1], df)
