"""The rows of a count table as genes: totals, repeated ids, and the genes' other names."""

import re
from collections import Counter
from collections.abc import Callable
from typing import Any, Self

import pandas as pd

from skcoexpr._wording import listing, plural, quote
from skcoexpr.exceptions import InputWarning
from skcoexpr.io._labels import check_names, is_gene_id_label, simplify
from skcoexpr.io._text import MISSING, option, warn

from ._options import CountOptions
from ._summary_rows import last_row_is_total

_DATE = re.compile(
    r"\d{1,2}[-. ]+(Mar|Sep|Oct|Dec|Feb|Apr|Nov)|(Mar|Sep|Oct|Dec)-\d\d|\d{4}-\d\d-\d\d"
)


class _Shared(dict[str, str]):
    """A dict for ``attrs``, which pandas would otherwise copy in depth at every operation."""

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)  # A stored frame must not depend on a private class.


def label_rows(
    frame: pd.DataFrame,
    other_ids: dict[str, list[str]],
    place: Callable[[int], str],
    source: str,
    options: CountOptions,
    notes: list[str],
) -> pd.DataFrame:
    """Return one row for each gene, without totals, and with its other names in ``attrs``."""
    if last_row_is_total(frame.to_numpy()):
        notes.append(f"Dropped the last row, {quote(frame.index[-1])}: it sums the others.")
        frame = frame.iloc[:-1]
        other_ids = {label: ids[:-1] for label, ids in other_ids.items()}
    genes = frame.index.tolist()
    if options.gene_column is not None and not options.sum_repeats:
        unique = _told_apart(genes, other_ids, source, options.gene_column)
        if unique != genes:
            other_ids = {options.gene_column: genes, **other_ids}
            genes, frame = unique, frame.set_axis(unique)
    if options.sum_repeats and "" not in genes and not frame.index.is_unique:
        frame = _sum_repeats(frame, source, options.input, notes)
    else:
        advice = (
            f"Add up the repeated rows with {option('sum_repeats')}, rename them, or take ids "
            f"from another column with {option('gene_column')}."
        )
        check_names(genes, "gene id", place, source, advice)
    if dates := [gene for gene in genes if _DATE.fullmatch(gene)]:
        notes.append(f"A spreadsheet may have turned gene names into dates: {listing(dates)}.")

    frame = _without_total_column(frame, options, notes)
    names = {label: _by_gene(genes, ids) for label, ids in other_ids.items()}
    symbols = (
        ids for label, ids in names.items() if not is_gene_id_label(label) and label != "index"
    )
    frame.attrs = {"symbols": next(symbols, {}), "other_ids": names}
    return frame


def _by_gene(genes: list[str], names: list[str]) -> _Shared:
    pairs = zip(genes, names, strict=True)
    return _Shared({gene: name for gene, name in pairs if name.lower() not in MISSING})


def _told_apart(
    genes: list[str], other_ids: dict[str, list[str]], source: str, column: str
) -> list[str]:
    """Complete the repeated and blank names of a chosen column from a column of unique ids."""
    counts = Counter(genes)
    unclear = [gene for gene, n in counts.items() if n > 1 or not gene]
    unique = (label for label, ids in other_ids.items() if all(ids) and len(set(ids)) == len(ids))
    if not unclear or (label := next(unique, None)) is None:
        return genes
    names = [
        other if not gene else gene if counts[gene] == 1 else f"{gene}_{other}"
        for gene, other in zip(genes, other_ids[label], strict=True)
    ]
    changed = [name for name, gene in zip(names, genes, strict=True) if name != gene]
    message = (
        f"{source}: {column!r} is repeated or blank in {plural(len(changed), 'row')}. They were "
        f"kept apart with their {label!r}, as {listing(changed, 3)}. To add up repeated rows, "
        f"set {option('sum_repeats')}."
    )
    warn(InputWarning(message, genes=changed))
    return names


def _sum_repeats(frame: pd.DataFrame, source: str, input: str, notes: list[str]) -> pd.DataFrame:
    repeated = frame.index[frame.index.duplicated()].unique()
    if input == "log":
        raise ValueError(
            f"{source} repeats {listing(repeated, 3)}, and logarithms cannot be added up by "
            f"{option('sum_repeats')}. Keep one row for each gene, or give the counts."
        )
    notes.append(
        f"Summed the rows of {plural(len(repeated), 'repeated id')}: {listing(repeated, 5)}."
    )
    return frame.groupby(level=0, sort=False).sum()


def _without_total_column(
    frame: pd.DataFrame, options: CountOptions, notes: list[str]
) -> pd.DataFrame:
    """Drop a column that sums the others. Its name alone may mean total RNA."""
    for name in frame.columns:
        if re.search("total|sum", simplify(name)) and frame.shape[1] > 2:
            others = frame.drop(columns=name)
            is_sum = ((others.sum(axis=1) - frame[name]).abs() <= 0.01 + 1e-6 * frame[name]).all()
            if is_sum and name not in options.listed_among(list(frame.columns)):
                notes.append(f"Set aside the column {name!r}: it sums the others.")
                return others
    return frame
