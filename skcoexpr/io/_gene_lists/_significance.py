"""The significant rows of a table of results, as DESeq2, edgeR and limma write them."""

import re

import numpy as np
from numpy.typing import NDArray

from skcoexpr._wording import plural, quote
from skcoexpr.exceptions import InputWarning
from skcoexpr.io._gene_tables import GeneTable
from skcoexpr.io._labels import statistic_in
from skcoexpr.io._text import Row, is_missing, is_number, option, warn

_FDR, _FDR_COLUMN = option("fdr", "genes-"), option("fdr_column", "genes-")
_MIN_LOG_FOLD = option("min_log_fold", "genes-")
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
        raise ValueError(f"Set {_FDR} to a number above 0 and at most 1, not {fdr}.")
    if min_log_fold is not None and not min_log_fold >= 0:
        raise ValueError(f"Set {_MIN_LOG_FOLD} to 0 or more, not {min_log_fold}.")
    if fdr_column is not None and fdr is None:
        raise ValueError(f"{_FDR_COLUMN.capitalize()} needs a level. Set {_FDR}, as to 0.05.")
    source, kinds = data.table.source, list(map(statistic_in, data.labels))
    kept, rules = np.ones(len(data.rows), dtype=bool), []
    if fdr is not None and fdr < 1:
        if fdr_column is None:
            j = _only(data, kinds, "adjusted p", f"Name the one to use with {_FDR_COLUMN}")
        else:
            j = data.require(fdr_column, _FDR_COLUMN)
        values = _numbers(data, j)
        if np.any((values < 0) | (values > 1)):
            raise ValueError(
                f"{source}: {data.name(j)} has values outside 0 to 1, so they are not p-values. "
                f"Name another column with {_FDR_COLUMN}."
            )
        kept &= values < fdr
        rules.append(f"{data.name(j)} below {fdr:g}")
    if min_log_fold:
        j = _only(data, kinds, "log fold", f"Filter the table yourself, without {_MIN_LOG_FOLD}")
        kept &= np.abs(_numbers(data, j)) >= min_log_fold
        rules.append(f"{data.name(j)} of at least {min_log_fold:g} either way")
    if rules:
        if not kept.any():
            raise ValueError(
                f"{source} has no row with {' and '.join(rules)}. Loosen the threshold."
            )
        data.table.notes.append(
            f"Kept the {kept.sum():,} of {plural(len(kept), 'row')} with {' and '.join(rules)}."
        )
    rows = [row for row, is_kept in zip(data.rows, kept, strict=True) if is_kept]
    if fdr is None:
        _say_unfiltered(data, id_columns, kinds, rows)
    elif not rules:
        data.table.notes.append("Kept every row, as asked.")
    return rows


def _only(data: GeneTable, kinds: list[str | None], kind: str, advice: str) -> int:
    columns = [j for j, other in enumerate(kinds) if other == kind]
    if len(columns) != 1:
        what = "adjusted p-values" if kind == "adjusted p" else "log fold changes"
        found = f" ({', '.join(map(data.name, columns))})" if columns else ""
        raise ValueError(
            f"{data.table.source} has {len(columns) or 'no'} columns of {what}{found}. {advice}."
        )
    return columns[0]


def _number(cell: str) -> float:
    """Read a statistic, which has no thousands but may be a bound, as in ``< 2.2e-16``."""
    try:
        return float(re.sub(r"^<\s*", "", cell).replace(",", ".").replace("\u2212", "-"))
    except ValueError:
        return np.nan


def _numbers(data: GeneTable, j: int) -> NDArray[np.float64]:
    cells = data.column(j)
    values = np.array([_number(cell) for cell in cells])
    for i in np.flatnonzero(np.isnan(values)):
        if not is_missing(cells[i]):
            raise ValueError(
                f"{data.table.place(data.rows[i].line)}, {data.name(j)}: {quote(cells[i])} is not "
                "a number. Correct it, or write NA."
            )
    return values


def _say_unfiltered(
    data: GeneTable, id_columns: list[int], kinds: list[str | None], rows: list[Row]
) -> None:
    """Warn if some rows are not significant, by the best column of p-values that there is."""

    def holds_probabilities(j: int) -> bool:
        values = [_number(cell) for cell in data.inspected[j] if is_number(cell)]
        return (
            j not in id_columns and all(0 <= v <= 1 for v in values) and any(v % 1 for v in values)
        )

    columns = [j for kind in ("adjusted p", "p") for j, other in enumerate(kinds) if other == kind]
    columns = columns or [j for j in reversed(range(len(kinds))) if holds_probabilities(j)]
    if not columns:
        if "log fold" in kinds and len(rows) == len(data.rows):
            data.table.notes.append(f"Took every row; {_MIN_LOG_FOLD} keeps the larger changes.")
        return
    j = columns[0]
    n_significant = sum(_number(row.cell(j)) < _USUAL_LEVEL for row in rows)
    if n_significant == len(rows):
        data.table.notes.append(f"Every row taken has {data.name(j)} below {_USUAL_LEVEL}.")
        return
    is_clear = kinds.count("adjusted p") == 1
    message = (
        f"{data.table.source} looks like a table of results, and all {plural(len(rows), 'row')} "
        f"were taken, though only {n_significant:,} have {data.name(j)} below {_USUAL_LEVEL}. Set "
        f"{_FDR} to {_USUAL_LEVEL} to keep those{'' if is_clear else f', with {_FDR_COLUMN}'}, "
        "or to 1 to keep all."
    )
    warn(InputWarning(message, n_rows=len(rows), n_significant=n_significant))
