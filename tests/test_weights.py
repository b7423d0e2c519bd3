import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.model_selection import KFold, cross_val_score

from skcoexpr import (
    CompositionalKMeans,
    GaussianMixture,
    HybridTree,
    ModelSelectorCV,
    ModuleMixture,
    NBMixtureSi,
    PoissonMixture,
    ShapeMixture,
)
from skcoexpr.datasets import make_nb_mixture

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

COUNTS, _, TRUTH = make_nb_mixture(150, return_params=True, random_state=0)
WEIGHTS = np.random.default_rng(0).integers(4, size=150)
TERMS = np.random.default_rng(1).random((150, 3)) < 0.3
DESIGN = {"conditions": TRUTH["conditions"], "norm": None, "tol": 1e-12}
MODELS = [
    PoissonMixture(3, **DESIGN),
    PoissonMixture(3, algorithm="cem", **DESIGN),
    NBMixtureSi(3, **DESIGN),
    NBMixtureSi(3, dispersion="cluster", level="cluster", init="random", **DESIGN),
    ShapeMixture(3, **DESIGN),
    ModuleMixture(3, **DESIGN),
    GaussianMixture(2, covariance_type="tied", tol=1e-12),
    GaussianMixture(3, covariance_type="diag", tol=1e-12),
    CompositionalKMeans(3, norm=None),
]


def table_for(model):
    return np.log1p(COUNTS) if isinstance(model, GaussianMixture) else COUNTS


@pytest.mark.parametrize("model", MODELS)
def test_a_weight_is_a_number_of_copies(model):
    X, model = table_for(model), clone(model).set_params(random_state=0)
    copies = X.repeat(WEIGHTS, axis=0)
    weighted, repeated = clone(model).fit(X, sample_weight=WEIGHTS), model.fit(copies)
    # Starts that end in one optimum tie, so the clusters may come in another order.
    ours, theirs = np.argsort(weighted.weights_), np.argsort(repeated.weights_)
    assert_allclose(
        weighted.predict_proba(X)[:, ours], repeated.predict_proba(X)[:, theirs], atol=1e-3
    )
    assert_array_equal(weighted.labels_, weighted.predict(X))
    assert model.score(X, sample_weight=WEIGHTS) == pytest.approx(model.score(copies))
    for name in ("aic", "bic", "icl"):
        criterion = getattr(model, name)
        assert criterion(X, sample_weight=WEIGHTS) == pytest.approx(criterion(copies))
    for criterion in (model.ical, model.sicl):
        expected = criterion(copies, TERMS.repeat(WEIGHTS, axis=0))
        assert criterion(X, TERMS, sample_weight=WEIGHTS) == pytest.approx(expected)


@pytest.mark.parametrize("model", [MODELS[0], MODELS[-1]])
def test_a_sweep_and_a_tree_count_copies_too(model):
    copies, selector = (
        COUNTS.repeat(WEIGHTS, axis=0),
        ModelSelectorCV(model, [2, 3], criterion="bic"),
    )
    expected = selector.fit(copies).cv_results_["bic"]
    assert_allclose(selector.fit(COUNTS, sample_weight=WEIGHTS).cv_results_["bic"], expected)
    if isinstance(model, PoissonMixture):
        heights = HybridTree(selector).fit(COUNTS, sample_weight=WEIGHTS).linkage_[:, 2]
        assert_allclose(heights, HybridTree(selector).fit(copies).linkage_[:, 2])


@pytest.mark.usefixtures("routing")
def test_weights_are_routed_to_fit_and_score():
    model, folds = PoissonMixture(2, norm=None, random_state=0), KFold(2)
    expected = [
        clone(model).fit(COUNTS[a], None, WEIGHTS[a]).score(COUNTS[b], None, WEIGHTS[b])
        for a, b in folds.split(COUNTS)
    ]
    found = cross_val_score(model, COUNTS, cv=folds, params={"sample_weight": WEIGHTS})
    assert_allclose(found, expected)
    selector = ModelSelectorCV(model, [2], criterion="cv", cv=folds, search="independent")
    assert_allclose(selector.fit(COUNTS, sample_weight=WEIGHTS).cv_results_["cv"], np.mean(found))


@pytest.mark.parametrize("model", MODELS[::2])
@pytest.mark.parametrize(
    ("weights", "message"),
    [
        (-WEIGHTS, "not negative"),
        (0 * WEIGHTS, "zero for all"),
        (WEIGHTS[1:], "shape"),
        (np.arange(150) < 1, "more clusters than"),
        (pd.Series(WEIGHTS).add_prefix("other"), "lacks gene 'g0'"),
    ],
)
def test_bad_weights_are_explained(model, weights, message):
    X = pd.DataFrame(table_for(model), [f"g{i}" for i in range(150)])
    with pytest.raises(ValueError, match=message):
        clone(model).fit(X, sample_weight=weights)
