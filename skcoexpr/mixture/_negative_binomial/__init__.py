"""The negative binomial mixture: its estimator, its family, and the numerics that they need."""

from skcoexpr.mixture._negative_binomial._estimator import NBMixtureSi, draw_counts
from skcoexpr.mixture._negative_binomial._offsets import check_offsets
