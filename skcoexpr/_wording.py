"""Wording that errors, warnings and notes share."""

from collections.abc import Iterable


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


def missing_extra(task: str, package: str, extra: str) -> ImportError:
    """Say which extra brings a package that is absent."""
    return ImportError(
        f'{task} needs {package}. Install the extra "{extra}": run pip install ".[{extra}]" '
        "in the source folder."
    )
