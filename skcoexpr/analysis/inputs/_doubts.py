"""Warnings about a sample sheet that was read, but perhaps not as its author meant."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import suppress

import pandas as pd

from skcoexpr._wording import listing, option
from skcoexpr.analysis.inputs._measurements import MISSING, read_measurements
from skcoexpr.analysis.inputs._times import times_out_of_order
from skcoexpr.exceptions import InputError, InputWarning, TimeOrderWarning

# Signs stay, as in CD4+, CD4- and d-1, and so does a mark that belongs to a number: 0.5, 1_2.
_STRAY = re.compile(r"""[\s\u200b\ufeff"'`*?!]|[.,;:_](?!\d)|(?<=[^\W\d])_|(?<=\w)-(?=[^\W\d])""")
# Batches may be numbered 1.1, 1.2, 2.1 and 2.2.
_FEWEST_MEASURED = 5
# Few batches have just one sample, but of a cohort's ages at least this share do.
_LONE_SHARE = 0.2


def about_the_labels(labels: pd.Series, source: str) -> Iterator[Warning]:
    """Yield a warning for labels that look missing, and for those that look mistyped."""
    names, column = labels.unique(), labels.name
    # Only a warning: NA is also the nucleus accumbens.
    if odd := [name for name in names if MISSING.fullmatch(name)]:
        yield InputWarning(
            f"{listing(odd)} in the column {column!r} looks like a missing value, and was taken "
            f"as a name. If it is not one, correct {source}.",
            columns=[column],
        )
    spellings: dict[str, list[str]] = {}
    for name in names:
        key = _STRAY.sub("", unicodedata.normalize("NFKC", name).casefold())
        spellings.setdefault(key, []).append(name)
    for alike in (group for group in spellings.values() if len(group) > 1):
        yield InputWarning(
            f"{listing(alike)} in the column {column!r} differ only in how they are typed, and "
            f"were kept apart. If they are the same, correct {source}.",
            columns=[column],
        )


def is_measurement(labels: pd.Series) -> bool:
    """Tell whether labels look like amounts, such as RIN or age, more than numbered groups."""
    with suppress(InputError):
        numbers = read_measurements(labels)
        if numbers is not None and len(sizes := numbers.value_counts()) >= _FEWEST_MEASURED:
            return bool((numbers % 1).any() or (sizes == 1).mean() >= _LONE_SHARE)
    return False


def about_a_batch(labels: pd.Series) -> Iterator[Warning]:
    """Yield a warning if a measurement was given as a batch."""
    if is_measurement(labels):
        yield InputWarning(
            f"The batch {labels.name!r} looks like a measurement: {labels.nunique()} different "
            f"numbers in {len(labels)} samples. Each was taken as a batch of its own, which wastes "
            f"samples. To fit one slope instead, use {option('covariate', labels.name)}.",
            columns=[labels.name],
        )


def about_the_order(labels: Iterable[str], column: str | None) -> Warning | None:
    """Return a warning if the labels of a column, or the samples' names, are unsorted times."""
    if not (found := times_out_of_order(list(labels), allow_bare=column is not None)):
        return None
    where, way_out = f" of {column!r}", f"Use {option('time', column)}, or reorder the sheet's rows"
    if column is None:
        where, way_out = (
            "",
            f"Reorder the table's columns, or give a sheet with {option('samples')}",
        )
    return TimeOrderWarning(
        f"The conditions{where} look like times, and the figures will have them out of order: "
        f"{listing(found)}. {way_out}.",
        column=column,
        conditions=found,
    )


def about_pooling(sheet: pd.DataFrame, conditions: list[str]) -> Iterator[Warning]:
    """Yield a warning if a column named "condition" splits the samples of one time."""
    for column in sheet.columns:
        is_default = column.casefold() == "condition"
        if is_default and sheet[column].groupby(pd.Index(conditions)).nunique().max() > 1:
            yield InputWarning(
                f"Samples of one time were taken for replicates, though they differ in {column!r}. "
                f"To keep such groups apart, add {option('condition', column)}.",
                columns=[column],
            )
