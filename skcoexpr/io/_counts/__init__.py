"""Tables of counts, from files, folders, frames and AnnData."""

from ._anndata import load_anndata as load_anndata
from ._options import CountOptions as CountOptions
from ._reader import read_counts as read_counts
from ._reader import read_counts_with as read_counts_with
