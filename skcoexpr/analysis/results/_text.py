"""Tables as text that a spreadsheet cannot misread."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

# Apostrophes before the sign are matched too, so that the escape can be undone.
_FORMULA = re.compile(r"'*\s*[=+\-@]")
_SIGNED_NUMBER = re.compile(r"[+-][0-9]+(\.[0-9]+)?")
# Some spreadsheets also split a line at commas and semicolons.
_NEEDS_QUOTES = re.compile(r'["\t\r\n]|[,;]\s*[=+\-@]')


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Write UTF-8 text with tabs; a missing value is an empty cell."""
    columns = [[_as_text(str(name)), *_cells(column)] for name, column in table.items()]
    with path.open("w", encoding="utf-8", newline="") as file:
        file.writelines("\t".join(row) + "\n" for row in zip(*columns, strict=True))


def write_gene_sets(rows: list[list[str]], path: Path) -> None:
    """Write a GMT file, whose rows are a name, a description and the genes."""
    with path.open("w", encoding="utf-8", newline="") as file:
        file.writelines("\t".join(map(_as_text, row)) + "\n" for row in rows)


def _cells(column: pd.Series) -> list[str]:
    """Format each distinct value once, since most columns repeat a few."""
    if pd.api.types.is_bool_dtype(column):
        column = column.map({True: "true", False: "false"})
    if pd.api.types.is_numeric_dtype(column):
        codes, values = pd.factorize(column.to_numpy(dtype=float, na_value=np.nan))
        cells = [f"{number:.12g}" for number in values.tolist()]
    else:
        codes, values = pd.factorize(column)
        cells = [_as_text(text) for text in values]
    return np.array([*cells, ""], dtype=object)[codes].tolist()


def _as_text(text: str) -> str:
    """Keep a name as it is, unless a spreadsheet would run it or split it."""
    if _FORMULA.match(text) and not _SIGNED_NUMBER.fullmatch(text):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
