import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize_scalar
from scipy.special import logsumexp
from scipy.stats import vonmises_fisher
from sklearn.base import clone
from sklearn.frozen import FrozenEstimator
from sklearn.metrics import adjusted_rand_score

from skcoexpr import Clustering, HybridTree, ModelSelectorCV, ShapeMixture, plot
from skcoexpr._engine import Mixture, Stopping, climb, judge
from skcoexpr.datasets import make_experiment
from skcoexpr.mixture._shape._family import ShapeFamily
from skcoexpr.model_selection import cluster_stability

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

COUNTS, LABELS, TRUTH = make_experiment(1200, n_shapes=5, return_params=True, random_state=0)
DESIGN = {name: TRUTH[name] for name in ("conditions", "batches")}
MODEL = ShapeMixture(5, **DESIGN, norm=TRUTH["size_factors"], random_state=0)
FITTED = clone(MODEL).fit(COUNTS)
NORMALIZED = COUNTS / (24 * TRUTH["size_factors"])


def unit(rows):
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


@pytest.mark.parametrize("p", [2, 3, 10, 60])
def test_the_density_is_scipys_von_mises_fisher(p):
    rng = np.random.default_rng(p)
    genes, centers = unit(rng.normal(size=(40, p))), unit(rng.normal(size=(2, p)))
    noise, spreads = 10 ** rng.uniform(-4, 1, 40) / (p - 1), np.array([0.01, 1.2])
    family = ShapeFamily(genes, noise, np.zeros(40), None, p)
    found = judge(family, Mixture(np.array([0.3, 0.7]), family.pack(centers, spreads)))
    expected = [
        [
            vonmises_fisher(c, 1 / (s / (p - 1) + v)).logpdf(g)
            for g, v in zip(genes, noise, strict=True)
        ]
        for c, s in zip(centers, spreads, strict=True)
    ]
    assert_allclose(found.log_density, logsumexp(expected, 0, [[0.3], [0.7]]), atol=1e-3)


def test_em_finds_the_most_likely_spread():
    rng = np.random.default_rng(0)
    noise = rng.uniform(0, 0.05, 300)
    genes = np.vstack(
        [vonmises_fisher(np.eye(6)[0], 1 / (0.06 + v)).rvs(random_state=rng) for v in noise]
    )
    family = ShapeFamily(genes, noise, np.zeros(300), None, 6)
    found = climb(
        family, Mixture(np.ones(1), family.root()), Stopping(1e-12, 100)
    ).mixture.components

    def loss(spread):
        moved = Mixture(np.ones(1), family.pack(found[:, :-1], [spread]))
        return -judge(family, moved).log_density.sum()

    assert found[0, -1] == pytest.approx(minimize_scalar(loss, bounds=(0.05, 1)).x, rel=1e-3)
    assert found[0, -1] == pytest.approx(0.3, rel=0.15)


def test_shapes_of_any_strength_are_found_and_unchanged_genes_set_aside():
    changing, is_weak = LABELS >= 0, TRUTH["log2_range"] < 2
    assert np.mean(FITTED.labels_[~changing] == -1) > 0.95
    for genes in (changing & is_weak, changing & ~is_weak):
        assert adjusted_rand_score(LABELS[genes], FITTED.labels_[genes]) > 0.9
    assert (TRUTH["shapes"] @ FITTED.shapes_.T).max(axis=1).min() > 0.99
    assert_allclose([FITTED.shapes_.sum(axis=1) + 1, (FITTED.shapes_**2).sum(axis=1)], 1)


def test_the_last_probability_is_the_backgrounds():
    X = np.vstack([COUNTS, np.zeros(24)])
    for model in (FITTED, clone(MODEL).set_params(background=False).fit(COUNTS)):
        probabilities, labels = model.predict_proba(X), model.predict(X)
        assert_array_equal(labels, [*model.labels_, -1])
        assert_array_equal(probabilities[np.arange(len(X)), labels], probabilities.max(axis=1))
        assert_allclose(probabilities.mean(axis=0), model.weights_, atol=5e-3)
        assert model.score_samples(X).sum() == pytest.approx(model.log_likelihood_)
    assert model.labels_.min() == 0


def test_a_noisy_gene_is_trusted_less():
    means = 2000 * np.exp(FITTED.shapes_[0])[TRUTH["conditions"]] * 24 * TRUTH["size_factors"]
    # Noise that leaves the means of conditions and donors as they are.
    wobble = np.outer([1, -1] * 4, [1, 0, -1]).ravel()
    sure = FITTED.predict_proba([means * np.exp(size * wobble) for size in (0.02, 0.4, 1.5)])[:, 0]
    assert sure[0] > 0.99
    assert sure[0] > sure[1] > sure[2]
    assert sure[2] < 0.5


@pytest.mark.parametrize(
    ("input", "X"), [("normalized", NORMALIZED / 37), ("log", np.log2(NORMALIZED + 1) - 9)]
)
def test_normalised_values_and_logs_give_the_same_clusters(input, X):
    model = ShapeMixture(5, **DESIGN, input=input, random_state=0)
    assert adjusted_rand_score(FITTED.labels_, model.fit_predict(X)) > 0.95


@pytest.mark.parametrize("input", ["counts", "log"])
def test_it_works_without_replicates(input):
    strong, columns = TRUTH["log2_range"] > 2, TRUTH["batches"] == 0
    X = COUNTS[strong][:, columns]
    model = ShapeMixture(5, norm=TRUTH["size_factors"][columns], input=input, random_state=0)
    labels = model.fit_predict(X if input == "counts" else np.log2(X + 1))
    assert adjusted_rand_score(LABELS[strong], labels) > 0.9


def test_two_conditions_give_up_and_down():
    X, labels, truth = make_experiment(
        800, n_shapes=2, n_conditions=2, return_params=True, random_state=0
    )
    model = ShapeMixture(
        conditions=truth["conditions"], batches=truth["batches"], norm=truth["size_factors"]
    )
    selector = ModelSelectorCV(model).fit(X)
    assert (selector.best_k_, selector.failed_k_) == (2, {})
    assert_allclose(np.sort(selector.best_estimator_.shapes_[:, 0]), [-(0.5**0.5), 0.5**0.5])
    assert adjusted_rand_score(labels, selector.labels_) > 0.85
    with pytest.raises(ValueError, match="only go up or down"):
        model.set_params(n_components=3).fit(X)


def test_pure_noise_is_background():
    X, _, truth = make_experiment(1500, n_shapes=0, return_params=True, random_state=1)
    model = ShapeMixture(conditions=truth["conditions"], batches=truth["batches"])
    assert np.mean(ModelSelectorCV(model).fit(X).labels_ >= 0) < 0.01


def test_genes_that_vary_together_between_replicates_are_told_apart():
    rng = np.random.default_rng(0)
    conditions, side = np.repeat(np.arange(4), 4), rng.choice([-1, 1], 400)
    logs = conditions + np.outer(side, np.tile([1, -1], 8)) / 2 + rng.normal(0, 0.2, (400, 16))
    model = ShapeMixture(2, conditions=conditions, input="log", random_state=0)
    assert adjusted_rand_score(side, model.fit_predict(logs)) == 1
    assert adjusted_rand_score(side, model.set_params(replicate_weight=0).fit_predict(logs)) < 0.05


def test_the_order_of_genes_and_columns_does_not_matter():
    rng = np.random.default_rng(0)
    genes, columns = rng.permutation(1200), rng.permutation(24)
    moved = ShapeMixture(**{name: labels[columns] for name, labels in DESIGN.items()})
    one = ModelSelectorCV(ShapeMixture(**DESIGN), [6, 7]).fit(COUNTS)
    other = ModelSelectorCV(moved, [6, 7]).fit(COUNTS[genes][:, columns])
    assert_allclose(one.cv_results_["bic"], other.cv_results_["bic"])
    assert adjusted_rand_score(one.labels_[genes], other.labels_) == 1


def test_the_tree_stability_ical_and_the_plots_work_with_it():
    tree = HybridTree(FrozenEstimator(FITTED), 3).fit(COUNTS)
    assert_array_equal(tree.labels_ < 0, FITTED.labels_ < 0)
    assert_array_equal(tree.predict(COUNTS), tree.labels_)
    assert_array_equal(Clustering.from_estimator(tree, COUNTS).labels, tree.labels_)
    assert cluster_stability(FITTED, COUNTS, n_resamples=2, random_state=0).min() > 0.9
    terms = LABELS[:, None] == np.arange(5)
    assert (
        ModelSelectorCV(MODEL, range(4, 8), criterion="ical").fit(COUNTS, annotations=terms).best_k_
        == 5
    )
    clustering = Clustering.from_estimator(FITTED, COUNTS)
    assert np.median(clustering.membership[clustering.labels >= 0]) > 0.85
    assert "fit no cluster" in plot.summary(clustering)
    assert "log2" in plot.plot_profiles(clustering, fig=Figure()).get_supylabel()
    for draw in (plot.plot_heatmap, plot.plot_posteriors, plot.plot_tree):
        assert draw(clustering, ax=Figure().add_subplot()).has_data()


def test_a_pickle_is_plain_and_small():
    stored = pickle.dumps(FITTED)
    assert b"._shape" not in stored
    assert b"preprocessing" not in stored
    assert len(stored) < COUNTS.nbytes / 5
    assert_array_equal(pickle.loads(stored).predict(COUNTS), FITTED.labels_)


@pytest.mark.parametrize(
    "columns",
    [np.arange(2, 24), np.r_[0:6, 7:11, 13:15], np.arange(0, 24, 3), np.arange(4)],
    ids=["a condition with one sample", "unbalanced batches", "one batch", "four samples"],
)
def test_awkward_designs_and_constant_genes_give_finite_results(columns):
    X = np.vstack([COUNTS[:300, columns], np.full((3, len(columns)), 50), np.zeros(len(columns))])
    design = {name: labels[columns] for name, labels in DESIGN.items()}
    model = ShapeMixture(2, **design, norm=None, random_state=0).fit(X)
    assert np.isfinite(model.predict_proba(X)).all()
    assert np.isfinite([model.bic(X), *model.shapes_.ravel()]).all()
    assert_array_equal(model.labels_[-4:], -1)


@pytest.mark.parametrize(
    ("arguments", "X", "message"),
    [
        ({"conditions": [0] * 24}, COUNTS, "two or more conditions"),
        (
            {"batches": pd.Series(TRUTH["conditions"] // 4, name="day")},
            COUNTS,
            "'day' is confounded",
        ),
        ({}, COUNTS[:3], "more clusters than the 3 distinct"),
        ({"norm": None}, np.full((30, 24), 7), "No gene of X"),
        ({}, -COUNTS, "input='log'"),
        ({"input": "tpm"}, COUNTS, "input must be"),
        ({"whitening": 2}, COUNTS, "whitening must be"),
    ],
)
def test_what_cannot_be_fitted_is_explained(arguments, X, message):
    with pytest.raises(ValueError, match=message):
        clone(MODEL).set_params(**arguments).fit(X)


@pytest.mark.parametrize("n_conditions", [2, 3, 4, 5])
@pytest.mark.parametrize(("n_replicates", "input"), [(3, "counts"), (1, "counts"), (1, "log")])
def test_changing_genes_that_point_every_way_are_no_background(n_conditions, n_replicates, input):
    rng = np.random.default_rng(0)
    shapes = rng.normal(size=(1500, n_conditions))
    shapes -= shapes.mean(axis=1, keepdims=True)
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True)
    if n_conditions > 4:  # With room for strays, there must be something to stray from.
        shapes[:1000] = (shapes[:1000] + 2 * np.repeat(shapes[-5:], 200, axis=0)) / 2
    X = rng.poisson(1000 * np.exp(shapes).repeat(n_replicates, axis=1))
    conditions = np.arange(n_conditions).repeat(n_replicates)
    model = ShapeMixture(conditions=conditions, norm=None, input=input)
    selector = ModelSelectorCV(model).fit(np.log2(X) if input == "log" else X)
    labels = selector.labels_
    assert np.mean(labels >= 0) > (0.99 if n_conditions <= 4 else 0.6)
    cosines = np.sum(shapes * selector.best_estimator_.shapes_[labels], axis=1)
    assert np.mean((cosines / np.linalg.norm(shapes, axis=1))[labels >= 0]) > 0.8
