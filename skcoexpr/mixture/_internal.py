"""What the other folders take from this one, beside its public names."""

from skcoexpr.mixture._counts import CountMixture as CountMixture
from skcoexpr.mixture._negative_binomial import check_offsets as check_offsets
from skcoexpr.mixture._negative_binomial import draw_counts as draw_counts
