"""Choosing the number of clusters, and judging the clusters."""

from skcoexpr._public import publish as _publish
from skcoexpr.model_selection._preservation import cluster_preservation
from skcoexpr.model_selection._replication import cluster_replication
from skcoexpr.model_selection._selector import ModelSelectorCV
from skcoexpr.model_selection._stability import cluster_stability
from skcoexpr.model_selection.criteria import DDSEResult, DjumpResult, ddse, djump

__all__ = [
    "DDSEResult",
    "DjumpResult",
    "ModelSelectorCV",
    "cluster_preservation",
    "cluster_replication",
    "cluster_stability",
    "ddse",
    "djump",
]
_publish(__name__)
