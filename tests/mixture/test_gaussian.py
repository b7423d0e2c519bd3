import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import mixture
from sklearn.metrics import adjusted_rand_score
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

from skcoexpr import (
    ArcsineTransformer,
    CLRTransformer,
    GaussianMixture,
    ModelSelectorCV,
    ProfileTransformer,
)
from skcoexpr.datasets import make_annotated_gaussian
from skcoexpr.metrics import ical_scorer
from skcoexpr.mixture import _gaussian_family

TYPES = ["full", "tied", "diag", "spherical"]


def blobs(n_columns=4, n_genes=600, gap=6.0):
    rng = np.random.default_rng(0)
    labels = np.arange(n_genes) % 3
    noise = rng.normal(size=(n_genes, n_columns)) * (1 + labels[:, None] / 4)
    points = noise + gap * np.eye(3, n_columns)[labels]
    return points * np.linspace(1, 2, n_columns) + 10, labels


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("covariance_type", TYPES)
@pytest.mark.parametrize(("n_columns", "max_iter"), [(4, 3), (4, 3000), (45, 3)])
def test_the_same_start_gives_scikit_learns_parameters(covariance_type, n_columns, max_iter):
    X, labels = blobs(n_columns, gap=3)
    precisions = {
        "full": np.array([np.eye(n_columns)] * 3),
        "tied": np.eye(n_columns),
        "diag": np.ones((3, n_columns)),
        "spherical": np.ones(3),
    }
    options = {
        "covariance_type": covariance_type,
        "weights_init": [0.2, 0.3, 0.5],
        "means_init": [X[labels == k].mean(axis=0) + 0.3 for k in range(3)],
        "precisions_init": precisions[covariance_type] / 3,
        "max_iter": max_iter,
    }
    ours = GaussianMixture(3, regularization=0, tol=0, **options).fit(X)
    theirs = mixture.GaussianMixture(3, reg_covar=0, tol=1e-15, **options).fit(X)
    for name in ("weights_", "means_", "covariances_"):
        assert_allclose(getattr(ours, name), getattr(theirs, name), rtol=1e-5, atol=1e-6)
    assert_allclose(ours.score_samples(X), theirs.score_samples(X), rtol=1e-5)
    assert ours.log_likelihood_ == pytest.approx(theirs.score(X) * len(X))
    assert ours.bic(X) == pytest.approx(theirs.bic(X))


def test_products_made_block_by_block_give_the_same_fit(monkeypatch):
    X, _ = blobs()
    cached = GaussianMixture(3, random_state=0).fit(X)
    monkeypatch.setattr(_gaussian_family, "_MOST_CACHED_FEATURES", 0)
    assert_allclose(GaussianMixture(3, random_state=0).fit(X).covariances_, cached.covariances_)


@pytest.mark.parametrize("covariance_type", TYPES)
@pytest.mark.parametrize("options", [{}, {"algorithm": "cem"}, {"equal_weights": True}])
def test_planted_clusters_are_found_by_a_fit_and_by_the_path(covariance_type, options):
    X, labels = blobs(gap=9)
    model = GaussianMixture(3, covariance_type=covariance_type, random_state=0, **options)
    assert adjusted_rand_score(labels, model.fit_predict(X)) > 0.98
    selector = ModelSelectorCV(model, [1, 2, 3]).set_params(criterion="bic")
    with pytest.warns(UserWarning, match="last of the range"):
        assert adjusted_rand_score(labels, selector.fit_predict(X)) > 0.98


def test_the_path_works_with_many_columns():
    X, labels = blobs(45, 3000, gap=12)
    selector = ModelSelectorCV(GaussianMixture(), range(1, 5)).fit(X)
    assert adjusted_rand_score(labels, selector.select(k=3).labels_) > 0.98


def singular(kind, planted):
    counts, labels, _ = planted
    deep = counts.sum(axis=1) > 500
    clr = make_pipeline(ProfileTransformer(), CLRTransformer()).fit_transform(counts[deep])
    if kind == "constant column":
        return np.column_stack([clr, np.full(len(clr), 0.1)]), labels[deep]
    if kind == "duplicated rows":
        return np.vstack([clr, clr[:50]]), np.append(labels[deep], labels[deep][:50])
    return clr, labels[deep]


@pytest.mark.filterwarnings("ignore:.*collapsed")
@pytest.mark.parametrize("kind", ["clr", "constant column", "duplicated rows"])
def test_singular_data_can_be_swept_in_any_unit(planted, kind):
    X, labels = singular(kind, planted)
    selector = ModelSelectorCV(GaussianMixture(), range(1, 9)).fit(X)
    scaled = ModelSelectorCV(GaussianMixture(), range(1, 9)).fit(X * 1e-4)
    assert adjusted_rand_score(labels, selector.select(k=4).labels_) > 0.98
    assert np.diff(selector.cv_results_["log_likelihood"]).min() > -1e-6
    assert scaled.best_k_ == selector.best_k_
    for k, fitted in selector.estimators_.items():
        assert_array_equal(scaled.estimators_[k].labels_, fitted.labels_)
        assert_array_equal(fitted.predict(X), fitted.labels_)


@pytest.mark.parametrize("covariance_type", ["full", "diag", "spherical"])
def test_a_collapsed_component_is_reported_and_has_an_ordinary_density(covariance_type):
    X, _ = blobs()
    X = np.vstack([X, np.full((40, 4), 60.0)])
    with pytest.warns(UserWarning, match="collapsed"):
        model = GaussianMixture(4, covariance_type=covariance_type, random_state=0).fit(X)
    assert_array_equal(np.flatnonzero(model.collapsed_), [model.labels_[-1]])
    scores = model.score_samples(X)
    assert scores[-1] < scores[:-40].max() + 1


@pytest.mark.filterwarnings("ignore:.*collapsed")
@pytest.mark.parametrize("search", ["path", "independent"])
def test_copies_of_a_row_do_not_win_a_cluster_by_their_density(search):
    X, _ = blobs(gap=9)
    X = np.vstack([X, np.repeat(X[:1], 12, axis=0)])
    selector = ModelSelectorCV(GaussianMixture(), range(1, 8), search=search, random_state=0)
    assert selector.fit(X).best_k_ == 3


def test_regularization_is_a_floor_relative_to_the_datas_variance():
    X, _ = blobs()
    model = GaussianMixture(3, covariance_type="diag", regularization=0.5, random_state=0).fit(X)
    assert (model.covariances_ / X.var(axis=0)).min() == pytest.approx(0.5)


@pytest.mark.parametrize("covariance_type", TYPES)
def test_samples_refit_to_the_same_model(covariance_type):
    X, _ = blobs()
    model = GaussianMixture(3, covariance_type=covariance_type, random_state=0).fit(X)
    drawn, _ = model.sample(30_000)
    refit = GaussianMixture(3, covariance_type=covariance_type, means_init=model.means_).fit(drawn)
    assert_allclose(refit.means_, model.means_, atol=0.1)
    assert_allclose(refit.covariances_, model.covariances_, rtol=0.06, atol=0.2)


def test_indefinite_precisions_are_refused():
    with pytest.raises(ValueError, match="positive definite"):
        GaussianMixture(1, precisions_init=[-np.eye(4)]).fit(blobs()[0])


def test_annotations_merge_the_close_components():
    X, _, terms = make_annotated_gaussian(terms=["associated"] * 12, random_state=1)
    model = GaussianMixture(covariance_type="diag")
    selector = ModelSelectorCV(model, range(1, 7), criterion="ical").fit(X, annotations=terms)
    assert (selector.selected_k_["bic"], selector.best_k_) == (4, 3)
    assert selector.cv_results_["ical"][2] == pytest.approx(selector.select(k=3).ical(X, terms))


def test_grid_search_chooses_k_and_covariance_by_ical_on_a_pipeline(planted):
    counts, labels, _ = planted
    counts, labels = counts[counts.sum(axis=1) > 1000], labels[counts.sum(axis=1) > 1000]
    terms = np.eye(4, dtype=int)[labels] * (np.arange(len(labels)) % 2)[:, None]
    pipeline = make_pipeline(ProfileTransformer(), ArcsineTransformer(), GaussianMixture())
    grid = {
        "gaussianmixture__n_components": [2, 4, 6],
        "gaussianmixture__covariance_type": ["full", "spherical"],
        "gaussianmixture__random_state": [0],
    }
    everything = [(np.arange(len(counts)),) * 2]
    search = GridSearchCV(pipeline, grid, scoring=ical_scorer, cv=everything).fit(counts, terms)
    best = search.best_estimator_
    assert (best[-1].n_components, best[-1].covariance_type) == (4, "full")
    assert search.best_score_ == pytest.approx(-best[-1].ical(best[:-1].transform(counts), terms))
