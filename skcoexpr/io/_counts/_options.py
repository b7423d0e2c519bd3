"""What the user said about a count table, as its readers pass it on."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from skcoexpr._wording import listing
from skcoexpr.exceptions import InputError
from skcoexpr.io._labels import match_names, shorten_paths
from skcoexpr.io._text import Source, check_choice, option

STRANDS = ("unstranded", "forward", "reverse")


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

    ignore_columns: Sequence[str] = ()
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
    missing: str | None = None
    name_lists: list[list[str]] = field(default_factory=list)
    only_listed: bool = False

    def __post_init__(self) -> None:
        check_choice("decimal", self.decimal, ".,")
        check_choice("strand", self.strand, STRANDS)
        check_choice("input", str(self.input), ("counts", "normalized", "log"))
        check_choice("missing", self.missing, ("drop", "fill"))
        if self.header_line is not None and self.header_line < 0:
            text = f"Set {option('header_line')} to 0 or more, not {self.header_line}."
            raise InputError(text, option="header_line")

    def listed_among(self, labels: Sequence[str]) -> set[str]:
        """Return the labels that the sample sheet names."""
        matches = (set(match_names(names, labels).values()) for names in self.name_lists)
        return max(matches, key=len, default=set())

    def ignored_among(
        self, labels: list[str], source: Source, also_known: Sequence[str] = ()
    ) -> set[int]:
        """Return the columns to leave out. A name that neither table nor sheet has is mistyped."""
        names, asked = shorten_paths(labels), set(self.ignore_columns)
        known = dict.fromkeys(filter(None, [*names, *labels, *also_known]))
        if unknown := sorted(asked.difference(known, *self.name_lists)):
            text = f"has no column {listing(unknown)} for {option('ignore_columns')}."
            raise source.error(f"{text} It has {listing(known, 30)}.", option="ignore_columns")
        if ignored := [j for j in range(len(labels)) if {labels[j], names[j]} & asked]:
            source.notes.append(f"Left out as asked: {listing(names[j] for j in ignored)}.")
        return set(ignored)

    def gene_column_among(self, labels: list[str], source: Source) -> int | None:
        """Return the position of the column of ids, if the user named one."""
        if self.gene_column is not None and self.gene_column not in labels:
            text = f"has no column {self.gene_column!r} for {option('gene_column')}."
            raise source.error(f"{text} It has {listing(labels)}.", option="gene_column")
        return None if self.gene_column is None else labels.index(self.gene_column)
