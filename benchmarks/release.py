"""Sweeps and the command beside an earlier release: CPU time, objective and peak memory (Linux)."""

import runpy
import sys
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

from sklearn.pipeline import make_pipeline

# The earlier release imports this file too, so what it lacks is named only where it is used.
from benchmarks.measure import Call, peak_megabytes, together
from benchmarks.runs import Job, add_arguments, cells, compare, run_jobs
from skcoexpr import (
    ArcsineTransformer,
    CompositionalKMeans,
    GaussianMixture,
    ModelSelectorCV,
    NBMixtureSi,
    PoissonMixture,
    ProfileTransformer,
    ShapeMixture,
)
from skcoexpr.preprocessing import library_sizes, mean_filter

# The model, the table, the first and the last K, and roughly the seconds of version 0.2.0.
SWEEPS = {
    "papers": [
        ("Poisson, all genes", "fly", 1, 20, 1),
        ("k-means", "mouse", 2, 40, 2),
        ("k-means", "fly", 2, 40, 2),
        ("Gaussian", "mouse", 2, 20, 5),
    ],
    "defaults": [
        (name, table, 2, 30, seconds * (3 if table == "tcell" else 1))
        for table in ("tcell", "fly", "mouse")
        for name, seconds in {"Gaussian": 10, "NB": 8, "k-means": 1, "Poisson": 1}.items()
    ],
    "shape": [("Shape", "ecoli", 2, 100, 40)],
}
GROUPS = [*SWEEPS, "wide", "command"]


def sweep(counts, conditions, name, ks):
    """Normalise, filter, fit and choose, with every default."""
    sizes = library_sizes(counts)
    design = {"conditions": conditions, "norm": sizes}
    profiles = ProfileTransformer(sizes), ArcsineTransformer()
    model = {
        "Gaussian": make_pipeline(*profiles, GaussianMixture()),
        "NB": NBMixtureSi(**design),
        "k-means": CompositionalKMeans(norm=sizes),
        "Poisson": PoissonMixture(**design),
        "Shape": ShapeMixture(**design),
    }[name.removesuffix(", all genes")]
    genes = counts if name.endswith("all genes") else counts[mean_filter(counts)]
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        table = ModelSelectorCV(model, ks, random_state=0).fit(genes).cv_results_
    # The shape model's likelihood is not that of the earlier release.
    return None if name == "Shape" else table["inertia" if name == "k-means" else "log_likelihood"]


def time_sweep(counts, conditions, name, ks, checkout, core):
    call = partial(Call, sweep, counts, conditions, name, ks)
    runs = together([call(), call(checkout=checkout)], core, duty=0.5)
    return compare(*runs, -1 if name == "k-means" else 1)


def cohort(n_genes, n_samples):
    from skcoexpr.datasets import make_cohort

    n_modules = min(30, n_genes // 200)
    counts, _ = make_cohort(n_genes, n_samples=n_samples, n_modules=n_modules, random_state=0)
    return counts.astype("int32")


def write_counts(path, counts):
    with path.open("w") as file:
        print("gene", *(f"s{j}" for j in range(counts.shape[1])), sep="\t", file=file)
        for i, row in enumerate(counts):
            file.write(f"g{i}\t" + "\t".join(map(str, row.tolist())) + "\n")
    return path


def command(*words):
    """Run the command in this process, whose CPU time includes the imports."""
    with tempfile.TemporaryDirectory() as parent:
        output = Path(parent) / "results"
        sys.argv = ["skcoexpr", *map(str, words), "--output", str(output)]
        try:
            runpy.run_module("skcoexpr", run_name="__main__")
        except SystemExit as stop:
            if stop.code:
                raise
        if not any(output.glob("*.html")):
            raise RuntimeError("The command wrote no report.")
    return {"seconds": time.process_time(), "megabytes": peak_megabytes()}


def time_commands(label, size, checkout, core):
    """Run both of our models and the earlier shape model once, all at one time."""
    with tempfile.TemporaryDirectory() as folder:
        path = write_counts(Path(folder) / "counts.tsv", cohort(*size))
        calls = [Call(command, path, "--model", model) for model in ("modules", "shape")]
        calls.append(Call(command, path, "--model", "shape", checkout=checkout))
        *ours, before = runs = together(calls, core, duty=1e-9)
    for run in runs:
        run.seconds, run.objective = run.objective["seconds"], None
    return [
        {"job": f"{label}, --model {model}", **compare(run, before)}
        for model, run in zip(("modules", "shape"), ours, strict=True)
    ]


def make_jobs(options):
    from benchmarks.common import load

    for name, table, first, last, cost in (s for g in options.only for s in SWEEPS.get(g, [])):
        if table in (options.tables or [table]) and name.startswith(tuple(options.models)):
            study = load(options.data, table)
            counts = study.counts.to_numpy()[: 1000 if options.trial else None]
            ks = range(first, 4 if options.trial else last + 1)
            run = partial(time_sweep, counts, study.conditions, name, ks, options.checkout)
            yield Job(f"{name}, {table}, K = {first}..{ks[-1]}", "", cost, run)
    size = (1000, 30) if options.trial else (20_000, 500)
    label = f"{size[0]:,} x {size[1]}"
    if "wide" in options.only:
        run = partial(time_sweep, cohort(*size), None, "Shape", None, options.checkout)
        yield Job(f"Shape, {label}, open range", "", 100, run)
    if "command" in options.only:
        label = f"Command, {label}"
        yield Job(label, "", 200, partial(time_commands, label, size, options.checkout))


def main():
    from benchmarks.common import parser, print_table

    models = ["Gaussian", "NB", "k-means", "Poisson", "Shape"]
    arguments = parser(__doc__, data=False)
    add = arguments.add_argument
    add("data", type=Path, nargs="?", help="the folder of the real tables")
    add("checkout", type=Path, nargs="?", help="the source folder of version 0.2.0 or later")
    add("--only", nargs="+", choices=GROUPS, default=GROUPS)
    add("--tables", nargs="+", help="keep only the sweeps of these real tables")
    add("--models", nargs="+", choices=models, default=models, help="and of these models")
    add_arguments(arguments, runs=1)
    options = arguments.parse_args()
    if options.runs and not options.checkout:
        arguments.error("give the tables' folder and the checkout, or --runs 0 with --log")
    by_job = run_jobs(list(make_jobs(options)) if options.runs else [], options)
    print_table(
        ["Job", "Seconds", "MB", "Before: seconds", "MB", "Times faster", "Objective", "Runs"],
        ((name, *cells(runs, digits=3), len(runs)) for (name, _), runs in by_job.items()),
    )


if __name__ == "__main__":
    main()
