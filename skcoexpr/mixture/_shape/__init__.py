"""The shape mixture: its estimator, its view of a gene, and its family."""

from skcoexpr.mixture._shape._estimator import ShapeMixture
