"""Sample sheets."""

from ._layout import candidate_names as candidate_names
from ._reader import as_labels as as_labels
from ._reader import match_sheet as match_sheet
from ._reader import open_sheet as open_sheet
from ._reader import read_samples as read_samples
