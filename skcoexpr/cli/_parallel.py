"""Where the fits run: here, in worker processes, or on a Dask cluster."""

import logging
import os
import sys
import threading
import warnings
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import (
    AbstractContextManager,
    ExitStack,
    contextmanager,
    nullcontext,
    redirect_stderr,
)
from importlib import metadata
from typing import Any

from joblib import parallel_config

from skcoexpr import __version__
from skcoexpr._wording import missing_extra, plural
from skcoexpr.analysis._internal import Journal

_SECONDS_TO_CONNECT = 10
_SECONDS_FOR_A_WORKER = 60


def workers(
    jobs: int | None, scheduler: str | None, journal: Journal
) -> AbstractContextManager[None]:
    """Return the context in which to fit."""
    if scheduler is not None:
        return _on_cluster(scheduler, journal)
    return nullcontext() if jobs == 1 else _in_processes()


@contextmanager
def _in_processes() -> Iterator[None]:
    """Start workers with nowhere to print.

    Ctrl-C reaches each of them, even one that is still importing and has no handler yet. Their
    real errors come back with their tasks, so their own tracebacks are never needed.
    """
    with ExitStack() as exits:
        terminal = os.dup(2)
        exits.callback(os.close, terminal)
        exits.callback(os.dup2, terminal, 2)
        encoding = sys.stderr.encoding
        if sys.stderr is sys.__stderr__:
            stream = open(terminal, "w", 1, encoding, closefd=False)  # noqa: SIM115
            exits.enter_context(redirect_stderr(exits.enter_context(stream)))
        with open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        # joblib's own thread can trip over workers that die under it.
        exits.callback(setattr, threading, "excepthook", threading.excepthook)
        threading.excepthook = lambda failure: None
        try:
            yield
        except BrokenExecutor as error:
            raise OSError(
                "A worker process was killed, probably for lack of memory. Lower --jobs."
            ) from error


@contextmanager
def _on_cluster(address: str, journal: Journal) -> Iterator[None]:
    try:
        import distributed
    except ImportError as error:
        raise missing_extra("--scheduler", "Dask", "dask") from error

    with ExitStack() as exits:
        # Dask logs a traceback for each failure that it also raises.
        names = ("distributed", "distributed.client", "tornado", "tornado.application", "asyncio")
        for logger in map(logging.getLogger, names):
            exits.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL + 1)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                client = distributed.Client(address, timeout=_SECONDS_TO_CONNECT)
        except (OSError, ValueError, OverflowError, TypeError) as error:
            raise OSError(
                f"No Dask scheduler answers at {address}. Check that it is running and that the "
                "address is like tcp://HOST:8786, or use --jobs in place of --scheduler."
            ) from error
        exits.callback(client.close)
        _check_workers(client, address, journal)
        try:
            with parallel_config(backend="dask"):
                yield
        except (
            CancelledError,
            distributed.KilledWorker,
            distributed.comm.CommClosedError,
        ) as error:
            raise OSError(
                f"The Dask cluster at {address} stopped, or lost its workers. See its logs."
            ) from error


def _check_workers(client: Any, address: str, journal: Journal) -> None:
    if not client.nthreads():
        journal.show_note(f"Waiting for a worker to join {address}.")
    try:
        # A task, since an adaptive cluster starts workers only when there is one.
        client.submit(int, pure=False).result(timeout=_SECONDS_FOR_A_WORKER)
    except TimeoutError as error:
        raise OSError(
            f"The Dask scheduler at {address} has no free worker. Start one with: "
            f"dask worker {address}"
        ) from error
    versions = client.run(metadata.version, "skcoexpr", on_error="return")
    for worker, version in versions.items():
        if version != __version__:
            found = f"skcoexpr {version}" if isinstance(version, str) else "no skcoexpr"
            raise OSError(
                f"The Dask worker {worker} has {found}. Install skcoexpr {__version__} on "
                "every worker."
            )
    journal.note(
        f"Fitting on the Dask cluster at {address}, with {plural(len(versions), 'worker')}."
    )
