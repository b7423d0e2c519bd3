"""Readers for count tables, sample sheets, gene sets and gene lists."""

from skcoexpr._wording import missing_extra as _missing_extra

try:
    import pandas as _pandas
except ImportError as error:
    raise _missing_extra("skcoexpr.io", "pandas", "cli") from error

from ._counts import read_counts
from ._genes import read_gene_list, read_gene_sets
from ._sheets import read_samples

__all__ = ["read_counts", "read_gene_list", "read_gene_sets", "read_samples"]
