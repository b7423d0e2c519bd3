"""Clusters that rest on one or two samples."""

import numpy as np
from scipy.special import stdtr

from skcoexpr._design import Design
from skcoexpr._typing import Array
from skcoexpr.model_selection import SMALLEST_COHORT

# A sample holds this much of an eigengene's variance, once any that is further out is gone,
_LEAST_SHARE = 1 / 3
# (or this much, among so few samples that they may be a series and the sample its peak)
_LEAST_SHARE_OF_A_SERIES = 0.95
# the next sample is at most this part as far from the median, and its own replicates half of that,
_LARGEST_FOLLOWER = 0.5
# and normal values would seldom give such a sample in any cluster.
_LARGEST_P_VALUE = 0.05


def carrying_samples(eigengenes: Array, design: Design) -> dict[int, list[int]]:
    """Return the one or two rows that each such column of samples x clusters rests on."""
    n_samples, found = len(eigengenes), {}
    is_series = design.is_cohort and n_samples < SMALLEST_COHORT
    least = _LEAST_SHARE_OF_A_SERIES if is_series else _LEAST_SHARE
    centred = eigengenes - np.median(eigengenes, axis=0)
    is_suspect = np.abs(centred).max(axis=0) ** 2 > _LEAST_SHARE / 2 * n_samples * centred.var(
        axis=0
    )
    for cluster in np.flatnonzero(is_suspect).tolist():
        departures = centred[:, cluster]
        order = np.argsort(-np.abs(departures), kind="stable")
        for size in (1, 2):
            values, df = departures[order[size - 1 :]], n_samples - size - 1
            if df < 3 or abs(values[1]) >= _LARGEST_FOLLOWER * abs(values[0]):
                continue
            left = max(values[1:].var() * (df + 1) / (values.var() * (df + 2)), 1e-12)
            p_value = 2 * stdtr(df, -np.sqrt(df * (1 - left) / left)) * eigengenes.size
            odd = [j for j in order[:size].tolist() if not _is_backed(j, departures, design)]
            if 1 - left >= least and p_value <= _LARGEST_P_VALUE and len(odd) == size:
                found[cluster] = odd
    return found


def _is_backed(sample: int, departures: Array, design: Design) -> bool:
    """Tell whether a sample's departure is that of its condition."""
    alike = design.condition_index == design.condition_index[sample]
    if alike.sum() == 1:
        return not design.is_cohort
    followed = (departures[alike].sum() / departures[sample] - 1) / (alike.sum() - 1)
    return bool(followed >= _LARGEST_FOLLOWER / 2)
