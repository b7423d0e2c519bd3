"""Sample sheets, and matching their rows to the columns of a count table."""

import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

import pandas as pd

from skcoexpr import _wording
from skcoexpr._wording import listing, quote
from skcoexpr.exceptions import UnmatchedSamplesError
from skcoexpr.io._labels import Label, as_list, match_names, simplify
from skcoexpr.io._text import FrameTable, Source, Table, option, read_table, texts

from ._geo import read_series_matrix
from ._layout import as_columns

# A comma before three digits may group thousands.
_NUMBER_AND_UNIT = re.compile(r"([+-]?\d+(?:\.\d*|,\d\d?)?)(\D*)", re.ASCII)


def read_samples(
    path: Any,
    samples: Iterable[str] | None = None,
    *,
    ignore_samples: str | Sequence[str] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    subset: bool = False,
    factors: str | Sequence[str] | None = None,
) -> pd.DataFrame:
    """Read a sample sheet, and match its rows to the samples of a count table.

    Parameters
    ----------
    path : str, path-like, DataFrame, Series or mapping
        Delimited text (plain or compressed) or an .xlsx workbook, with a row or a column for each
        sample, or a GEO series matrix. Rows that repeat a sample are its lanes, and are merged.
        A series or a mapping gives each sample's condition.
    samples : iterable of str, optional
        The column names of the count table. A frame's index holds the names, unless a column
        matches more of them; of a file, the column that matches best. Names match exactly, or
        else without folders and file suffixes, or else as R rewrites them. Without ``samples``,
        the names come from a column with a label such as ``sample``, or from the first.
    ignore_samples : str or sequence of str, optional
        Samples whose rows, if the sheet has them, are left out.
    encoding : str, optional
        The encoding of text that has no byte-order mark. By default UTF-8, or else Windows-1252.
    sheet : str, optional
        The name of the sheet, for a workbook with several tables.
    subset : bool, default=False
        Whether the sheet may list only some of ``samples``. The result then has only those.
    factors : str or sequence of str, optional
        The columns that the analysis uses, on which a sample's lanes must agree. Other columns
        that differ between lanes are left out.

    Returns
    -------
    sheet : DataFrame of shape (n_samples, n_other_columns)
        Strings, with ``""`` for a blank cell, indexed by ``samples`` in their order.
        A number that a file's column has in several forms, as ``2`` and ``2.0``, gets the shortest.
        ``attrs["sheet_order"]`` lists the same names in the order of the sheet's rows, and
        ``attrs["notes"]`` lists what was inferred.

    Raises
    ------
    InputError
        If a name is missing, a sample's rows disagree on its condition, or one of ``samples`` is
        not in the sheet. A row for a sample that is not in ``samples`` only gives a warning.
    """
    table = open_sheet(path, encoding, sheet)
    return as_labels(match_sheet(table, samples, as_list(ignore_samples), subset, as_list(factors)))


def as_labels(sheet: pd.DataFrame) -> pd.DataFrame:
    """Write each cell of a sheet as text, with "" for what is missing."""
    labels = pd.DataFrame({title: texts(column) for title, column in sheet.items()}, sheet.index)
    labels.attrs = sheet.attrs
    return labels


def open_sheet(source: Any, encoding: str | None, sheet: str | None) -> Table:
    """Open a sheet's file, or take its frame, or a condition for each sample."""
    given = pd.Series(source) if isinstance(source, Mapping) else source
    if isinstance(given, pd.Series):
        given = given.to_frame(given.name or "condition")
    if isinstance(given, pd.DataFrame):
        return FrameTable("The sample sheet", frame=given, is_text=isinstance(source, Mapping))
    table = read_table(source, encoding, sheet)
    return read_series_matrix(table) or table


def match_sheet(
    table: Table, samples: Iterable[str] | None, ignore: list[str], subset: bool, factors: list[str]
) -> pd.DataFrame:
    """Do the work of ``read_samples``, but leave a frame's columns their types."""
    wanted = [] if samples is None else texts(samples)
    Source("samples").check_names(wanted, "sample name", lambda j: f"position {j}")
    table, lines, headings, columns = as_columns(table, wanted)
    if not lines:
        raise table.error("has no rows of samples.")
    cells = dict(enumerate(map(texts, columns)))
    labels = {j: label for j, label in enumerate(headings) if label or any(cells[j])}
    name_column = _find_name_column(table, labels, cells, wanted)
    names = cells[name_column]
    if label := labels.pop(name_column):
        table.notes.append(f"Took the sample names from the column {label!r}.")
    # An unnamed column before the names is the row numbers of R or pandas.
    titles = {j: labels[j] or f"column{j + 1}" for j in labels if labels[j] or j > name_column}
    table.check_names([*titles.values()], "column name", lambda j: f"column {[*titles][j] + 1}")
    if "" in names:
        text = ": the sample name is missing. Fill it in, or remove what it should name."
        raise table.error(text, lines[names.index("")])

    left_out = match_names(names, ignore).keys() - match_names(names, wanted).keys()
    if left_out:
        table.notes.append(f"Left out as asked, with no counts read: {listing(sorted(left_out))}.")
    pairs = {name: name for name in names if name not in left_out}
    if samples is not None:
        pairs = _match_all(table, list(pairs), wanted, subset)
    rows_of: dict[str, list[int]] = {}
    for i, name in enumerate(names):
        if name in pairs:
            rows_of.setdefault(pairs[name], []).append(i)

    for j, title in titles.items():
        if (respelled := _respelled(table, title, cells[j])) != cells[j]:
            cells[j], columns[j] = respelled, respelled
    rows = _merge_lanes(table, lines, rows_of, {titles[j]: cells[j] for j in titles}, factors)
    kept = {t: pd.Series(columns[j]).array[rows[t]] for j, t in titles.items() if t in rows}
    frame = pd.DataFrame(kept, pd.Index(list(rows_of), name="sample"))
    frame = frame.loc[[sample for sample in wanted or rows_of if sample in rows_of]]
    frame.attrs = {"sheet_order": list(rows_of), "notes": table.notes}
    return frame


def _find_name_column(
    table: Table, labels: dict[int, str], cells: dict[int, list[str]], wanted: list[str]
) -> int:
    """Take the column that matches most samples. Of equals, a frame's index or a label decides."""
    matches = {j: match_names(cells[j], wanted) for j in labels}
    is_frame = isinstance(table, FrameTable)

    def merit(j: int) -> tuple[int, ...]:
        is_numbers = Label.ROW_NUMBER.fits(labels[j]) and all(map(str.isdigit, cells[j]))
        is_index = is_frame and j == 0 and bool(matches[j])
        return (
            len(matches[j]),
            is_index and not is_numbers,
            Label.SAMPLE.fits(labels[j]),
            # Row numbers name the samples too, unless another column says that it does.
            is_frame and bool(wanted) and simplify(labels[j]) in ("name", "id", "library"),
            is_index or not is_numbers or ("0" in cells[j] and bool(wanted)),
            set(cells[j]) == set(wanted),
        )

    best = max(labels, key=merit)
    order = [matches[best].get(cell) for cell in cells[best]]
    for j in () if is_frame or Label.SAMPLE.fits(labels[best]) or len(order) < 2 else labels:
        if len(matches[j]) == len(matches[best]) and list(map(matches[j].get, cells[j])) != order:
            table.warn(
                f": columns {best + 1} and {j + 1} both hold the samples' names, in other orders, "
                f"and column {best + 1} was taken. Label the right one 'sample'."
            )
    return best


def _match_all(table: Table, names: list[str], wanted: list[str], subset: bool) -> dict[str, str]:
    pairs = match_names(names, wanted)
    matched = set(pairs.values())
    only_in_table = [sample for sample in wanted if sample not in matched]
    only_in_sheet = [name for name in names if name not in pairs]
    if not pairs or (only_in_table and not subset):
        way_out = (
            f", keep only the sheet's samples with {option('subset', True)}, or leave samples out "
            f"with {_wording.option('ignore_columns')}"
        ) * (len(pairs) > 1)  # One sample is no table to go on with.
        text = (
            f"does not match the samples of the count table. Only in the count table: "
            f"{listing(only_in_table, 50)}. Only in the sheet: {listing(only_in_sheet, 50)}. "
            f"Correct the names{way_out}."
        )
        sides = {"only_in_table": only_in_table, "only_in_sheet": only_in_sheet}
        raise table.error(text, None, UnmatchedSamplesError, **sides)
    if only_in_table:
        table.notes.append(f"Left out samples that the sheet lacks: {listing(only_in_table, 50)}.")
    if only_in_sheet:
        text = (
            f"has samples with no counts, which were left out: {listing(only_in_sheet, 50)}. If "
            f"that is meant, name them in {option('ignore_samples')}."
        )
        table.warn(text, samples=only_in_sheet)
    if loose := next((name for name in pairs if pairs[name] != name), None):
        example = f"{quote(loose)} in the sheet to {quote(pairs[loose])}"
        table.notes.append(f"Matched names that differ in form, such as {example}.")
    return pairs


def _respelled(table: Table, title: str, cells: list[str]) -> list[str]:
    """Give a number that is written in several ways, as 2 and 2.0, its shortest form."""
    shortest: dict[tuple[Decimal, str], str] = {}
    changes: dict[str, str] = {}
    for cell in sorted(dict.fromkeys(cells), key=len):
        if found := _NUMBER_AND_UNIT.fullmatch(cell):
            form = shortest.setdefault((Decimal(found[1].replace(",", ".")), found[2]), cell)
            changes |= {cell: form} if form != cell else {}
    examples = ", ".join(f"{quote(a)} as {quote(b)}" for a, b in list(changes.items())[:5])
    if changes and isinstance(table, FrameTable) and not table.is_text:
        text = f": the column {title!r} holds text, so equal numbers were kept apart: {examples}."
        table.warn(f"{text} If they are one value, write them alike.", columns=[title])
        return cells
    if changes:
        table.notes.append(f"In the column {title!r}, read {examples}.")
    return [changes.get(cell, cell) for cell in cells]


def _merge_lanes(
    table: Table,
    lines: list[int],
    rows_of: dict[str, list[int]],
    columns: dict[str, list[str]],
    factors: list[str],
) -> dict[str, list[int]]:
    """Return the row to take for each sample, in the columns on which a sample's rows agree."""
    merged, conflicts = {}, {}
    for title, cells in columns.items():
        values = {name: {cells[i]: i for i in rows if cells[i]} for name, rows in rows_of.items()}
        if clashes := [(name, found) for name, found in values.items() if len(found) > 1]:
            conflicts[title] = clashes
        else:
            merged[title] = [min(values[name].values() or rows) for name, rows in rows_of.items()]
    n_repeated = sum(len(rows) > 1 for rows in rows_of.values())
    needed = {factor.casefold() for factor in factors}
    for title, clashes in conflicts.items():
        name, found = clashes[0]
        (first, i), (second, j) = list(found.items())[:2]
        fault = (
            f": the sample name {name!r} is repeated, in {table.position(lines[i])} and "
            f"{table.position(lines[j])}, where {title!r} is {quote(first)} and {quote(second)}."
        )
        # Lanes may well be numbered as replicates, or run in several batches.
        is_condition = Label.FACTOR.fits(title) and not simplify(title).startswith(("batch", "rep"))
        if title.casefold() in needed or (is_condition and not needed) or not merged:
            text = f"{fault} Make a sample's rows agree, or keep one row for each."
            raise table.error(text, column=title)
        if len(clashes) < n_repeated / 2:  # A lane's own column differs in most samples.
            table.warn(f"{fault} That column was left out.", columns=[title])
    if n_repeated:
        table.notes.append(
            f"Took repeated rows for lanes, and merged them for {n_repeated:,} of the samples."
            + f" Left out the columns in which they differ: {listing(conflicts)}." * bool(conflicts)
        )
    return merged
