"""How much of GO each transformation and dispersion recovers, on the filtered fly table."""

from sklearn.base import clone
from sklearn.pipeline import make_pipeline

import skcoexpr
from benchmarks.common import load, mean_sd, parser, print_table, repeat
from benchmarks.scoring import Experiment
from skcoexpr import GaussianMixture, ModelSelectorCV, ProfileTransformer
from skcoexpr.preprocessing import library_sizes

TRANSFORMATIONS = ("LogCLR", "CLR", "ALR", "Arcsine", "Logit", "Profile")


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


def fit(seed, model, counts):
    selector = ModelSelectorCV(clone(model), [20], search="independent", random_state=seed)
    return selector.fit_predict(counts)


def rows(options):
    experiment = Experiment.load(options.data, "fly")
    for name, model in models(load(options.data, "fly")):
        fits = repeat(fit, range(options.sets), options.jobs, model, experiment.counts)
        _, recovery, _, coherence, _ = zip(*map(experiment.score, fits), strict=True)
        yield name, mean_sd(recovery, 1), mean_sd(coherence)


if __name__ == "__main__":
    print_table(["Model", "Recovery", "Coherence"], rows(parser(__doc__, sets=3).parse_args()))
