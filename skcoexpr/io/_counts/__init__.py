"""Tables of counts, from files, folders, frames and AnnData."""

from ._frame import in_memory as in_memory
from ._frame import load_anndata as load_anndata
from ._missing import settle_missing as settle_missing
from ._options import CountOptions as CountOptions
from ._reader import read_counts as read_counts
from ._reader import read_values as read_values
