"""Progress: the run's own steps, and within them the stages in the library's log."""

import logging
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tqdm import tqdm

from skcoexpr.cli._console import write

_SECONDS_BETWEEN_LINES, _SECONDS_BETWEEN_TICKS = 10, 1


class Status(logging.Handler):
    """A bar on a terminal; elsewhere a line when a stage ends, and now and then before."""

    def __init__(self) -> None:
        super().__init__(logging.DEBUG)
        self.step = ""
        self.stage: Any = None
        self.depth = 0
        self.bar: Any = None
        self.started = self.last_line = time.monotonic()
        self.drawing = threading.RLock()

    @contextmanager
    def showing(self, step: str) -> Iterator[None]:
        """Show a step with a clock, or the library's stage while there is one."""
        if outer := self.step:
            self.step = step
            try:
                yield
            finally:
                self.step = outer
            return
        logger, is_over = logging.getLogger("skcoexpr"), threading.Event()
        level, clock = logger.level, threading.Thread(target=self._tick, args=[is_over])
        self.step, self.stage, self.depth = step, None, 0
        self.started = self.last_line = time.monotonic()
        logger.setLevel(logging.DEBUG)
        logger.addHandler(self)
        try:
            clock.start()
            yield
        finally:
            is_over.set()
            logger.removeHandler(self)
            logger.setLevel(level)
            with self.cleared():
                self.step = ""

    @contextmanager
    def cleared(self) -> Iterator[None]:
        """Take the bar away, so that a line can be printed."""
        with self.drawing:
            if self.bar is not None:
                self.bar.close()
            self.bar = None
            yield

    def emit(self, record: Any) -> None:
        if not hasattr(record, "stage"):
            return
        is_over = record.done == record.total
        # A resample is itself a sweep, whose stages are not shown.
        self.depth += record.done == 0
        is_inner = self.depth > 1
        self.depth -= is_over
        # One task has no progress to show but its clock.
        if not is_inner and record.total > 1:
            with self.drawing:
                self.stage = record
                self._draw(is_over)
                self.stage = None if is_over else record

    def _tick(self, is_over: threading.Event) -> None:
        while not is_over.wait(_SECONDS_BETWEEN_TICKS):
            with self.drawing:
                if not is_over.is_set():
                    self._draw()

    def _draw(self, is_over: bool = False) -> None:
        stage, now = self.stage, time.monotonic()
        text = self.step if stage is None else f"{stage.stage}: {stage.done} of {stage.total}"
        text += f" [{tqdm.format_interval(now - self.started)}]"
        if sys.stderr.isatty():
            if self.bar is None:
                self.bar = tqdm(total=1, leave=False, bar_format="{desc} {bar}")
            self.bar.n = 0 if stage is None else stage.done / stage.total
            self.bar.set_description_str(text)
        elif is_over or now - self.last_line > _SECONDS_BETWEEN_LINES:
            write(f"  {text}", sys.stderr)
            self.last_line = now
