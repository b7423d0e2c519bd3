"""Annotation criteria, enrichment, scorers, and measures of partitions."""

from skcoexpr._public import publish as _publish
from skcoexpr.metrics._annotation_terms import ical_term, sicl_term
from skcoexpr.metrics._enrichment import enrichment, select_terms
from skcoexpr.metrics._partitions import (
    cluster_entropy,
    cluster_inertia,
    matched_contingency,
    pairwise_sensitivity,
    pairwise_specificity,
)
from skcoexpr.metrics._scorers import bic_scorer, ical_scorer, icl_scorer

__all__ = [
    "bic_scorer",
    "cluster_entropy",
    "cluster_inertia",
    "enrichment",
    "ical_scorer",
    "ical_term",
    "icl_scorer",
    "matched_contingency",
    "pairwise_sensitivity",
    "pairwise_specificity",
    "select_terms",
    "sicl_term",
]
_publish(__name__)
