import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import cluster, mixture
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import adjusted_rand_score, calinski_harabasz_score, silhouette_score
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline, make_pipeline

from skcoexpr import (
    ArcsineTransformer,
    CompositionalKMeans,
    GaussianMixture,
    ModelSelectorCV,
    NBMixtureSi,
    PoissonMixture,
    ProfileTransformer,
)
from skcoexpr._expression import _library_sizes
from skcoexpr.datasets import make_poisson_mixture
from skcoexpr.metrics import bic_scorer, ical_scorer
from skcoexpr.mixture._negative_binomial import _estimator as _negative_binomial
from skcoexpr.model_selection import ddse

COUNTS, LABELS, TRUTH = make_poisson_mixture(
    400, weights=[1] * 4, totals=2000, return_params=True, random_state=0
)
POISSON = PoissonMixture(conditions=TRUTH["conditions"])
PROFILES = ProfileTransformer().fit_transform(COUNTS)
TERMS = np.eye(4, dtype=int)[LABELS] * (np.arange(400) % 3 == 0)[:, None]


def continuum(n_genes=1500):
    """Counts whose profiles form no clusters, like real ones."""
    rng = np.random.default_rng(0)
    return rng.poisson(3000 * rng.dirichlet(np.full(4, 5), n_genes))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "criterion",
    [
        "auto",
        "ddse",
        "djump",
        "bic",
        "icl",
        "ical",
        "sicl",
        "calinski_harabasz",
        bic_scorer,
        ical_scorer,
    ],
)
def test_every_criterion_finds_the_planted_k_without_a_warning(criterion):
    selector = ModelSelectorCV(POISSON, range(2, 13), criterion=criterion, random_state=0)
    selector.fit(COUNTS, annotations=TERMS)
    assert (selector.best_k_, selector.k_interval_) == (4, (4, 4))
    assert adjusted_rand_score(LABELS, selector.labels_) == 1


@pytest.mark.filterwarnings("ignore:.*K")
@pytest.mark.parametrize("search", ["path", "independent"])
@pytest.mark.parametrize("model", [POISSON, NBMixtureSi(dispersion="common", n_init=1)])
def test_the_table_holds_what_each_estimator_says(model, search):
    counts = np.vstack([COUNTS, np.zeros((5, 8))])
    terms = np.vstack([TERMS, np.ones((5, 4))])
    selector = ModelSelectorCV(model, [5, 2, 3], search=search, criterion="bic", random_state=0)
    results = selector.fit(counts, annotations=terms).cv_results_
    assert_array_equal(results["k"], [2, 3, 5])
    for i, fitted in enumerate(selector.estimators_.values()):
        assert fitted.n_components == results["k"][i] == len(fitted.weights_)
        assert results["log_likelihood"][i] == pytest.approx(fitted.score_samples(counts).sum())
        for name, extra in {
            "aic": (),
            "bic": (),
            "icl": (),
            "ical": [terms],
            "sicl": [terms],
        }.items():
            assert results[name][i] == pytest.approx(
                getattr(fitted, name)(counts, *extra), rel=1e-10
            )


@pytest.mark.filterwarnings("ignore:.*K")
def test_ddse_is_that_of_the_curve():
    selector = ModelSelectorCV(PoissonMixture(), range(1, 26)).fit(continuum())
    table = selector.cv_results_
    expected = ddse(table["k"], table["n_parameters"], -table["log_likelihood"])
    assert selector.best_k_ == selector.ddse_.selected == expected.selected
    assert table["k"][table["ddse"].argmin()] == selector.best_k_


@pytest.mark.parametrize(
    ("criterion", "function"),
    [("calinski_harabasz", calinski_harabasz_score), ("silhouette", silhouette_score)],
)
def test_distance_criteria_are_scikit_learns_on_profiles(criterion, function):
    selector = ModelSelectorCV(POISSON, [1, 2, 4, 5], criterion=criterion).fit(COUNTS)
    expected = [function(PROFILES, selector.estimators_[k].labels_) for k in (2, 4, 5)]
    assert_allclose(selector.cv_results_[criterion], [0, *expected])
    assert not {"gap", "cv"} & set(selector.cv_results_)


@pytest.mark.parametrize("criterion", ["silhouette", "gap"])
def test_sampled_criteria_find_evenly_spread_clusters(criterion):
    counts, _ = make_poisson_mixture(300, profiles=np.eye(4) + 1, totals=2000, random_state=0)
    selector = ModelSelectorCV(PoissonMixture(), range(3, 8), criterion=criterion, random_state=0)
    assert selector.fit(counts).best_k_ == 4


@pytest.mark.filterwarnings("ignore:.*K")
def test_held_out_likelihood_rises_to_the_planted_k_and_ignores_empty_genes():
    selector = ModelSelectorCV(POISSON, range(1, 8), criterion="cv", cv=3, random_state=0)
    scores = selector.fit(COUNTS).cv_results_["cv"]
    assert np.all(np.diff(scores[:4]) > 1)
    assert selector.k_interval_[0] == 4
    assert_allclose(selector.fit(np.insert(COUNTS, [0] * 50, 0, axis=0)).cv_results_["cv"], scores)


def test_a_scorer_is_taken_on_held_out_genes_when_folds_are_given():
    def n_annotated(estimator, X, y):
        return y.sum() / len(X) - abs(estimator.n_components - 3)

    folds = [(np.arange(300), np.arange(300, 400))]
    selector = ModelSelectorCV(POISSON, [2, 3, 4], criterion=n_annotated, cv=folds)
    selector.fit(COUNTS, annotations=TERMS)
    assert selector.cv_results_["score"][1] == pytest.approx(TERMS[300:].sum() / 100)


@pytest.mark.filterwarnings("ignore:.*K")
@pytest.mark.parametrize(
    ("final", "criterion"),
    [
        (cluster.KMeans(n_init=3), "ddse"),
        (mixture.GaussianMixture(), "icl"),
        (cluster.AgglomerativeClustering(), "calinski_harabasz"),
        (GaussianMixture(covariance_type="diag"), "icl"),
        (CompositionalKMeans(transformation=None), "ddse"),
        (make_pipeline("passthrough", cluster.KMeans(n_init=3)), "ddse"),
    ],
)
def test_pipelines_and_scikit_learns_estimators(final, criterion):
    pipeline = make_pipeline(ProfileTransformer(), ArcsineTransformer(), final)
    selector = ModelSelectorCV(pipeline, range(2, 13), random_state=0).fit(COUNTS)
    assert (selector.criterion_, selector.best_k_) == (criterion, 4)
    assert isinstance(selector.best_estimator_, Pipeline)
    assert not hasattr(pipeline[0], "size_factors_")
    assert hasattr(selector, "predict_proba") == hasattr(final, "predict_proba")
    if hasattr(final, "predict"):
        assert_array_equal(selector.best_estimator_.predict(COUNTS), selector.labels_)
    if isinstance(final, mixture.GaussianMixture):
        assert selector.cv_results_["bic"][2] == pytest.approx(-bic_scorer(selector, COUNTS))


def test_what_does_not_depend_on_k_is_done_once(monkeypatch):
    calls = []
    for module, name in (_library_sizes, "_tmm_factors"), (_negative_binomial, "gene_dispersions"):
        original = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *a, f=original, n=name: calls.append(n) or f(*a))
    model = NBMixtureSi(conditions=TRUTH["conditions"], n_init=1)
    ModelSelectorCV(model, [3, 4, 5], search="independent", criterion="bic", random_state=0).fit(
        COUNTS
    )
    assert calls == ["_tmm_factors", "gene_dispersions"]


def test_the_selectors_seed_replaces_the_estimators():
    model = PoissonMixture(n_init=1, random_state=5)
    selector = ModelSelectorCV(model, [7], search="independent", random_state=1).fit(continuum())
    alone = clone(model).set_params(n_components=7, random_state=1).fit(continuum())
    assert_array_equal(selector.labels_, alone.labels_)


def test_select_returns_fitted_estimators():
    selector = ModelSelectorCV(POISSON, range(1, 7), criterion="bic").fit(COUNTS)
    assert selector.select() is selector.select("icl") is selector.estimators_[4]
    assert selector.select(k=2).n_components == 2
    with pytest.raises(ValueError, match="Choose from 1-6"):
        selector.select(k=9)
    with pytest.raises(ValueError, match="was not computed"):
        selector.select("gap")
    restored = pickle.loads(pickle.dumps(selector))
    assert_array_equal(restored.predict_proba(COUNTS), selector.predict_proba(COUNTS))


def test_annotations_are_matched_to_the_index_before_a_pipeline_drops_it():
    frame = pd.DataFrame(COUNTS, index=[f"g{i}" for i in range(400)])
    sets = {f"t{k}": list(frame.index[column == 1]) for k, column in enumerate(TERMS.T)}
    pipeline = make_pipeline(ProfileTransformer(), GaussianMixture(covariance_type="diag"))
    selector = ModelSelectorCV(pipeline, range(2, 7), criterion="ical")
    expected = selector.fit(frame, annotations=TERMS).cv_results_["ical"]
    assert_allclose(selector.fit(frame, annotations=sets).cv_results_["ical"], expected)
    selector.set_params(criterion=ical_scorer).fit(frame, annotations=sets)
    assert_allclose(-selector.cv_results_["score"], expected)


def test_the_selector_works_in_a_grid_search():
    selector = ModelSelectorCV(POISSON, criterion="bic")
    with warnings.catch_warnings(action="ignore"):
        search = GridSearchCV(selector, {"k_range": [[1, 2], [3, 4, 5]]}, cv=2).fit(COUNTS)
    assert search.best_estimator_.best_k_ == 4


def messages(selector, X, **params):
    with warnings.catch_warnings(record=True, action="always") as caught:
        selector.fit(X, **params)
    return " ".join(str(warning.message) for warning in caught)


def test_a_choice_at_either_end_of_the_range_says_what_to_try():
    selector = ModelSelectorCV(POISSON, [1, 2, 3], criterion="bic")
    assert "last of the range" in messages(selector, COUNTS)
    assert "from 1 to 6" in messages(selector, COUNTS)
    assert "first of the range" in messages(selector.set_params(k_range=[5, 6]), COUNTS)


def test_a_curve_without_an_elbow_is_called_out():
    selector = ModelSelectorCV(PoissonMixture(), range(1, 41))
    said = messages(selector, continuum())
    low, high = selector.k_interval_
    assert low <= selector.best_k_ <= high
    assert f"support K from {low} to {high} about equally" in said
    assert "not yet linear" in messages(selector.set_params(k_range=range(1, 11)), continuum())


@pytest.mark.parametrize(
    ("model", "fallback"), [(POISSON, "icl"), (CompositionalKMeans(), "calinski_harabasz")]
)
def test_too_few_k_for_the_slope(model, fallback):
    selector = ModelSelectorCV(model, range(2, 7))
    assert "10 or more values of K" in messages(selector, COUNTS)
    assert (selector.criterion_, selector.ddse_) == (fallback, None)
    with pytest.raises(ValueError, match="10 or more values of K"):
        selector.set_params(criterion="ddse").fit(COUNTS)


@pytest.mark.parametrize("model", [PoissonMixture(norm=None), cluster.KMeans(n_init=1)])
def test_a_k_that_cannot_be_fitted_is_left_out(model):
    selector = ModelSelectorCV(model, [2, 3, 40, 41], criterion="calinski_harabasz")
    assert "K = 40-41 could not be fitted" in messages(selector, COUNTS[:20])
    assert (list(selector.estimators_), list(selector.failed_k_)) == ([2, 3], [40, 41])
    with pytest.raises(ValueError, match="No K could be fitted"):
        selector.set_params(k_range=[40]).fit(COUNTS[:20])


def test_many_terms_swamp_ical_and_that_is_said():
    terms = np.random.default_rng(0).random((400, 2000)) < 0.5
    selector = ModelSelectorCV(POISSON, range(1, 7), criterion="ical")
    assert "swamp" in messages(selector, COUNTS, annotations=terms)
    assert selector.best_k_ == 1


def test_fits_that_did_not_converge_are_listed_once():
    selector = ModelSelectorCV(PoissonMixture(max_iter=1), [9], criterion="bic")
    with pytest.warns(ConvergenceWarning, match="K = 9"):
        selector.fit(continuum())


def test_progress_is_printed_only_when_verbose(capsys):
    selector = ModelSelectorCV(POISSON, [3, 4, 5], criterion="bic").fit(COUNTS)
    assert capsys.readouterr().out == ""
    selector.set_params(verbose=1).fit(COUNTS)
    assert "3 of 3 done" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"k_range": 5}, "k_range must list"),
        ({"k_range": [0, 1]}, "at least 1, got 0"),
        ({"criterion": "BIC"}, "criterion must be one of"),
        ({"criterion": "ical"}, "needs fit.X, annotations"),
        ({"estimator": cluster.KMeans(), "search": "path"}, 'search="independent"'),
        ({"estimator": cluster.KMeans(), "criterion": "bic"}, "has no likelihood"),
        ({"estimator": cluster.DBSCAN()}, "neither n_components nor n_clusters"),
        ({"estimator": PoissonMixture(weights_init=[1])}, "weights_init fits one K"),
    ],
)
def test_bad_arguments_are_explained(arguments, message):
    with pytest.raises(ValueError, match=message):
        ModelSelectorCV(**{"estimator": POISSON, **arguments}).fit(COUNTS)


@pytest.mark.parametrize("model", [POISSON, CompositionalKMeans(), GaussianMixture()])
def test_offsets_are_never_dropped_in_silence(model):
    with pytest.raises(TypeError, match="offsets"):
        ModelSelectorCV(model, [2]).fit(COUNTS, offsets=np.zeros(COUNTS.shape))
