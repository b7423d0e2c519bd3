"""The tree of the clusters, from their eigengenes."""

from typing import Any

import numpy as np
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

from skcoexpr._typing import Array

# Clusters share a branch if their eigengenes correlate at least this well, on average.
BRANCH = 0.5


def describe_tree(shapes: Array, numbers: Array) -> dict[str, Array]:
    """Join some clusters by average linkage, given all the standardised eigengenes as rows.

    Returns the clusters in the order of the leaves, the branch of each, and four corners for each
    merge: ``along`` the leaves, from 0, and at ``heights`` of one minus the correlation.
    """
    if len(numbers) < 2:
        return {
            "leaves": numbers,
            "branches": numbers,
            "along": np.zeros(0),
            "heights": np.zeros(0),
        }
    shapes = shapes[numbers - 1]
    distances = squareform((1 - shapes @ shapes.T).clip(0), checks=False)
    linkage = hierarchy.linkage(distances, "average", optimal_ordering=True)
    layout: Any = hierarchy.dendrogram(linkage, no_plot=True)
    leaves, along = np.array(layout["leaves"]), (np.array(layout["icoord"]) - 5) / 10
    # Start from the end that has the lower numbers.
    if leaves @ np.arange(len(leaves)) < leaves @ np.arange(len(leaves))[::-1]:
        leaves, along = leaves[::-1], len(leaves) - 1 - along
    return {
        "leaves": numbers[leaves],
        "branches": hierarchy.fcluster(linkage, 1 - BRANCH, "distance")[leaves],
        "along": along.astype(np.float32),
        "heights": np.array(layout["dcoord"], dtype=np.float32),
    }
