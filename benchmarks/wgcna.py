"""The module mixture's fit and choice of K beside WGCNA's modules, on two studies (Linux)."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import rivals
from benchmarks.common import parser, print_table
from benchmarks.measure import Call, side_by_side
from benchmarks.runs import Job, add_arguments, median, run_jobs, span
from benchmarks.scoring import Experiment
from skcoexpr import ModelSelectorCV, ModuleMixture

STYLES = {"seconds": ".3g", "megabytes": ",.0f", "k": "g", "recovery": ".1f", "coherence": ".2f"}


def cluster(counts, design):
    return ModelSelectorCV(ModuleMixture(**design)).fit_predict(counts)


def race(experiment, core):
    with tempfile.TemporaryDirectory() as folder:
        rivals.write_logs(experiment, logs := Path(folder, "logs.tsv"))
        ours = Call(cluster, experiment.counts.to_numpy(), experiment.design)
        own, peer = side_by_side(ours, rivals.r_command("wgcna", logs, 0), core)
    if peer is None:
        raise SystemExit("R does not have WGCNA.")
    record = {"ratio": peer.seconds / own.seconds}
    for side, run in (("own", own), ("peer", peer)):
        figures = experiment.score(np.array(run.objective))._asdict()
        figures |= {"seconds": run.seconds, "megabytes": run.megabytes}
        record |= {f"{side}_{name}": value for name, value in figures.items()}
    return record


def main():
    arguments = parser(__doc__)
    add_arguments(arguments)
    options = arguments.parse_args()
    jobs, rows = [], []
    for name in ("liver", "tcell"):
        experiment = Experiment.load(options.data, name)
        if options.trial:
            experiment.counts = experiment.counts[:1000]
        jobs.append(Job(name, "WGCNA", 1, partial(race, experiment)))
    for (name, _), runs in run_jobs(jobs, options).items():
        own, peer = (
            [median(runs, f"{side}_{key}", style) for key, style in STYLES.items()]
            for side in ("own", "peer")
        )
        ratios = span([run["ratio"] for run in runs])
        rows += [(name, "Modules", *own, ratios), (name, "WGCNA", *peer, "")]
    print_table(
        ["Study", "Method", "Seconds", "MB", "K", "Recovery", "Coherence", "Times faster"], rows
    )


if __name__ == "__main__":
    main()
