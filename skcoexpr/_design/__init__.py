"""The linear model of an experiment, the variances about it, and its test."""

from skcoexpr._design._arguments import encode_batches, encode_covariates
from skcoexpr._design._associations import (
    Association,
    associate,
    correlate,
    follows_conditions,
    trait_columns,
)
from skcoexpr._design._f_test import KNOWN_VARIANCE_DF, FTest, Noise, f_test, learn_noise
from skcoexpr._design._least_squares import LeastSquares, indicators
from skcoexpr._design._library_error import quiet_error, shared_error
from skcoexpr._design._linear_model import Design, make_design
from skcoexpr._design._precision import damp_shallow
from skcoexpr._design._steady_sizes import refine_size_factors, steady_library_sizes
from skcoexpr._design._variances import (
    ZERO_VARIANCE,
    VariancePrior,
    fit_variance_prior,
    moderated_variances,
)

__all__ = [
    "KNOWN_VARIANCE_DF",
    "ZERO_VARIANCE",
    "Association",
    "Design",
    "FTest",
    "LeastSquares",
    "Noise",
    "VariancePrior",
    "associate",
    "correlate",
    "damp_shallow",
    "encode_batches",
    "encode_covariates",
    "f_test",
    "fit_variance_prior",
    "follows_conditions",
    "indicators",
    "learn_noise",
    "make_design",
    "moderated_variances",
    "quiet_error",
    "refine_size_factors",
    "shared_error",
    "steady_library_sizes",
    "trait_columns",
]
