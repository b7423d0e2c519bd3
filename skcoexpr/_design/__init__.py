"""The linear model of an experiment, and the variances about it."""

from skcoexpr._design._linear_model import Design, encode_batches, make_design
from skcoexpr._design._steady_sizes import refine_size_factors, steady_library_sizes
from skcoexpr._design._variances import (
    ZERO_VARIANCE,
    VariancePrior,
    fit_variance_prior,
    moderated_variances,
    residual_variances,
)

__all__ = [
    "ZERO_VARIANCE",
    "Design",
    "VariancePrior",
    "encode_batches",
    "fit_variance_prior",
    "make_design",
    "moderated_variances",
    "refine_size_factors",
    "residual_variances",
    "steady_library_sizes",
]
