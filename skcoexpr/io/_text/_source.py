"""What is being read, and how its errors, warnings and notes are worded."""

import inspect
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from skcoexpr import _wording
from skcoexpr._wording import listing
from skcoexpr.exceptions import InputError, InputWarning, SkcoexprWarning, TooLargeError

MAX_BYTES = 500_000_000
MAX_CELLS = 100_000_000
MAX_LINES = 5_000_000
MAX_LINE_LENGTH = 10_000_000
_WORDING: ContextVar[Callable[[str, Any], str]] = ContextVar("wording", default=_wording.option)


@contextmanager
def wording_options(word: Callable[[str, Any], str]) -> Iterator[None]:
    """Let a caller that has its own names for a reader's keywords word them."""
    token = _WORDING.set(word)
    try:
        yield
    finally:
        _WORDING.reset(token)


def option(name: str, value: Any = None) -> str:
    """Write a reader's keyword as this user would type it."""
    return _WORDING.get()(name, value)


def check_choice(name: str, value: Any, choices: Sequence[str]) -> None:
    """Refuse a keyword that is set, and is none of its choices."""
    if value is not None and value not in choices:
        message = f"Set {option(name)} to one of {listing(choices)}, not {value!r}."
        raise InputError(message, option=name)


@dataclass
class Source:
    """A file or a frame: its name, what it counts its lines in, and what was inferred of it."""

    name: str
    unit: str = "line"
    notes: list[str] = field(default_factory=list)

    def position(self, line: int) -> str:
        """Name a line as the user's editor or spreadsheet does."""
        return f"{self.unit} {line}"

    def error(
        self, text: str, line: int | None = None, kind: type[InputError] = InputError, **fields: Any
    ) -> InputError:
        """Return an error whose sentence starts with the place, and goes on with ``text``."""
        place = self.name if line is None else f"{self.name}, {self.position(line)}"
        return kind(_sentence(place, text), source=self.name, line=line, **fields)

    def warn(self, text: str, kind: type[SkcoexprWarning] = InputWarning, **fields: Any) -> None:
        """Give such a warning at the line that called a reader, however deep it arose."""
        frame, level = inspect.currentframe(), 1
        while frame and frame.f_globals.get("__name__", "").startswith("skcoexpr.io."):
            frame, level = frame.f_back, level + 1
        warnings.warn(kind(_sentence(self.name, text), **fields), stacklevel=level)

    def check_size(self, size: int, unit: str) -> None:
        """Refuse a size that is past the limit for its unit."""
        limits = {"cells": MAX_CELLS, "lines": MAX_LINES, "characters a line": MAX_LINE_LENGTH}
        if size > (limit := limits.get(unit, MAX_BYTES)):
            text = (
                f"is too large: the limit is {limit:,} {unit}. Check that it is the right file, or "
                "keep only the genes and samples that you need."
            )
            raise self.error(text, kind=TooLargeError, limit=limit, unit=unit)

    def check_names(
        self, names: Sequence[str], kind: str, place: Callable[[int], str], advice: str = ""
    ) -> None:
        """Refuse a blank or repeated name; ``place`` describes a position in ``names``."""
        if "" in names:
            raise self.error(
                f", {place(names.index(''))}: the {kind} is missing. Fill it in, or remove what it "
                "should name."
            )
        seen: dict[str, int] = {}
        for i, name in enumerate(names):
            if seen.setdefault(name, i) != i:
                n_others = len(names) - len(set(names)) - 1
                others = f" ({n_others:,} more repeats follow)" if n_others else ""
                raise self.error(
                    f": the {kind} {name!r} is repeated, in {place(seen[name])} and {place(i)}"
                    f"{others}. {advice or 'Rename one.'}"
                )


def _sentence(place: str, text: str) -> str:
    return place + text if text.startswith((":", ",")) else f"{place} {text}"
