import ast
import subprocess
import sys
from pathlib import Path

import pytest

import skcoexpr

ROOT = Path(skcoexpr.__file__).parent
RINGS = [
    {"preprocessing", "metrics"},
    {"mixture"},
    {"cluster", "datasets"},
    {"model_selection"},
    {"io", "plot"},
    {"cli"},
]
RING_OF = {name: ring for ring, names in enumerate(RINGS) for name in names}


@pytest.mark.parametrize("folder", sorted(RING_OF))
def test_imports_point_inward(folder):
    imported = {
        node.module.split(".")[1]
        for path in (ROOT / folder).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("skcoexpr.")
    }
    assert {name for name in imported if RING_OF.get(name, 0) > RING_OF[folder]} == set()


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
