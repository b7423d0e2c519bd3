"""Figures 1 and 2 of Si et al. (2014): 10,000 genes in 7 clusters, as their fluctuation grows."""

import numpy as np
from minisom import MiniSom
from sklearn.cluster import KMeans
from sklearn.metrics import normalized_mutual_info_score

from benchmarks.common import parser, print_table, repeat
from skcoexpr import ModelSelectorCV, NBMixtureSi
from skcoexpr.datasets import make_nb_mixture
from skcoexpr.metrics import pairwise_sensitivity, pairwise_specificity

FLUCTUATIONS = (0.2, 1.0, 2.0)


def nmi(truth, labels):
    return normalized_mutual_info_score(truth, labels, average_method="geometric")


def log_fold_changes(counts, truth):
    design = np.eye(3)[truth["conditions"]]
    logs = np.log((counts @ design + 0.5) / (np.exp(truth["offsets"]) @ design))
    return logs - logs.mean(axis=1, keepdims=True)


def self_organising_map(points, seed):
    som = MiniSom(7, 1, 3, sigma=1, sigma_decay_function="asymptotic_decay", random_seed=seed)
    som.random_weights_init(points)
    som.train(points, 2 * len(points), random_order=True)
    return ((points[:, None] - som.get_weights()[:, 0]) ** 2).sum(axis=2).argmin(axis=1)


def one_set(seed, fluctuation):
    counts, labels, truth = make_nb_mixture(
        eta_eps=fluctuation, return_params=True, random_state=seed
    )
    known = {"gene_dispersion": truth["gene_dispersion"]}

    def fit(metadata=None, **options):
        model = NBMixtureSi(7, conditions=truth["conditions"], random_state=seed, **options)
        return model.fit_predict(counts, offsets=truth["offsets"], **(metadata or {}))

    points = log_fold_changes(counts, truth)
    found = {
        "True centres and dispersions, no fit": fit(
            known, centers_init=truth["centers"], max_iter=0
        ),
        "EM, our default of five starts": fit(),
        "EM, model-based start": fit(n_init=1),
        "EM, the same with true dispersions": fit(known, n_init=1),
        "EM, random start": fit(n_init=1, init="random"),
        "EM, from the true centres": fit(centers_init=truth["centers"]),
        "DA": fit(n_init=1, algorithm="da"),
        "SA": fit(n_init=1, algorithm="sa"),
        "k-means": KMeans(7, n_init=1, random_state=seed).fit_predict(points),
        "Self-organising map": self_organising_map(points, seed),
    }
    measures = (pairwise_sensitivity, pairwise_specificity, nmi)
    return {name: [measure(labels, own) for measure in measures] for name, own in found.items()}


def criteria(seed):
    counts, _, truth = make_nb_mixture(return_params=True, random_state=seed)
    selector = ModelSelectorCV(NBMixtureSi(conditions=truth["conditions"]), range(2, 15))
    selector.fit(counts, offsets=truth["offsets"])
    return selector.cv_results_, selector.selected_k_


def main():
    options = parser(__doc__, data=False, sets=10).parse_args()
    results = [repeat(one_set, range(options.sets), options.jobs, eta) for eta in FLUCTUATIONS]

    def cell(sets, name):
        return " / ".join(f"{value:.3f}" for value in np.mean([one[name] for one in sets], axis=0))

    print("Sensitivity / specificity / NMI\n")
    print_table(
        ["Method", *(f"Fluctuation {eta}" for eta in FLUCTUATIONS)],
        ([name, *(cell(sets, name) for sets in results)] for name in results[0][0]),
    )

    tables, chosen = zip(*repeat(criteria, range(options.sets), options.jobs), strict=True)
    aic = np.mean([table["aic"] for table in tables], axis=0)
    gains = np.mean([np.diff(table["log_likelihood"]) for table in tables], axis=0)
    print_table(
        ["K", *map(str, range(2, 11))],
        [
            ["AIC less its least", *(f"{value:,.0f}" for value in (aic - aic.min())[:9])],
            ["Gain in log L", "", *(f"{value:,.0f}" for value in gains[:8])],
        ],
    )
    print_table(
        ["Criterion", "Chosen K"], ([c, sorted(one[c] for one in chosen)] for c in chosen[0])
    )


if __name__ == "__main__":
    main()
