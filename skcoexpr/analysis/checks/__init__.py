"""Checks of the samples. They return what they find, and leave it to the caller to warn."""

from skcoexpr.analysis.checks._outliers import carrying_samples
from skcoexpr.analysis.checks._samples import check_samples
