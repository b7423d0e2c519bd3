"""The largest input that the readers accept."""

MAX_BYTES = 500_000_000
MAX_CELLS = 100_000_000
MAX_LINES = 5_000_000
MAX_LINE_LENGTH = 10_000_000


class TooLargeError(ValueError):
    """The input is past a size limit."""


def check_size(source: object, size: int, unit: str) -> None:
    """Refuse a source whose size is past the limit for this unit."""
    limits = {"cells": MAX_CELLS, "lines": MAX_LINES, "characters a line": MAX_LINE_LENGTH}
    limit = limits.get(unit, MAX_BYTES)
    if size > limit:
        raise TooLargeError(
            f"{source} is too large: the limit is {limit:,} {unit}. Check that it is the right "
            "file, or keep only the genes and samples that you need."
        )
