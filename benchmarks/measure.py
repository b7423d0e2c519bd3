"""Time and peak memory in processes of their own, alone or beside a peer on one core (Linux).

Cores differ in speed, and drift. Two programs that share one core at one time meet the same
machine, so the ratio of their CPU seconds holds where that of two stopwatches does not.
"""

import importlib
import itertools
import json
import multiprocessing
import os
import pickle
import re
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from joblib.externals.loky import get_reusable_executor
from threadpoolctl import threadpool_limits

NOT_INSTALLED = 3
ROOT = Path(__file__).parents[1]
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
TICK = 0.05


@dataclass
class Run:
    seconds: float
    megabytes: float
    objective: object = None
    repeats: int = 1
    software: str = ""


class Call:
    """A module's function with its arguments; with ``checkout``, on the skcoexpr in that folder."""

    def __init__(self, function, *arguments, checkout=ROOT):
        module = sys.modules[function.__module__].__spec__.name
        self.payload = pickle.dumps((module, function.__name__, arguments))
        self.checkout = Path(checkout).resolve()


def peak_megabytes(status=Path("/proc/self/status")):
    """Return this process's peak resident memory. Unlike getrusage, it is not inherited."""
    return int(re.search(r"VmHWM:\s*(\d+)", status.read_text())[1]) / 1024


def timed(function, *arguments, repeats=1):
    """Return the median time of a function on one thread, with its result as the objective."""
    seconds = []
    with threadpool_limits(1):
        for _ in range(repeats):
            start = time.perf_counter()
            result = function(*arguments)
            seconds.append(time.perf_counter() - start)
    return Run(statistics.median(seconds), peak_megabytes(), result)


def isolated(function, *arguments, **keywords):
    """Call a function in a new interpreter."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_call, function, arguments, keywords).result()


def _call(function, arguments, keywords):
    result = function(*arguments, **keywords)
    # The interpreter would wait for joblib's idle workers to time out.
    get_reusable_executor(reuse=True).shutdown(kill_workers=True)
    return result


def side_by_side(ours, peer, core, **pace):
    """Return our ``Run`` and a peer's; see ``together``."""
    return together([ours, peer], core, **pace)


def together(works, core, *, duty=0.2, least_seconds=5):
    """Run some sides on one core at one time, and return a ``Run`` of CPU seconds for each.

    A side is a ``Call``, or a command as a list. A command is run once, with one more argument: a
    path, where it writes the fields of a ``Run`` as JSON. If it exits with ``NOT_INSTALLED``, its
    result is None. A ``Call`` is repeated, and its mean taken, until all sides have finished once
    and ``least_seconds`` have passed. Between repeats it rests, to take ``duty`` of the core.
    """
    with _started(works, core, duty) as sides:
        time.sleep(least_seconds)
        while not all([side.has_finished() for side in sides]):
            time.sleep(TICK)
        return [side.result() for side in sides]


def alone(call, core, limit=float("inf")):
    """Return the ``Run`` of one call on one core, or None if it takes over ``limit`` seconds."""
    with _started([call], core, duty=1e-9) as (side,):
        began = time.monotonic()
        while not side.has_finished() and time.monotonic() - began < limit:
            time.sleep(TICK)
        return side.result()


@contextmanager
def pinned(core):
    """Keep this thread, and the processes that it starts, on one core."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {core})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


class _Side:
    """A running process, and the folder through which it reports."""

    def __init__(self, work, folder, duty):
        self.folder, self.is_call = folder, isinstance(work, Call)
        if self.is_call:
            (folder / "call").write_bytes(work.payload)
            command = [sys.executable, "-m", "benchmarks.measure", folder, work.checkout, duty]
        else:
            command = [*work, folder / "result"]
        self.process = subprocess.Popen(
            list(map(str, command)),
            stdout=subprocess.DEVNULL,
            cwd=ROOT if self.is_call else None,
            env=os.environ | ONE_THREAD,
        )

    def has_exited(self):
        code = self.process.poll()
        if code is not None and (self.is_call or code not in (0, NOT_INSTALLED)):
            raise subprocess.CalledProcessError(code, self.process.args)
        return code is not None

    def is_ready(self):
        return self.has_exited() or not self.is_call or (self.folder / "ready").exists()

    def has_finished(self):
        return self.has_exited() or (self.is_call and (self.folder / "result").exists())

    def result(self):
        path = self.folder / "result"
        if not path.exists():
            return None
        return Run(**(pickle.loads if self.is_call else json.loads)(path.read_bytes()))

    def stop(self):
        self.process.kill()
        self.process.wait()


@contextmanager
def _started(works, core, duty):
    with ExitStack() as stack:
        stack.enter_context(pinned(core))
        sides = []
        for work in works:
            sides.append(
                _Side(work, Path(stack.enter_context(tempfile.TemporaryDirectory())), duty)
            )
            stack.callback(sides[-1].stop)
        while not all([side.is_ready() for side in sides]):
            time.sleep(TICK)
        for side in sides:
            (side.folder / "go").touch()
        yield sides


def _repeat(folder, checkout, duty):
    """Be one side: repeat a call, and report after each repeat, until stopped."""
    parent = os.getppid()

    def wait(is_over):
        while not is_over():
            if os.getppid() != parent:
                sys.exit(1)
            time.sleep(TICK)

    # This package is imported by now, so only skcoexpr comes from the checkout.
    sys.path.insert(0, str(checkout))
    if not Path(importlib.import_module("skcoexpr").__file__).is_relative_to(checkout):
        sys.exit(f"{checkout} holds no skcoexpr.")
    module, name, arguments = pickle.loads((folder / "call").read_bytes())
    function = getattr(importlib.import_module(module), name)
    (folder / "ready").touch()
    wait((folder / "go").exists)
    total, first = 0, None
    for repeats in itertools.count(1):
        began = time.process_time()
        objective = function(*arguments)
        seconds = time.process_time() - began
        total += seconds
        first = first or {"objective": objective, "megabytes": peak_megabytes()}
        report = first | {"seconds": total / repeats, "repeats": repeats}
        (folder / "next").write_bytes(pickle.dumps(report))
        (folder / "next").replace(folder / "result")
        rested = time.monotonic() + seconds * (1 / duty - 1)
        wait(lambda rested=rested: time.monotonic() >= rested)


if __name__ == "__main__":
    _repeat(Path(sys.argv[1]), Path(sys.argv[2]), float(sys.argv[3]))
