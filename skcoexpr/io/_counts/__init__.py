"""Tables of counts, from files, folders, frames and AnnData."""

from ._frame import in_memory, load_anndata
from ._missing import settle_missing
from ._options import CountOptions
from ._reader import read_counts, read_values
