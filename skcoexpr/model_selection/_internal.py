"""What the other folders take from this one, beside its public names."""

from skcoexpr.model_selection._sample_folds import SMALLEST_COHORT, sample_folds
from skcoexpr.model_selection.criteria import CRITERIA, MIN_MODELS, uneven_clusters
