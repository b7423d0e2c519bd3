"""The module mixture on planted cohorts, on noise, and when real tables change."""

from dataclasses import replace

import numpy as np
from sklearn.metrics import adjusted_mutual_info_score, adjusted_rand_score

from benchmarks import rivals
from benchmarks.biology import modules
from benchmarks.common import parser, print_table
from benchmarks.scoring import STUDIES, Experiment
from skcoexpr import ModelSelectorCV, ModuleMixture
from skcoexpr.datasets import make_cohort

HALVED = ("staph", "glabrata", "tb", "liver")


def planted(n_samples, n_modules, seed):
    counts, truth = make_cohort(n_samples=n_samples, n_modules=n_modules, random_state=seed)
    labels = ModelSelectorCV(ModuleMixture()).fit_predict(counts)
    is_planted, is_kept = truth >= 0, labels >= 0
    return (
        labels.max() + 1 - n_modules,
        adjusted_rand_score(truth[is_planted & is_kept], labels[is_planted & is_kept]),
        is_kept[is_planted].mean() if n_modules else np.nan,
        is_kept[~is_planted].mean(),
    )


def planted_row(n_samples, n_sets):
    ks = (5, 15, 25) if n_samples > 8 else (5, 10)
    seeds = range(100 * n_samples, 100 * n_samples + n_sets)
    errors, aris, kept, taken = np.array(
        [planted(n_samples, k, s + k) for k in ks for s in seeds]
    ).T
    false = sum(planted(n_samples, 0, seed)[0] > 0 for seed in seeds)
    return (
        n_samples,
        len(errors),
        f"{errors.min():+.0f} to {errors.max():+.0f}",
        f"{aris.min():.3f}",
        f"{kept.min():.0%} to {kept.max():.0%}",
        f"{taken.max():.1%}",
        f"{false} of {n_sets}",
    )


def dropped_row(name, experiment, n_sets):
    tables = [experiment.counts.sample(frac=0.99, random_state=seed) for seed in range(n_sets)]
    ks = [modules(replace(experiment, counts=t)).max() + 1 for t in (experiment.counts, *tables)]
    return name, ks[0], ", ".join(map(str, ks[1:]))


def halves(experiment):
    """Split the samples at random, with a donor's or else a condition's kept together."""
    n_samples = experiment.counts.shape[1]
    units = experiment.batches or experiment.conditions
    if 4 * len(set(units)) < n_samples:
        units = range(n_samples)
    index = np.unique(units, return_inverse=True)[1]
    side = np.random.default_rng(0).permutation(index.max() + 1)[index] % 2
    for columns in (np.flatnonzero(side == 0), np.flatnonzero(side == 1)):
        design = experiment.conditions, experiment.batches
        conditions, batches = (labels and [labels[j] for j in columns] for labels in design)
        yield replace(
            experiment,
            counts=experiment.counts.iloc[:, columns],
            sizes=experiment.sizes[columns],
            conditions=conditions,
            batches=batches,
        )


def agreement(first, second):
    if first is None:
        return "not installed"
    both = (first >= 0) & (second >= 0)
    return f"{adjusted_mutual_info_score(first[both], second[both]):.2f} ({both.mean():.0%})"


def halves_row(name, experiment):
    parts = list(halves(experiment))
    varies = np.all([part.counts.std(axis=1) > 0 for part in parts], axis=0)
    parts = [replace(part, counts=part.counts[varies]) for part in parts]
    ours, theirs = [modules(p) for p in parts], [rivals.in_r("wgcna", p, 0) for p in parts]
    on_our_genes = [
        labels if labels is None else np.where(np.min(ours, axis=0) >= 0, labels, -1)
        for labels in theirs
    ]
    shuffled = np.random.default_rng(0).permutation(ours[1])
    return name, *(agreement(*pair) for pair in (ours, theirs, on_our_genes, (ours[0], shuffled)))


def main():
    arguments = parser(__doc__)
    arguments.add_argument("--sets", type=int, default=2, help="the repeats of each setting")
    arguments.add_argument("--only", choices=("planted", "dropped", "halves"))
    options = arguments.parse_args()
    if options.only in (None, "planted"):
        print_table(
            ["Samples", "Sets", "Error in K", "Least ARI", "Kept", "Most noise taken", "False"],
            (planted_row(n, options.sets) for n in (8, 12, 24, 60, 200)),
        )
    if options.only in (None, "dropped"):
        print_table(
            ["Study", "K", "Without 1% of the genes"],
            (dropped_row(n, Experiment.load(options.data, n), options.sets) for n in STUDIES),
        )
    if options.only in (None, "halves"):
        print_table(
            ["Study", "Modules", "WGCNA", "WGCNA, on our genes", "Shuffled"],
            (halves_row(name, Experiment.load(options.data, name)) for name in HALVED),
        )


if __name__ == "__main__":
    main()
