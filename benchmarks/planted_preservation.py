"""How often cluster_preservation is right about planted modules, half of them scrambled."""

import itertools

import numpy as np

from benchmarks.common import parser, print_table
from skcoexpr import Clustering
from skcoexpr.model_selection import cluster_preservation

SIZES = [20, 20, 40, 40, 80, 80, 150, 150, 300, 300]
# The mean and spread of the genes' loadings on a factor that runs through the second table.
FACTORS = {"none": (0, 0), "either sign": (0, 1.5), "one sign": (1.5, 0.3)}
SCRAMBLES = ["values", "noise", "ids"]


def simulate(seed, n_samples, factor="none", scramble="values", n_noise=1000):
    """Return the planted clustering of a first table, a second table, and the modules it keeps.

    The others lose their genes' common course: each gene's *values* are shuffled over the samples,
    or it is mere *noise* beside the factor, or its *id* goes to another gene with no kept module.
    """
    rng = np.random.default_rng(seed)
    labels = np.repeat([*range(len(SIZES)), -1], [*SIZES, n_noise])
    is_kept = np.arange(len(SIZES)) % 2 == seed % 2
    is_lost = (labels >= 0) & ~is_kept[labels]
    levels = rng.normal(8, 1.5, len(labels))
    loadings = rng.uniform(0.5, 1.5, len(labels)) * (labels >= 0)

    def table(n, loadings):
        courses = rng.normal(size=(len(SIZES), n))
        # Faint genes are noisier, as counts are.
        noise = rng.normal(size=(len(labels), n)) * np.sqrt(0.5 + 2 ** (6 - levels))[:, None]
        return levels[:, None] + loadings[:, None] * courses[labels] + noise

    first = table(40, loadings)
    second = table(n_samples, loadings * ~(is_lost & (scramble == "noise")))
    second += np.outer(rng.normal(*FACTORS[factor], len(labels)), rng.normal(size=n_samples))
    if scramble == "values":
        second[is_lost] = rng.permuted(second[is_lost], axis=1)
    if scramble == "ids":
        rows = np.flatnonzero(is_lost | (labels < 0))
        second[rows] = second[rng.permutation(rows)]
    clustering = Clustering(
        labels=labels,
        posteriors=None,
        has_counts=np.ones(len(labels), dtype=bool),
        n_clusters=len(SIZES),
        genes=np.arange(len(labels)),
        samples=list(range(40)),
        conditions=list(range(40)),
        condition_index=np.arange(40),
        values=first,
        scale="given",
        estimator=None,
    )
    return clustering, second, is_kept


def rates(seeds, *settings):
    """Return the shares of the kept and of the scrambled modules that are called preserved."""
    kept, lost = [], []
    for seed in seeds:
        clustering, second, is_kept = simulate(seed, *settings)
        called = cluster_preservation(clustering, second)["preserved"]
        kept += list(called[is_kept])
        lost += list(called[~is_kept])
    return np.mean(kept), np.mean(lost)


def main():
    seeds = 1000 + np.arange(parser(__doc__, data=False, sets=20).parse_args().sets)
    rows = []
    for n_samples, factor in itertools.product([6, 12, 24, 100], FACTORS):
        kept, lost = np.transpose([rates(seeds, n_samples, factor, way) for way in SCRAMBLES])
        rows.append([n_samples, factor, *(f"{share:.0%}" for share in (kept.mean(), *lost))])
    print_table(["Samples", "Factor", "Kept", *(f"Scrambled {way}" for way in SCRAMBLES)], rows)


if __name__ == "__main__":
    main()
