"""The moderated F test of the conditions: what is learnt from all genes, and each gene's test."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.special import chdtri, fdtrc

from skcoexpr._design._linear_model import Design
from skcoexpr._design._precision import at_one_depth, depth_weights
from skcoexpr._design._strata import Stratum
from skcoexpr._design._variances import (
    ZERO_VARIANCE,
    VariancePrior,
    fit_variance_prior,
    moderated_variances,
)
from skcoexpr._expression import weighted_quantiles
from skcoexpr._typing import Array

# An F distribution with so many degrees of freedom below is a chi-squared one.
KNOWN_VARIANCE_DF = 1e6


class Noise(NamedTuple):
    """How the genes of a table vary between replicates.

    Attributes
    ----------
    priors : list of VariancePrior
        One for each of the design's strata.
    ratios : sequence of float
        For each stratum, the usual variance of its subjects over that of a sample.
    depths : ndarray of shape (n_samples,) or None
        For counts, the library sizes over their mean.
    pilot : VariancePrior or None
        For counts, the prior of the first fit, whose variances give the precision weights.
    """

    priors: list[VariancePrior]
    ratios: Sequence[float] = (0.0,)
    depths: Array | None = None
    pilot: VariancePrior | None = None

    def to_plain(self) -> dict[str, Any]:
        """Return the fields as builtins and arrays, which a pickle can hold for good."""
        priors, pilot = [tuple(prior) for prior in self.priors], self.pilot and tuple(self.pilot)
        return self._asdict() | {"priors": priors, "pilot": pilot}

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> Self:
        """Undo :meth:`to_plain`."""
        priors = [VariancePrior(*prior) for prior in plain["priors"]]
        pilot = plain["pilot"] and VariancePrior(*plain["pilot"])
        return cls(priors, plain["ratios"], plain["depths"], pilot)


class FTest(NamedTuple):
    """Each gene's test of any difference between the conditions.

    Attributes
    ----------
    statistic : ndarray of shape (n_genes,)
        It has an F distribution on ``df`` where nothing changes.
    df : tuple of float
        Above and below.
    variances : ndarray of shape (n_genes, n_strata)
        The moderated variance of a contrast of each stratum.
    """

    statistic: Array
    df: tuple[float, float]
    variances: Array

    @property
    def p_value(self) -> Array:
        """The upper tail."""
        return fdtrc(*self.df, self.statistic)


def learn_noise(
    logs: Array,
    design: Design,
    depths: Array | None = None,
    weights: Array | None = None,
    *,
    faint: float = -np.inf,
) -> tuple[Noise, FTest]:
    """Learn the noise of a design with replicates, and test the genes that it was learnt from.

    Parameters
    ----------
    logs : ndarray of shape (n_genes, n_samples)
        Normalised natural logs; of counts, with the usual pseudocount.
    design : Design
        Its ``df`` is above 0.
    depths : ndarray of shape (n_samples,), optional
        For counts, the library sizes over their mean.
    weights, faint
        As in :func:`fit_variance_prior`.
    """
    levels, strata = logs.mean(axis=1), design.strata
    weights = np.ones(len(logs)) if weights is None else weights

    def fit_prior(variances: Array, df: int) -> VariancePrior:
        return fit_variance_prior(levels, variances, df, weights * (df > 0), faint=faint)

    noise = Noise([], [0.0] * len(strata), depths)
    values, means = (logs, levels) if depths is None else at_one_depth(logs, depths)
    within = _pilot_variances(values, design, depths)
    if depths is not None:
        noise = noise._replace(pilot=fit_prior(within, design.df))
    if design.nesting:
        noise = noise._replace(
            ratios=[0.0, *(_ratio(values, within, weights, s) for s in strata[1:])]
        )
    squares = _mean_squares(values, levels, means, within, design, noise)
    priors = [fit_prior(error, s.df) for s, (_, error) in zip(strata, squares, strict=True)]
    noise = noise._replace(priors=priors)
    return noise, _test(levels, squares, design, noise)


def f_test(logs: Array, design: Design, noise: Noise) -> FTest:
    """Test any genes of the samples whose noise was learnt."""
    levels = logs.mean(axis=1)
    values, means = (logs, levels) if noise.depths is None else at_one_depth(logs, noise.depths)
    within = _pilot_variances(values, design, noise.depths)
    return _test(levels, _mean_squares(values, levels, means, within, design, noise), design, noise)


def combine_tests(tests: Sequence[tuple[Array, float, float]]) -> tuple[Array, tuple[float, float]]:
    """Join independent F statistics, each with its degrees of freedom, into one.

    Each is turned into the chi-squared variable of the same p-value, and these are added.
    """
    if len(tests) == 1:
        return tests[0][0], tests[0][1:]
    least = np.finfo(float).tiny
    total = sum(chdtri(q, np.maximum(fdtrc(q, df, f), least)) for f, q, df in tests)
    n_contrasts = sum(q for _, q, _ in tests)
    return np.asarray(total) / n_contrasts, (n_contrasts, KNOWN_VARIANCE_DF)


def _pilot_variances(values: Array, design: Design, depths: Array | None) -> Array:
    return design.strata[0].mean_squares(values, depths)[1]


def _subject_size(stratum: Stratum) -> float:
    return 0.0 if stratum.units is None else len(stratum.units) / stratum.units.shape[1]


def _ratio(values: Array, within: Array, weights: Array, stratum: Stratum) -> float:
    """Return the median gene's variance of subjects over that of samples."""
    between, used = stratum.mean_squares(values)[1], (within > ZERO_VARIANCE) & (weights > 0)
    if not used.any():
        return 0.0
    median = weighted_quantiles(between[used] / within[used], weights[used], np.array([0.5]))[0]
    return max(float(median) - 1, 0) / _subject_size(stratum)


def _mean_squares(
    values: Array, levels: Array, means: Array, within: Array, design: Design, noise: Noise
) -> Array:
    """Return strata x (effect, error) x genes."""
    groups: Any = [(slice(None), None)]
    if noise.depths is not None and noise.pilot is not None:
        variances = moderated_variances(levels, within, design.df, noise.pilot)
        groups = depth_weights(means, variances, noise.depths)
    squares = np.empty((len(design.strata), 2, len(values)))
    for genes, weights in groups:
        for found, stratum, ratio in zip(squares, design.strata, noise.ratios, strict=True):
            # Back on the scale of the logs, which the subjects' variance was divided out of.
            scale = 1 + ratio * _subject_size(stratum)
            found[:, genes] = np.multiply(
                stratum.mean_squares(values[genes], weights, ratio), scale
            )
    return np.where(squares < ZERO_VARIANCE, 0, squares)


def _test(levels: Array, squares: Array, design: Design, noise: Noise) -> FTest:
    tests, variances = [], []
    for stratum, prior, (effect, error) in zip(design.strata, noise.priors, squares, strict=True):
        variances.append(moderated_variances(levels, error, stratum.df, prior))
        if n_contrasts := stratum.contrasts.shape[1]:
            tests.append((effect / variances[-1], n_contrasts, stratum.df + prior.df))
    return FTest(*combine_tests(tests), np.column_stack(variances))
