import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.linalg import null_space
from sklearn.frozen import FrozenEstimator
from sklearn.metrics import adjusted_rand_score
from sklearn.pipeline import make_pipeline

from skcoexpr import BatchRemover, Clustering, HybridTree, ModelSelectorCV, ModuleMixture
from skcoexpr.datasets import make_cohort
from skcoexpr.mixture._modules import _family
from skcoexpr.preprocessing import library_sizes

pytestmark = pytest.mark.filterwarnings("ignore::skcoexpr.exceptions.UncertainKWarning")

COUNTS, TRUTH, PARAMS = make_cohort(
    1000, n_samples=40, n_modules=5, return_params=True, random_state=0
)


@pytest.fixture(scope="module")
def selector():
    return ModelSelectorCV(ModuleMixture()).fit(COUNTS)


def assert_found(labels, truth, kept=0.8):
    both = (labels >= 0) & (truth >= 0)
    assert labels.max() == truth.max()
    assert adjusted_rand_score(truth[both], labels[both]) > 0.97
    assert both.sum() > kept * np.sum(truth >= 0)
    assert np.mean(labels[truth < 0] >= 0) < 0.05


def with_quiet_noise(n_samples, n_modules, seed):
    """Modules of any strength, which pull the library sizes, among genes that hardly vary."""
    rng = np.random.default_rng(seed)
    truth = np.append(rng.integers(n_modules, size=1000), np.full(1000, -1))
    factors = np.vstack([rng.normal(size=(n_modules, n_samples)), np.zeros(n_samples)])
    means = np.exp(rng.normal(6, 1, (2000, 1)) + rng.uniform(0.2, 1, (2000, 1)) * factors[truth])
    dispersion = 0.04 * rng.lognormal(0, 0.6, (2000, 1))
    return rng.poisson(means * rng.gamma(1 / dispersion, dispersion, means.shape)), truth


def test_planted_modules_and_their_courses_are_found(selector):
    assert selector.criterion_ == "resolution"
    assert_found(selector.labels_, TRUTH)
    assert (selector.best_estimator_.courses_ @ PARAMS["eigengenes"]).max(axis=0).min() > 0.85
    assert_found(ModuleMixture(5).fit_predict(COUNTS), TRUTH)


@pytest.mark.parametrize("seed", range(4))
def test_the_largest_module_does_not_pass_for_the_background(seed):
    counts, truth = make_cohort(600, n_samples=40, n_modules=2 + seed // 2, random_state=seed)
    assert_found(ModelSelectorCV(ModuleMixture()).fit_predict(counts), truth, kept=0.65)


@pytest.mark.parametrize("n_samples", [24, 100])
def test_quiet_genes_form_no_module_and_strong_and_weak_genes_stay_together(n_samples):
    counts, truth = with_quiet_noise(n_samples, 4, 0)
    assert_found(ModelSelectorCV(ModuleMixture()).fit_predict(counts), truth)


def test_quiet_genes_would_form_a_module_if_the_library_error_stayed(monkeypatch):
    counts, truth = with_quiet_noise(60, 4, 0)
    name = "skcoexpr.mixture._modules._estimator.shared_error"
    monkeypatch.setattr(name, lambda logs, *_, **__: np.zeros(logs.shape[1]))
    assert np.mean(ModelSelectorCV(ModuleMixture()).fit_predict(counts)[truth < 0] >= 0) > 0.2


def test_modules_would_come_apart_with_normal_tails_and_twins_allowed(monkeypatch):
    counts, truth = with_quiet_noise(100, 4, 0)
    monkeypatch.setattr(_family, "_DF", 1000)
    monkeypatch.setattr(_family, "_TWINS", 1.1)
    assert ModelSelectorCV(ModuleMixture()).fit(counts).best_k_ > truth.max() + 1


@pytest.mark.parametrize("shape", [(300, 2), (120, 12), (1500, 4), (1500, 8), (600, 60)])
def test_noise_has_no_modules(shape):
    counts, _ = make_cohort(shape[0], n_samples=shape[1], n_modules=0, random_state=0)
    selector = ModelSelectorCV(ModuleMixture()).fit(counts)
    assert selector.labels_.max() == -1
    assert_allclose(selector.predict_proba(counts)[:, -1], 1)


def test_the_range_grows_past_its_start(monkeypatch):
    for module in ("_selector", "path._descent"):
        monkeypatch.setattr(f"skcoexpr.model_selection.{module}.USUAL_TOP", 20)
    counts, truth = make_cohort(
        1000, n_modules=25, noise=0.2, membership=(0.9, 0.97), random_state=0
    )
    selector = ModelSelectorCV(ModuleMixture()).fit(counts)
    assert max(selector.estimators_) == 40
    assert_found(selector.labels_, truth)


def test_resolution_is_a_dial():
    counts, _ = make_cohort(1000, n_samples=30, n_modules=20, noise=0.3, random_state=0)
    ks = [ModelSelectorCV(ModuleMixture(), resolution=r).fit(counts).best_k_ for r in (0.3, 1, 2)]
    assert ks[0] < ks[1] < ks[2] <= 22
    with pytest.warns(UserWarning, match="a resolution above 2 gives no more"):
        assert ModelSelectorCV(ModuleMixture(), resolution=9).fit(counts).best_k_ == ks[2]
    with pytest.raises(ValueError, match="resolution must be a number above 0"):
        ModelSelectorCV(ModuleMixture(), resolution=0).fit(counts)


def test_the_density_is_scipys(selector):
    model = selector.best_estimator_
    family, components = model._read_genes(COUNTS).whole, model._components
    points, p = family.features[:-1].T, family.p
    lengths = np.linalg.norm(points, axis=1)
    mean, variance = components[0, -3:-1]
    on_sphere = stats.vonmises_fisher(np.eye(p)[0], 1e-6).pdf(np.eye(p)[1]) / lengths ** (p - 1)
    joint = [stats.t(10, mean, np.sqrt(variance)).pdf(np.log(lengths)) / lengths * on_sphere]
    values = Clustering.from_estimator(model, COUNTS).values
    for (*ray, mean, along, across), course in zip(components[1:], model.courses_, strict=True):
        aside = stats.multivariate_t(np.zeros(p - 1), across, 10).pdf(points @ null_space([ray]))
        is_near = values @ course >= 0.3 * np.linalg.norm(values, axis=1)
        joint.append(stats.norm(mean, np.sqrt(along)).pdf(points @ ray) * aside * is_near)
    joint = np.roll(joint, -1, axis=0).T * model.weights_
    assert_allclose(model.score_samples(COUNTS), np.log(joint.sum(axis=1)), atol=1e-4)
    assert_allclose(model.predict_proba(COUNTS), joint / joint.sum(axis=1)[:, None], atol=1e-4)
    assert_array_equal(model.predict(COUNTS), model.labels_)


def test_nothing_depends_on_the_seed_the_order_or_the_range(selector):
    rng = np.random.default_rng(0)
    rows, columns = rng.permutation(1000), rng.permutation(40)
    other = ModelSelectorCV(ModuleMixture(random_state=1), range(4, 9), random_state=2)
    other.fit(COUNTS[rows][:, columns])
    for k, fit in other.estimators_.items():
        assert_array_equal(fit.labels_, selector.estimators_[k].labels_[rows])


def test_conditions_alone_change_nothing(selector):
    model = ModuleMixture(conditions=np.arange(40) % 3)
    assert_array_equal(ModelSelectorCV(model, [5]).fit_predict(COUNTS), selector.labels_)


@pytest.mark.parametrize("input", ["normalized", "log"])
def test_other_inputs(input):
    values = COUNTS / library_sizes(COUNTS) * 1e6
    table = np.log2(values + 5) if input == "log" else values
    assert_found(ModuleMixture(5, input=input).fit_predict(table), TRUTH)


def test_batches_and_covariates_make_no_modules():
    counts, truth, params = make_cohort(
        1000, n_modules=5, n_batches=3, batch_effect=1, return_params=True, random_state=0
    )
    batches, rng = params["batches"], np.random.default_rng(0)
    assert_found(make_pipeline(BatchRemover(batches), ModuleMixture(5)).fit_predict(counts), truth)
    quality = rng.normal(size=60)
    counts = rng.poisson(counts * np.exp(rng.normal(0, 0.5, (1000, 1)) * quality))
    model = ModuleMixture(batches=batches, covariates=quality)
    assert_found(ModelSelectorCV(model).fit_predict(counts), truth)
    assert ModelSelectorCV(ModuleMixture(batches=batches)).fit(counts).best_k_ > 5


def test_the_tree_joins_the_most_alike_modules_first(selector):
    tree = HybridTree(FrozenEstimator(selector.estimators_[7]), 5).fit(COUNTS)
    assert_found(tree.labels_, TRUTH)
    assert np.isfinite(tree.linkage_).all()


def test_ical_and_pickles(selector):
    terms = TRUTH[:, None] == np.arange(5)
    assert selector.estimators_[5].ical(COUNTS, terms) < selector.estimators_[2].ical(COUNTS, terms)
    stored = pickle.dumps(selector)
    assert b"_modules" not in stored
    assert_array_equal(pickle.loads(stored).predict(COUNTS), selector.labels_)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "table",
    [COUNTS[:, :2], COUNTS[:, :3], COUNTS[:50], COUNTS[:3], np.repeat(COUNTS[:10], 20, axis=0)],
)
def test_small_tables_give_finite_results(table):
    selector = ModelSelectorCV(ModuleMixture()).fit(table)
    assert all(np.isfinite(values).all() for values in selector.cv_results_.values())
    assert_allclose(selector.predict_proba(table).sum(axis=1), 1)


def test_constant_genes_are_in_no_module():
    table = pd.DataFrame(np.vstack([COUNTS, np.full((40, 40), 100), np.zeros((40, 40))]))
    labels = ModuleMixture(5, norm=library_sizes(COUNTS)).fit_predict(table)
    assert labels[1000:].max() == -1
    assert_found(labels[:1000], TRUTH)


def test_batches_that_leave_nothing_are_refused():
    batches = {"a": [0, 0, 1, 1], "b": [0, 1, 0, 1], "c": [0, 1, 1, 0]}
    with pytest.raises(ValueError, match=r"No gene .* varies .* fewer batches"):
        ModuleMixture(batches=batches).fit(COUNTS[:, :4])
