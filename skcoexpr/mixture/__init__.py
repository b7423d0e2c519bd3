"""Mixture models, fitted by one EM loop."""

from skcoexpr._public import publish as _publish
from skcoexpr.mixture._gaussian import GaussianMixture
from skcoexpr.mixture._modules import ModuleMixture
from skcoexpr.mixture._negative_binomial import NBMixtureSi
from skcoexpr.mixture._poisson import PoissonMixture
from skcoexpr.mixture._shape import ShapeMixture
from skcoexpr.mixture._tree import HybridTree

__all__ = [
    "GaussianMixture",
    "HybridTree",
    "ModuleMixture",
    "NBMixtureSi",
    "PoissonMixture",
    "ShapeMixture",
]
_publish(__name__)
