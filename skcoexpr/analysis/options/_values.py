"""Readers of the options' values: text from the command, and objects from Python."""

import math
import os
import re
from collections.abc import Callable, Collection, Iterable
from numbers import Integral
from typing import Any

_LARGEST_K = 1000


def ks(value: Any) -> list[int]:
    """Read values of K, such as ``2:60,65,70``, ``12`` or ``range(2, 31)``."""
    parts = [value] if isinstance(value, str) or not isinstance(value, Iterable) else value
    found: set[int] = set()
    for part in ",".join(map(str, parts)).replace(" ", "").split(","):
        if not (match := re.fullmatch(r"([0-9]{1,9})(?:[:-]([0-9]{1,9}))?", part)):
            raise ValueError(f"{value!r} is not like 12, 2:30 or 2:60,65,70")
        first, last = int(match[1]), int(match[2] or match[1])
        if not 1 <= first <= last <= _LARGEST_K:
            raise ValueError(
                f"K runs from 1 to {_LARGEST_K}, and a range starts with the smaller; got {part}"
            )
        found.update(range(first, last + 1))
    return sorted(found)


def whole(least: int, most: int = 2**32 - 1) -> Callable[[Any], int]:
    """Return a reader of whole numbers from ``least`` to ``most``."""

    def convert(value: Any) -> int:
        if not (re.fullmatch(r"[0-9]{1,10}", str(value)) and least <= int(value) <= most):
            raise ValueError(f"{value!r} is not a whole number from {least} to {most}")
        return int(value)

    return convert


one_k = whole(1, _LARGEST_K)


def resamples(value: Any) -> int | None:
    """Read a number of refits, or True for the usual number."""
    return (20 if value else None) if str(value) in ("True", "False") else whole(1)(value)


def jobs(value: Any) -> int:
    """Read a number of processes."""
    if not re.fullmatch(r"-1|[1-9][0-9]{0,3}", str(value)):
        raise ValueError(f"{value!r} is not a number of processes, or -1 for all cores")
    return int(value)


def number(what: str, is_allowed: Callable[[float], bool]) -> Callable[[Any], float]:
    """Return a reader of finite numbers; ``what`` says which are allowed."""

    def convert(value: Any) -> float:
        try:
            found = float(str(value))
        except ValueError:
            found = math.nan
        if not (math.isfinite(found) and is_allowed(found)):
            raise ValueError(f"{value!r} is not {what}")
        return found

    return convert


level = number("a number", lambda value: True)
amount = number("a number of 0 or more", lambda value: value >= 0)
share = number("a number above 0 and at most 1", lambda value: 0 < value <= 1)


def choice(names: Collection[str]) -> Callable[[Any], str]:
    """Return a reader of one of some names, in any letter case."""

    def convert(value: Any) -> str:
        if (name := str(value).lower()) not in names:
            raise ValueError(f"{value!r} is not one of {', '.join(map(repr, names))}")
        return name

    return convert


def dispersion(value: Any) -> str | float:
    """Read a kind of dispersion, or its value."""
    if (kind := str(value).lower()) in ("auto", "gene", "common", "cluster"):
        return kind
    return number("auto, gene, common, cluster or a number of 0 or more", lambda v: v >= 0)(value)


def switch(value: Any) -> bool:
    """Read True or False, and no text that only seems to be one."""
    if value not in (True, False):
        raise ValueError(f"{value!r} is not True or False")
    return bool(value)


def names(value: Any) -> list[str] | None:
    """Read one name or several."""
    is_one = isinstance(value, str) or not isinstance(value, Iterable)
    return [str(value)] if is_one else [str(name) for name in value] or None


def column(value: Any) -> str | int:
    """Read a column's label, or its number."""
    return int(value) if isinstance(value, Integral) else str(value)


def source(value: Any) -> Any:
    """Refuse a blank path: an unset shell variable would otherwise mean the current folder."""
    if isinstance(value, list | tuple):
        return [source(one) if isinstance(one, os.PathLike) else one for one in value]
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if isinstance(value, str) and not value.strip():
        raise ValueError("it is empty")
    return value
