"""Rows and columns that sum up a table, and so are neither genes nor samples."""

import re

import numpy as np
from numpy.typing import NDArray

STAR_ROWS = frozenset({"N_unmapped", "N_multimapping", "N_noFeature", "N_ambiguous"})
# Early versions of htseq-count wrote these without underscores, and R puts an X before them.
_HTSEQ_ROW = re.compile(
    r"__.*|(X__)?(no_feature|ambiguous|too_low_aQual|not_aligned|alignment_not_unique)"
)
_TOTAL_ROW = re.compile(
    r"(?i:(grand|column)?[ _.]?totals?([ _.]?(counts|reads))?|col(umn)?[ _.]?sums?"
    r"|lib(rary)?[ _.]?sizes?):?|Sum|SUM"
)


def is_counter_summary(name: str) -> bool:
    """Tell whether a row holds the reads that htseq-count or STAR gave to no gene."""
    return name in STAR_ROWS or bool(_HTSEQ_ROW.fullmatch(name))


def is_summary(name: str) -> bool:
    """Tell whether a row's name says that it is not a gene."""
    return is_counter_summary(name) or bool(_TOTAL_ROW.fullmatch(name))


def last_row_is_total(values: NDArray[np.float64]) -> bool:
    """Tell whether the last row is the sum of the others, beyond what chance would give."""
    if len(values) < 3 or np.count_nonzero(values[:-1]) < 8 or values[-1].sum() < 100:
        return False
    with np.errstate(over="ignore"):
        return bool(np.allclose(values[:-1].sum(axis=0), values[-1], rtol=1e-6, atol=0.01))
