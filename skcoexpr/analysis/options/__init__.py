"""What the user asks for, and what is said back."""

from skcoexpr.analysis.options._journal import Journal, known_warnings
from skcoexpr.analysis.options._options import DESIGN, MODELS, READING, Options, flag, has_own_sheet
from skcoexpr.analysis.options._wording import (
    about_no_clusters,
    about_no_fit,
    about_the_sweep,
    about_the_values,
    describe_ks,
    with_message,
)
