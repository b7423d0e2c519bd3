"""Sample sheets, and matching their rows to the columns of a count table."""

import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

import pandas as pd

from skcoexpr._wording import listing, quote
from skcoexpr.exceptions import InputWarning
from skcoexpr.io._labels import (
    as_list,
    check_names,
    is_factor_label,
    is_row_number_label,
    is_sample_label,
    match_names,
    simplify,
)
from skcoexpr.io._text import Table, open_table, option, texts, warn

from ._layout import split_header, with_samples_in_rows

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
        sample. Rows that repeat a sample are its lanes, and are merged. A series or a mapping
        gives each sample's condition.
    samples : iterable of str, optional
        The column names of the count table. The sheet's column that matches them best is taken
        to hold the names. Names match exactly, or else without folders and file suffixes, or
        else as R rewrites them. Without ``samples``, the names come from a column with a label
        such as ``sample``, or from the first.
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
        A number that a column has in several forms, as ``2`` and ``2.0``, gets the shortest.
        ``attrs["sheet_order"]`` lists the same names in the order of the sheet's rows, and
        ``attrs["notes"]`` lists what was inferred.

    Raises
    ------
    ValueError
        If a name is missing, a sample's rows disagree on its condition, or one of ``samples`` is
        not in the sheet. A row for a sample that is not in ``samples`` only gives a warning.
    """
    table = open_sheet(path, encoding, sheet)
    return match_sheet(table, samples, as_list(ignore_samples), subset, as_list(factors))


def open_sheet(source: Any, encoding: str | None, sheet: str | None) -> Table:
    """Open a sheet's file, or take its frame, or a condition for each sample."""
    if isinstance(source, Mapping):
        source = pd.Series(source)
    if isinstance(source, pd.Series):
        source = source.to_frame(source.name or "condition")
    return open_table(source, "The sample sheet", encoding, sheet, "samples-")


def match_sheet(
    table: Table, samples: Iterable[str] | None, ignore: list[str], subset: bool, factors: list[str]
) -> pd.DataFrame:
    """Do the work of ``read_samples``."""
    wanted = [] if samples is None else texts(samples)
    check_names(wanted, "sample name", lambda j: f"position {j}", "samples", "Rename one.")
    table = with_samples_in_rows(table, wanted)
    labels, rows = split_header(table, wanted)
    columns = {j: [row.cell(j) for row in rows] for j in range(len(labels))}
    columns = {j: cells for j, cells in columns.items() if labels[j] or any(cells)}
    name_column = _find_name_column(labels, columns, wanted)
    names = columns.pop(name_column)
    if labels[name_column]:
        table.notes.append(f"Took the sample names from the column {labels[name_column]!r}.")
    # An unnamed column before the names is the row numbers of R or pandas.
    columns = {j: cells for j, cells in columns.items() if labels[j] or j > name_column}
    titles, positions = [labels[j] or f"column{j + 1}" for j in columns], list(columns)
    check_names(
        titles, "column name", lambda j: f"column {positions[j] + 1}", table.source, "Rename one."
    )

    if "" in names:
        raise ValueError(
            f"{table.place(rows[names.index('')].line)}: the sample name is missing. Fill it in, "
            "or remove what it should name."
        )
    left_out = match_names(names, ignore).keys() - match_names(names, wanted).keys()
    if left_out:
        table.notes.append(f"Left out as asked, with no counts read: {listing(sorted(left_out))}.")
    distinct = [name for name in dict.fromkeys(names) if name not in left_out]
    pairs = {name: name for name in distinct}
    if samples is not None:
        pairs = _match_all(table, distinct, wanted, subset)
    rows_of: dict[str, list[int]] = {}
    for i, name in enumerate(names):
        if name in pairs:
            rows_of.setdefault(pairs[name], []).append(i)

    cells = {
        t: _respelled(t, c, table.notes) for t, c in zip(titles, columns.values(), strict=True)
    }
    cells = _merge_lanes(table, [row.line for row in rows], rows_of, cells, factors)
    frame = pd.DataFrame(cells, index=list(rows_of))
    if samples is not None:
        frame = frame.loc[[sample for sample in wanted if sample in rows_of]]
    frame = frame.rename_axis("sample")
    frame.attrs.update(sheet_order=list(rows_of), notes=table.notes)
    return frame


def _find_name_column(labels: list[str], columns: dict[int, list[str]], wanted: list[str]) -> int:
    def merit(j: int) -> tuple[int, bool, bool, bool]:
        cells, label = columns[j], simplify(labels[j])
        are_row_numbers = is_row_number_label(label) and all(map(str.isdigit, cells))
        return (
            len(match_names(cells, wanted)),
            label.startswith("sample") and is_sample_label(label),
            not are_row_numbers,
            set(cells) == set(wanted),
        )

    return max(columns, key=merit)


def _match_all(table: Table, names: list[str], wanted: list[str], subset: bool) -> dict[str, str]:
    pairs = match_names(names, wanted)
    matched = set(pairs.values())
    only_in_table = [sample for sample in wanted if sample not in matched]
    only_in_sheet = [name for name in names if name not in pairs]
    if not pairs or (only_in_table and not subset):
        way_out = (
            f", keep only the sheet's samples with {option('subset', 'samples-')}, or leave "
            f"samples out with {option('ignore_columns')}"
        )
        raise ValueError(
            f"{table.source} does not match the samples of the count table. "
            f"Only in the count table: {listing(only_in_table, 50)}. "
            f"Only in the sheet: {listing(only_in_sheet, 50)}. "
            f"Correct the names{way_out if pairs else ''}."
        )
    if only_in_table:
        table.notes.append(f"Left out samples that the sheet lacks: {listing(only_in_table, 50)}.")
    if only_in_sheet:
        message = (
            f"{table.source} has samples with no counts, which were left out: "
            f"{listing(only_in_sheet, 50)}. If that is meant, name them in "
            f"{option('ignore_columns')}."
        )
        warn(InputWarning(message, samples=only_in_sheet))
    if loose := [name for name in pairs if pairs[name] != name]:
        table.notes.append(
            f"Matched names that differ in form, such as {quote(loose[0])} in the sheet "
            f"to {quote(pairs[loose[0]])}."
        )
    return pairs


def _respelled(title: str, cells: list[str], notes: list[str]) -> list[str]:
    """Give a number that is written in several ways, as 2 and 2.0, its shortest form."""
    shortest: dict[tuple[Decimal, str], str] = {}
    changes = {}
    for cell in sorted(dict.fromkeys(cells), key=len):
        if found := _NUMBER_AND_UNIT.fullmatch(cell):
            form = shortest.setdefault((Decimal(found[1].replace(",", ".")), found[2]), cell)
            if form != cell:
                changes[cell] = form
    if changes:
        examples = ", ".join(f"{quote(a)} as {quote(b)}" for a, b in list(changes.items())[:5])
        notes.append(f"In the column {title!r}, read {examples}.")
    return [changes.get(cell, cell) for cell in cells]


def _merge_lanes(
    table: Table,
    lines: list[int],
    rows_of: dict[str, list[int]],
    columns: dict[str, list[str]],
    factors: list[str],
) -> dict[str, list[str]]:
    """Return one cell a sample, in the columns on which each sample's rows agree."""
    merged, conflicts = {}, {}
    for title, cells in columns.items():
        values = {name: {cells[i]: i for i in rows if cells[i]} for name, rows in rows_of.items()}
        if clashes := [(name, found) for name, found in values.items() if len(found) > 1]:
            conflicts[title] = clashes
        else:
            merged[title] = [next(iter(found), "") for found in values.values()]
    n_repeated = sum(len(rows) > 1 for rows in rows_of.values())
    needed = {factor.casefold() for factor in factors}
    for title, clashes in conflicts.items():
        name, found = clashes[0]
        (first, i), (second, j) = list(found.items())[:2]
        fault = (
            f"{table.source}: the sample name {name!r} is repeated, in {table.position(lines[i])} "
            f"and {table.position(lines[j])}, where {title!r} is {quote(first)} and "
            f"{quote(second)}."
        )
        # Lanes may well be numbered as replicates, or run in several batches.
        is_condition = is_factor_label(title) and not simplify(title).startswith(("batch", "rep"))
        if title.casefold() in needed or (is_condition and not needed) or not merged:
            raise ValueError(f"{fault} Make a sample's rows agree, or keep one row for each.")
        if len(clashes) < n_repeated / 2:  # A lane's own column differs in most samples.
            warn(InputWarning(f"{fault} That column was left out.", columns=[title]))
    if n_repeated:
        varying = f" Left out the columns in which they differ: {listing(conflicts)}."
        table.notes.append(
            f"Took repeated rows for lanes, and merged them for {n_repeated:,} of the samples."
            + (varying if conflicts else "")
        )
    return merged
