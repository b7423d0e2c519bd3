"""Sample sheets."""

from ._layout import candidate_names
from ._reader import as_labels, match_sheet, open_sheet, read_samples
