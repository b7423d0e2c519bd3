"""Readers for count tables, sample sheets, gene sets and gene lists."""

try:
    import pandas  # noqa: F401
except ImportError as error:
    raise ImportError(
        'skcoexpr.io needs pandas. Install the extra "cli": run pip install ".[cli]" '
        "in the source folder."
    ) from error

from ._counts import read_counts
from ._genes import read_gene_list, read_gene_sets
from ._sheets import read_samples

__all__ = ["read_counts", "read_gene_list", "read_gene_sets", "read_samples"]
