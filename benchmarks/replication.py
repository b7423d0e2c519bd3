"""The two errors of the replication score: noise that passes 0.5, and true clusters that fail.

python -m benchmarks.replication

A cluster is noise if nine tenths of its genes are in no planted cluster, and true if three quarters
are in one (for shapes, in any). Those in between are counted, and judged neither way.
"""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from benchmarks.common import parser, print_table, repeat
from skcoexpr import Clustering, CompositionalKMeans, ModuleMixture, analyze
from skcoexpr.datasets import make_cohort, make_experiment
from skcoexpr.exceptions import SkcoexprError
from skcoexpr.model_selection import cluster_replication

N_GENES = 2000
DESIGNS = [(2, 2), (2, 3), (2, 8), (4, 2), (4, 3), (8, 2), (8, 3)]
NULL, WEAK = {"n_shapes": 0}, {"fold_range": (1.3, 3), "unchanged": 0.8}
# What is simulated, and how it is analysed.
EXPERIMENTS = {
    "No change; all genes": (NULL, {"model": "kmeans"}),
    "No change; genes chosen by fold change": (NULL, {"changing": 1, "min_fold": 1.5}),
    "No change; mice of 3 samples, by fold change": (NULL, {"changing": 1, "min_fold": 1.5}),
    "No change; a covariate, by fold change": (NULL, {"changing": 1, "min_fold": 1.5}),
    "No change; genes that vary together, by fold change": (NULL, {"changing": 1, "min_fold": 1.5}),
    "Half change; all genes, twice the true K": ({"fold_range": (6, 32)}, {"model": "kmeans"}),
    "Half change": ({}, {}),
    "Half change; mice of 3 samples": ({}, {}),
    "Half change; a covariate": ({}, {}),
    "A fifth change, by 1.3 to 3-fold": (WEAK, {}),
}


def verdicts(labels, truth, scores, are_shapes):
    """Yield "noise", "true" or "mixed" for each cluster that has a score, and whether it passes."""
    for cluster in np.unique(labels[labels >= 0]):
        members = truth[labels == cluster]
        planted = np.bincount(members + 1, minlength=2)[1:] / len(members)
        purity = planted.sum() if are_shapes else planted.max()
        kind = "noise" if planted.sum() <= 0.1 else "true" if purity >= 0.75 else "mixed"
        if not np.isnan(scores[cluster]):
            yield kind, scores[cluster] >= 0.5


def experiment(seed, name):
    (simulated, options), rng = EXPERIMENTS[name], np.random.default_rng(seed)
    n_conditions, n_replicates = DESIGNS[seed % len(DESIGNS)]
    k = min(n_conditions, 6)
    counts, truth, params = make_experiment(
        N_GENES,
        **{"n_shapes": k} | simulated,
        n_conditions=n_conditions,
        n_replicates=n_replicates,
        dispersion=(0.02, 0.1)[seed % 2],
        batch_effect=0 if "mice" in name or "covariate" in name else 0.3,
        return_params=True,
        random_state=seed,
    )
    sheet = pd.DataFrame({"condition": params["conditions"], "donor": params["batches"]})
    design = {"batch": "donor"}
    if "mice" in name:
        sheet = sheet.assign(donor=sheet.index).loc[sheet.index.repeat(3)].reset_index(drop=True)
        counts = rng.poisson(counts.repeat(3, axis=1) * rng.gamma(50, 0.02, (N_GENES, len(sheet))))
    elif "covariate" in name:
        # It goes with the conditions, so that an error in its slope is one in their means too.
        rin = rng.normal(size=len(sheet)) + sheet["condition"] % 2
        counts = rng.poisson(counts * np.exp(rng.normal(0, 0.2, (N_GENES, 1)) * rin.to_numpy()))
        sheet, design = sheet[["condition"]].assign(rin=rin), {"covariate": "rin"}
    elif "together" in name:
        factors = rng.normal(0, 0.25, (10, len(sheet)))[rng.integers(10, size=N_GENES)]
        counts = rng.poisson(counts * np.exp(factors * rng.random((N_GENES, 1))))
    k *= 1 + ("twice" in name)
    try:
        found = analyze(pd.DataFrame(counts), sheet, k=k, replication=True, **design, **options)
    except SkcoexprError:
        return []
    labels = found.genes["cluster"].fillna(0).to_numpy(int) - 1
    return list(verdicts(labels, truth, found.clusters["replication"].to_numpy(), True))


def cohort(seed, n_samples, is_planted):
    n_modules = min((5, 12)[seed % 2], n_samples // 2)
    counts, truth = make_cohort(
        N_GENES, n_samples=n_samples, n_modules=n_modules * is_planted, random_state=seed
    )
    model = ModuleMixture(n_modules).fit(counts)
    labels = model.labels_
    if labels.max() < 0 and not is_planted:  # k-means makes clusters of anything.
        labels = CompositionalKMeans(n_modules, n_init=1, random_state=seed).fit_predict(counts)
    clustering = replace(Clustering.from_estimator(model, counts), labels=labels)
    scores = cluster_replication(clustering, counts, random_state=seed)
    return list(verdicts(labels, truth, scores, False))


def rates(runs):
    found = pd.DataFrame([one for run in runs for one in run], columns=["kind", "passes"])
    noise, true, mixed = (found["passes"][found["kind"] == k] for k in ("noise", "true", "mixed"))
    errors = (noise, ~true)
    return *(f"{e.sum()} of {len(e)}" if len(e) else "" for e in errors), len(mixed)


def main():
    options = parser(__doc__, data=False, sets=14).parse_args()
    seeds, jobs = range(options.sets), options.jobs
    header = ["Noise clusters that pass", "True clusters that fail", "In between"]
    rows = ((name, *rates(repeat(experiment, seeds, jobs, name))) for name in EXPERIMENTS)
    print_table(["Experiment", *header], rows)
    rows = (
        (n, "planted" if is_planted else "none", *rates(repeat(cohort, seeds, jobs, n, is_planted)))
        for n, is_planted in product((8, 12, 24, 60, 200), (False, True))
    )
    print_table(["Samples of a cohort", "Modules", *header], rows)


if __name__ == "__main__":
    main()
