"""The distinct GO terms that each model's clusters are enriched in, on the filtered fly table."""

import numpy as np
from sklearn.base import clone
from sklearn.pipeline import make_pipeline

import skcoexpr
from benchmarks.common import load, mean_sd, parser, print_table, repeat
from skcoexpr import GaussianMixture, ModelSelectorCV, ProfileTransformer
from skcoexpr.io import read_gene_sets
from skcoexpr.metrics import enrichment
from skcoexpr.preprocessing import library_sizes

TRANSFORMATIONS = ("LogCLR", "CLR", "ALR", "ILR", "Arcsine", "Logit", "Profile")


def models(study):
    sizes = library_sizes(study.counts)
    for name in TRANSFORMATIONS:
        yield (
            f"k-means, {name.lower()}",
            study.model("k-means").set_params(transformation=name.lower()),
        )
    yield "Poisson", study.model("Poisson")
    yield "NB, common", study.model("NB, common")
    yield "NB, cluster", study.model("NB, common").set_params(dispersion="cluster")
    for name in TRANSFORMATIONS:
        steps = [] if name == "Profile" else [getattr(skcoexpr, f"{name}Transformer")()]
        yield (
            f"Gaussian, {name.lower()}",
            make_pipeline(ProfileTransformer(sizes), *steps, GaussianMixture()),
        )
    yield "Gaussian, log-CPM", make_pipeline(skcoexpr.LogCPMTransformer(sizes), GaussianMixture())


def count_terms(seed, model, k, counts, gene_sets):
    labels = ModelSelectorCV(
        clone(model), [k], search="independent", random_state=seed
    ).fit_predict(counts)
    table = enrichment(labels, gene_sets, genes=counts.index, correction="bonferroni", min_genes=10)
    return len(np.unique(table["term"][table["adjusted_p_value"] < 0.05]))


def rows(options):
    study = load(options.data, "fly")
    data = study.filtered, dict(read_gene_sets(options.data / "fly_go_bp.gmt.gz"))
    for name, model in models(study):
        found = (
            repeat(count_terms, range(options.sets), options.jobs, model, k, *data)
            for k in (20, 40)
        )
        yield name, *(mean_sd(counts, 0) for counts in found)


if __name__ == "__main__":
    print_table(["Model", "K = 20", "K = 40"], rows(parser(__doc__, sets=5).parse_args()))
