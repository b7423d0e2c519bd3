"""From an Excel workbook to tab-separated lines, one for each row of a sheet."""

import io
import itertools
import warnings
import zipfile
import zlib
from typing import Any

from skcoexpr._wording import listing, missing_extra

from ._cells import as_text
from ._source import Source, option

# openpyxl passes on whatever its zip and XML parsers raise; XML errors are SyntaxErrors.
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, KeyError, SyntaxError, RuntimeError)


def workbook_lines(data: bytearray, source: Source, sheet: str | None) -> list[str]:
    """Return the rows of the named sheet, or of the only sheet that holds a table."""
    try:
        import openpyxl
    except ImportError as error:
        raise missing_extra("Reading .xlsx files", "openpyxl", "cli") from error

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
        source.check_size(size, "bytes after decompression")
        with warnings.catch_warnings():
            # These are about styles and extensions, which do not bear on values.
            warnings.filterwarnings("ignore", module="openpyxl")
            workbook = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            worksheet = _choose_sheet(workbook, source, sheet)
            lines: list[str] = []
            n_cells = 0
            for row in worksheet.iter_rows(values_only=True):
                n_cells += len(row)
                source.check_size(n_cells, "cells")
                source.check_size(len(lines), "lines")
                lines.append("\t".join(map(as_text, row)).rstrip("\t"))
    except _DAMAGE as error:
        raise source.error(
            f"is a zip archive but not a readable .xlsx workbook ({error}). "
            "Unpack it, or save the table again as .xlsx or CSV."
        ) from error
    source.notes.append(f"Read sheet {worksheet.title!r} of an Excel workbook.")
    return lines


def _choose_sheet(workbook: Any, source: Source, sheet: str | None) -> Any:
    sheets = {worksheet.title: worksheet for worksheet in workbook.worksheets}
    for worksheet in sheets.values():
        worksheet.reset_dimensions()  # Some programs declare a wrong extent.
    if sheet in sheets:
        return sheets[sheet]
    if sheet is not None:
        text = f"has no sheet {sheet!r}. Its sheets are {listing(sheets)}."
        raise source.error(text, option="sheet")
    tables = [name for name, worksheet in sheets.items() if _holds_table(worksheet)]
    if len(tables) > 1:
        text = f"has tables on the sheets {listing(tables)}. Choose one with {option('sheet')}."
        raise source.error(text, option="sheet")
    return sheets[tables[0]] if tables else workbook.worksheets[0]


def _holds_table(worksheet: Any) -> bool:
    rows = itertools.islice(worksheet.iter_rows(values_only=True), 100)
    wide_rows = sum(len(row) - row.count(None) > 1 for row in rows)
    return worksheet.sheet_state == "visible" and wide_rows > 1
