import ast
import importlib
import inspect
import re
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import skcoexpr
from tests.stored.record import PACKAGES

ROOT = Path(skcoexpr.__file__).parent
RINGS = [
    {"_expression"},
    {"_design"},
    {"preprocessing"},
    {"_clustering"},
    {"metrics"},
    {"_engine"},
    {"mixture"},
    {"cluster", "datasets"},
    {"model_selection"},
    {"io", "plot"},
    {"report"},
    {"analysis"},
    {"cli"},
]
RING_OF = {name: ring for ring, names in enumerate(RINGS) for name in names}
FILES = {path.relative_to(ROOT).with_suffix("").parts: path for path in ROOT.rglob("*.py")}


def imports_of(file):
    """Yield the files of this package that a file imports, anywhere in its text."""
    for node in ast.walk(ast.parse(FILES[file].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = ["skcoexpr", *file[: -node.level]] if node.level else []
            module = ".".join([*base, *filter(None, [node.module])])
            names = [f"{module}.{alias.name}" for alias in node.names]
        else:
            continue
        for first, *parts in (name.split(".") for name in names):
            if first == "skcoexpr":
                places = [parts, [*parts, "__init__"], parts[:-1], [*parts[:-1], "__init__"]]
                yield next(tuple(place) for place in places if tuple(place) in FILES)


IMPORTS = {file: set(imports_of(file)) for file in FILES}


def test_imports_point_inward():
    assert {file[0] for file in FILES if len(file) > 1} <= set(RING_OF)
    outward = [
        (file, other)
        for file in FILES
        for other in IMPORTS[file]
        if len(file) > 1 < len(other) and file[0] != other[0]
        if RING_OF[other[0]] >= RING_OF[file[0]]
    ]
    assert outward == []


def test_a_folder_takes_only_what_another_offers():
    def is_allowed(file, other):
        is_offer = other[-1] in ("__init__", "_internal") and len(other) > 1
        folder = other[:-2] if is_offer else other[:-1]
        # An analysis reads its tables together, with parts of the readers that are not public.
        is_reader = file[:2] == ("analysis", "inputs") and folder == ("io",)
        return file[: len(folder)] == folder or is_reader

    assert [(f, other) for f in FILES for other in IMPORTS[f] if not is_allowed(f, other)] == []


def test_no_files_import_each_other():
    # The top __init__ imports nothing until a name is asked for.
    TopologicalSorter(IMPORTS | {("__init__",): set()}).prepare()


@pytest.mark.parametrize("package", ["", *(f".{name}" for name in PACKAGES)])
def test_the_source_of_every_public_name_can_be_shown(package):
    module = importlib.import_module(f"skcoexpr{package}")
    for name in module.__all__:
        assert re.search(rf"^(class|def) {name}\b", inspect.getsource(getattr(module, name)), re.M)


@pytest.mark.parametrize("package", PACKAGES)
def test_a_public_package_shows_only_its_public_names(package):
    module = importlib.import_module(f"skcoexpr.{package}")
    shown = [name for name, value in vars(module).items() if not inspect.ismodule(value)]
    assert {name for name in shown if not name.startswith("_")} == set(module.__all__)


def test_the_library_works_without_any_extra():
    script = """
import sys

class Absent:
    def find_spec(self, name, *_):
        if name in {"pandas", "polars", "matplotlib", "jinja2", "tqdm", "distributed", "anndata"}:
            raise ModuleNotFoundError(name, name=name)

sys.meta_path.insert(0, Absent())
from skcoexpr import ModelSelectorCV, PoissonMixture
from skcoexpr.datasets import make_poisson_mixture
from skcoexpr.metrics import enrichment

counts, _ = make_poisson_mixture(200, random_state=0)
labels = ModelSelectorCV(PoissonMixture(), range(1, 7), criterion="bic").fit_predict(counts)
print(len(enrichment(labels, counts > 100)["p_value"]))
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.stdout == f"{4 * 8}\n", result.stderr
