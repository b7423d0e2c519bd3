"""What the other folders take from this one, beside its public names."""

from skcoexpr.mixture._counts import CountMixture
from skcoexpr.mixture._negative_binomial import check_offsets, draw_counts
