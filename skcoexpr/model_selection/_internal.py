"""What the other folders take from this one, beside its public names."""

from skcoexpr.model_selection._sample_folds import SMALLEST_COHORT as SMALLEST_COHORT
from skcoexpr.model_selection._sample_folds import sample_folds as sample_folds
from skcoexpr.model_selection.criteria import CRITERIA as CRITERIA
from skcoexpr.model_selection.criteria import MIN_MODELS as MIN_MODELS
from skcoexpr.model_selection.criteria import uneven_clusters as uneven_clusters
