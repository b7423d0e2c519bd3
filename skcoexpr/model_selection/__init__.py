"""Choosing the number of clusters, and judging the clusters."""

from skcoexpr._public import publish as _publish
from skcoexpr.model_selection._selector import ModelSelectorCV
from skcoexpr.model_selection._slope import DDSEResult, DjumpResult, ddse, djump
from skcoexpr.model_selection._stability import cluster_stability

__all__ = ["DDSEResult", "DjumpResult", "ModelSelectorCV", "cluster_stability", "ddse", "djump"]
_publish(__name__)
