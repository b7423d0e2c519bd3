"""The split/merge path: each K is seeded from its neighbours, and keeps the better fit.

The range of K is cut into segments, in a way that depends on nothing but the range, and each is
searched on its own. No step draws a random number.
"""

import timeit
from collections.abc import Callable, Sequence
from itertools import chain, pairwise
from typing import Any

import numpy as np

from skcoexpr._engine import Family, Fit, expect, is_nested, root_mixture
from skcoexpr.model_selection.path._search import Search

_SEGMENT_LENGTH = 18

# Runs function(search, task) for each task: (function, tasks, their costs, the stage's name).
Mapper = Callable[[Callable[..., Any], list[Any], list[float], str], list[Any]]


def fit_path(search: Search, ks: Sequence[int], run: Mapper) -> dict[int, Fit]:
    """Return a converged fit for each of the increasing ``ks``."""
    n_segments = max(1, round(len(ks) / _SEGMENT_LENGTH))
    segments = [part.tolist() for part in np.array_split(ks, n_segments)]
    rough = chain(*run(Search.explore, segments, list(map(_cost, segments)), "Searching"))
    costs = [_cost([k]) for k in ks]
    fits = dict(zip(ks, run(Search.converge, list(rough), costs, "Fitting"), strict=True))
    if is_nested(search.family):
        for lower, k in pairwise(ks):
            fits[k] = search.no_worse_than(fits[lower], fits[k])
    return fits


def expected_seconds(family: Family, ks: Sequence[int]) -> float:
    """Guess how long the path takes on one core, from a pass with the smallest mixture."""
    root = root_mixture(family)
    one_pass = min(timeit.repeat(lambda: expect(family, root), number=1, repeat=3))
    return family.traits.effort * _cost(ks) * one_pass


def _cost(ks: Sequence[int]) -> float:
    return sum(k + 10 for k in ks)
