"""Tables 1 and 2 of Rau et al. (2015): 3,000 genes in 15 clusters, simulated from real fits."""

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score, calinski_harabasz_score

from benchmarks.common import load, mean_sd, parser, print_table, repeat
from skcoexpr import ModelSelectorCV, NBMixtureSi, PoissonMixture, ProfileTransformer
from skcoexpr.cluster import poisson_dissimilarity
from skcoexpr.model_selection import ddse
from skcoexpr.preprocessing import jaccard_filter, library_sizes

N_GENES, TRUE_K = 3000, 15
# ARI on the fly and Sultan settings, then the chosen K on each.
PAPER = {
    ("Poisson", "DDSE"): ("0.93 (0.05)", "0.61 (0.02)", "19.9 (5.3)", "21.2 (5.5)"),
    ("Poisson", "DDSE, no least slope"): ("", "", "", ""),
    ("Poisson", "true K"): ("0.84 (0.09)", "0.60 (0.02)", "", ""),
    ("PoisL", "DDSE"): ("0.79 (0.15)", "0.53 (0.05)", "14.1 (5.1)", "15.9 (4.0)"),
    ("PoisL", "true K"): ("0.82 (0.05)", "0.53 (0.04)", "", ""),
    ("Witten", "CH"): ("0.15 (0.07)", "0.11 (0.03)", "2.3 (0.6)", "2.8 (0.4)"),
    ("Witten", "CH on log counts"): ("", "", "", ""),
    ("Witten", "true K"): ("0.67 (0.09)", "0.39 (0.04)", "", ""),
    ("Si, Poisson", "CH"): ("0.26 (0.17)", "0.48 (0.04)", "3.9 (2.4)", "8.4 (2.1)"),
    ("Si, Poisson", "CH on log counts"): ("", "", "", ""),
    ("Si, Poisson", "true K"): ("0.95 (0.02)", "0.61 (0.02)", "", ""),
    ("Si, NB", "CH"): ("0.23 (0.16)", "0.47 (0.04)", "3.3 (1.9)", "8.4 (2.4)"),
    ("Si, NB", "true K"): ("0.94 (0.02)", "0.60 (0.02)", "", ""),
    ("k-means", "true K"): ("0.79 (0.08)", "0.42 (0.02)", "", ""),
    ("Oracle", "true K"): ("0.95 (0.01)", "0.63 (0.01)", "", ""),
}


def fit_setting(study, kept, k):
    counts = study.counts[kept].to_numpy()
    model = PoissonMixture(conditions=study.conditions, norm=library_sizes(study.counts))
    model = ModelSelectorCV(model, range(1, k + 11)).fit(counts).select(k=k)
    return model, counts.sum(axis=1), model.predict_proba(counts).max(axis=1)


def simulate(rng, model, totals, certainty):
    """Draw genes of 15 random clusters, by their certainty, until each cluster has some."""
    while True:
        clusters = np.sort(rng.choice(model.n_components, TRUE_K, replace=False))
        chance = certainty * np.isin(model.labels_, clusters)
        too_few = np.count_nonzero(chance) < N_GENES
        genes = rng.choice(len(totals), N_GENES, replace=too_few, p=chance / chance.sum())
        labels = model.labels_[genes]
        if len(set(labels)) == TRUE_K:
            shares = model.lambda_[:, model.condition_index_] * model.size_factors_
            return rng.poisson(totals[genes, None] * shares[labels]), labels, clusters


def best_by_ch(points, partitions):
    k = max(partitions, key=lambda k: calinski_harabasz_score(points, partitions[k]))
    return partitions[k], k


def one_set(seed, setting):
    model = setting[0]
    counts, truth, clusters = simulate(np.random.default_rng(seed), *setting)
    truth, counts = truth[counts.any(axis=1)], counts[counts.any(axis=1)]
    design = {"conditions": model.conditions}
    found = {}

    for name, estimator, criterion, last in [
        ("Poisson", PoissonMixture(**design), "DDSE", 40),
        ("PoisL", PoissonMixture(algorithm="cem", equal_weights=True, **design), "DDSE", 40),
        ("Si, Poisson", NBMixtureSi(dispersion=0, **design), "CH", 20),
        ("Si, NB", NBMixtureSi(**design), "CH", 20),
    ]:
        by = "ddse" if criterion == "DDSE" else "calinski_harabasz"
        selector = ModelSelectorCV(estimator, range(1, last + 1), criterion=by).fit(counts)
        found[name, criterion] = selector.labels_, selector.best_k_
        found[name, "true K"] = selector.select(k=TRUE_K).labels_, TRUE_K
        if name == "Poisson":
            k = ddse(
                selector.ddse_.k, selector.ddse_.penalty_shape, selector.ddse_.contrast
            ).selected
            found[name, "DDSE, no least slope"] = selector.select(k=k).labels_, k
        elif name == "Si, Poisson":
            partitions = {k: selector.select(k=k).labels_ for k in range(2, last + 1)}
            found[name, "CH on log counts"] = best_by_ch(np.log1p(counts), partitions)

    tree = linkage(poisson_dissimilarity(counts), "complete")
    cuts = {k: fcluster(tree, k, "maxclust") for k in range(2, 41)}
    found["Witten", "CH"] = best_by_ch(ProfileTransformer().fit_transform(counts), cuts)
    found["Witten", "CH on log counts"] = best_by_ch(np.log1p(counts), cuts)
    found["Witten", "true K"] = cuts[TRUE_K], TRUE_K
    shares = counts / counts.sum(axis=1, keepdims=True)
    found["k-means", "true K"] = KMeans(TRUE_K, random_state=seed).fit_predict(shares), TRUE_K
    oracle = PoissonMixture(
        TRUE_K,
        norm=model.size_factors_,
        weights_init=model.weights_[clusters] / model.weights_[clusters].sum(),
        lambda_init=model.lambda_[clusters],
        max_iter=0,
        **design,
    )
    found["Oracle", "true K"] = oracle.fit_predict(counts), TRUE_K
    return {key: (adjusted_rand_score(truth, labels), k) for key, (labels, k) in found.items()}


def main():
    options = parser(__doc__, sets=50).parse_args()
    fly, sultan = load(options.data, "fly"), load(options.data, "sultan")
    settings = [
        fit_setting(fly, fly.counts.any(axis=1), 48),
        fit_setting(sultan, jaccard_filter(sultan.counts, sultan.conditions), TRUE_K),
    ]
    results = [repeat(one_set, range(options.sets), options.jobs, setting) for setting in settings]

    def rows(measure, digits):
        for key, paper in PAPER.items():
            if measure == 0 or key[1] != "true K":
                ours = [mean_sd([one[key][measure] for one in sets], digits) for sets in results]
                yield *key, ours[0], paper[2 * measure], ours[1], paper[2 * measure + 1]

    for measure, (name, digits) in enumerate([("ARI", 3), ("K", 1)]):
        header = ["Method", "K by", f"{name}, fly", "Paper", f"{name}, Sultan", "Paper"]
        print_table(header, rows(measure, digits))


if __name__ == "__main__":
    main()
