"""How much known biology each method's clusters recover, on 13 studies with gene sets."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.pipeline import make_pipeline

from benchmarks import rivals
from benchmarks.common import parser, print_table
from benchmarks.scoring import STUDIES, Experiment
from skcoexpr import (
    ArcsineTransformer,
    BatchRemover,
    CompositionalKMeans,
    GaussianMixture,
    ModelSelectorCV,
    ModuleMixture,
    NBMixtureSi,
    PoissonMixture,
    ProfileTransformer,
    analyze,
)


def modules(experiment):
    model = ModuleMixture(**experiment.design, input=experiment.input)
    return ModelSelectorCV(model).fit_predict(experiment.counts)


def shape(experiment):
    """As ``analyze`` does by default, but on the genes of the universe."""
    design = {"condition": experiment.conditions, "batch": experiment.batches}
    sheet = pd.DataFrame({k: v for k, v in design.items() if v}, experiment.counts.columns)
    analysis = analyze(
        experiment.counts.set_axis(map(str, range(len(experiment.counts)))),
        sheet if len(sheet.columns) else None,
        batch=experiment.batches and "batch",
        input=experiment.input,
        min_mean=-100 if experiment.input == "log" else 0,
        replication=False,
    )
    return analysis.genes["cluster"].fillna(0).to_numpy(dtype=int) - 1


def at_20(steps, experiment):
    if experiment.input != "counts":
        return None
    remover = BatchRemover(experiment.batches, experiment.conditions, experiment.sizes)
    model = make_pipeline(remover, *steps(experiment.conditions, experiment.sizes))
    return ModelSelectorCV(model, [20]).fit_predict(experiment.counts)


OURS = {
    "Modules": modules,
    "Shape": shape,
    "Negative binomial, 20": partial(at_20, lambda c, s: [NBMixtureSi(conditions=c, norm=s)]),
    "Poisson, 20": partial(at_20, lambda c, s: [PoissonMixture(conditions=c, norm=s)]),
    "Gaussian, 20": partial(
        at_20, lambda c, s: [ProfileTransformer(s), ArcsineTransformer(), GaussianMixture()]
    ),
    "k-means, 20": partial(at_20, lambda c, s: [CompositionalKMeans(norm=s)]),
    "Bins of expression": lambda experiment: experiment.level_bins(30),
}
RIVALS = {
    "WGCNA": partial(rivals.in_r, "wgcna", k=0),
    "c-means, 20": partial(rivals.in_r, "cmeans", k=20),
    "c-means, 40": partial(rivals.in_r, "cmeans", k=40),
    "clust": rivals.clust,
}


def scores_of(method, experiments, cache):
    """Return the scores of each study that the method can take, and is installed for."""
    scores = {}
    for name, experiment in experiments.items():
        path = cache and cache / f"{name} {method}.npy"
        labels = np.load(path) if path and path.exists() else (OURS | RIVALS)[method](experiment)
        if labels is not None:
            scores[name] = experiment.score(labels)
            if path:
                np.save(path, labels)
    return scores


def summary(method, scores):
    k, recovery, families, coherence, left_out = np.array(list(scores.values())).T
    # A score of 0 would decide a geometric mean alone.
    means = np.exp(np.log(np.maximum([recovery, families], [[0.1], [1]])).mean(axis=1))
    figures = f"{np.nanmean(coherence):.2f}", f"{left_out.mean():.0%}", f"{np.median(k):.0f}"
    return method, len(k), f"{means[0]:.1f}", f"{means[1]:.0f}", *figures


def main():
    arguments = parser(__doc__)
    arguments.add_argument("--cache", type=Path, help="a folder that keeps the labels")
    arguments.add_argument("--only", nargs="+", default=[""], help="parts of the methods' names")
    options = arguments.parse_args()
    experiments = {name: Experiment.load(options.data, name) for name in STUDIES}
    methods = [m for m in OURS | RIVALS if any(part in m for part in options.only)]
    found = {m: scores for m in methods if (scores := scores_of(m, experiments, options.cache))}
    print_table(
        ["Method", "Studies", "Recovery", "Families", "Coherence", "Left out", "Median K"],
        (summary(*item) for item in found.items()),
    )
    cell = "{0.recovery:.1f} ({0.k})".format
    print_table(
        ["Study", *found],
        ([n, *(cell(s[n]) if n in s else "" for s in found.values())] for n in experiments),
    )


if __name__ == "__main__":
    main()
