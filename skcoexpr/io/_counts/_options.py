"""What the user said about a count table, as its readers pass it on."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from skcoexpr.io._labels import match_names
from skcoexpr.io._text import option

from ._star import STRAND_COLUMNS


@dataclass(frozen=True)
class CountOptions:
    """The options of ``read_counts``, checked.

    Attributes
    ----------
    name_lists : list of list of str
        Lists of which one names the samples: the columns of a sheet that is not yet matched.
    only_listed : bool
        Whether the columns outside that list need not be read.
    """

    ignore: list[str] = field(default_factory=list)
    gene_column: str | None = None
    header_line: int | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    strand: str | None = None
    layer: str | None = None
    transpose: bool | None = None
    sum_repeats: bool = False
    input: str = "counts"
    name_lists: list[list[str]] = field(default_factory=list)
    only_listed: bool = False

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"Set {option('decimal')} to '.' or ',', not {self.decimal!r}.")
        if self.strand not in (None, *STRAND_COLUMNS):
            raise ValueError(
                f"Set {option('strand')} to 'unstranded', 'forward' or 'reverse', "
                f"not {self.strand!r}."
            )
        if self.header_line is not None and self.header_line < 0:
            raise ValueError(f"Set {option('header_line')} to 0 or more, not {self.header_line}.")
        if self.input not in ("counts", "normalized", "log"):
            raise ValueError(
                f"Set {option('input')} to 'counts', 'normalized' or 'log', not {self.input!r}."
            )

    def listed_among(self, labels: Sequence[str]) -> set[str]:
        """Return the labels that the sample sheet names."""
        matches = (set(match_names(names, labels).values()) for names in self.name_lists)
        return max(matches, key=len, default=set())
