"""Stopping cleanly on Ctrl-C, or when a job scheduler asks."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_SIGNALS = (signal.SIGINT, signal.SIGTERM)


@contextmanager
def stop_on_signals() -> Iterator[None]:
    """Raise ``KeyboardInterrupt`` on SIGINT and SIGTERM."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    # A job that was started with a signal ignored, as in the background, goes on ignoring it.
    heeded = [number for number in _SIGNALS if signal.getsignal(number) != signal.SIG_IGN]
    before = {number: signal.signal(number, _stop) for number in heeded}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def finish_regardless() -> None:
    """Ignore the signals for the rest of :func:`stop_on_signals`."""
    for number in _SIGNALS:
        if signal.getsignal(number) is _stop:
            signal.signal(number, signal.SIG_IGN)


def exit_code(stop: KeyboardInterrupt) -> int:
    """Return what a shell reports for a process that this signal ended."""
    return 128 + (signal.SIGTERM if stop.args == (signal.SIGTERM,) else signal.SIGINT)


def interruption(error: BaseException | None) -> KeyboardInterrupt | None:
    """Return the interruption that an error is, or that it arose in cleaning up after."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__context__
    return error


def _stop(number: int, frame: object) -> None:
    # A second Ctrl-C must not break into the cleaning up after the first.
    if interruption(sys.exception()) is None:
        raise KeyboardInterrupt(number)
