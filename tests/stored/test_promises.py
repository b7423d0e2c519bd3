import gzip
import io
import json
import pickle

import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone

from skcoexpr import (
    Analysis,
    Clustering,
    CompositionalKMeans,
    GaussianMixture,
    NBMixtureSi,
    PoissonMixture,
)
from skcoexpr.datasets import make_nb_mixture
from tests.stored.record import HERE, fitted_estimators, output, signatures

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize("path", sorted(HERE.glob("*api.json")), ids=lambda path: path.name)
def test_released_signatures_still_hold(path):
    current = signatures()
    for name, released in json.loads(path.read_text()).items():
        positional = [argument for argument in released if argument.startswith("P")]
        assert current[name][: len(positional)] == positional, name
        assert set(released) <= set(current[name]), name
        assert all("=" in new or "*" in new for new in set(current[name]) - set(released)), name


@pytest.mark.parametrize("path", sorted(HERE.glob("*.pickle.gz")), ids=lambda path: path.name)
def test_released_pickles_give_the_same_output(path, tmp_path):
    for estimator, expected in pickle.loads(gzip.decompress(path.read_bytes())):
        assert_allclose(output(estimator), expected, rtol=1e-7, atol=1e-10)
        if isinstance(estimator, Analysis):
            assert (estimator.save(tmp_path, overwrite=True) / "report.html").exists()
        elif not isinstance(estimator, Clustering):
            assert repr(clone(estimator)) == repr(estimator)


def test_pickles_name_only_public_paths():
    class Recorder(pickle.Unpickler):
        def find_class(self, module, name):
            modules.add(module)
            return super().find_class(module, name)

    modules = set()
    Recorder(io.BytesIO(pickle.dumps(fitted_estimators()))).load()
    ours = {module for module in modules if not module.startswith("numpy")}
    packages = ("cluster", "metrics", "mixture", "model_selection", "preprocessing")
    assert ours == {"builtins", *(f"skcoexpr.{package}" for package in packages)}


@pytest.mark.parametrize(
    "model", [PoissonMixture(2), NBMixtureSi(2), GaussianMixture(2), CompositionalKMeans(2)]
)
def test_a_pickle_holds_no_copy_of_the_table(model):
    counts, _ = make_nb_mixture(2000, random_state=0)
    assert len(pickle.dumps(model.fit(counts))) < counts.nbytes / 10
