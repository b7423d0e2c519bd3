"""From a gene's values to all that the shape mixture asks of it: direction, noise and strength."""

from typing import Any, NamedTuple, Self

import numpy as np

from skcoexpr._design import (
    KNOWN_VARIANCE_DF,
    ZERO_VARIANCE,
    Design,
    FTest,
    Noise,
    VariancePrior,
    f_test,
    learn_noise,
)
from skcoexpr._expression import PSEUDOCOUNT
from skcoexpr._typing import Array
from skcoexpr.mixture._shape._family import ShapeFamily
from skcoexpr.mixture._shape._space import Space, learn_space
from skcoexpr.mixture._shape._strengths import TINY, at_multiples, divide, fit_shares, mix

# Before any cluster is known, this share of the changing genes is expected to fit none.
_STRAYS = 0.05
# With fewer axes every direction is near some cluster, and strays would fit as well as all.
_FEWEST_AXES_FOR_STRAYS = 4


class Reader(NamedTuple):
    """What a fit learns about all genes before it clusters any.

    Attributes
    ----------
    noise : Noise or None
        None without replicates. Noise is then that of counting, or unknown.
    shares : ndarray of shape (2, n_multiples) or None
        The distribution of strengths in a cluster and in the background, if the noise is known.
    direction_shares : ndarray of shape (2,)
        Those of the background's two densities of directions.
    """

    design: Design
    space: Space
    noise: Noise | None
    shares: Array | None
    direction_shares: Array

    @classmethod
    def learn(
        cls,
        logs: Array,
        depths: Array | None,
        weights: Array,
        design: Design,
        faint: float,
        **settings: float,
    ) -> tuple[Self, FTest | None]:
        """Learn from logs, and test them. Counts come with their library sizes over the mean."""
        free, squares, _ = _without_nuisance(logs, design)
        weights = weights * (squares > ZERO_VARIANCE)
        # A strong gene has no more say than a weak one.
        free *= np.sqrt(weights / (weights.sum() or 1) / np.maximum(squares, ZERO_VARIANCE))[
            :, None
        ]
        moments = free.T @ free
        del free

        test: FTest | None
        noise, shares, variances = None, None, np.ones(1)
        if design.df:
            noise, test = learn_noise(logs, design, depths, weights, faint=faint)
            variances = np.exp(weights @ np.log(test.variances) / (weights.sum() or 1))
        else:
            test = _test_by_counting(logs, depths, design)
        space = learn_space(moments, design, variances, **settings)
        if test is not None:
            shares = divide(fit_shares(at_multiples(test), weights), _strays(len(space.scales)))
        responds, directions = space.responses(logs @ space.projection)
        # The background has all the noise, and few of the other genes.
        found = fit_shares(directions, weights[responds]) * [_STRAYS, 1]
        return cls(design, space, noise, shares, found / found.sum()), test

    def test(self, logs: Array, depths: Array | None) -> FTest | None:
        """Return the genes' test of change, if their noise is known."""
        if self.noise is None:
            return _test_by_counting(logs, depths, self.design)
        return f_test(logs, self.design, self.noise)

    def family(
        self, logs: Array, test: FTest | None, background: bool
    ) -> tuple[ShapeFamily, Array]:
        """Return the family of the genes that have a direction, and their mask."""
        points = logs @ self.space.projection
        counted, directions = self.space.responses(points)
        squares = np.square(points[counted]).sum(axis=1)
        noise, in_cluster, in_background = np.zeros((3, len(logs)))
        if test is not None and self.shares is not None:
            noise = test.variances @ self.space.noise_gains
            in_cluster, in_background = mix(at_multiples(test), self.shares)
        elif not _strays(len(self.space.scales)):
            in_background += np.log(TINY)
        in_background[counted] += mix(directions, self.direction_shares)
        family = ShapeFamily(
            points[counted] / np.sqrt(squares[:, None]),
            noise[counted] / squares,
            in_cluster[counted],
            (in_background - in_cluster)[counted] if background else None,
            self.space.dimension,
        )
        return family, counted

    def to_plain(self) -> dict[str, Any]:
        """Return the fields as builtins and arrays, which a pickle can hold for good."""
        noise = self.noise and self.noise.to_plain()
        parts = {"design": self.design.to_plain(), "space": self.space._asdict(), "noise": noise}
        return self._asdict() | parts

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> Self:
        """Undo :meth:`to_plain`, or read what version 0.2.0 stored."""
        design, shares = Design.from_plain(plain["design"]), plain["shares"]
        if "noise" in plain:
            noise = plain["noise"] and Noise.from_plain(plain["noise"])
            return cls(design, Space(**plain["space"]), noise, shares, plain["direction_shares"])
        projection, to_means, gain = plain["space"].values()
        responds = to_means.any(axis=1)
        if shares is not None:
            # With axes between replicates, it expected half of the unchanged genes in clusters.
            shares = divide(shares, _strays(len(responds)), 0 if responds[-1] else 0.5)
        space = Space(
            projection, to_means[responds], np.ones(responds.sum()), np.array([gain]), len(responds)
        )
        noise = plain["prior"] and Noise([VariancePrior(**plain["prior"])])
        return cls(design, space, noise, shares, np.array([1.0, 0.0]))


def _strays(n_axes: int) -> float:
    return _STRAYS * (n_axes >= _FEWEST_AXES_FOR_STRAYS)


def _without_nuisance(logs: Array, design: Design) -> tuple[Array, Array, int]:
    """Return what the level, batches and covariates leave, its sums of squares, and their df."""
    free = design.baseline_fit.residuals(logs)
    return free, np.einsum("ij,ij->i", free, free), design.baseline_df


def _test_by_counting(logs: Array, depths: Array | None, design: Design) -> FTest | None:
    """Test against the variance that Poisson counts would give the logs, if they are of counts."""
    if depths is None:
        return None
    _, squares, df = _without_nuisance(logs, design)
    # The mean of (reads + 1/2) / (reads + depth x pseudocount) ** 2, multiplied out.
    inverse = np.exp(-logs)
    variances = inverse @ (1 / depths)
    variances += np.square(inverse, out=inverse) @ ((0.5 / depths - PSEUDOCOUNT) / depths)
    variances /= len(depths)
    return FTest(squares / df / variances, (df, KNOWN_VARIANCE_DF), variances[:, None])
