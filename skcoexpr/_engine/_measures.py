"""What follows for any family from what it states."""

import numpy as np

from skcoexpr._engine._family import Family
from skcoexpr._typing import Array

_POWER_STEPS = 5


def n_parameters(family: Family, n_components: int) -> int:
    """Count the free parameters."""
    n_weights = 0 if family.constraints.equal_weights else n_components - 1
    return n_weights + family.n_component_parameters(n_components)


def n_leading(family: Family) -> int:
    """Count the first components, which are fixed or a background and so are never moved."""
    return max(family.constraints.n_fixed, family.traits.n_background)


def is_nested(family: Family) -> bool:
    """Tell whether K + 1 components can always fit as well as K."""
    return not (family.constraints.equal_weights and family.traits.has_weights)


def objective_scale(family: Family, objective: float) -> float:
    """Return the size against which a gain counts as small."""
    unit = family.traits.unit
    return abs(objective) if unit is None else unit * family.total_weight


def count_distinct(family: Family, enough: int) -> int:
    """Count the distinct genes, but no further than ``enough``."""
    found = len(np.unique(family.distinct_rows(slice(4 * enough)), axis=0))
    if found < enough:
        found = len(np.unique(family.distinct_rows(slice(None)), axis=0))
    return min(found, enough)


def principal_cuts(family: Family, residuals: Array) -> list[Array]:
    """Divide coordinates x genes across their main axis, and around their farthest gene."""
    weights, shares = family.gene_weights, family.shares
    weighted = residuals if weights is None else residuals * weights
    lengths = np.einsum("ig,ig->g", residuals, residuals)
    # Copies of a gene would lie no farther out than it does, so its own weight is left out.
    farthest = (lengths if shares is None else lengths * shares).argmax()
    toward = residuals[:, farthest] @ residuals
    # The power method: an axis that it is slow to tell from the main one cuts about as well.
    along = np.sign(toward)
    for _ in range(_POWER_STEPS):
        along = (weighted @ along / (lengths[farthest] * len(along) + 1e-300)) @ residuals
    return [along > 0, toward > toward[farthest] / 2]
