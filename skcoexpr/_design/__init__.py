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
from skcoexpr._design._variances import ZERO_VARIANCE, VariancePrior
