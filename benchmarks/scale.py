"""Time and peak memory as tables grow: one iteration of EM, and the whole command (Linux)."""

import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import parser, print_table
from benchmarks.measure import Call, alone, peak_megabytes
from benchmarks.release import cohort, command, write_counts
from benchmarks.runs import Job, add_arguments, median, run_jobs
from skcoexpr import CompositionalKMeans, GaussianMixture, NBMixtureSi, PoissonMixture
from skcoexpr._engine import Stopping, climb, kmeans_start
from skcoexpr.datasets import make_experiment
from skcoexpr.mixture import ShapeMixture

# Genes, samples and K.
ITERATIONS = [
    (20_000, 12, 20),
    (200_000, 12, 20),
    (1_000_000, 12, 20),
    (20_000, 200, 20),
    (20_000, 500, 20),
    (20_000, 12, 200),
]
# Genes, conditions and replicates.
COMMANDS = [(5000, 4, 3), (20_000, 4, 3), (80_000, 4, 3), (20_000, 16, 3), (20_000, 50, 10)]
# By the command's names.
MODELS = {
    "shape": ShapeMixture(),
    "poisson": PoissonMixture(),
    "kmeans": CompositionalKMeans(),
    "gaussian": GaussianMixture(),
    "nb": NBMixtureSi(),
}
COHORTS = ["10000x250", "20000x500", "40000x1000", "40000x2000"]
COHORT_MODELS = ["modules", "shape"]
SLOWNESS = {"gaussian": 5, "nb": 5}


def simulate(n_genes, n_samples, k):
    rng = np.random.default_rng(0)
    centers = rng.normal(0, 2 / np.sqrt(n_samples), (k, n_samples))
    means = np.exp(rng.normal(5, 1, (n_genes, 1)) + centers[rng.integers(k, size=n_genes)])
    return rng.negative_binomial(5, 5 / (5 + means)).astype(np.float64)


def iterate(name, path, k):
    """Fit a memory-mapped table through the steps of ``fit``, to time the iterations alone."""
    model, table = MODELS[name], np.load(path, mmap_mode="r")
    problem = model.set_params(**{model._k_parameter: k})._prepare(table)
    size = k + problem.family.traits.n_background
    start = kmeans_start(problem.family, size, np.random.RandomState(0))
    began = time.process_time()
    fit = climb(problem.family, start, Stopping(tol=0, max_iter=9 if table.size < 3e6 else 3))
    milliseconds = 1000 * (time.process_time() - began) / (fit.n_iter + 1)
    model._adopt(problem, fit)
    peak = peak_megabytes()
    tracemalloc.start()
    climb(problem.family, fit.mixture, Stopping(tol=0, max_iter=1))
    added = tracemalloc.get_traced_memory()[1] / 2**20
    return {"milliseconds": milliseconds, "added": added, "megabytes": peak}


def measure(call, limit, core):
    run = alone(call, core, limit)
    return run.objective if run else {"limit": limit}


def iteration_jobs(folder, options):
    for n_genes, n_samples, k in [(2000, 12, 5)] if options.trial else ITERATIONS:
        counts, stem = simulate(n_genes, n_samples, k), f"{n_genes}-{n_samples}-{k}"
        np.save(path := folder / f"{stem}.npy", counts)
        np.save(logs := folder / f"{stem}-logs.npy", np.log1p(counts))
        for name in options.models:
            call = Call(iterate, name, logs if name == "gaussian" else path, k)
            label, cost = f"{n_genes:,} x {n_samples}, K = {k}", counts.size * SLOWNESS.get(name, 1)
            yield Job(label, name, cost / 4, partial(measure, call, options.limit))


def command_jobs(folder, options):
    for n_genes, n_conditions, n_replicates in [(1000, 4, 3)] if options.trial else COMMANDS:
        design = {"n_conditions": n_conditions, "n_replicates": n_replicates, "batch_effect": 0}
        counts, _, truth = make_experiment(
            n_genes, n_shapes=4, return_params=True, random_state=0, **design
        )
        table = write_counts(folder / f"{n_genes}-{n_conditions}.tsv", counts.astype(int))
        sheet = pd.DataFrame({"condition": truth["conditions"]}).rename(index="s{}".format)
        sheet.to_csv(samples := table.with_suffix(".csv"), index_label="sample")
        for name in options.models:
            call = Call(command, table, "--samples", samples, "--model", name, "-k", options.k)
            label = f"{n_genes:,} x {len(sheet)}, -k {options.k}"
            cost = counts.size * SLOWNESS.get(name, 1)
            yield Job(label, name, cost, partial(measure, call, options.limit))


def cohort_jobs(folder, options):
    for size in ["1000x30"] if options.trial else options.cohorts:
        n_genes, n_samples = map(int, size.split("x"))
        table = write_counts(folder / f"{size}.tsv", cohort(n_genes, n_samples))
        for name in COHORT_MODELS:
            run = partial(measure, Call(command, table, "--model", name), options.limit)
            yield Job(f"{n_genes:,} x {n_samples:,}, cohort", name, n_genes * n_samples, run)


def report(by_job, mark, names, title, styles):
    def cell(runs):
        if stopped := [run["limit"] for run in runs if "limit" in run]:
            return f"over {stopped[0]:g} s"
        return " / ".join(median(runs, key, style) for key, style in styles.items()) if runs else ""

    labels = dict.fromkeys(label for label, _ in by_job if mark in label)
    if labels:
        print(title, end="\n\n")
        rows = ((label, *(cell(by_job.get((label, n), [])) for n in names)) for label in labels)
        print_table(["Table", *names], rows)


def main():
    parts = {"iteration": iteration_jobs, "command": command_jobs, "cohort": cohort_jobs}
    arguments = parser(__doc__, data=False)
    add = arguments.add_argument
    add("--only", nargs="+", choices=parts, default=list(parts))
    add("--models", nargs="+", choices=MODELS, default=list(MODELS))
    add("--cohorts", nargs="+", default=COHORTS, metavar="GENESxSAMPLES")
    add("-k", default="2:8", help="the command's range of K")
    add("--limit", type=float, default=300, help="the seconds after which a job is given up")
    add_arguments(arguments, runs=1)
    options = arguments.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        wanted = options.only if options.runs else ()
        jobs = [job for part in wanted for job in parts[part](Path(folder), options)]
        by_job = run_jobs(jobs, options)
    title = "Milliseconds an iteration / MB that EM adds / peak MB of the process"
    styles = {"milliseconds": ",.1f", "added": ".0f", "megabytes": ",.0f"}
    report(by_job, "K =", MODELS, title, styles)
    title = "CPU seconds from file to report / peak MB"
    for mark, names in ("-k", MODELS), ("cohort", COHORT_MODELS):
        report(by_job, mark, names, title, {"seconds": ".1f", "megabytes": ",.0f"})


if __name__ == "__main__":
    main()
