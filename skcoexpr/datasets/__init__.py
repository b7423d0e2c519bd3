"""Simulations: an experiment, a cohort, and those of the papers."""

from skcoexpr._public import publish as _publish
from skcoexpr.datasets._cohort import make_cohort
from skcoexpr.datasets._experiment import make_experiment
from skcoexpr.datasets._gaussian import make_annotated_gaussian
from skcoexpr.datasets._negative_binomial import make_nb_mixture
from skcoexpr.datasets._poisson import make_poisson_mixture

__all__ = [
    "make_annotated_gaussian",
    "make_cohort",
    "make_experiment",
    "make_nb_mixture",
    "make_poisson_mixture",
]
_publish(__name__)
