"""Sample sheets, and matching their rows to the columns of a count table."""

import itertools
import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import pandas as pd

from ._matrix import check_names
from ._messages import listing, quote
from ._names import is_row_number_label, simplify, stems
from ._table import Row, Table, read_table, usual_width

_SAMPLE_LABEL = re.compile(r"(sample|library|run|file)s?(name|id)?s?|names?|id")
_FACTOR_LABEL = re.compile(r"(condition|group|treatment|tissue|genotype|time|batch|replicate)s?")


def read_samples(
    path: str | os.PathLike[str],
    samples: Iterable[str] | None = None,
    *,
    ignore_samples: str | Sequence[str] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Read a sample sheet, and match its rows to the samples of a count table.

    Parameters
    ----------
    path : str or path-like
        Delimited text (plain or compressed) or an .xlsx workbook, with one row for each sample.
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

    Returns
    -------
    sheet : DataFrame of shape (n_samples, n_other_columns)
        Strings, with ``""`` for a blank cell, indexed by ``samples`` in their order.
        ``attrs["sheet_order"]`` lists the same names in the order of the sheet's rows, and
        ``attrs["notes"]`` lists what was inferred.

    Raises
    ------
    ValueError
        If a name is missing or repeated, or is on only one side.
    """
    wanted = None if samples is None else [str(sample) for sample in samples]
    if wanted is not None:
        check_names(wanted, "sample name", lambda j: f"position {j}", "samples", "Rename one.")
    table = read_table(Path(path).expanduser(), encoding, sheet, flag_prefix="samples-")
    labels, rows = _split_header(table, wanted or [])
    columns = {j: [row.cell(j) for row in rows] for j in range(len(labels))}
    columns = {j: cells for j, cells in columns.items() if labels[j] or any(cells)}
    name_column = _find_name_column(labels, columns, wanted or [])
    names = columns.pop(name_column)
    if labels[name_column]:
        table.notes.append(f"Took the sample names from the column {labels[name_column]!r}.")

    ignore = [ignore_samples] if isinstance(ignore_samples, str) else list(ignore_samples or ())
    left_out = _match(names, ignore).keys() - _match(names, wanted or []).keys()
    kept = [i for i, name in enumerate(names) if name not in left_out]
    check_names(
        [names[i] for i in kept],
        "sample name",
        lambda i: f"{'row' if table.is_workbook else 'line'} {rows[kept[i]].line}",
        table.source,
        "Keep one row for each sample.",
    )
    # An unnamed column before the names is the row numbers of R or pandas.
    columns = {j: cells for j, cells in columns.items() if labels[j] or j > name_column}
    titles, positions = [labels[j] or f"column{j + 1}" for j in columns], list(columns)
    check_names(
        titles, "column name", lambda j: f"column {positions[j] + 1}", table.source, "Rename one."
    )
    frame = pd.DataFrame(dict(zip(titles, columns.values(), strict=True)), index=names).iloc[kept]

    if wanted is not None:
        frame = frame.rename(index=_match_all(table, list(frame.index), wanted))
    sheet_order = list(frame.index)
    frame = frame.loc[sheet_order if wanted is None else wanted].rename_axis("sample")
    frame.attrs.update(sheet_order=sheet_order, notes=table.notes)
    return frame


def _find_header(table: Table, head: list[Row], width: int, first_sample: Row | None) -> Row | None:
    def is_labelled(row: Row) -> bool:
        labels = [simplify(cell) for cell in row.cells]
        return any(_SAMPLE_LABEL.fullmatch(x) or _FACTOR_LABEL.fullmatch(x) for x in labels)

    above = [row for row in head[:30] if not first_sample or row.line < first_sample.line]
    plain = [row for row in above if not row.is_comment]
    wide = [row for row in plain if len(row.cells) >= width]
    if table.separator == " ":  # Any sentence is wide.
        wide.sort(key=lambda row: len(row.cells) > width)
    short = [row for row in plain if len(row.cells) == width - 1]
    commented = [row for row in above if row.is_comment and len(row.cells) == width]
    by_likelihood = itertools.chain(
        filter(is_labelled, wide[:1]),
        (row for row in short if _FACTOR_LABEL.fullmatch(simplify(row.cell(0)))),
        # A title may be as wide as the table.
        (row for row in wide[1:3] if simplify(row.cell(0)).removesuffix("id") == "sample"),
        filter(is_labelled, commented),
        # R's header is one cell short, but a single cell is more often a title.
        short[-1:] if width > 2 and not (first_sample and wide) else [],
        wide,
        short[-1:],
    )
    return next(by_likelihood, None)


def _has_row_names(labels: list[str], rows: list[Row]) -> bool:
    """Tell R's unlabelled first column from a last column whose label was forgotten."""
    says_sample = simplify(labels[0]) in ("sample", "sampleid")
    return not says_sample or all(r.cell(0).isdigit() or r.cell(0) == r.cell(1) for r in rows)


def _split_header(table: Table, wanted: list[str]) -> tuple[list[str], list[Row]]:
    """Return one label a column, and the rows of samples."""

    def names_a_sample(row: Row) -> bool:
        return bool(_match([cell.strip() for cell in row.cells], wanted))

    head = table.head()
    plain = [row for row in head if not row.is_comment]
    width = usual_width(row for row in plain if len(row.cells) > 1) or 1
    first_sample = next(filter(names_a_sample, plain), None)
    if header := _find_header(table, head, width, first_sample):
        labels, start = [cell.strip() for cell in header.cells], header.line
        labels[0] = labels[0].lstrip("# ")
        if len(labels) == width - 1 and _has_row_names(
            labels, [r for r in plain if r.line > start and len(r.cells) > 1]
        ):
            labels.insert(0, "")
    else:
        table.notes.append("The sheet has no header.")
        labels = ["", "condition"] if width == 2 else [""] * width
        start = first_sample.line - 1 if first_sample else 0

    rows = []
    for row in table.rows(after=start):
        if row.is_comment and row.cell(0) not in wanted:
            continue
        if len(row.cells) > len(labels):
            raise ValueError(
                f"{table.place(row.line)} has {len(row.cells)} cells but the header has "
                f"{len(labels)}. Name every column, and remove or quote any separator in a cell."
            )
        rows.append(row)
    while rows and width > 1 and _is_footnote(rows[-1]) and not names_a_sample(rows[-1]):
        table.notes.append(f"Skipped the text on line {rows.pop().line}, below the table.")
    if not rows:
        raise ValueError(f"{table.source} has no rows of samples below its header.")
    return labels, rows


def _is_footnote(row: Row) -> bool:
    return len(row.cells) == 1 and len(row.cell(0).split()) > 2


def _find_name_column(labels: list[str], columns: dict[int, list[str]], wanted: list[str]) -> int:
    def merit(j: int) -> tuple[int, bool, bool, bool]:
        cells, label = columns[j], simplify(labels[j])
        are_row_numbers = is_row_number_label(label) and all(map(str.isdigit, cells))
        says_sample = label.startswith("sample") and bool(_SAMPLE_LABEL.fullmatch(label))
        return (
            len(_match(cells, wanted)),
            says_sample,
            not are_row_numbers,
            set(cells) == set(wanted),
        )

    return max(columns, key=merit)


def _as_r_names(names: Sequence[str]) -> list[str]:
    return [re.sub(r"^(?=[\d_])", "X", re.sub(r"[^\w.]", ".", name)) for name in names]


def _match(names: Sequence[str], wanted: Sequence[str]) -> dict[str, str]:
    """Pair the sheet's names with samples, by ever looser rules but never by a guess."""
    rules: list[Callable[[Sequence[str]], list[str]]] = [
        list,
        stems,
        lambda names: _as_r_names(stems(names)),
    ]
    pairs: dict[str, str] = {}
    sides = [name for name in dict.fromkeys(names) if name], list(wanted)
    for rule in rules:
        ours, theirs = (_by_unique_key(side, rule(side)) for side in sides)
        taken = set(pairs.values())
        for key, name in ours.items():
            if key in theirs and name not in pairs and theirs[key] not in taken:
                pairs[name] = theirs[key]
    return pairs


def _by_unique_key(names: list[str], keys: list[str]) -> dict[str, str]:
    counts = Counter(keys)
    return {key: name for key, name in zip(keys, names, strict=True) if counts[key] == 1}


def _match_all(table: Table, names: list[str], wanted: list[str]) -> dict[str, str]:
    pairs = _match(names, wanted)
    matched = set(pairs.values())
    only_in_table = [sample for sample in wanted if sample not in matched]
    only_in_sheet = [name for name in names if name not in pairs]
    if only_in_table or only_in_sheet:
        raise ValueError(
            f"The samples in {table.source} do not match the count table. "
            f"Only in the count table: {listing(only_in_table, 50)}. "
            f"Only in the sheet: {listing(only_in_sheet, 50)}. "
            "Correct the names, or remove the extra samples from either side."
        )
    if loose := [name for name in names if pairs[name] != name]:
        table.notes.append(
            f"Matched names that differ in form, such as {quote(loose[0])} in the sheet "
            f"to {quote(pairs[loose[0]])}."
        )
    return pairs
