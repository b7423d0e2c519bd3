"""Where the file of a sample sheet has its header and its samples."""

import itertools
from dataclasses import replace
from typing import Any

from skcoexpr.io._labels import Label, match_names, simplify
from skcoexpr.io._text import FrameTable, Row, Table, texts, usual_width


def as_columns(table: Table, wanted: list[str]) -> tuple[Table, list[int], list[str], list[Any]]:
    """Return the table with its samples in rows, and their lines, its labels and its columns."""
    if isinstance(table, FrameTable):
        table = _frame_with_samples_in_rows(table, wanted)
        return table, list(range(len(table.frame))), table.labels, list(table.columns)
    table = _with_samples_in_rows(table, wanted)
    labels, rows = _split_header(table, wanted)
    columns = [[row.cell(j) for row in rows] for j in range(len(labels))]
    return table, [row.line for row in rows], labels, columns


def _frame_with_samples_in_rows(table: FrameTable, wanted: list[str]) -> FrameTable:
    """Turn round a frame whose columns are named after the samples, or whose rows after factors."""
    frame, labels = table.frame, table.labels[1:]
    n_matches = len(match_names(labels, wanted))
    if wanted:
        in_columns = (len(match_names(cells, wanted)) for cells in table.cells)
        is_turned = n_matches > 1 and n_matches > max(in_columns)
    else:
        is_turned = any(map(Label.FACTOR.fits, texts(frame.index)))
        is_turned &= not any(map(Label.FACTOR.fits, labels))
    if not is_turned:
        return table
    if table.is_row_numbers(0) and frame.shape[1] > n_matches:  # The first column has the labels.
        frame = frame.set_index(frame.columns[0])
    table.notes.append("The sheet has a column for each sample, and was read so.")
    return replace(table, frame=frame.T.infer_objects())


def _with_samples_in_rows(table: Table, wanted: list[str]) -> Table:
    """Turn round a sheet that has a column for each sample."""
    rows = [row for row in table.head() if len(row.cells) > 1 and not row.is_comment]
    if len(rows) < 2:
        return table
    if wanted:
        in_rows = [len(match_names(row.texts, wanted)) for row in rows[:30]]
        if max(in_rows) < 2:
            return table
        columns = itertools.zip_longest(*(row.texts for row in rows), fillvalue="")
        if max(in_rows) <= max(len(match_names(column, wanted)) for column in columns):
            return table
        names = rows[in_rows.index(max(in_rows))]
    elif any(Label.FACTOR.fits(row.cell(0)) for row in rows[1:]) and not any(
        Label.FACTOR.fits(cell) for row in rows for cell in row.cells[1:]
    ):
        names = next((row for row in rows if Label.LIBRARY.fits(row.cell(0))), rows[0])
    else:
        return table
    width = max(len(row.cells) for row in rows)
    # Narrow rows above the names are titles, and R leaves out the corner.
    kept = [row for row in rows if row.line > names.line or len(row.cells) == width]
    others = [row.texts for row in kept if row is not names and row.cell(0)]
    has_corner = len(names.cells) == width and not match_names([names.cell(0)], wanted)
    if not has_corner and len(names.cells) == width:  # No row has a label.
        others = [[f"row{i}" if others[1:] else "condition", *r] for i, r in enumerate(others, 2)]
    table.notes.append("The sheet has a column for each sample, and was read so.")
    return table.transposed([["sample", *names.texts[has_corner:]], *others])


def candidate_names(table: Table) -> list[list[str]]:
    """Return each run of cells that could be the samples' names: the columns and the first rows."""
    if isinstance(table, FrameTable):
        return [*table.cells, table.labels]
    rows = [row.texts for row in table.head() if not row.is_comment]
    columns = itertools.zip_longest(*(row.texts[:100] for row in table.rows()), fillvalue="")
    return [*map(list, columns), *rows[:3]]


def _find_header(table: Table, head: list[Row], width: int, first_sample: Row | None) -> Row | None:
    def is_labelled(row: Row) -> bool:
        is_usual = any(Label.LIBRARY.fits(cell) or Label.FACTOR.fits(cell) for cell in row.cells)
        return is_usual or not {"name", "names", "id"}.isdisjoint(map(simplify, row.cells))

    above = [row for row in head[:30] if not first_sample or row.line < first_sample.line]
    plain = [row for row in above if not row.is_comment]
    wide = [row for row in plain if len(row.cells) >= width]
    if table.separator == " ":  # Any sentence is wide.
        wide.sort(key=lambda row: len(row.cells) > width)
    short = [row for row in plain if len(row.cells) == width - 1]
    commented = [row for row in above if row.is_comment and len(row.cells) == width]
    by_likelihood = itertools.chain(
        filter(is_labelled, wide[:1]),
        (row for row in short if Label.FACTOR.fits(row.cell(0))),
        # A title may be as wide as the table.
        (row for row in wide[1:3] if simplify(row.cell(0)).removesuffix("id") == "sample"),
        filter(is_labelled, commented),
        # R's header is one cell short, but a single cell is more often a title.
        short[-1:] if width > 2 and not (first_sample and wide) else [],
        wide,
        short[-1:],
    )
    return next(by_likelihood, None)


def _split_header(table: Table, wanted: list[str]) -> tuple[list[str], list[Row]]:
    """Return one label a column, and the rows of samples."""
    head = table.head()
    plain = [row for row in head if not row.is_comment]
    width = usual_width(row for row in plain if len(row.cells) > 1) or 1
    first_sample = next((row for row in plain if match_names(row.texts, wanted)), None)
    if header := _find_header(table, head, width, first_sample):
        labels, start = header.texts, header.line
        labels[0] = labels[0].lstrip("# ")
        # Tell R's unlabelled first column from a last column whose label was forgotten.
        below = (row for row in plain if row.line > start and len(row.cells) > 1)
        is_r = all(row.cell(0).isdigit() or row.cell(0) == row.cell(1) for row in below)
        if len(labels) == width - 1 and (is_r or simplify(labels[0]) not in ("sample", "sampleid")):
            labels.insert(0, "")
    else:
        table.notes.append("The sheet has no header.")
        labels = ["", "condition"] if width == 2 else [""] * width
        start = first_sample.line - 1 if first_sample else 0

    rows = [row for row in table.rows(after=start) if not row.is_comment or row.cell(0) in wanted]
    for row in rows:
        table.check_width(row, len(labels))
    while rows and width > 1 == len(last := rows[-1].texts) and len(last[0].split()) > 2:
        if match_names(last, wanted):
            break
        table.notes.append(f"Skipped the text on line {rows.pop().line}, below the table.")
    return labels, rows
