"""Clusters that rest on one or two samples."""

import numpy as np
from scipy.special import stdtr

from skcoexpr._design import Design
from skcoexpr._typing import Array
from skcoexpr.model_selection._internal import SMALLEST_COHORT

# A sample holds this much of an eigengene's variance, once any that is further out is gone,
_LEAST_SHARE = 1 / 3
# or this much among so few samples that they may be a series, and the sample its peak.
_LEAST_SHARE_OF_A_SERIES = 0.95
# Normal values would seldom give such a sample in any cluster,
_LARGEST_P_VALUE = 0.05
# and it is this many times as far from the median as most are: six standard deviations.
_LEAST_DEPARTURE = 9
# Samples follow one that is out if they go this part of the way.
_FOLLOWING = 0.25


def carrying_samples(eigengenes: Array, design: Design) -> dict[int, list[int]]:
    """Return the one or two rows that each such column of samples x clusters rests on."""
    n_samples, found = len(eigengenes), {}
    is_series = design.is_cohort and n_samples < SMALLEST_COHORT
    least, most = (_LEAST_SHARE_OF_A_SERIES, 1) if is_series else (_LEAST_SHARE, 2)
    most = min(most, n_samples - 4)  # The others must be enough to show what is usual.
    centred = eigengenes - np.median(eigengenes, axis=0)
    is_far = np.abs(centred) > _LEAST_DEPARTURE * np.median(np.abs(centred), axis=0)
    for cluster in np.flatnonzero(is_far.any(axis=0)).tolist():
        departures = centred[:, cluster]
        order = np.argsort(-np.abs(departures), kind="stable").tolist()
        for size in range(1, most + 1):
            values, df = departures[order[size - 1 :]], n_samples - size - 1
            left = max(values[1:].var() * (df + 1) / max(values.var() * (df + 2), 1e-300), 1e-12)
            p_value = 2 * stdtr(df, -np.sqrt(df * max(1 / left - 1, 0))) * eigengenes.size
            # The second of a whole group that stands out may hold as much as that, too.
            is_last = size == 1 or abs(values[1]) < 2 * _FOLLOWING * abs(values[0])
            is_odd = 1 - left >= least and p_value <= _LARGEST_P_VALUE and is_last
            if is_odd and not any(_is_backed(j, departures, design) for j in order[:size]):
                found[cluster] = order[:size]
    return found


def _is_backed(sample: int, departures: Array, design: Design) -> bool:
    """Tell whether a sample's departure is that of its condition."""
    alike = design.condition_index == design.condition_index[sample]
    if alike.sum() == 1:
        return not design.is_cohort
    followed = (departures[alike].sum() / departures[sample] - 1) / (alike.sum() - 1)
    return bool(followed >= _FOLLOWING)
