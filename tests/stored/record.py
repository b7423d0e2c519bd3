"""Record what a release promises: its public signatures, and pickles of its fitted estimators."""

import gzip
import importlib
import inspect
import json
import pickle
import sys
from pathlib import Path

import skcoexpr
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
COUNTS = reference_counts()[:60]


def signatures():
    """Map each public function, class and method to its arguments."""
    found = {}
    for package in PACKAGES:
        module = importlib.import_module(f"skcoexpr.{package}")
        for name in module.__all__:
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
    ]
    return [estimator.fit(COUNTS) for estimator in estimators]


def output(estimator):
    method = next(m for m in ("predict_proba", "predict", "transform") if hasattr(estimator, m))
    return getattr(estimator, method)(COUNTS)


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in signatures().items())
    (HERE / "api.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    for name in sys.argv[1:]:
        with gzip.open(HERE / f"{name}.pickle.gz", "xb") as file:
            pickle.dump(
                [(fitted, output(fitted)) for fitted in fitted_estimators()], file, protocol=4
            )
