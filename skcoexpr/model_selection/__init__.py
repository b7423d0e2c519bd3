"""Choosing the number of clusters, and judging the clusters."""

from skcoexpr._public import publish as _publish
from skcoexpr.model_selection._preservation import PRESERVED as PRESERVED
from skcoexpr.model_selection._preservation import cluster_preservation
from skcoexpr.model_selection._replication import cluster_replication
from skcoexpr.model_selection._sample_folds import SMALLEST_COHORT as SMALLEST_COHORT
from skcoexpr.model_selection._sample_folds import sample_folds as sample_folds
from skcoexpr.model_selection._selector import ModelSelectorCV
from skcoexpr.model_selection._stability import cluster_stability
from skcoexpr.model_selection.criteria import CRITERIA as CRITERIA
from skcoexpr.model_selection.criteria import MIN_MODELS as MIN_MODELS
from skcoexpr.model_selection.criteria import DDSEResult, DjumpResult, ddse, djump
from skcoexpr.model_selection.criteria import format_ks as format_ks
from skcoexpr.model_selection.criteria import uneven_clusters as uneven_clusters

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
