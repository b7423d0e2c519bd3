"""Counts, normalised values and logs: their library sizes and their common scale."""

from skcoexpr._expression._library_sizes import (
    estimate_library_sizes,
    estimate_size_factors,
    library_sizes,
    normalize,
    size_factors,
)
from skcoexpr._expression._logs import (
    INPUTS,
    PSEUDOCOUNT,
    check_input,
    faint_level,
    input_size_factors,
    read_unit,
    to_logs,
    usual_logs,
    weighted_quantiles,
)
from skcoexpr._expression._not_counts import not_counts_warning, warn_if_not_counts
from skcoexpr._expression._shares import close_rows, to_profiles
