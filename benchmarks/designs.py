"""Awkward designs: false clusters where nothing changes, power where genes do, and drivers.

python -m benchmarks.designs [--sets 20] [--data FOLDER] [--only clusters|drivers|real]
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import f_oneway

from benchmarks.common import parser, print_table, repeat
from skcoexpr import analyze
from skcoexpr._design import associate, indicators, make_design, trait_columns
from skcoexpr.datasets import make_cohort
from skcoexpr.exceptions import NoClustersError

REAL = {"tb": None, "liver": "batch", "tcell": "subject", "bottomly": "batch"}
N_GENES, N_PLANTED, FOLD = 2000, 100, 3


def plain(rng):
    return pd.DataFrame({"group": np.repeat(list("abcd"), 3)}), {}


def mice(rng):
    mouse = np.repeat(range(6), 3)
    return pd.DataFrame({"group": mouse // 3, "mouse": mouse}), {"batch": "mouse"}


def uneven_mice(rng):
    mouse = np.repeat(range(8), [1, 1, 2, 4, 4, 4, 4, 3])
    return pd.DataFrame({"group": mouse > 2, "mouse": mouse}), {"batch": "mouse"}


def split_plot(rng):
    mouse = np.repeat(range(9), 2)
    sheet = pd.DataFrame({"group": mouse // 3, "part": np.arange(18) % 2, "mouse": mouse})
    return sheet, {"condition": ["group", "part"], "batch": "mouse"}


def covariate(rng):
    group = np.repeat(range(3), 6)
    return pd.DataFrame({"group": group, "rin": 7 + group / 2 + rng.normal(size=18)}), {
        "covariate": "rin"
    }


def shallow(rng):
    group = np.repeat(range(4), [1, 3, 3, 3])
    return pd.DataFrame({"group": group, "depth": np.where(group == 0, 1 / 9, 1)}), {}


def listed(rng):
    return plain(rng)[0], {"genes": True}


DESIGNS = {
    "4 groups of 3": plain,
    "2 groups of 3 mice, 3 samples of each": mice,
    "3 and 5 mice, 1 to 4 samples of each": uneven_mice,
    "3 groups of 3 mice, 2 tissues of each": split_plot,
    "3 groups of 6, a covariate that goes with them": covariate,
    "an unreplicated group, 9 times shallower": shallow,
    "4 groups of 3, a list of the top tenth by p-value": listed,
}


def simulate(rng, sheet, factors, planted):
    """Return counts, labels and conditions. Each planted cluster rises in one condition."""
    cells = pd.factorize(sheet[factors].astype(str).sum(axis=1))[0]
    logs = rng.normal(6, 1.2, (N_GENES, 1)) + np.zeros(len(sheet))
    if "mouse" in sheet:
        spread = 0.2 * rng.lognormal(0, 0.5, (N_GENES, 1))
        logs += spread * rng.normal(size=(N_GENES, len(sheet)))[:, sheet["mouse"]]
    if "rin" in sheet:
        logs += rng.normal(0, 0.2, (N_GENES, 1)) * (sheet["rin"].to_numpy() - 7)
    labels = np.full(N_GENES, -1)
    for k in range(min(3, cells.max() + 1) * planted):
        labels[k * N_PLANTED : (k + 1) * N_PLANTED] = k
        logs[labels == k] += np.log(FOLD) * (cells == cells.max() - k)
    dispersions = 0.02 * rng.lognormal(0, 0.6, (N_GENES, 1))
    means = np.exp(logs) * np.asarray(sheet.get("depth", 1))
    return rng.poisson(means * rng.gamma(1 / dispersions, dispersions, logs.shape)), labels, cells


def clusters(seed, design, model, planted):
    """Return whether any cluster is mostly unchanged genes, and the share of the others found."""
    rng = np.random.default_rng(seed)
    sheet, options = design(rng)
    options = {"condition": ["group"]} | options
    counts, labels, cells = simulate(rng, sheet, options["condition"], planted)
    counts = pd.DataFrame(counts, [f"g{i}" for i in range(N_GENES)])
    if "genes" in options:
        logs = np.log1p(counts.to_numpy())
        p_values = f_oneway(*(logs[:, cells == c] for c in set(cells)), axis=1).pvalue
        options["genes"] = list(counts.index[p_values.argsort()[: N_GENES // 10]])
        labels[~counts.index.isin(options["genes"])] = -1
    sheet = sheet.drop(columns="depth", errors="ignore")
    try:
        analysis = analyze(counts, sheet, model=model, replication=False, **options)
    except NoClustersError:
        return False, 0.0
    found = analysis.genes["cluster"].to_numpy(float, na_value=np.nan)
    is_true = pd.Series(labels >= 0).groupby(found).mean() > 0.5
    kept = np.isin(found[labels >= 0], is_true.index[is_true])
    return not is_true.all(), kept.mean() if planted else 0.0


def cohort_sheet(rng, kind, n):
    """Return a sheet whose labels and traits were drawn without regard to the table."""
    place = np.arange(n)
    sheet = pd.DataFrame({"group": rng.permutation(place % 2), "diet": rng.permutation(place % 3)})
    batch = None
    if kind == "pairs":
        batch = place // 2
        sheet["group"] = (place + rng.integers(2, size=n)[batch]) % 2
    elif kind == "unbalanced batches":
        batch = np.digitize(place / n, [0.15, 0.45])
        sheet["group"] = 1 * (rng.random(n) < np.array([0.8, 0.7, 0.25])[batch])
    elif kind == "uneven subjects":
        batch = np.repeat(place, np.resize([1, 2, 2, 5], n))[:n]
        sheet["group"] = rng.permutation(np.arange(batch.max() + 1) % 2)[batch]
    sheet["weight"] = np.where(rng.random(n) < 0.1, np.nan, rng.normal(size=n))
    sheet["site"] = rng.choice(list("xyz"), n)
    if batch is not None:
        sheet["batch"], sheet["age"] = batch, rng.normal(size=n)[batch]
    return sheet


def drivers(seed, kind, n):
    """Return the drivers of a cohort's modules, which its batches move but its sheet does not."""
    rng = np.random.default_rng(seed)
    counts, labels = make_cohort(1500, n_samples=n, n_modules=8, random_state=seed)
    sheet, options = cohort_sheet(rng, kind, n), {}
    if "batch" in sheet:
        options["batch"], size = "batch", sheet["batch"].max() + 1
        own = rng.normal(0, 0.2, (len(counts), size))
        shared = rng.normal(0, 0.4, (9, size))[labels] * (labels >= 0)[:, None]
        counts = (counts * np.exp(own + shared)[:, sheet["batch"]]).round()
    traits = [name for name in ("weight", "site", "age") if name in sheet]
    options |= {"condition": ["group", "diet"], "traits": traits, "replication": False}
    return analyze(pd.DataFrame(counts), sheet, model="modules", **options).drivers


def cluster_rows(options):
    for name, design in DESIGNS.items():
        for model in options.model:
            null, planted = (
                np.mean(repeat(clusters, range(n), options.jobs, design, model, planted), axis=0)
                for planted, n in ((False, options.sets), (True, max(options.sets // 4, 1)))
            )
            yield name, model, *(f"{share:.0%}" for share in (null[0], planted[1], planted[0]))


def driver_rows(options):
    for kind in ("no batches", "pairs", "unbalanced batches", "uneven subjects"):
        table = pd.concat(repeat(drivers, range(options.sets), options.jobs, kind, 40))
        table = table[table["kind"] != "depth"]
        is_small = table["p_value"] < 0.05
        by_kind = is_small.groupby(table["kind"]).mean()[["factor", "interaction", "trait"]]
        yield kind, len(table), *(f"{share:.1%}" for share in (is_small.mean(), *by_kind))


def shuffled_rows(folder, n_shuffles=300):
    """Test real modules against labels that are shuffled within the batches, and against noise."""
    for name, batch in REAL.items():
        sheet = pd.read_csv(folder / f"{name}_samples.tsv", sep="\t", index_col=0)
        path, rng = folder / f"{name}_counts.tsv.gz", np.random.default_rng(0)
        options = {"condition": "condition", "batch": batch, "replication": False}
        table = analyze(path, sheet, model="modules", **options).eigengenes.set_index("sample")
        eigengenes = table.loc[sheet.index].filter(like="cluster").to_numpy().T
        batches = sheet[batch].to_list() if batch else [0] * len(sheet)
        p_values = {"labels": [], "trait": []}
        for _ in range(n_shuffles):
            labels = sheet["condition"].groupby(np.array(batches)).transform(rng.permutation)
            design = make_design(labels.to_list(), batches, None, len(sheet))
            trait = trait_columns(rng.normal(size=len(sheet)), design)
            for kind, effect in {
                "labels": indicators(design.condition_index),
                "trait": trait,
            }.items():
                p_values[kind].append(associate(eigengenes, effect, design).p_value)
        shares = (f"{np.mean(np.array(found) < 0.05):.1%}" for found in p_values.values())
        yield name, batch or "none", len(eigengenes), *shares


def main():
    arguments = parser(__doc__, data=False, sets=20)
    arguments.add_argument("--only", choices=["clusters", "drivers", "real"])
    arguments.add_argument("--data", type=Path, help="the folder of the real tables")
    arguments.add_argument("--model", nargs="+", default=["shape", "modules"])
    options = arguments.parse_args()
    if options.only in (None, "clusters"):
        header = ["Design", "Model", "Null: any false cluster", "Planted: genes found"]
        print_table([*header, "Planted: any false cluster"], cluster_rows(options))
    if options.only in (None, "drivers"):
        header = ["Design", "Tests", "Under 0.05", "Factors", "Interaction", "Traits"]
        print_table(header, driver_rows(options))
    if options.data and options.only in (None, "real"):
        header = ["Table", "Batch", "Modules", "Shuffled labels under 0.05", "A random trait"]
        print_table(header, shuffled_rows(options.data))


if __name__ == "__main__":
    main()
