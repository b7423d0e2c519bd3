"""Which samples are held out together."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from sklearn.utils import check_random_state

from skcoexpr._design import Design, LeastSquares, indicators
from skcoexpr._typing import Array, Seed
from skcoexpr.exceptions import SkcoexprError

# Fewer samples without replicates are most often a series, whose peaks no other sample can repeat.
# In so few, too, no more than one can be spared at a time.
SMALLEST_COHORT = 16
# Genes that are compared on fewer than three free dimensions all look alike.
_LEAST_FREEDOM = 4
# A split that leaves a batch confounded with the conditions is drawn again, this often in all.
_MOST_DRAWS = 20


def sample_folds(
    design: Design,
    are_modules: bool,
    n_splits: int = 3,
    random_state: Seed = 0,
    keys: Array | None = None,
) -> tuple[list[Array], bool]:
    """Return masks of the samples to hold out, and whether they test a response to the conditions.

    Otherwise they test whether genes move together. A subject's samples always stay together, and
    a batch's as far as each condition keeps a sample. Draws go to the samples in the order of their
    ``keys``, so that the order of the columns does not matter.
    """
    n_samples = len(design.condition_index)
    units = np.arange(n_samples) if design.subjects is None else design.subjects
    places = np.arange(n_samples) if keys is None else keys.argsort(kind="stable").argsort()
    links = sparse.csr_array((np.ones(n_samples), (units, design.condition_index)))
    # Replicates are units that shared conditions link.
    groups = connected_components(links @ links.T, directed=False)[1]
    is_alone = np.bincount(groups)[groups] == 1
    by_response = not are_modules and len(set(design.condition_index[~is_alone[units]])) > 1
    if not by_response:
        if min(design.baseline_df, len(groups)) < _LEAST_FREEDOM or (
            len(groups) < SMALLEST_COHORT and not are_modules
        ):
            needs = (
                f"{_LEAST_FREEDOM + 1} samples beyond those that the batches use up"
                if are_modules
                else f"replicates of at least two conditions, or a cohort of {SMALLEST_COHORT}"
            )
            raise SkcoexprError(f"There are too few samples to hold some out: that takes {needs}.")
        if len(groups) <= SMALLEST_COHORT:
            return [units == unit for unit in dict.fromkeys(units[places.argsort()])], False
        groups, is_alone = np.where(is_alone, -1, groups), np.zeros_like(is_alone)

    batches = design.nuisance[:, np.isin(design.nuisance, (0, 1)).all(axis=0)]
    rng = check_random_state(random_state)
    found: list[Array] = []
    for _ in range(_MOST_DRAWS):
        draws = rng.random_sample(n_samples)[places]
        of_batches = batches @ (batches * draws[:, None]).max(axis=0)
        order = np.lexsort([np.bincount(units, draws), np.bincount(units, of_batches)])
        fold = np.full(len(groups), -1)
        for group in set(groups[~is_alone]):
            members = order[groups[order] == group]
            fold[members] = np.arange(len(members)) * max(n_splits, 2) // len(members)
        folds = [fold[units] == number for number in np.unique(fold[fold >= 0])]
        usable = [held for held in folds if _can_be_fitted(design, ~held, by_response)]
        found = max(found, usable, key=len)
        if len(usable) == len(folds):
            break
    if not found:
        raise SkcoexprError(
            "Whichever samples are held out, the batches or covariates of the others are "
            "confounded with the conditions, or leave nothing to compare."
        )
    return found[:n_splits], by_response


def _can_be_fitted(design: Design, seen: Array, by_response: bool) -> bool:
    nuisance = design.baseline[seen]
    taken = LeastSquares([nuisance]).rank
    if not by_response:
        return bool(seen.sum() > taken)
    whole = LeastSquares([nuisance, indicators(design.condition_index)[seen]]).rank
    return whole - taken >= max(len(set(design.condition_index[~seen])) - 1, 1)
