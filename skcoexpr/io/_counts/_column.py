"""A look at one column of a count table, through rows that are spread over it."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from skcoexpr._typing import Array
from skcoexpr.io._labels import shape_of
from skcoexpr.io._text import is_missing, is_number, readings, texts

_ROWS_TO_INSPECT = 300
# A number with a stray mark or a unit, or a spreadsheet's error.
_BAD_NUMBER = re.compile(r"\W*[\d.,\s]+(\W*|\s\w+)|#\S+[!?]")


def spread(n_rows: int) -> int:
    """Return the step between the rows to inspect. It is odd, since rows may alternate."""
    return max(n_rows // _ROWS_TO_INSPECT, 1) | 1


@dataclass(eq=False)
class Column:
    """A label and some cells: the text of a file, or a frame's own values."""

    label: str
    cells: list[str] | pd.Series

    @cached_property
    def texts(self) -> list[str]:
        """The cells as text."""
        return texts(self.cells)

    @cached_property
    def values(self) -> Array:
        """The cells as numbers, with NaN for what is none."""
        if isinstance(self.cells, pd.Series) and self.cells.dtype.kind in "iuf":
            values = self.cells.to_numpy(float, na_value=np.nan)
        else:
            cells = self.cells if isinstance(self.cells, list) else self.texts
            try:  # Python's floats may hold underscores, as ids do.
                values = np.array(["_"] if "_" in "".join(cells) else cells, float)
            except ValueError:
                values = np.array([next(iter(readings(c).values()), np.nan) for c in self.texts])
        return np.where(np.abs(values) < 1e300, values, np.nan)

    @cached_property
    def ranks(self) -> Array:
        """Standardised ranks, whose products are Spearman's correlations; 0 if all are equal."""
        ranks = rankdata(np.nan_to_num(self.values)) - (len(self.values) + 1) / 2
        return ranks / max(np.linalg.norm(ranks), 1e-12)

    @cached_property
    def is_whole(self) -> bool:
        """Whether no number has a fraction."""
        return not np.any(self.values % 1 > 0)

    @cached_property
    def shape(self) -> str:
        """What the label has in common with those that differ only in their digits."""
        return shape_of(self.label)

    @property
    def holds_numbers(self) -> bool:
        """Whether nearly all cells are numbers."""
        return bool(np.isnan(self.values).mean() <= 0.1)

    @property
    def holds_text(self) -> bool:
        """Whether nearly all cells that are filled are words."""
        return not self.holds_numbers and holds_text(self.texts)


def holds_text(cells: list[str]) -> bool:
    """Tell whether nearly all cells are words; anything less is a sample with bad cells."""
    filled = [cell for cell in cells if not is_missing(cell)]
    n_words = sum(not is_number(cell) and not _BAD_NUMBER.fullmatch(cell[:40]) for cell in filled)
    return n_words > 0.9 * len(filled)
