"""cluster_preservation beside WGCNA's modulePreservation, from glabrata to glabratapho (Linux)."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import spearmanr

from benchmarks.common import load, parser, print_table
from benchmarks.measure import Call, side_by_side
from benchmarks.runs import Job, add_arguments, median, run_jobs, span
from skcoexpr import Clustering, ModelSelectorCV, ModuleMixture
from skcoexpr.model_selection import cluster_preservation
from skcoexpr.preprocessing import library_sizes


def judge(clustering, second):
    """Normalise the second table, and test each module."""
    return cluster_preservation(clustering, second)["z"]


def write_inputs(clustering, second, folder):
    """Write what R is given: both tables' logs, for the genes that vary in both, and the labels."""
    sizes = library_sizes(second)
    logs = np.log2(second / sizes * sizes.mean() + 4).loc[clustering.genes]
    varies = second.loc[clustering.genes].any(axis=1).to_numpy()
    paths = [Path(folder, name) for name in ("first.tsv", "second.tsv", "labels.txt")]
    pd.DataFrame(clustering.values, logs.index)[varies].to_csv(paths[0], sep="\t")
    logs[varies].to_csv(paths[1], sep="\t")
    np.savetxt(paths[2], clustering.labels[varies], "%d")
    return paths


def race(clustering, second, n_permutations, core):
    with tempfile.TemporaryDirectory() as folder:
        script = Path(__file__).with_suffix(".R")
        command = ["Rscript", script, *write_inputs(clustering, second, folder), n_permutations]
        own, peer = side_by_side(Call(judge, clustering, second), command, core, duty=0.05)
    if peer is None:
        raise SystemExit("R does not have WGCNA.")
    return {
        "seconds": own.seconds,
        "peer_seconds": peer.seconds,
        "ratio": peer.seconds / own.seconds,
        "z": own.objective.tolist(),
        "peer_z": peer.objective,
        "sizes": clustering.sizes.tolist(),
    }


def main():
    arguments = parser(__doc__)
    add_arguments(arguments, runs=1)
    arguments.add_argument("--permutations", type=int, default=20, help="WGCNA's default is 100")
    options = arguments.parse_args()
    first, second = (load(options.data, name) for name in ("glabrata", "glabratapho"))
    genes = first.filtered[:500] if options.trial else first.filtered
    selector = ModelSelectorCV(ModuleMixture(norm=library_sizes(first.counts))).fit(genes)
    clustering = Clustering.from_estimator(selector, genes)
    job = partial(race, clustering, second.counts, options.permutations)
    (runs,) = run_jobs([Job("glabrata", "WGCNA", 1, job)], options).values()

    z, peer_z, sizes = (np.array(runs[0][name], dtype=float) for name in ("z", "peer_z", "sizes"))
    # Both grow with a module's size, so that alone is the control.
    ranks = [f"{spearmanr(own, peer_z, nan_policy='omit')[0]:.2f}" for own in (z, sizes)]
    row = {
        "Modules": len(z),
        "Rank correlation": ranks[0],
        "That of size alone": ranks[1],
        "Same side of 2": np.sum((z > 2) == (peer_z > 2)),
        "Seconds": median(runs, "seconds", ".3g"),
        "WGCNA's": median(runs, "peer_seconds", ".3g"),
        "Times faster": span([run["ratio"] for run in runs]),
    }
    print_table(list(row), [row.values()])


if __name__ == "__main__":
    main()
