"""Progress reports, for the log and for ``verbose``."""

import logging
import time

logger = logging.getLogger("skcoexpr")


class Progress:
    """Counts the tasks of one stage.

    Each step is logged at DEBUG level with ``stage``, ``done`` and ``total`` on the record, from
    which an application can draw a bar.
    """

    def __init__(self, stage: str, total: int, verbose: int) -> None:
        self.stage, self.total, self.verbose = stage, total, verbose
        self.done = 0
        self.started = time.perf_counter()
        self._report()

    def step(self) -> None:
        """Count one more task as done."""
        self.done += 1
        self._report()

    def _report(self) -> None:
        if not self.stage:
            return
        seconds = time.perf_counter() - self.started
        message = f"{self.stage}: {self.done} of {self.total} done, {seconds:.1f} s"
        logger.debug(message, extra={"stage": self.stage, "done": self.done, "total": self.total})
        tenths = 10 * self.done // self.total > 10 * (self.done - 1) // self.total
        if self.done and (self.verbose > 1 or (self.verbose and tenths)):
            print(message, flush=True)
