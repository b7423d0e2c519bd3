"""Wording that errors, warnings and notes share."""

import shlex
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import groupby
from typing import Any

_NAMES_FLAGS = ContextVar("names_flags", default=False)
# Any other flag is repeated for each of its values.
_TAKE_SEVERAL = ("ignore_columns", "mark", "terms", "traits")


@contextmanager
def naming_flags(names_flags: bool = True) -> Iterator[None]:
    """Have :func:`option` write the command's flags, or else keywords."""
    token = _NAMES_FLAGS.set(names_flags)
    try:
        yield
    finally:
        _NAMES_FLAGS.reset(token)


def option(name: str, value: Any = None) -> str:
    """Write an option as this user would type it: ``--min-mean 0`` or ``min_mean=0``."""
    if not _NAMES_FLAGS.get():
        return name if value is None else f"{name}={value!r}"
    flag = "-k" if name == "k" else f"--{'no-' * (value is False)}{name.replace('_', '-')}"
    if value is None or isinstance(value, bool):
        return flag
    values = [str(one) for one in (value if isinstance(value, list) else [value])]
    if any(one.startswith("-") for one in values):  # It would be read as a flag.
        return shlex.join(f"{flag}={one}" for one in values)
    if name in _TAKE_SEVERAL:
        return shlex.join([flag, *values])
    return shlex.join(word for one in values for word in (flag, one))


def together(**values: Any) -> str:
    """Write options that go in one command or one call."""
    separator = " " if _NAMES_FLAGS.get() else ", "
    return separator.join(option(name, value) for name, value in values.items())


def quote(text: str) -> str:
    """Quote a cell, cut to a readable length."""
    return repr(text if len(text) <= 80 else f"{text[:40]}...{text[-37:]}")


def listing(names: Iterable[str], limit: int = 10) -> str:
    """Quote the first few names and count the rest."""
    names = list(names)
    shown = ", ".join(map(quote, names[:limit])) or "none"
    return shown if len(names) <= limit else f"{shown} and {len(names) - limit:,} more"


def plural(n: int, noun: str) -> str:
    """Write a number with its noun."""
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def format_ks(ks: Iterable[int]) -> str:
    """Write values of K in short, as in ``2, 5-9``."""
    grouped = groupby(enumerate(sorted(ks)), lambda pair: pair[1] - pair[0])
    runs = ([k for _, k in run] for _, run in grouped)
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)


def missing_extra(task: str, package: str, extra: str) -> ImportError:
    """Say which extra brings a package that is absent."""
    return ImportError(
        f'{task} needs {package}. Install the extra "{extra}": run pip install ".[{extra}]" '
        "in the source folder."
    )
