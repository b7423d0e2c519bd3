"""The shape mixture makes no cluster of what the design, the sizes or the whitening put there."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import f as f_distribution
from sklearn.metrics import adjusted_rand_score

from skcoexpr import ModelSelectorCV, ShapeMixture
from skcoexpr._design import FTest
from skcoexpr.datasets import make_cohort, make_experiment
from skcoexpr.mixture._shape._space import Space
from skcoexpr.mixture._shape._strengths import at_multiples, fit_shares
from skcoexpr.preprocessing import change_filter, size_factors

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def experiment(n_genes, seed, **settings):
    X, labels, truth = make_experiment(n_genes, return_params=True, random_state=seed, **settings)
    return X, labels, {name: truth[name] for name in ("conditions", "batches")}, truth


def counts_about(logs, rng):
    means = np.exp(rng.normal(6, 1, (len(logs), 1)) + logs)
    return rng.poisson(means * rng.gamma(50, 0.02, logs.shape))


@pytest.mark.parametrize(
    ("seed", "n_shapes", "input"),
    [(6, 5, "counts"), (1, 5, "counts"), (1, 1, "counts"), (6, 5, "normalized"), (6, 5, "log")],
)
def test_an_error_in_the_default_sizes_makes_no_cluster_of_unchanged_genes(seed, n_shapes, input):
    X, labels, design, _ = experiment(1500, seed, n_shapes=n_shapes)
    scaled = X / size_factors(X) / 24
    X = {"counts": X, "normalized": scaled, "log": np.log2(scaled + 4)}[input]
    model = ShapeMixture(**design, input=input)
    selector = ModelSelectorCV(model, range(1, n_shapes + 3)).fit(X)
    assert selector.best_k_ == n_shapes
    assert np.mean(selector.labels_[labels < 0] >= 0) < 0.03


def test_given_sizes_stand_and_so_do_those_of_a_list_of_changing_genes():
    settings = {"n_shapes": 2, "n_conditions": 2, "fold_range": (1.4, 2), "unchanged": 0.3}
    X, _, design, truth = experiment(1500, 0, **settings)
    sizes = size_factors(X, "tc")
    assert_allclose(ShapeMixture(2, **design, norm=sizes).fit(X).size_factors_, sizes)
    sizes = truth["size_factors"]
    listed = X[change_filter(X, **design, norm=sizes)] / sizes
    model = ShapeMixture(2, **design, input="normalized", random_state=0).fit(listed)
    assert model.labels_.min() == 0
    assert_allclose(model.score(listed), model.set_params(norm=None).fit(listed).score(listed))


@pytest.mark.parametrize("n_conditions", [3, 4, 8])
def test_replicate_weight_acts_continuously_from_zero(n_conditions):
    X, labels, design, truth = experiment(600, 0, n_shapes=3, n_conditions=n_conditions)
    rng = np.random.default_rng(0)
    X = rng.poisson(X * np.exp(rng.normal(0, 0.2, (600, 1)) * rng.normal(size=X.shape[1])))
    model = ShapeMixture(**design, norm=truth["size_factors"], tol=1e-9)

    def fit(weight):
        selector = ModelSelectorCV(model.set_params(replicate_weight=weight), [3]).fit(X)
        return selector.best_estimator_

    none, whole = fit(0), fit(1)
    assert whole.directions_.shape[1] > none.directions_.shape[1]
    assert np.mean(whole.labels_[labels < 0] < 0) > 0.7
    for weight, distance in [(1e-9, 1e-3), (1e-2, 0.05)]:
        slight = fit(weight)
        assert slight.score(X) == pytest.approx(none.score(X), abs=distance)
        assert_allclose(slight.predict_proba(X)[:, -1], none.predict_proba(X)[:, -1], atol=distance)


def test_the_score_compares_numbers_of_clusters_and_says_that_it_does_no_more():
    X, _, design, truth = experiment(1200, 0, n_shapes=4)
    model = ShapeMixture(**design, norm=truth["size_factors"], random_state=0)
    scores = [model.set_params(n_components=k).fit(X[:600]).score(X[600:]) for k in (2, 3, 4)]
    assert scores == sorted(scores)
    assert "compares numbers of clusters, and no more" in model.score.__doc__


def test_batches_that_leave_a_cohort_nothing_are_refused():
    X = experiment(50, 0)[0]
    with pytest.raises(ValueError, match="no shape is left"):
        ShapeMixture(batches=np.arange(24)).fit(X)


def test_a_covariate_is_taken_out():
    rng = np.random.default_rng(0)
    conditions, labels = np.arange(4).repeat(5), np.maximum(np.arange(600) % 6 - 3, -1)
    quality = conditions / 2 + rng.normal(size=20)
    shapes = np.vstack([np.eye(4)[:3], np.zeros(4)])[labels][:, conditions]
    X = counts_about(shapes + rng.normal(0, 0.5, (600, 1)) * quality, rng)
    model = ShapeMixture(3, conditions=conditions, norm=None, random_state=0)
    assert adjusted_rand_score(labels, model.fit_predict(X)) < 0.7
    model.set_params(covariates=quality).fit(X)
    assert adjusted_rand_score(labels, model.labels_) > 0.95
    assert_array_equal(model.predict(X[:50]), model.labels_[:50])


@pytest.mark.parametrize("n_groups", [2, 4])
def test_samples_of_one_mouse_are_no_replicates(n_groups):
    rng, mice = np.random.default_rng(0), np.arange(3 * n_groups).repeat(3)
    X = counts_about(rng.normal(0, 0.3, (800, 3 * n_groups))[:, mice], rng)
    model = ShapeMixture(2, conditions=mice // 3, random_state=0)
    assert np.mean(model.fit_predict(X) >= 0) > 0.2
    assert np.mean(model.set_params(batches=mice).fit_predict(X) >= 0) < 0.01


def test_faint_effects_within_animals_are_found_beside_large_ones_between_them():
    rng, animals = np.random.default_rng(0), np.arange(12).repeat(2)
    days, is_bound = animals // 3, np.tile([0, 1], 12)
    shapes = np.array([0.7 * is_bound, -0.9 * is_bound * (days > 1), 2.0 * (days == 1), 0 * days])
    labels = np.maximum(np.arange(600) % 6 - 3, -1)
    X = counts_about(shapes[labels] + rng.normal(0, 0.4, (600, 12))[:, animals], rng)
    model = ShapeMixture(conditions=2 * days + is_bound, batches=animals, norm=None)
    selector = ModelSelectorCV(model, range(1, 6)).fit(X)
    assert selector.best_k_ == 3
    assert adjusted_rand_score(labels, selector.labels_) > 0.95
    planted = np.unique(np.vstack([2 * days + is_bound, shapes[:3]]), axis=1)[1:]
    assert np.corrcoef(planted, selector.best_estimator_.shapes_)[:3, 3:].max(axis=1).min() > 0.98


@pytest.mark.parametrize("depth", [1 / 9, 1 / 20])
def test_a_shallow_baseline_makes_no_cluster(depth):
    rng, days = np.random.default_rng(0), np.r_[0, np.repeat([1, 2, 3], 3)]
    X = counts_about(np.tile(np.log(np.where(days, 1, depth)), (1000, 1)), rng)
    selector = ModelSelectorCV(ShapeMixture(conditions=days), range(1, 4)).fit(X)
    # Chance alone gives 5% of the genes a p-value below 0.05.
    assert np.mean(selector.labels_ >= 0) < 0.025


@pytest.mark.parametrize("conditions", [None, np.arange(4).repeat(3), np.arange(2).repeat(6)])
@pytest.mark.parametrize("n_genes", [120, 1000])
def test_pure_noise_gives_no_cluster_at_all(n_genes, conditions):
    X = np.random.default_rng(0).negative_binomial(20, 0.05, (n_genes, 12))
    selector = ModelSelectorCV(ShapeMixture(conditions=conditions), [1, 2]).fit(X)
    assert_array_equal(selector.labels_, -1)
    assert_array_equal(selector.predict(X), -1)


@pytest.mark.parametrize(("n_samples", "n_modules", "n_batches"), [(30, 4, 3), (200, 20, 1)])
def test_a_cohorts_modules_are_found_and_its_noise_is_not(n_samples, n_modules, n_batches):
    settings = {"n_samples": n_samples, "n_modules": n_modules, "n_batches": n_batches}
    X, labels, truth = make_cohort(150 * n_modules, **settings, return_params=True, random_state=0)
    model = ShapeMixture(batches=truth["batches"], norm=truth["size_factors"])
    selector = ModelSelectorCV(model, range(n_modules - 1, n_modules + 3)).fit(X)
    assert selector.best_k_ == n_modules
    assert np.mean(selector.labels_[labels < 0] >= 0) < 0.02
    assert adjusted_rand_score(labels, selector.labels_) > 0.8


@pytest.mark.parametrize("seed", range(3))
def test_without_replicates_an_error_in_the_sizes_makes_no_cluster(seed):
    rng, labels = np.random.default_rng(seed), np.maximum(np.arange(320) % 8 - 4, -1)
    shapes = np.vstack([rng.normal(0, 0.7, (4, 30)), np.zeros(30)])
    X = counts_about(shapes[labels], rng)
    sizes = np.exp(rng.normal(0, 0.1, 30))
    selector = ModelSelectorCV(ShapeMixture(norm=sizes), range(2, 7)).fit(X)
    assert selector.best_k_ == 4
    assert adjusted_rand_score(labels, selector.labels_) > 0.97


@pytest.mark.parametrize("has_replicates", [True, False])
@pytest.mark.parametrize("input", ["counts", "normalized", "log"])
def test_corrected_sizes_give_no_shape_to_genes_with_no_reads(input, has_replicates):
    X, _, design, _ = experiment(600, 6, n_shapes=3)
    X = np.vstack([X, np.zeros((40, 24))])
    scaled = X / size_factors(X) / 24
    X = {"counts": X, "normalized": scaled, "log": np.log2(scaled + 1)}[input]
    model = ShapeMixture(4, **design if has_replicates else {}, input=input, n_init=1).fit(X)
    assert_array_equal(model.predict_proba(X)[-40:, -1], 1)


def test_the_density_of_noise_weighs_uniform_directions_into_whitened_noise():
    rng, scales = np.random.default_rng(0), np.array([1.6, 1.0, 0.8, 0.6])
    points = rng.normal(size=(100_000, 4))
    densities = np.exp(Space(None, None, scales, None, 4).responses(points)[1][1])

    def squares(rows):
        return rows**2 / np.sum(rows**2, axis=1, keepdims=True)

    expected = squares(points / scales).mean(axis=0)
    assert_allclose(densities @ squares(points) / len(points), expected, rtol=0.02)


def test_the_shares_of_strengths_are_recovered():
    drawn = f_distribution(7, 20).rvs(5000, random_state=0) * np.repeat([1, 64], [3500, 1500])
    logs = at_multiples(FTest(drawn, (7, 20), None))
    assert_allclose(logs[0], f_distribution(7, 20).logpdf(drawn) + np.log(drawn))
    assert_allclose(fit_shares(logs, np.ones(5000))[[0, 3]], [0.7, 0.3], atol=0.01)
