"""Columns of numbers that are not samples: statistics, other units, positions and ids."""

import re
from collections import Counter

import numpy as np
import pandas as pd

from skcoexpr._typing import Array
from skcoexpr._wording import listing
from skcoexpr.io._labels import Label, simplify, statistic_in, words_of
from skcoexpr.io._text import FrameTable, Table, option

from ._column import Column

_UNIT = re.compile(r"fpkm|rpkm|tpm|cpm")
_SUMMARY = re.compile(r"(base|row)?means?|avg|average|aveexpr|median|sd|stdev|variance|dispersion")
# Each of these could be a sample too, so it needs a p-value or a fold change beside it.
_TEST_STATISTIC = re.compile(r"t|b|f|z|p|lr|se|fc|stat|statistic|score|foldchange")
# Fewer rows than this show nothing about a column.
_MIN_ROWS = 20
# Rank correlations: an experiment's samples pass the first, and other columns fail the second.
_RELATED, _UNRELATED = 0.7, 0.5


def find_samples(
    table: Table, columns: list[Column], labels: list[str], listed: set[str], input: str
) -> set[Column]:
    """Return the columns that are samples; the ``listed`` ones are, whatever they hold.

    Where the values alone speak against a name that a sample could have, this warns. Such a
    column is then set aside if it is a file's, or if a sheet leaves it out.
    """
    free = [c for c in columns if c.label not in listed]
    by_name = _statistics(columns, free, labels) | _coordinates(columns, free, labels)
    by_name |= _other_units([c for c in columns if c not in by_name], input).intersection(free)
    rest = [c for c in columns if c not in by_name]
    odd = _fractions_among_counts(rest).intersection(free) if input == "counts" else set()
    odd |= _outsiders([c for c in rest if c not in odd], input).intersection(free)
    names = [c.label for c in rest if c in odd]
    text = f"{listing(names)}, whose numbers are unlike those of the samples."
    if odd and isinstance(table, FrameTable) and not listed:
        way_out = f"Leave out what is no sample, as with {option('ignore_columns', names)}."
        table.warn(f": kept {text} {way_out}", columns=names)
        return set(rest)
    if odd:
        way_out = f"To keep one as a sample, list it in the sample sheet ({option('samples')})."
        table.warn(f": set aside {text} {way_out}", columns=names)
    return set(rest) - odd


def _statistics(columns: list[Column], free: list[Column], labels: list[str]) -> set[Column]:
    """Find columns that are named as statistics, and are not whole numbers."""
    plain = [c for c in columns if not statistic_in(c.label)]
    shapes, named = Counter(c.shape for c in columns), set(free).difference(plain)
    named = {c for c in named if not c.is_whole or np.isnan(c.values).any()}
    found = set(named)
    # Numbered columns, such as SD_1 and SD_2, are replicates.
    for c in (c for c in free if shapes[c.shape] == 1 and not c.is_whole):
        is_test = _TEST_STATISTIC.fullmatch(simplify(c.label)) and any(map(statistic_in, labels))
        if any(map(_SUMMARY.fullmatch, words_of(c.label))) or (
            is_test and np.median(_correlations(c, plain)) < _RELATED
        ):
            found.add(c)
    # A table may hold nothing but the means of its groups.
    return found if len(columns) - len(found) >= 2 else named


def _coordinates(columns: list[Column], free: list[Column], labels: list[str]) -> set[Column]:
    """Find a start and an end that are in order for every gene, as two samples are not."""
    start = next((c for c in free if simplify(c.label) == "start"), None)
    end = next((c for c in free if simplify(c.label) in ("end", "stop")), None)
    if start is None or end is None:
        return set()
    if any(simplify(label) in ("chr", "chrom", "chromosome", "strand") for label in labels):
        return {start, end}
    others = [c for c in columns if c is not end]
    follows = len(start.values) >= _MIN_ROWS and max(_correlations(start, others)) > _RELATED
    return set() if follows or np.any(end.values <= start.values) else {start, end}


def _other_units(columns: list[Column], input: str) -> set[Column]:
    """Keep one unit of a table that has several: counts, or the first normalised one."""
    units = {c: found[0] for c in columns if (found := _UNIT.search(c.label.lower()))}
    plain = {simplify(c.label) for c in columns if c not in units}
    twins = {c for c, unit in units.items() if simplify(c.label).replace(unit, "") in plain}
    units = {c: unit for c, unit in units.items() if c in twins or not c.is_whole}
    first = [c for c in units if units[c] == next(iter(units.values()))]
    n_plain = len(columns) - len(units)
    if n_plain and (input == "counts" or len(first) < n_plain):
        return set(units)
    return set(columns) - set(first)


def _fractions_among_counts(columns: list[Column]) -> set[Column]:
    """Find columns of fractions, where the samples are whole numbers."""
    whole = [c for c in columns if c.is_whole and np.sum(c.values > 0) >= _MIN_ROWS / 2]
    shapes = {c.shape for c in whole}
    others = (c for c in columns if c.shape not in shapes)
    fractional = [c for c in others if 2 * np.sum(c.values % 1 > 0) > np.sum(abs(c.values) > 0)]
    if len(whole) < 2 or not fractional:
        return set()
    # A few whole columns are the samples only if they rise and fall with the others.
    are_samples = (
        2 * len(whole) > len(columns)
        or np.median([max(_correlations(c, fractional)) for c in whole]) > _RELATED
        or (len(whole) > 2 and np.median(_correlations(whole[0], whole)) > _RELATED)
    )
    return set(fractional) if are_samples else set()


def _outsiders(columns: list[Column], input: str) -> set[Column]:
    """Find columns that neither follow the samples from gene to gene nor have their range."""
    shapes = Counter(c.shape for c in columns)
    doubtful = {c for c in columns if Label.ALSO_A_SAMPLE.fits(c.label)}
    if not (sure := [c for c in columns if c not in doubtful][:50]):
        return set()
    typical = Column("", pd.Series(np.median(np.nan_to_num([c.values for c in sure]), axis=0)))
    has_rows = len(typical.values) >= _MIN_ROWS
    samples_agree = has_rows and len(sure) > 2 and np.median(_correlations(typical, sure)) > 0.8
    found = set()
    for c in columns:
        finite = c.values[~np.isnan(c.values)]
        is_suspect = len(finite) and (c in doubtful or (samples_agree and shapes[c.shape] == 1))
        if not is_suspect or (has_rows and max(_correlations(c, sure)) > _UNRELATED):
            continue
        is_signed = input != "log" and np.mean(finite < 0) > 0.1
        is_rank = has_rows and np.all(np.diff(finite) > 0)
        # A failed library follows nothing either, but has zeros, or small whole numbers.
        is_shallow = c.is_whole and (finite.min() == 0 or finite.max() < 10)
        # What goes by a doubtful name, a position or an id, is far from the range of counts.
        fits = is_shallow or _has_range_of(finite, typical.values, 50 if c in doubtful else 5)
        if is_signed or is_rank or not fits:
            found.add(c)
    return found


def _has_range_of(values: Array, typical: Array, factor: float) -> bool:
    """Tell whether the low, middle and high values are within a factor of the typical ones."""
    ours, theirs = (np.log1p(np.abs(np.quantile(v, [0.1, 0.5, 0.9]))) for v in (values, typical))
    return bool(np.all(np.abs(ours - theirs) < np.log(factor)))


def _correlations(column: Column, others: list[Column]) -> list[float]:
    """Return Spearman's correlation with some of the other columns, or 0 if there is none."""
    others = [other for other in others[:51] if other is not column][:50]
    return [float(column.ranks @ other.ranks) for other in others] or [0]
