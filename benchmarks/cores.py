"""Sweeps on one core and on two, and how much of a sweep is spent outside its kernels."""

import inspect
import linecache
import re
import sys

import numpy as np
from line_profiler import LineProfiler
from sklearn.utils.parallel import Parallel, delayed

from benchmarks.common import load, parser, print_table
from benchmarks.measure import isolated, timed
from benchmarks.speed import sweep

JOBS = [
    ("Poisson", "fly", range(1, 21)),
    ("k-means", "mouse", range(2, 41)),
    ("Gaussian", "mouse", range(2, 21)),
    ("Poisson", "fly", range(1, 61)),
    ("Poisson", "fly", range(1, 91)),
    ("NB, common", "mouse", range(1, 41)),
    ("NB, common", "fly", range(1, 41)),
]
KERNEL = re.compile(r" @ |np\.(matmul|einsum|exp|log|log1p)\(")


def share_outside_kernels(study, name, ks):
    """Return the share of time on lines with no matrix product, exp or log."""
    profiler = LineProfiler()
    for module_name, module in list(sys.modules.items()):
        if module_name.startswith(("skcoexpr._engine.", "skcoexpr.mixture.", "skcoexpr.cluster.")):
            owners = [module, *(c for c in vars(module).values() if inspect.isclass(c))]
            members = (getattr(m, "__func__", m) for o in owners for m in vars(o).values())
            for function in filter(inspect.isfunction, members):
                is_own = function.__code__.co_filename == module.__file__
                if is_own and KERNEL.search(inspect.getsource(function)):
                    profiler.add_function(function)
    total = timed(profiler.runcall, sweep, study, name, ks).seconds
    stats = profiler.get_stats()
    inside = sum(
        ticks
        for (path, _, _), lines in stats.timings.items()
        for number, _, ticks in lines
        if KERNEL.search(linecache.getline(path, number))
    )
    return 1 - inside * stats.unit / total


def warm_sweep(*job):
    """Time a sweep on two workers that an earlier job started."""
    Parallel(2)(delayed(sweep)(*job[:2], [2]) for _ in range(4))
    return timed(sweep, *job, 2)


def seconds(job):
    # Each run is a new process, so the second includes starting the workers.
    runs = isolated(timed, sweep, *job, 1), isolated(timed, sweep, *job, 2)
    return [run.seconds for run in (*runs, isolated(warm_sweep, *job))]


def rows(options):
    for name, table, ks in (job for job in JOBS if job[0].startswith(tuple(options.models))):
        ks = ks[:2] if options.trial else ks
        job = load(options.data, table), name, ks
        one, two, warm = np.median([seconds(job) for _ in range(options.repeats)], axis=0)
        outside = f"{isolated(share_outside_kernels, *job):.0%}"
        label = f"{name}, {table}, K = {ks[0]}..{ks[-1]}"
        yield (
            label,
            f"{one:.3g}",
            f"{two:.3g}",
            f"{one / two:.2f}",
            f"{one / warm:.2f}",
            outside,
        )


if __name__ == "__main__":
    arguments = parser(__doc__)
    arguments.add_argument("--repeats", type=int, default=3)
    models = ["Poisson", "k-means", "Gaussian", "NB"]
    arguments.add_argument("--models", nargs="+", choices=models, default=models)
    arguments.add_argument("--trial", action="store_true", help="two values of K, as a check")
    header = ["Sweep", "One core, s", "Two cores, s", "Ratio", "If warm", "Outside the kernels"]
    print_table(header, rows(arguments.parse_args()))
