"""The module mixture: its estimator, its space, and its family."""

from skcoexpr.mixture._modules._estimator import ModuleMixture

__all__ = ["ModuleMixture"]
