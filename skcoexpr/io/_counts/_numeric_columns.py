"""Columns of numbers that are not samples: statistics, other units, positions and ids."""

import re
from collections import Counter

import numpy as np
from numpy.typing import NDArray
from scipy.stats import rankdata

from skcoexpr._wording import listing
from skcoexpr.exceptions import InputWarning
from skcoexpr.io._labels import could_name_a_sample, shape_of, simplify, statistic_in, words_of
from skcoexpr.io._text import as_float, warn

_UNIT = re.compile(r"fpkm|rpkm|tpm|cpm")
_SUMMARY = re.compile(r"(base|row)?means?|avg|average|aveexpr|median|sd|stdev|variance|dispersion")
# Each of these could be a sample too, so it needs a p-value or a fold change beside it.
_TEST_STATISTIC = re.compile(r"t|b|f|z|p|lr|se|fc|stat|statistic|score|foldchange")
# Fewer rows than this show nothing about a column.
_MIN_ROWS = 20
# Rank correlations: an experiment's samples pass the first, and other columns fail the second.
_RELATED, _UNRELATED = 0.7, 0.5

Values = NDArray[np.float64]


def find_non_samples(
    source: str, labels: list[str], cells: dict[int, list[str]], named: set[int], input: str
) -> set[int]:
    """Return the columns to set aside; the ``named`` ones are samples whatever they hold.

    Where the values alone decide, against a name that a sample could have, this warns.
    """
    values = {j: _as_values(column) for j, column in cells.items()}
    free = [j for j in values if j not in named]
    by_name = _statistics(labels, values, free) | _coordinates(labels, values, free)
    by_name |= _other_units(labels, {j: values[j] for j in values if j not in by_name}, input)
    by_name -= named

    rest = {j: column for j, column in values.items() if j not in by_name}
    by_content = _fractions_among_counts(labels, rest) if input == "counts" else set()
    rest = {j: column for j, column in rest.items() if j not in by_content - named}
    by_content = (by_content | _outsiders(labels, rest, input)) - named
    if by_content:
        names = [labels[j] for j in sorted(by_content)]
        message = (
            f"{source}: set aside {listing(names)}, as the numbers there are unlike those of the "
            "samples. To keep such a column as a sample, list it in the sample sheet (--samples)."
        )
        warn(InputWarning(message, columns=names))
    return by_name | by_content


def _as_values(cells: list[str]) -> Values:
    try:
        values = np.array(cells, dtype=float)
    except ValueError:
        values = np.array([as_float(cell) for cell in cells])
    return np.where(np.abs(values) < 1e300, values, np.nan)


def _is_whole(values: Values) -> bool:
    return not np.any(values % 1 > 0)


def _is_mostly_fractions(values: Values) -> bool:
    return bool(2 * np.sum(values % 1 > 0) > np.sum(np.abs(values) > 0))


def _statistics(labels: list[str], values: dict[int, Values], free: list[int]) -> set[int]:
    """Find columns that are named as statistics, and are not whole numbers."""
    measured = [j for j in free if not _is_whole(values[j]) or np.isnan(values[j]).any()]
    has_tests = any(map(statistic_in, labels))
    shapes = Counter(shape_of(labels[j]) for j in values)
    found = set()
    for j in measured:
        is_summary = any(map(_SUMMARY.fullmatch, words_of(labels[j])))
        is_test = has_tests and _TEST_STATISTIC.fullmatch(simplify(labels[j]))
        # Numbered columns, such as SD_1 and SD_2, are replicates.
        is_alone = shapes[shape_of(labels[j])] == 1 and not _is_whole(values[j])
        if statistic_in(labels[j]) or (is_summary and is_alone):
            found.add(j)
        elif is_test and is_alone:
            others = [values[i] for i in values if i != j and not statistic_in(labels[i])]
            if np.median(_correlations(values[j], others) or [0]) < _RELATED:
                found.add(j)
    # A table may hold nothing but the means of its groups.
    return found if len(values) - len(found) >= 2 else {j for j in found if statistic_in(labels[j])}


def _coordinates(labels: list[str], values: dict[int, Values], free: list[int]) -> set[int]:
    """Find a start and an end that are in order for every gene, as two samples are not."""
    starts = [j for j in free if simplify(labels[j]) == "start"]
    ends = [j for j in free if simplify(labels[j]) in ("end", "stop")]
    if not starts or not ends:
        return set()
    pair = {starts[0], ends[0]}
    if any(simplify(label) in ("chr", "chrom", "chromosome", "strand") for label in labels):
        return pair
    start, end = values[starts[0]], values[ends[0]]
    others = [column for j, column in values.items() if j not in pair]
    follows_samples = (
        len(start) >= _MIN_ROWS and max(_correlations(start, others), default=0) > _RELATED
    )
    return pair if not np.any(end <= start) and not follows_samples else set()


def _other_units(labels: list[str], values: dict[int, Values], input: str) -> set[int]:
    """Keep one unit of a table that has several: counts, or the first normalised one."""
    units = {j: found[0] for j in values if (found := _UNIT.search(labels[j].lower()))}
    plain = {simplify(labels[j]) for j in values if j not in units}
    units = {
        j: unit
        for j, unit in units.items()
        if not _is_whole(values[j]) or simplify(labels[j]).replace(unit, "") in plain
    }
    if not units:
        return set()
    first = [j for j in units if units[j] == next(iter(units.values()))]
    n_plain = len(values) - len(units)
    if n_plain and (input == "counts" or len(first) < n_plain):
        return set(units)
    return set(values) - set(first)


def _fractions_among_counts(labels: list[str], values: dict[int, Values]) -> set[int]:
    """Find columns of fractions, where the samples are whole numbers."""
    whole = [j for j, v in values.items() if _is_whole(v) and np.sum(v > 0) >= _MIN_ROWS / 2]
    shapes = {shape_of(labels[j]) for j in whole}
    fractional = {
        j
        for j, v in values.items()
        if _is_mostly_fractions(v) and shape_of(labels[j]) not in shapes
    }
    if len(whole) < 2 or not fractional:
        return set()
    if 2 * len(whole) > len(values):
        return fractional
    # A few whole columns are the samples only if they rise and fall with the others.
    related = [max(_correlations(values[j], [values[i] for i in fractional])) for j in whole]
    among_themselves = _correlations(values[whole[0]], [values[j] for j in whole[1:]])
    are_samples = np.median(related) > _RELATED or (
        len(whole) > 2 and np.median(among_themselves) > _RELATED
    )
    return fractional if are_samples else set()


def _outsiders(labels: list[str], values: dict[int, Values], input: str) -> set[int]:
    """Find columns that neither follow the samples from gene to gene nor have their range."""
    shapes = Counter(shape_of(labels[j]) for j in values)
    doubtful = {j for j in values if could_name_a_sample(labels[j])}
    sure = [column for j, column in values.items() if j not in doubtful][:50]
    if not sure:
        return set()
    typical = np.median(np.nan_to_num(sure), axis=0)
    has_rows = len(typical) >= _MIN_ROWS
    samples_agree = has_rows and len(sure) > 2 and np.median(_correlations(typical, sure)) > 0.8
    found = set()
    for j, column in values.items():
        if j not in doubtful and (not samples_agree or shapes[shape_of(labels[j])] > 1):
            continue
        finite = column[~np.isnan(column)]
        if not len(finite):
            continue
        is_signed = input != "log" and np.mean(finite < 0) > 0.1
        # A failed library follows nothing either, but has zeros, or small whole numbers.
        is_shallow = _is_whole(finite) and (finite.min() == 0 or finite.max() < 10)
        others = [other for other in sure if other is not column]
        if has_rows and max(_correlations(column, others)) > _UNRELATED:
            continue
        is_rank = has_rows and bool(np.all(np.diff(finite) > 0))
        # What goes by a doubtful name, a position or an id, is far from the range of counts.
        fits = is_shallow or _has_range_of(finite, typical, 50 if j in doubtful else 5)
        if is_signed or is_rank or not fits:
            found.add(j)
    return found


def _has_range_of(values: Values, typical: Values, factor: float) -> bool:
    """Tell whether the low, middle and high values are within a factor of the typical ones."""
    ours, theirs = (np.log1p(np.abs(np.quantile(v, [0.1, 0.5, 0.9]))) for v in (values, typical))
    return bool(np.all(np.abs(ours - theirs) < np.log(factor)))


def _correlations(values: Values, others: list[Values]) -> list[float]:
    """Return Spearman's correlation with some other columns, which is 0 for a constant one."""
    ranks = rankdata(np.nan_to_num([values, *others[:50]]), axis=1)
    ranks -= ranks.mean(axis=1, keepdims=True)
    ranks /= np.maximum(np.linalg.norm(ranks, axis=1, keepdims=True), 1e-12)
    return list(ranks[1:] @ ranks[0])
