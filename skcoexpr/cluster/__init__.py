"""Clustering by distance."""

from skcoexpr._public import publish as _publish
from skcoexpr.cluster._dissimilarity import poisson_dissimilarity
from skcoexpr.cluster._kmeans import CompositionalKMeans

__all__ = ["CompositionalKMeans", "poisson_dissimilarity"]
_publish(__name__)
