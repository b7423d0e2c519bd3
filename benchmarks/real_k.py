"""The K that the papers chose on the real tables, over the papers' ranges."""

from benchmarks.common import load, parser, print_table
from skcoexpr import ModelSelectorCV
from skcoexpr.preprocessing import jaccard_filter

RAU_FLY = [*range(1, 61), *range(65, 100, 5), *range(100, 131, 10)]
RAU_SULTAN = [*range(1, 51), *range(55, 76, 5)]
GODICHON = {"mouse": (22, 20, 20), "fly": (20, 17, 21)}


def row(table, name, model, counts, ks, paper, search="path"):
    selector = ModelSelectorCV(model, ks, search=search, n_jobs=-1, random_state=0).fit(counts)
    interval = "{} to {}".format(*selector.k_interval_)
    chosen = selector.best_k_, interval, selector.selected_k_["djump"]
    return table, name, ks[-1], f"{selector.ddse_.kappa:,.5g}", *chosen, paper


def rows(folder):
    fly, sultan = load(folder, "fly"), load(folder, "sultan")
    job = fly.model("Poisson"), fly.counts[fly.counts.any(axis=1)], RAU_FLY, 48
    yield row("fly", "Poisson", *job)
    yield row("fly", "Poisson, independent fits", *job, "independent")
    kept = sultan.counts[jaccard_filter(sultan.counts, sultan.conditions)]
    yield row("Sultan", "Poisson", sultan.model("Poisson"), kept, RAU_SULTAN, 15)
    yield row("Sultan", "Poisson", sultan.model("Poisson"), kept, range(1, 21), "")
    for table, chosen in GODICHON.items():
        study = load(folder, table)
        for transformation, paper in zip(("profile", "clr", "logclr"), chosen, strict=True):
            model = study.model("k-means").set_params(transformation=transformation)
            yield row(
                table, f"k-means, {transformation}", model, study.filtered, range(2, 41), paper
            )


if __name__ == "__main__":
    header = ["Table", "Model", "Largest K", "Slope", "DDSE", "Supported", "Djump", "Paper (DDSE)"]
    print_table(header, rows(parser(__doc__).parse_args().data))
