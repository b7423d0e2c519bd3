"""From inputs to a finished sweep: the genes, the model and the terms."""

from skcoexpr.analysis.run._genes import BACKGROUND, choose_genes, settle_filters
from skcoexpr.analysis.run._models import describe_model, make_selector
from skcoexpr.analysis.run._study import Numbered, Study
from skcoexpr.analysis.run._terms import (
    SMALLEST_TERM,
    enrich,
    enrich_briefly,
    terms_for_ical,
)
