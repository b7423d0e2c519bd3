"""Empirical Bayes variances (Smyth 2004), about a trend in the mean (Law et al. 2014)."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import brentq
from scipy.special import digamma, polygamma

from skcoexpr._expression import weighted_quantiles
from skcoexpr._typing import Array

# A variance of logs below this is rounding.
ZERO_VARIANCE = 1e-20
_GENES_PER_SEGMENT = 100
_MOST_SEGMENTS = 10
_MOST_DF = 1e6


class VariancePrior(NamedTuple):
    """A scaled inverse chi-squared prior, whose log scale is a broken line in the mean log.

    Attributes
    ----------
    knots : ndarray
        Mean logs, rising. The trend is flat beyond the first and the last.
    log_variances : ndarray
        The log of the prior variance at each knot.
    df : float
        How many degrees of freedom the prior is worth; at most a million.
    """

    knots: Array
    log_variances: Array
    df: float


def fit_variance_prior(
    levels: Array,
    variances: Array,
    df: int,
    weights: Array | None = None,
    *,
    faint: float = -np.inf,
) -> VariancePrior:
    """Fit the prior to genes' mean logs and their variances on ``df`` degrees of freedom.

    A weight of 2 counts a gene twice. Genes that do not vary at all say nothing about noise.
    The prior is no surer than the genes with a mean log above ``faint`` would make it.
    """
    weights = np.ones(len(levels)) if weights is None else weights
    used = (variances > ZERO_VARIANCE) & (weights > 0)
    if not used.any():
        return VariancePrior(np.zeros(1), np.log([ZERO_VARIANCE]), _MOST_DF)
    levels, variances, weights = levels[used], variances[used], weights[used]
    unbiased = np.log(variances) - _log_bias(df)
    knots, trend = _broken_line(levels, unbiased, weights)
    squares = (unbiased - np.interp(levels, knots, trend)) ** 2
    if (spare := weights.sum() - len(knots)) < 2:
        # So few genes cannot tell how alike their variances are.
        return VariancePrior(knots, trend, 0.0)
    prior_df = _prior_df(squares * weights.sum() / spare, weights, df)
    # Counting noise makes faint genes' variances alike. In a table of mostly faint genes the
    # prior would be far too sure of the strong ones, and call the noisiest of them changed.
    strong = levels > faint
    if weights[strong].sum() >= _GENES_PER_SEGMENT:
        prior_df = min(prior_df, _prior_df(squares[strong], weights[strong], df))
    return VariancePrior(knots, trend + _log_bias(prior_df), prior_df)


def moderated_variances(levels: Array, variances: Array, df: int, prior: VariancePrior) -> Array:
    """Shrink the variances of any genes towards the prior. The result is above 0."""
    expected = np.exp(np.interp(levels, prior.knots, prior.log_variances))
    return np.maximum((prior.df * expected + df * variances) / (prior.df + df), ZERO_VARIANCE)


def _log_bias(df: float) -> float:
    """Return the mean log of a chi-squared variable over its degrees of freedom."""
    return float(digamma(df / 2) - np.log(df / 2))


def _prior_df(squares: Array, weights: Array, df: int) -> float:
    """Return the degrees of freedom that explain the log variances' squared departures.

    Their mean is taken a standard error high: with one or two residual degrees of freedom chance
    can hide the whole spread, and too sure a prior makes false calls.
    """
    mean = np.average(squares, weights=weights)
    error = np.sqrt(weights @ (squares - mean) ** 2) / weights.sum()
    variance = mean + error - polygamma(1, df / 2)
    if variance <= polygamma(1, _MOST_DF / 2):
        return _MOST_DF
    return float(brentq(lambda prior: polygamma(1, prior / 2) - variance, 1e-4, _MOST_DF))


def _broken_line(x: Array, y: Array, weights: Array) -> tuple[Array, Array]:
    """Fit a line that bends at quantiles of x; return those, and its values there.

    Unlike a polynomial, it follows the steep rise among the faintest genes without waves elsewhere.
    """
    n_segments = int(np.clip(weights.sum() // _GENES_PER_SEGMENT, 1, _MOST_SEGMENTS))
    knots = weighted_quantiles(x, weights, np.linspace(0, 1, n_segments + 1))
    knots = knots[np.diff(knots, prepend=-np.inf) > 1e-9]
    if len(knots) == 1 or weights.sum() < _GENES_PER_SEGMENT / 5:
        return knots[:1], np.array([np.average(y, weights=weights)])
    place = np.interp(x, knots, np.arange(len(knots)))
    left = np.minimum(place.astype(int), len(knots) - 2)
    hats = sparse.csr_array(
        (
            np.column_stack([left + 1 - place, place - left]).ravel(),
            np.column_stack([left, left + 1]).ravel(),
            np.arange(0, 2 * len(x) + 1, 2),
        ),
        shape=(len(x), len(knots)),
    )
    weighted = hats.T.multiply(weights)
    return knots, np.linalg.solve((weighted @ hats).toarray(), weighted @ y)
