"""Single cells: numbers with either decimal mark, missing values, and values as text."""

import datetime
import re
from collections.abc import Iterable
from typing import Any

import pandas as pd

_BREAKS_TO_SPACES = str.maketrans("\t\r\n", "   ")
_BLANK_SEPARATORS = " \u00a0\u202f\u2009'\u2019"
_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "nd", "n.d.", "-", ".", "?", "missing"}
_MISSING |= {"<na>", "#num!", "#div/0!", "#value!"}


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands}{_BLANK_SEPARATORS}]\d{{3}})+"
    mark = re.escape(decimal)
    return re.compile(
        rf"[+-]?(?:(?:\d+|{grouped})(?:{mark}\d*)?|{mark}\d+)(?:[eE][+-]?\d+)?", re.ASCII
    )


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_TO_PLAIN = {
    decimal: str.maketrans(decimal, ".", thousands + _BLANK_SEPARATORS)
    for decimal, thousands in (".,", ",.")
}


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number with either decimal mark."""
    return any(pattern.fullmatch(cell.strip()) for pattern in _NUMBER.values())


def is_fraction(cell: str) -> bool:
    """Tell whether a cell is a number that could not be an id."""
    return is_number(cell) and not cell.isdigit()


def readings(cell: str) -> dict[str, float]:
    """Return a cell's value for each decimal mark with which it is a number."""
    marks = (mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(cell))
    return {mark: float(cell.translate(_TO_PLAIN[mark])) for mark in marks}


def is_missing(cell: str) -> bool:
    """Tell whether a cell is blank or a usual way to write a missing value."""
    return cell.strip().lower() in _MISSING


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


def texts(values: Iterable[Any]) -> list[str]:
    """Write values as a file would hold them: ``2.0`` as ``2``, and a missing one as a blank."""

    def text(value: Any) -> str:
        if isinstance(value, list | set | frozenset):
            return ";".join(texts(value if isinstance(value, list) else sorted(value, key=str)))
        return "" if pd.isna(value) is True else as_text(value)

    return [(as_text(v) if isinstance(v, str) else text(v)).strip() for v in values]
