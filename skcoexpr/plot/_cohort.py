"""Samples that have no conditions, and so no order that a line or a list of names could follow."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from skcoexpr._clustering import Arrangement, similar_samples
from skcoexpr._typing import Array
from skcoexpr.mixture import ModuleMixture
from skcoexpr.plot import _style
from skcoexpr.plot._sources import parts_of


def is_cohort(clustering: Arrangement, conditions: Any) -> bool:
    """Tell whether these are modules without conditions, or shapes over many samples without."""
    if conditions is not None or clustering.conditions != clustering.samples:
        return False
    is_many = clustering.source.scale == "log2" and len(clustering.samples) > _style.MOST_NAMES
    return is_many or are_modules(clustering)


def are_modules(clustering: Arrangement) -> bool:
    """Tell whether the clusters follow single samples, and not the conditions."""
    return isinstance(parts_of(clustering.source).final, ModuleMixture)


def similar_columns(clustering: Arrangement) -> Array:
    """Return the columns with similar ones next to each other."""
    return similar_samples(clustering.source.eigengenes[clustering.columns])


def label_samples(ax: Axes, clustering: Arrangement, columns: Array, start: float = 0) -> None:
    """Name the samples if they are few, or else count them."""
    if len(columns) <= _style.MOST_NAMES:
        _style.label_x(ax, start + np.arange(len(columns)), np.array(clustering.samples)[columns])
    else:
        ax.set_xticks([])
    ax.set_xlabel(f"{len(columns):,} samples, by similarity", size=9)
