"""What holds for every model of counts."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.base import clone
from sklearn.metrics import adjusted_rand_score
from sklearn.model_selection import GridSearchCV, cross_val_score

from skcoexpr import CompositionalKMeans, ModelSelectorCV, NBMixtureSi, PoissonMixture
from tests.data import reference, reference_counts

COUNTS = reference_counts()
CONDITIONS = np.array(reference("poisson_mixture")["conditions"])
OPTIONS = {"n_components": 4, "conditions": CONDITIONS, "n_init": 2, "random_state": 0}
MIXTURES = [
    PoissonMixture(**OPTIONS),
    PoissonMixture(**OPTIONS, algorithm="cem", init="split"),
    NBMixtureSi(**OPTIONS),
    NBMixtureSi(**OPTIONS, dispersion="common", algorithm="sa"),
    NBMixtureSi(**OPTIONS, dispersion="cluster", algorithm="da"),
    NBMixtureSi(**OPTIONS, dispersion="common", level="cluster"),
    NBMixtureSi(**OPTIONS, dispersion=0),
]
ALL = [*MIXTURES, CompositionalKMeans(4, random_state=0)]


def frame(counts):
    genes = [f"g{i}" for i in range(len(counts))]
    return pd.DataFrame(counts, index=genes, columns=list("ABCDEFG"), dtype=float)


@pytest.mark.parametrize("model", MIXTURES)
def test_genes_without_counts_take_no_part(model):
    padded = np.insert(COUNTS, [0, 50, 50, 200], 0, axis=0)
    empty = ~padded.any(axis=1)
    plain, fitted = clone(model).fit(COUNTS), clone(model).fit(padded)
    terms = np.random.default_rng(0).random((len(padded), 3)) < 0.5
    assert_array_equal(fitted.labels_[~empty], plain.labels_)
    assert_array_equal(fitted.predict_proba(padded)[empty], [fitted.weights_] * 4)
    assert_array_equal(fitted.score_samples(padded[empty]), 0)
    for name in ("aic", "bic", "icl"):
        assert getattr(fitted, name)(padded) == getattr(plain, name)(COUNTS)
    assert fitted.ical(padded, terms) == plain.ical(COUNTS, terms[~empty])
    assert fitted.sicl(padded, terms) == plain.sicl(COUNTS, terms[~empty])


@pytest.mark.parametrize("model", MIXTURES)
def test_fitted_attributes_agree_with_the_methods(model):
    model = clone(model).fit(COUNTS)
    assert_array_equal(model.predict_proba(COUNTS).argmax(axis=1), model.labels_)
    assert model.score(COUNTS) * len(COUNTS) == pytest.approx(model.log_likelihood_, rel=1e-11)


def _extreme(kind):
    counts = COUNTS.astype(float)
    if kind == "one sample":
        counts[:7] = 900 * np.eye(7)
    elif kind == "huge":
        counts[:5] = np.random.default_rng(0).integers(1e8, 1e9, (5, 7))
        counts[5] = [1e9, 0, 0, 0, 0, 0, 0]
    elif kind == "zero condition":
        counts[:60, CONDITIONS == "a"] = 0
    elif kind == "fractions":
        counts = counts * 0.37
        counts[0] = [1e-8, 0, 0, 0, 0, 0, 0]
    elif kind == "sparse":
        counts = np.random.default_rng(0).poisson(0.2, counts.shape) * 2.0
    elif kind == "copies":
        counts = counts[np.arange(200) % 5]
    return counts


@pytest.mark.filterwarnings("ignore:.*(K|clusters)")
@pytest.mark.parametrize("model", ALL)
@pytest.mark.parametrize(
    "kind", ["one sample", "huge", "zero condition", "fractions", "sparse", "copies"]
)
def test_extreme_tables_give_finite_results(model, kind):
    counts = _extreme(kind)
    selector = ModelSelectorCV(model, range(1, 6), criterion="icl").fit(counts)
    for fitted in (clone(model).fit(counts), selector.estimators_[5]):
        assert_allclose(fitted.predict_proba(counts).sum(axis=1), 1)
        assert np.isfinite([fitted.icl(counts), fitted.score(COUNTS), *fitted.weights_]).all()
    assert all(np.isfinite(column).all() for column in selector.cv_results_.values())


@pytest.mark.parametrize("model", ALL)
@pytest.mark.parametrize("value", [-1, np.nan, np.inf])
def test_a_bad_count_is_located(model, value):
    counts = frame(COUNTS)
    counts.loc["g17", "C"] = value
    with pytest.raises(ValueError, match=r"gene 'g17' \(row 17\) has .* in sample 'C'"):
        clone(model).fit(counts)


@pytest.mark.parametrize("model", ALL)
def test_bad_tables_are_explained(model):
    with pytest.raises(ValueError, match=r"sample 'D'.*empty"):
        clone(model).fit(frame(COUNTS).assign(D=0))
    with pytest.raises(ValueError, match=r"text 'Xkr4' in sample 'A'"):
        clone(model).fit(frame(COUNTS).assign(A="Xkr4"))
    with pytest.raises(ValueError, match="more clusters than the 3 distinct genes"):
        clone(model).fit(COUNTS[np.arange(30) % 3])


@pytest.mark.parametrize("model", [PoissonMixture(), NBMixtureSi(), CompositionalKMeans(2)])
def test_a_wide_table_is_suspected_of_being_transposed(model):
    with pytest.warns(UserWarning, match="transposed"):
        model.fit(COUNTS.T + 1)


@pytest.mark.parametrize(
    ("conditions", "message"),
    [
        ("bacabca", "one label for each sample"),
        (list("bac"), "3 labels, but X has 7"),
        ([*"bacab", None, "a"], "no label for sample 'F'"),
        (pd.array([*"bacab", pd.NA, "a"], dtype="string"), "no label for sample 'F'"),
        ([1, 2, 1, 2, 1, np.nan, 2], "no label for sample 'F'"),
    ],
)
def test_bad_conditions_are_explained(conditions, message):
    with pytest.raises(ValueError, match=message):
        PoissonMixture(conditions=conditions).fit(frame(COUNTS))


def test_a_series_of_conditions_is_matched_by_sample_name():
    sheet = pd.Series(CONDITIONS, index=list("ABCDEFG")).sort_values()
    model = PoissonMixture(conditions=sheet).fit(frame(COUNTS))
    assert_array_equal(model.conditions_[model.condition_index_], CONDITIONS)


@pytest.mark.parametrize("model", [MIXTURES[0], MIXTURES[2], ALL[-1]])
def test_every_kind_of_table_gives_the_same_fit(model, tmp_path):
    np.save(tmp_path / "counts.npy", COUNTS.astype(float))
    tables = [
        COUNTS.astype(np.float32),
        COUNTS.astype(np.uint16),
        np.asfortranarray(COUNTS),
        sparse.csc_array(COUNTS),
        sparse.coo_matrix(COUNTS),
        frame(COUNTS).astype("Int64"),
        pl.DataFrame(COUNTS),
        np.load(tmp_path / "counts.npy", mmap_mode="r"),
    ]
    expected = clone(model).fit(COUNTS).predict_proba(COUNTS)
    for table in tables:
        assert_array_equal(clone(model).fit(table).predict_proba(table), expected)


@pytest.mark.parametrize("model", ALL)
def test_the_order_of_columns_does_not_change_the_partition(model):
    order = [5, 1, 0, 6, 3, 2, 4]
    shuffled = clone(model)
    if hasattr(model, "conditions"):
        shuffled.set_params(conditions=CONDITIONS[order])
    labels = clone(model).fit(COUNTS).labels_
    assert adjusted_rand_score(labels, shuffled.fit(COUNTS[:, order]).labels_) == 1


@pytest.mark.parametrize("family", [PoissonMixture, NBMixtureSi])
def test_grid_search_and_cross_validation_prefer_the_planted_k(planted, family):
    counts, _, conditions = planted
    model = family(conditions=conditions, random_state=0)
    search = GridSearchCV(model, {"n_components": [1, 2, 4]}, cv=3).fit(counts)
    assert search.best_params_ == {"n_components": 4}
    scores = cross_val_score(search.best_estimator_, counts, cv=3)
    assert scores.mean() == pytest.approx(search.best_score_)
