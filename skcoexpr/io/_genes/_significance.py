"""The significant rows of a table of results, as DESeq2, edgeR and limma write them."""

import itertools
import re

import numpy as np

from skcoexpr._typing import Array
from skcoexpr._wording import plural, quote
from skcoexpr.exceptions import InputError
from skcoexpr.io._labels import statistic_in
from skcoexpr.io._text import FrameTable, Row, is_missing, is_number, option

from ._table import GeneTable

_USUAL_LEVEL = 0.05


def significant_rows(
    data: GeneTable,
    id_columns: list[int],
    fdr: float | None,
    fdr_column: str | int | None,
    min_log_fold: float | None,
) -> list[Row]:
    """Return the rows that pass the thresholds, and say what was done."""
    if fdr is not None and not 0 < fdr <= 1:
        raise InputError(f"Set {option('fdr')} above 0 and to at most 1, not {fdr}.", option="fdr")
    if min_log_fold is not None and not min_log_fold >= 0:
        raise InputError(f"Set {option('min_log_fold')} to 0 or more.", option="min_log_fold")
    if fdr_column is not None and fdr is None:
        text = f"{option('fdr_column')} needs a level. Set {option('fdr', _USUAL_LEVEL)}."
        raise InputError(text, option="fdr")
    table, kinds = data.table, list(map(statistic_in, data.labels))
    kept, rules = np.ones(len(data.rows), dtype=bool), []
    if fdr is not None and fdr < 1:
        advice = f"Name the column to use with {option('fdr_column')}."
        named = None if fdr_column is None else data.require(fdr_column, "fdr_column")
        j = _only(data, "adjusted p", advice) if named is None else named
        values = _numbers(data, j)
        if np.any((values < 0) | (values > 1)):
            text = f": {data.name(j)} has values outside 0 to 1, so they are not p-values."
            raise table.error(f"{text} {advice}", option="fdr_column")
        kept &= values < fdr
        rules.append(f"{data.name(j)} below {fdr:g}")
    if min_log_fold:
        j = _only(data, "log fold", f"Filter the table yourself, without {option('min_log_fold')}.")
        kept &= np.abs(_numbers(data, j)) >= min_log_fold
        rules.append(f"{data.name(j)} of at least {min_log_fold:g} either way")
    rows, rule = list(itertools.compress(data.rows, kept)), " and ".join(rules)
    if not rows:
        raise table.error(f"has no row with {rule}. Loosen the threshold.")
    if rule:
        table.notes.append(f"Kept the {len(rows):,} of {plural(len(kept), 'row')} with {rule}.")
    if fdr is None:
        _say_unfiltered(data, id_columns, kinds, kept)
    elif not rule:
        table.notes.append("Kept every row, as asked.")
    return rows


def _only(data: GeneTable, kind: str, advice: str) -> int:
    columns = [j for j, label in enumerate(data.labels) if statistic_in(label) == kind]
    if len(columns) != 1:
        what = "adjusted p-values" if kind == "adjusted p" else "log fold changes"
        found = f" ({', '.join(map(data.name, columns))})" if columns else ""
        raise data.table.error(f"has {len(columns) or 'no'} columns of {what}{found}. {advice}")
    return columns[0]


def _number(cell: str) -> float:
    """Read a statistic, which has no thousands but may be a bound, as in ``< 2.2e-16``."""
    try:
        return float(re.sub(r"^<\s*", "", cell).replace(",", ".").replace("\u2212", "-"))
    except ValueError:
        return np.nan


def _numbers(data: GeneTable, j: int, is_strict: bool = True) -> Array:
    if isinstance(data.table, FrameTable) and (column := data.table.columns[j]).dtype.kind == "f":
        return column.to_numpy(float, na_value=np.nan)[[row.line for row in data.rows]]
    cells = data.column(j)
    values = np.array([_number(cell) for cell in cells])
    for i in np.flatnonzero(np.isnan(values) & is_strict).tolist():
        if not is_missing(cells[i]):
            raise data.fault(i, j, f"{quote(cells[i])} is not a number. Correct it, or write NA.")
    return values


def _say_unfiltered(
    data: GeneTable, id_columns: list[int], kinds: list[str | None], kept: Array
) -> None:
    """Warn if some rows are not significant, by the best column of p-values that there is."""

    def holds_probabilities(j: int) -> bool:
        values = [_number(cell) for cell in data.inspected[j] if is_number(cell)]
        return all(0 <= v <= 1 for v in values) and any(v % 1 for v in values)

    columns = [j for kind in ("adjusted p", "p") for j, other in enumerate(kinds) if other == kind]
    others = (j for j in reversed(range(len(kinds))) if j not in id_columns)
    columns = columns or list(filter(holds_probabilities, others))
    if not columns:
        if "log fold" in kinds and kept.all():
            data.table.notes.append(f"Took every row; {option('min_log_fold')} keeps fewer.")
        return
    rule, n_rows = f"{data.name(columns[0])} below {_USUAL_LEVEL}", int(kept.sum())
    n_significant = int(np.sum(_numbers(data, columns[0], is_strict=False)[kept] < _USUAL_LEVEL))
    if n_significant == n_rows:
        data.table.notes.append(f"Every row taken has {rule}.")
        return
    which = f" and {option('fdr_column', data.labels[columns[0]] or columns[0] + 1)}"
    text = (
        f"looks like a table of results, and all {plural(n_rows, 'row')} were taken, though only "
        f"{n_significant:,} have {rule}. Set {option('fdr', _USUAL_LEVEL)}"
        f"{which * (kinds.count('adjusted p') != 1)} to keep those, or {option('fdr', 1)} for all."
    )
    data.table.warn(text, n_rows=n_rows, n_significant=n_significant)
