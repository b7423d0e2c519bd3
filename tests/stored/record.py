"""Record what a release promises: its public signatures, and pickles of its fitted estimators."""

import gzip
import importlib
import inspect
import json
import pickle
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import skcoexpr
from skcoexpr import exceptions
from skcoexpr.cli._options import build_parser
from skcoexpr.metrics import bic_scorer
from tests.data import reference, reference_counts

HERE = Path(__file__).parent
PACKAGES = [
    "cluster",
    "datasets",
    "io",
    "metrics",
    "mixture",
    "model_selection",
    "plot",
    "preprocessing",
]
AT_THE_TOP = ["Analysis", "Clustering", "analyze"]
COUNTS = reference_counts()[:60]
COHORT = np.loadtxt(HERE / "cohort.tsv")
BATCHES = list("xxxyyyx")


def signatures():
    """Map each public function, class and method to its arguments."""
    found = {}
    modules = {name: importlib.import_module(f"skcoexpr.{name}") for name in [*PACKAGES, "cli"]}
    for package, module in (modules | {"skcoexpr": skcoexpr}).items():
        for name in AT_THE_TOP if module is skcoexpr else module.__all__:
            owner = getattr(module, name)
            members = {"": owner} | {
                f".{attribute}": member
                for attribute, member in inspect.getmembers(owner, inspect.isfunction)
                if attribute[0] != "_" and member.__module__.startswith("skcoexpr")
            }
            for suffix, member in members.items():
                found[f"{package}.{name}{suffix}"] = [
                    f"{p.kind.name[0]} {p.replace(annotation=p.empty)}"
                    for p in inspect.signature(member).parameters.values()
                ]
    # Only analyze makes an Analysis, so what lasts is its attributes.
    for owner in (skcoexpr.Analysis, skcoexpr.Clustering):
        names = [*dir(owner), *getattr(owner, "__annotations__", ())]
        found[f"skcoexpr.{owner.__name__}"] = [f"K {n}=..." for n in names if n[0] != "_"]
    found["exceptions"] = [f"K {name}=..." for name in exceptions.__all__]
    found["flags"] = [
        f"K {flag}={action.default}"
        for action in build_parser()._actions
        for flag in action.option_strings
    ]
    return found


def fitted_estimators():
    design = {"conditions": reference("poisson_mixture")["conditions"], "random_state": 0}
    estimators = [
        *(getattr(skcoexpr, name)() for name in skcoexpr.__all__ if "Transformer" in name),
        skcoexpr.PoissonMixture(3, **design),
        *(skcoexpr.NBMixtureSi(3, dispersion=d, **design) for d in ("gene", "common", 0.1)),
        skcoexpr.NBMixtureSi(3, dispersion="cluster", level="cluster", **design),
        skcoexpr.GaussianMixture(2, covariance_type="tied", random_state=0),
        skcoexpr.CompositionalKMeans(3, random_state=0),
        skcoexpr.HybridTree(skcoexpr.PoissonMixture(4, **design), 2),
        skcoexpr.ModelSelectorCV(
            skcoexpr.PoissonMixture(**design), range(1, 11), criterion=bic_scorer
        ),
        skcoexpr.BatchRemover(BATCHES, design["conditions"]),
        skcoexpr.ProfileChart(),
        skcoexpr.PoissonMixture(3, interpretation="mean", **design),
        skcoexpr.ShapeMixture(3, batches=BATCHES, **design),
        skcoexpr.ShapeMixture(3, input="normalized", random_state=0),
        skcoexpr.ModelSelectorCV(skcoexpr.ShapeMixture(**design), [2, 3], max_similarity=0.8),
    ]
    design = {"batches": np.arange(12) % 2, "covariates": np.arange(12) // 3}
    modules = skcoexpr.ModelSelectorCV(skcoexpr.ModuleMixture(**design), [2, 3], resolution=2)
    covariate = skcoexpr.ShapeMixture(3, **design, random_state=0)
    return [*(e.fit(COUNTS) for e in estimators), modules.fit(COHORT), covariate.fit(COHORT)]


def results():
    sheet = pd.DataFrame({"condition": reference("poisson_mixture")["conditions"]})
    options = {"k": [2, 3], "changing": 1, "gene_sets": {"T": ["1", "2", "3", "4"]}}
    analysis = skcoexpr.analyze(pd.DataFrame(COUNTS), sheet, **options)
    sheet, table = pd.DataFrame({"age": np.arange(12) ** 2}), pd.DataFrame(COHORT)
    options = {"k": [2, 3], "traits": "age", "compare": table.iloc[:, 2:], "network": True}
    cohort = skcoexpr.analyze(table, sheet, model="modules", **options)
    return [analysis, analysis.clustering, cohort]


def output(estimator):
    if isinstance(estimator, skcoexpr.Analysis):
        return estimator.select(k=2).genes[["probability", "membership"]].to_numpy()
    if isinstance(estimator, skcoexpr.Clustering):
        return estimator.membership
    method = next(m for m in ("predict_proba", "predict", "transform") if hasattr(estimator, m))
    return getattr(estimator, method)(COHORT if estimator.n_features_in_ == 12 else COUNTS)


if __name__ == "__main__":
    (version,) = sys.argv[1:]
    lines = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in signatures().items())
    stored = [(fitted, output(fitted)) for fitted in (*fitted_estimators(), *results())]
    with open(HERE / f"{version}.api.json", "x") as file:
        file.write("{\n" + ",\n".join(lines) + "\n}\n")
    with gzip.open(HERE / f"{version}.pickle.gz", "xb") as file:
        pickle.dump(stored, file, protocol=4)
