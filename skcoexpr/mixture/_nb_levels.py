"""The level at which a gene fits a negative binomial component best.

With ``x = phi * mean`` and ``w = y + 1 / phi``, the log-density is ``sum(y ln mean - w ln(1 + x))``
up to log-gamma terms. It is concave in the log level, with slope ``sum(y) - sum(w x / (1 + x))``.
"""

from dataclasses import dataclass

import numpy as np

from skcoexpr._typing import Array

_MAX_STEPS = 100
_MAX_STEP = 10.0


@dataclass
class Evaluation:
    """The density's parts at given levels. Samples are on the last axis but one, if any.

    Attributes
    ----------
    fitted, curvature : ndarray
        ``w x / (1 + x)`` for each sample, and its derivative in the log mean.
    sums : ndarray
        On the first axis, the sums over samples of ``w ln(1 + x)``, ``fitted``, ``curvature``,
        and, for fitting the dispersion, ``ln(1 + x)`` and ``x / (1 + x)``.
    """

    fitted: Array
    curvature: Array
    sums: Array


def evaluate(x: Array, w: Array, out: Evaluation) -> None:
    """Fill ``out``, overwriting ``x``. This is where a negative binomial fit spends its time."""
    ones = np.ones(x.shape[-2])
    for_dispersion = len(out.sums) > 3
    logs = np.log1p(x, out=out.fitted)
    np.einsum("...jg,...jg->...g", w, logs, out=out.sums[0])
    if for_dispersion:
        np.matmul(ones, logs, out=out.sums[3])
    denominator = np.add(x, 1, out=out.curvature)
    x /= denominator
    if for_dispersion:
        np.matmul(ones, x, out=out.sums[4])
    np.multiply(x, w, out=out.fitted)
    np.divide(out.fitted, denominator, out=out.curvature)
    np.matmul(ones, out.fitted, out=out.sums[1])
    np.matmul(ones, out.curvature, out=out.sums[2])


def first_levels(counts: Array, exposure: Array, dispersion: Array, folds: Array) -> Array:
    """Return K x genes levels in closed form, for components x samples of fold changes.

    The score of a sample, ``(y - m) / (1 + phi m)``, is replaced by
    ``(y - m) (1 + phi y^2 / m) / (1 + phi y)^2``. That agrees with it to second order at m = y,
    is exact in the Poisson and in the gamma limit, and makes the level the root of a quadratic.
    """
    excess = counts * dispersion
    damping = 1 / (1 + excess) ** 2
    damped = damping * counts
    square = folds @ (damping * exposure)
    constant = (1 / folds) @ (damped * excess * counts / exposure)
    half_linear = np.einsum("jg,jg->g", damped, 1 - excess) / 2
    constant *= square
    constant += half_linear**2
    root = np.sqrt(constant, out=constant)
    root += half_linear
    return np.maximum(root / square, 1e-100, out=root)


def log_step(observed: Array, fitted: Array, curvature: Array) -> Array:
    """Return the change of log mean that takes ``fitted`` to ``observed``.

    It is Newton's step to first order, and exact for samples that share one mean.
    """
    fitted, curvature = fitted + 1e-300, np.maximum(curvature, 1e-12 * fitted) + 1e-300
    saturation = np.maximum(1 - curvature / fitted, 0)
    room = np.maximum(1 - saturation * (observed - fitted) / curvature, 0.05)
    step = np.log(observed + 1e-300) - np.log(fitted * room)
    return np.clip(step, -_MAX_STEP, _MAX_STEP, out=step)


def is_settled(slope: Array, curvature: Array, precision: Array | float) -> Array:
    """Tell where a last Newton step, taken on paper, leaves less error than ``precision``.

    The third derivative is at most the second, so the error is about ``|slope| step^2 / 6``.
    """
    size = np.abs(slope)
    return (size < curvature) & (size * size * size <= 6 * precision * curvature * curvature)


def refine(
    unit: Array, w: Array, totals: Array, log_levels: Array, sums: Array, precision: Array
) -> tuple[Array, Evaluation]:
    """Maximise over the level for some pairs of a gene and a component.

    Parameters
    ----------
    unit, w : ndarray of shape (n_samples, n_pairs)
        ``x`` at level 1, and ``w``.
    totals, log_levels, precision : ndarray of shape (n_pairs,)
        Each pair's total count, present log level, and the error that it may keep.
    sums : ndarray
        ``Evaluation.sums`` at the present levels.
    """
    log_levels = log_levels.copy()
    result = Evaluation(np.empty_like(unit), np.empty_like(unit), sums.copy())
    pairs, level = np.arange(len(totals)), log_levels
    low, high = np.full(len(totals), -np.inf), np.full(len(totals), np.inf)
    for n_steps in range(_MAX_STEPS):
        rising = totals > sums[1]
        low, high = np.where(rising, level, low), np.where(rising, high, level)
        level = level + log_step(totals, sums[1], sums[2])
        # Bisect where a step leaves the bracket, and now and then in case it crawls.
        astray = (level < low) | (level > high) | (n_steps > 5 and n_steps % 2 == 0)
        astray &= np.isfinite(high - low)
        level[astray] = (low[astray] + high[astray]) / 2

        if n_steps == 0:
            evaluate(unit * np.exp(level), w, result)
            sums = result.sums
        else:
            part = Evaluation(np.empty_like(unit), np.empty_like(unit), np.empty_like(sums))
            evaluate(unit * np.exp(level), w, part)
            result.fitted[:, pairs], result.curvature[:, pairs] = part.fitted, part.curvature
            result.sums[:, pairs] = sums = part.sums
        log_levels[pairs] = level

        rest = np.flatnonzero(~is_settled(totals - sums[1], sums[2], precision))
        if not len(rest):
            break
        pairs, level, low, high, totals, precision, unit, w, sums = (
            a.take(rest, axis=-1)
            for a in (pairs, level, low, high, totals, precision, unit, w, sums)
        )
    return log_levels, result
