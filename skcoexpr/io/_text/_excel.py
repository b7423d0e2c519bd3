"""From an Excel workbook to tab-separated lines, one for each row of a sheet."""

import datetime
import io
import itertools
import warnings
import zipfile
import zlib
from typing import Any

from skcoexpr._wording import listing, missing_extra

from ._limits import check_size
from ._messages import option

_BREAKS_TO_SPACES = str.maketrans("\t\r\n", "   ")
# openpyxl passes on whatever its zip and XML parsers raise; XML errors are SyntaxErrors.
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, KeyError, SyntaxError, RuntimeError)


def workbook_lines(
    data: bytes, source: str, sheet: str | None, notes: list[str], prefix: str
) -> list[str]:
    """Return the rows of the named sheet, or of the only sheet that holds a table."""
    try:
        import openpyxl
    except ImportError as error:
        raise missing_extra("Reading .xlsx files", "openpyxl", "cli") from error

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
        check_size(source, size, "bytes after decompression")
        with warnings.catch_warnings():
            # These are about styles and extensions, which do not bear on values.
            warnings.filterwarnings("ignore", module="openpyxl")
            workbook = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            worksheet = _choose_sheet(workbook, source, sheet, prefix)
            lines: list[str] = []
            n_cells = 0
            for row in worksheet.iter_rows(values_only=True):
                n_cells += len(row)
                check_size(source, n_cells, "cells")
                check_size(source, len(lines), "lines")
                lines.append("\t".join(map(as_text, row)).rstrip("\t"))
    except _DAMAGE as error:
        raise ValueError(
            f"{source} is a zip archive but not a readable .xlsx workbook ({error}). "
            "Unpack it, or save the table again as .xlsx or CSV."
        ) from error
    notes.append(f"Read sheet {worksheet.title!r} of an Excel workbook.")
    return lines


def _choose_sheet(workbook: Any, source: str, sheet: str | None, prefix: str) -> Any:
    sheets = {worksheet.title: worksheet for worksheet in workbook.worksheets}
    for worksheet in sheets.values():
        worksheet.reset_dimensions()  # Some programs declare a wrong extent.
    if sheet is not None:
        if sheet not in sheets:
            raise ValueError(f"{source} has no sheet {sheet!r}. Its sheets are {listing(sheets)}.")
        return sheets[sheet]
    tables = [name for name, worksheet in sheets.items() if _holds_table(worksheet)]
    if len(tables) > 1:
        raise ValueError(
            f"{source} has tables on the sheets {listing(tables)}. "
            f"Choose one with {option('sheet', prefix)}."
        )
    return sheets[tables[0]] if tables else workbook.worksheets[0]


def _holds_table(worksheet: Any) -> bool:
    rows = itertools.islice(worksheet.iter_rows(values_only=True), 100)
    wide_rows = sum(len(row) - row.count(None) > 1 for row in rows)
    return worksheet.sheet_state == "visible" and wide_rows > 1


def as_text(value: object) -> str:
    """Write a value as a spreadsheet shows it."""
    if value is None:
        return ""
    if isinstance(value, str):
        return value.translate(_BREAKS_TO_SPACES)
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return str(value)
