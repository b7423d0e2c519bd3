"""The ways to choose among the fits of a sweep. Private to the package."""

from skcoexpr.model_selection.criteria._advice import (
    about_the_choice,
    about_the_fits,
    uneven_clusters,
)
from skcoexpr.model_selection.criteria._contest import Contest, Job
from skcoexpr.model_selection.criteria._distinct import distinct
from skcoexpr.model_selection.criteria._ranking import Ranking, check_criterion, own_criterion
from skcoexpr.model_selection.criteria._resolution import resolution
from skcoexpr.model_selection.criteria._slope import (
    MIN_MODELS,
    DDSEResult,
    DjumpResult,
    ddse,
    djump,
)
from skcoexpr.model_selection.criteria._table import CRITERIA
