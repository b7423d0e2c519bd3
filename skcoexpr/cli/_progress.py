"""Progress bars, drawn from the library's log."""

import logging
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tqdm import tqdm

from skcoexpr.cli._console import write

_SECONDS_BETWEEN_LINES = 10


class _Bars(logging.Handler):
    """A bar on a terminal; elsewhere a line when a stage ends, and now and then before."""

    def __init__(self) -> None:
        super().__init__(logging.DEBUG)
        self.bar: Any = None
        self.depth = 0
        self.last_line = time.monotonic()

    def emit(self, record: Any) -> None:
        if not hasattr(record, "stage"):
            return
        is_over = record.done == record.total
        # A resample is itself a sweep, whose stages are not shown.
        self.depth += record.done == 0
        is_inner = self.depth > 1
        self.depth -= is_over
        if is_inner:
            return
        if sys.stderr.isatty():
            if self.bar is None:
                layout = "{desc}: {bar} {n}/{total} [{elapsed}]"
                self.bar = tqdm(
                    desc=record.stage, total=record.total, leave=False, bar_format=layout
                )
            self.bar.update(record.done - self.bar.n)
            if is_over:
                self.clear()
        elif is_over or time.monotonic() - self.last_line > _SECONDS_BETWEEN_LINES:
            write(f"  {record.stage}: {record.done} of {record.total}", sys.stderr)
            self.last_line = time.monotonic()

    def clear(self) -> None:
        if self.bar is not None:
            self.bar.close()
        self.bar = None


@contextmanager
def showing_progress() -> Iterator[None]:
    """Show the progress of whatever the library does meanwhile."""
    logger, bars = logging.getLogger("skcoexpr"), _Bars()
    level = logger.level
    logger.setLevel(logging.DEBUG)
    logger.addHandler(bars)
    try:
        yield
    finally:
        bars.clear()
        logger.removeHandler(bars)
        logger.setLevel(level)
