"""Library sizes from the genes that do not change."""

from typing import Any

import numpy as np
from scipy.special import fdtri

from skcoexpr._design._f_test import learn_noise
from skcoexpr._design._linear_model import Design, make_design
from skcoexpr._design._variances import ZERO_VARIANCE
from skcoexpr._expression import estimate_library_sizes, faint_level, read_unit, to_logs
from skcoexpr._typing import Array, Norm, Table
from skcoexpr._validation import check_counts

_FEWEST_GENES = 200
_LEAST_STEADY_SHARE = 0.25
# A crowd that is further off than this ratio is taken for a cluster, unless it is as tight as
# noise: then about half of it (0.5 / 0.95) has a p-value above a half.
_LARGEST_ERROR = 1.75
_LEAST_TIGHTNESS = 0.49
# The share of a crowd that is steady at the present sizes: 0.9 in whole real tables, and from
# 0.04 where all change goes one way; in lists it is under 0.1 if loose, and under 0.01 if tight.
_LEAST_OVERLAP = {"tight": 0.02, "loose": 0.5}
_MOST_STEPS = 50


def steady_library_sizes(
    X: Table, conditions: Any, *, batches: Any = None, norm: Norm = "tmm", covariates: Any = None
) -> Array:
    """Estimate library sizes at which the genes that do not change are flat.

    When more genes rise than fall, the usual estimates are a little off. Steady genes then seem to
    share one weak response, pass :func:`change_test`, and form a cluster of their own.

    Parameters
    ----------
    X : array-like or sparse matrix of shape (n_genes, n_samples)
        Counts of all genes, or of all expressed ones; never of a list of those that change.
    conditions : sequence of length n_samples
        Each column's condition.
    batches : sequence of length n_samples, or frame with a column for each factor, optional
        As in :func:`batch_effects`.
    norm : str, None or array-like, default="tmm"
        The first estimate, as in :func:`library_sizes`. It stands if there are no replicates, or
        if less than a quarter of the genes look steady.
    covariates : sequence of length n_samples, or frame with a column for each, optional
        As in :func:`batch_effects`.

    Returns
    -------
    ndarray of shape (n_samples,)
        To pass as ``norm``. They have the sum of the first estimate.
    """
    counts = check_counts(X)
    sizes = estimate_library_sizes(counts, norm, X)
    design = make_design(conditions, batches, X, counts.shape[1], covariates)
    return refine_size_factors(counts, "counts", sizes / sizes.sum(), design) * sizes.sum()


def refine_size_factors(
    table: Array, input: str, factors: Array, design: Design, *, may_be_listed: bool = False
) -> Array:
    """Correct size factors so that the genes that do not change are flat, on average.

    When more genes rise than fall, a trimmed mean is a little off, and all steady genes seem to
    share one weak response. They are then the densest crowd in the space of responses, and its
    centre is the error. ``factors`` come back as they are without replicates, with few genes,
    if less than a quarter of the genes look steady about that centre, or if they are loose and
    far off. A list of the genes that change may feign such a crowd: with ``may_be_listed``, enough
    of it must also look steady at the present sizes.
    """
    if not design.df or not design.contrasts.size:
        return factors
    logs = to_logs(table, input, factors, read_unit(table, input))
    levels, variances = logs.mean(axis=1), design.strata[0].mean_squares(logs)[1]
    # The pseudocount keeps a faint gene's log from following the library size.
    used = (variances > ZERO_VARIANCE) & (levels > faint_level(table, input))
    if used.sum() < _FEWEST_GENES:
        return factors
    logs, levels = logs[used], levels[used]
    noise, test = learn_noise(logs, design)
    n_contrasts = [stratum.contrasts.shape[1] for stratum in design.strata]
    # Contrasts between subjects are noisier: put all on one scale.
    typical = np.median(test.variances, axis=0)
    responses = logs @ (design.contrasts / np.sqrt(typical.repeat(n_contrasts)))
    precisions = 1 / np.average(test.variances / typical, axis=1, weights=n_contrasts)
    df = min(
        s.df + prior.df
        for s, prior in zip(design.strata, noise.priors, strict=True)
        if s.contrasts.size
    )

    # The quietest quarter leads to the crowd from afar; all that pass the test then pin it down.
    crowds = [_recenter(responses, precisions, start, None)[0] for start in _starts(responses)]
    center = min(crowds, key=lambda crowd: _quiet_limit(_statistics(responses, precisions, crowd)))
    median, critical = fdtri(responses.shape[1], df, [0.5, 0.95])
    center, steady = _recenter(responses, precisions, center, critical)
    if steady.mean() < _LEAST_STEADY_SHARE:
        return factors
    errors = np.average(logs[steady] - levels[steady, None], axis=0, weights=precisions[steady])
    tightness = np.mean(_statistics(responses, precisions, center)[steady] <= median)
    if np.ptp(errors @ design.means) > np.log(_LARGEST_ERROR) and tightness < _LEAST_TIGHTNESS:
        return factors
    # A list of changing genes has a hole where the steady ones were, and its crowd lies beside it.
    overlap = np.mean(_statistics(responses, precisions, 0 * center)[steady] <= critical)
    if (
        may_be_listed
        and overlap < _LEAST_OVERLAP["tight" if tightness >= _LEAST_TIGHTNESS else "loose"]
    ):
        return factors
    refined = factors * np.exp(errors)
    return refined / refined.sum()


def _starts(responses: Array) -> Array:
    """Return the present sizes, and points on either side along the main response."""
    axis = np.linalg.eigh(responses.T @ responses)[1][:, -1]
    return np.outer([0, *np.quantile(responses @ axis, [0.25, 0.75])], axis)


def _statistics(responses: Array, precisions: Array, center: Array) -> Array:
    return np.square(responses - center).mean(axis=1) * precisions


def _quiet_limit(statistics: Array) -> float:
    return float(np.quantile(statistics, _LEAST_STEADY_SHARE))


def _recenter(
    responses: Array, precisions: Array, center: Array, critical: float | None
) -> tuple[Array, Array]:
    """Move the centre to the mean of the genes whose F about it is small, until they stay."""
    steady = np.zeros(len(responses), dtype=bool)
    for _ in range(_MOST_STEPS):
        statistics = _statistics(responses, precisions, center)
        limit = _quiet_limit(statistics) if critical is None else critical
        previous, steady = steady, statistics <= limit
        if not steady.any() or np.array_equal(previous, steady):
            break
        center = np.average(responses[steady], axis=0, weights=precisions[steady])
    return center, steady
