"""The test of change: its agreement with limma, and its false discoveries in simulations.

python -m benchmarks.changing [FOLDER]    (the folder that holds data/ and peers/)
"""

import argparse
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import false_discovery_control

from skcoexpr._design import make_design, refine_size_factors
from skcoexpr.datasets import make_experiment
from skcoexpr.preprocessing import change_filter, library_sizes, size_factors

BATCH = {"bottomly": "batch", "fission": None, "tcell": "subject"}


def against_peers(folder):
    for name, batch in BATCH.items():
        counts = pd.read_csv(folder / f"data/{name}_counts.tsv.gz", sep="\t", index_col=0)
        sheet = pd.read_csv(folder / f"data/{name}_samples.tsv", sep="\t", index_col=0)
        peers = pd.read_csv(folder / f"peers/changing_{name}.tsv.gz", sep="\t", index_col=0)
        ours = change_filter(
            counts.loc[peers.index],
            sheet["condition"],
            batches=sheet[batch] if batch else None,
            norm=library_sizes(counts),
        )
        same = {
            f"same as {peer}": np.mean(ours == (false_discovery_control(p_values) <= 0.05))
            for peer, p_values in peers.items()
        }
        yield {"table": name, "genes": len(ours), "changing": ours.sum(), **same}


def discoveries(n_seeds, **settings):
    """Return the mean share of false calls by kind of library size, and of changes found."""
    runs = []
    for seed in range(n_seeds):
        counts, labels, truth = make_experiment(return_params=True, random_state=seed, **settings)
        conditions = truth["conditions"]
        batches = truth["batches"] if settings["batch_effect"] else None
        tmm = size_factors(counts)
        design = make_design(conditions, batches, counts, len(conditions))
        refined = refine_size_factors(counts, "counts", tmm, design)
        run = {}
        for kind, norm in {"true": truth["size_factors"], "TMM": tmm, "refined": refined}.items():
            kept = change_filter(counts, conditions, batches=batches, norm=norm)
            run[f"FDR, {kind}"] = (kept & (labels < 0)).sum() / max(kept.sum(), 1)
        if (labels >= 0).any():
            run["found, refined"] = kept[labels >= 0].mean()
        runs.append(run)
    return pd.DataFrame(runs).mean().to_dict()


def simulations(n_seeds, designs):
    for design, count, replicates, effect in product(designs, (5, 300), (2, 3), (0, 0.3)):
        settings = {"median_count": count, "n_replicates": replicates, "batch_effect": effect}
        yield design | settings | discoveries(n_seeds, **design, **settings)


def show(title, rows):
    print(f"\n{title}\n{pd.DataFrame(rows).round(4).to_string(index=False)}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--seeds", type=int, default=20)
    options = parser.parse_args()
    if options.folder:
        show("Calls at an FDR of 5%", against_peers(options.folder))
    nulls = [{"n_conditions": d, "n_shapes": 0} for d in (2, 8)]
    show(
        "No gene changes: the FDR is the share of tables with any call",
        simulations(5 * options.seeds, nulls),
    )
    mixtures = [{"n_conditions": d, "n_shapes": k} for d, k in ((2, 1), (2, 2), (8, 3), (8, 8))]
    show("Half of the genes change", simulations(options.seeds, mixtures))


if __name__ == "__main__":
    main()
