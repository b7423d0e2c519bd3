"""Library sizes: how deeply each sample was sequenced, for practical purposes."""

import math

import numpy as np

from skcoexpr._alignment import in_column_order
from skcoexpr._typing import Array, Norm, Table
from skcoexpr._validation import check_counts, check_option, name_sample, sample_names
from skcoexpr._wording import option
from skcoexpr.exceptions import EmptySamplesError, InputError, OptionError

METHODS = ("tmm", "deseq", "uq", "median", "tc", None)


def library_sizes(X: Table, method: Norm = "tmm") -> Array:
    """Estimate the effective library size of each sample, in reads.

    Parameters
    ----------
    X : array-like or sparse matrix of shape (n_genes, n_samples)
        Counts.
    method : {"tmm", "deseq", "uq", "median", "tc"}, None or array-like, default="tmm"
        The trimmed mean of M-values (Robinson and Oshlack 2010), the median of ratios (Anders
        and Huber 2010), the upper quartile, the median, or the total count. None makes the
        libraries equal. An array of one size for each sample is checked and returned.

    Returns
    -------
    ndarray of shape (n_samples,)
        Estimated sizes have the same geometric mean as the column totals.

    Examples
    --------
    >>> library_sizes([[10, 20], [30, 60], [60, 120]]).round().tolist()
    [100.0, 200.0]
    """
    return estimate_library_sizes(check_counts(X), method, X)


def size_factors(X: Table, method: Norm = "tmm") -> Array:
    """Estimate each sample's share of the sequencing depth.

    Parameters
    ----------
    X : array-like or sparse matrix of shape (n_genes, n_samples)
        Counts.
    method : {"tmm", "deseq", "uq", "median", "tc"}, None or array-like, default="tmm"
        As in :func:`library_sizes`.

    Returns
    -------
    ndarray of shape (n_samples,)
        The library sizes, scaled to sum to 1.
    """
    return estimate_size_factors(check_counts(X), method, X)


def estimate_size_factors(counts: Array, method: Norm, source: Table) -> Array:
    """Return size factors of checked counts; ``source`` is the user's table, for its names."""
    sizes = estimate_library_sizes(counts, method, source)
    return sizes / math.fsum(sizes)


def normalize(counts: Array, factors: Array) -> Array:
    """Divide counts by their size factors, scaled to mean 1."""
    return counts / (factors * len(factors))


def estimate_library_sizes(counts: Array, method: Norm, source: Table) -> Array:
    """Return library sizes of checked counts; ``source`` is the user's table, for its names."""
    if not (method is None or isinstance(method, str)):
        return _check_given_sizes(method, counts.shape[1], source)
    check_option("norm", method, METHODS)
    totals = counts.sum(axis=0)
    if len(empty := np.flatnonzero(totals == 0)):
        raise EmptySamplesError(
            f"No library size exists for {name_sample(source, int(empty[0]))}, which is "
            f"empty: its count is 0 in every row (n_samples={len(counts)}). Leave it out.",
            samples=[str((sample_names(source) or range(len(totals)))[j]) for j in empty],
        )
    if method == "tc":
        return totals
    if method is None:
        relative = np.ones_like(totals)
    else:
        by_sample = np.ascontiguousarray(counts[counts.any(axis=1)].T)
        if method == "tmm":
            relative = totals * _tmm_factors(by_sample, totals)
        elif method == "deseq":
            relative = _median_ratios(by_sample)
        else:
            relative = _quantiles(by_sample, method, source)
    return relative * math.exp(math.fsum(np.log(totals / relative)) / len(totals))


def _check_given_sizes(given: Norm, n_samples: int, source: Table) -> Array:
    sizes = np.array(in_column_order(given, source, "norm"), dtype=np.float64)
    if sizes.shape != (n_samples,):
        raise OptionError(
            f"norm must name a method or give one library size for each of the {n_samples} "
            f"samples (columns), got shape {sizes.shape}.",
            option="norm",
        )
    faulty = np.flatnonzero(~(np.isfinite(sizes) & (sizes > 0)))
    if len(faulty):
        raise OptionError(
            f"Library sizes must be positive and finite, but norm gives {sizes[faulty[0]]} "
            f"for {name_sample(source, int(faulty[0]))}.",
            option="norm",
        )
    return sizes


def _way_out() -> str:
    return f"Use 'tmm' or 'tc', as with {option('norm', 'tmm')}."


def _quantiles(by_sample: Array, method: str, source: Table) -> Array:
    quantiles = np.quantile(by_sample, 0.75 if method == "uq" else 0.5, axis=1)
    if not quantiles.all():
        raise InputError(
            f"The {method!r} normalisation is undefined on this table: that quantile is 0 in "
            f"{name_sample(source, int(quantiles.argmin()))}. {_way_out()}",
            option="norm",
        )
    return quantiles


def _median_ratios(by_sample: Array) -> Array:
    logs = np.log(by_sample[:, by_sample.all(axis=0)])
    if not logs.size:
        raise InputError(
            "The 'deseq' normalisation is undefined on this table: every gene has a zero in "
            f"some sample. {_way_out()}",
            option="norm",
        )
    return np.exp(np.median(logs - logs.mean(axis=0), axis=1))


def _tmm_factors(by_sample: Array, totals: Array) -> Array:
    quartiles = np.quantile(by_sample, 0.75, axis=1) / totals
    if np.median(quartiles) > 0:
        distance = np.abs(quartiles - math.fsum(quartiles) / len(quartiles))
    else:
        distance = -np.sqrt(by_sample).sum(axis=1)
    # A tie goes to the deeper sample, so that the order of the columns does not matter.
    reference = np.lexsort((-totals, distance))[0]
    return np.array(
        [
            _tmm_factor(sample, total, by_sample[reference], totals[reference])
            for sample, total in zip(by_sample, totals, strict=True)
        ]
    )


def _tmm_factor(sample: Array, total: float, reference: Array, reference_total: float) -> float:
    in_both = np.flatnonzero((sample > 0) & (reference > 0))
    sample, reference = sample[in_both], reference[in_both]
    share, reference_share = sample / total, reference / reference_total
    log_ratio = np.log2(share / reference_share)
    if not np.any(np.abs(log_ratio) >= 1e-6):
        return 1.0
    log_mean = (np.log2(share) + np.log2(reference_share)) / 2
    kept = np.flatnonzero(_inside_trim(log_ratio, 0.3) & _inside_trim(log_mean, 0.05))
    if not len(kept):
        return 1.0
    variance = (1 - share[kept]) / sample[kept] + (1 - reference_share[kept]) / reference[kept]
    return float(2 ** np.average(log_ratio[kept], weights=1 / variance))


def _inside_trim(values: Array, trim: float) -> Array:
    """Mark the values whose average rank is in neither tail.

    Only the ties at the two cuts need a rank, so nothing is sorted.
    """
    cut = int(len(values) * trim)
    upper = np.partition(values, cut)[cut:]
    low, high = upper[0], np.partition(upper, -cut - 1)[-cut - 1]
    inside = (values > low) & (values < high)
    for edge in (low, high):
        tied = values == edge
        rank = np.count_nonzero(values < edge) + (np.count_nonzero(tied) + 1) / 2
        if cut + 1 <= rank <= len(values) - cut:
            inside |= tied
    return inside
