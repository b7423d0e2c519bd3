"""Clustering by distance."""

from skcoexpr._public import publish as _publish
from skcoexpr.cluster._dissimilarity import poisson_dissimilarity
from skcoexpr.cluster._kmeans import TRANSFORMERS as TRANSFORMERS
from skcoexpr.cluster._kmeans import CompositionalKMeans
from skcoexpr.cluster._kmeans_family import KMeansFamily as KMeansFamily

__all__ = ["CompositionalKMeans", "poisson_dissimilarity"]
_publish(__name__)
