"""Time a function, and find its peak memory, in a process of its own."""

import multiprocessing
import re
import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from joblib.externals.loky import get_reusable_executor
from threadpoolctl import threadpool_limits


@dataclass
class Run:
    seconds: float
    megabytes: float
    objective: object = None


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
