"""What the other folders take from this one, beside its public names."""

from skcoexpr.cluster._kmeans import TRANSFORMERS
from skcoexpr.cluster._kmeans_family import KMeansFamily
