import numpy as np
import pytest
import sklearn
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import logsumexp, softmax
from scipy.stats import norm
from sklearn.metrics import adjusted_rand_score
from sklearn.pipeline import make_pipeline

from skcoexpr import CompositionalKMeans, LogCLRTransformer, ModelSelectorCV, ProfileTransformer
from tests.data import reference, reference_counts

COUNTS = reference_counts()
TRANSFORMATIONS = ["logclr", "clr", "alr", "ilr", "arcsine", "logit", "profile"]


@pytest.mark.parametrize("transformation", TRANSFORMATIONS)
def test_genes_go_to_the_nearest_centre_in_the_reference_space(transformation):
    model = CompositionalKMeans(5, transformation=transformation, random_state=0).fit(COUNTS)
    points = np.array(reference("transforms_first_20_rows")[transformation])
    distances = ((points[:, None] - model.cluster_centers_) ** 2).sum(axis=2)
    assert_array_equal(model.labels_[:20], distances.argmin(axis=1))
    assert model.score(COUNTS[:20]) == pytest.approx(-distances.min(axis=1).sum())
    assert model.score(COUNTS) == pytest.approx(-model.inertia_)


def test_pipeline_profiles_and_counts_give_the_same_labels():
    expected = CompositionalKMeans(random_state=0).fit(COUNTS).labels_
    last = CompositionalKMeans(transformation=None, random_state=0)
    pipeline = make_pipeline(ProfileTransformer(), LogCLRTransformer(), last)
    assert_array_equal(pipeline.fit_predict(COUNTS), expected)
    of_profiles = CompositionalKMeans(input="profiles", random_state=0)
    assert_array_equal(of_profiles.fit_predict(pipeline[0].transform(COUNTS)), expected)
    with sklearn.config_context(transform_output="pandas"):
        assert_array_equal(CompositionalKMeans(random_state=0).fit_predict(COUNTS), expected)


def test_transformed_data_is_not_taken_for_counts():
    profiles = ProfileTransformer().fit_transform(COUNTS)
    with pytest.raises(ValueError, match="transformation=None"):
        CompositionalKMeans().fit(LogCLRTransformer().fit_transform(profiles))
    with pytest.warns(UserWarning, match='input="profiles"'):
        CompositionalKMeans().fit(profiles)


def test_probabilities_and_bic_come_from_spherical_gaussians():
    X = np.random.default_rng(0).normal(size=(200, 3)) + 5
    model = CompositionalKMeans(4, transformation=None, random_state=0).fit(X)
    joint = np.empty((200, 4))
    for k, center in enumerate(model.cluster_centers_):
        members = X[model.labels_ == k]
        deviation = np.sqrt(np.mean((members - center) ** 2))
        joint[:, k] = norm.logpdf(X, center, deviation).sum(axis=1) + np.log(len(members) / 200)
    assert_allclose(model.predict_proba(X), softmax(joint, axis=1), atol=1e-12)
    expected = -2 * logsumexp(joint, axis=1).sum() + (4 * 3 + 4 + 3) * np.log(200)
    assert model.bic(X) == pytest.approx(expected)


def test_a_cluster_of_one_gene_has_finite_probabilities():
    X = np.vstack([np.random.default_rng(0).normal(size=(50, 2)), [[100, 100]]])
    model = CompositionalKMeans(2, transformation=None, random_state=0).fit(X)
    assert model.predict_proba(X)[-1, model.labels_[-1]] == pytest.approx(1)
    assert np.isfinite(model.icl(X))


@pytest.mark.filterwarnings("ignore:.*K")
def test_the_path_ends_in_fixed_points_of_lloyds_algorithm():
    selector = ModelSelectorCV(CompositionalKMeans(), range(2, 16)).fit(COUNTS)
    points = make_pipeline(ProfileTransformer(), LogCLRTransformer()).fit_transform(COUNTS)
    for k, model in selector.estimators_.items():
        means = [points[model.labels_ == cluster].mean(axis=0) for cluster in range(k)]
        assert_allclose(model.cluster_centers_, means, atol=1e-10)
    assert_allclose(selector.ddse_.penalty_shape, np.sqrt(np.arange(2, 16) * 200 * 7))
    assert_array_equal(selector.ddse_.contrast, selector.cv_results_["inertia"])


def test_planted_clusters_are_found(planted):
    deep = planted[0].sum(axis=1) > 300
    counts, labels = planted[0][deep], planted[1][deep]
    assert (
        adjusted_rand_score(labels, CompositionalKMeans(4, random_state=0).fit_predict(counts))
        > 0.9
    )
