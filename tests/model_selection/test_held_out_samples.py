import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from sklearn.pipeline import make_pipeline

from skcoexpr import BatchRemover, CompositionalKMeans, ModuleMixture, ShapeMixture
from skcoexpr._design import make_design
from skcoexpr.datasets import make_cohort, make_experiment
from skcoexpr.model_selection import ModelSelectorCV, cluster_replication, cluster_stability
from skcoexpr.model_selection._internal import sample_folds
from skcoexpr.preprocessing import change_test

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def null(n_conditions, n_replicates, seed=0):
    counts, _, truth = make_experiment(
        1500,
        n_shapes=0,
        n_conditions=n_conditions,
        n_replicates=n_replicates,
        batch_effect=0,
        dispersion=0.1,
        return_params=True,
        random_state=seed,
    )
    return counts, truth["conditions"], {"norm": truth["size_factors"], "random_state": 0}


@pytest.mark.parametrize("design", [(2, 2), (2, 3), (2, 12), (4, 3)])
def test_noise_that_a_test_chose_fails_once_the_other_genes_are_known(design):
    counts, conditions, settings = null(*design)
    chosen = change_test(counts, conditions)["p_value"] < 0.05
    model = ShapeMixture(2, conditions=conditions, background=False, n_init=1, **settings)
    model.fit(counts[chosen])
    assert cluster_replication(model, counts[chosen], random_state=0).min() > 0.5
    told = cluster_replication(model, counts[chosen], left_out=counts[~chosen], random_state=0)
    assert told.max() < 0.35


@pytest.mark.parametrize("removes_them", [False, True])
def test_differences_between_subjects_do_not_replicate(removes_them):
    counts, groups, _ = null(2, 3)
    counts = np.random.default_rng(0).poisson(counts.repeat(3, axis=1))
    groups, mice = groups.repeat(3), np.arange(6).repeat(3)
    model = ShapeMixture(2, conditions=groups, batches=mice, background=False, random_state=0)
    if removes_them:
        model = make_pipeline(BatchRemover(mice, groups), CompositionalKMeans(2, random_state=0))
    model.fit(counts)
    assert cluster_replication(model, counts, random_state=0).max() < 0.3
    assert cluster_replication(model, counts, batches={}, random_state=0).max() > 0.4


def test_an_error_in_the_slope_of_a_covariate_does_not_replicate():
    counts, conditions, settings = null(2, 6)
    rin = conditions + np.random.default_rng(0).normal(0, 0.3, 12)
    counts = np.rint(counts * np.exp(np.outer(np.resize([-0.5, 0.5], 1500), rin)))
    model = ShapeMixture(2, conditions=conditions, covariates=rin, background=False, **settings)
    assert cluster_replication(model, counts, random_state=0).max() < 0.35


def test_steady_genes_do_not_replicate_through_an_error_in_the_library_sizes():
    counts, conditions, settings = null(2, 4)
    counts[:400, conditions == 1] *= 8
    settings["norm"] = settings["norm"] * np.where(conditions == 1, 1.5, 1)
    model = CompositionalKMeans(2, transformation="clr", **settings).fit(counts)
    scores = cluster_replication(model, counts, conditions, random_state=0)
    assert scores[model.labels_[-1]] < 0.3 < 0.9 < scores[model.labels_[0]]


def test_neither_the_order_of_genes_and_columns_nor_the_kind_of_table_matters():
    counts, _, truth = make_experiment(500, n_shapes=3, return_params=True, random_state=0)
    X = pd.DataFrame(counts).add_prefix("s")
    conditions = pd.Series(truth["conditions"], X.columns)
    scores = []
    for table, others in [
        (X[:300], X[300:]),
        (X[:300].iloc[::-1, ::-1], X[300:][::-1]),
        (X[:300], sparse.csr_array(counts[300:])),
    ]:
        model = ShapeMixture(3, conditions=conditions, random_state=0).fit(table)
        scores.append(np.sort(cluster_replication(model, table, left_out=others, random_state=0)))
    assert_allclose(scores[1:], [scores[0]] * 2, atol=1e-6)
    for wrong, message in [(X.iloc[:, 1:], "the 24 samples"), (X.add_prefix("t"), "other samples")]:
        with pytest.raises(ValueError, match=message):
            cluster_replication(model, X[:300], left_out=wrong)


@pytest.mark.parametrize("n_samples", [16, 150])
def test_any_models_clusters_of_a_cohort_are_scored(n_samples):
    model = CompositionalKMeans(3, transformation="clr", n_init=2, random_state=0)
    real, noise = (
        make_cohort(600, n_samples=n_samples, n_modules=k, noise=0, random_state=0)[0]
        for k in (3, 0)
    )
    assert cluster_replication(model, real, random_state=0).min() > 0.6
    assert cluster_replication(model, noise, random_state=0).max() < 0.35


@pytest.mark.parametrize("n_samples", [8, 12, 30, 120])
def test_planted_modules_hold_and_modules_of_noise_do_not(n_samples):
    (real, truth), (noise, _) = (
        make_cohort(1500, n_samples=n_samples, n_modules=k, random_state=0) for k in (4, 0)
    )
    model = ModuleMixture(4).fit(real)
    planted = [k for k in range(4) if np.mean(truth[model.labels_ == k] >= 0) > 0.75]
    assert len(planted) >= 3
    assert cluster_replication(model, real, random_state=0)[planted].min() > 0.5
    assert cluster_replication(ModuleMixture(4), noise, random_state=0).max() < 0.5


def test_a_batch_that_was_taken_out_is_no_module_that_holds():
    counts, _, truth = make_cohort(
        1000,
        n_samples=24,
        n_modules=0,
        n_batches=3,
        batch_effect=1,
        return_params=True,
        random_state=0,
    )
    model = ModuleMixture(3).fit(counts)
    assert cluster_replication(model, counts, random_state=0).min() > 0.7
    assert cluster_replication(model, counts, batches=truth["batches"], random_state=0).max() < 0.3


def test_planted_modules_are_stable():
    counts, _ = make_cohort(1500, n_samples=60, n_modules=6, noise=0.7, random_state=0)
    selector = ModelSelectorCV(ModuleMixture(), [6], criterion="bic")
    assert cluster_stability(selector, counts, n_resamples=3, random_state=0).min() > 0.75


def folds_of(conditions, batches=None, are_modules=False, **settings):
    design = make_design(conditions, batches, None, len(conditions or batches))
    return np.array(sample_folds(design, are_modules, **settings)[0])


@pytest.mark.parametrize("are_modules", [False, True])
@pytest.mark.parametrize("n_mice", [6, 30])
def test_each_subject_is_held_out_once_and_whole(are_modules, n_mice):
    mice = np.arange(n_mice).repeat(np.resize([2, 5, 3], n_mice))
    conditions = [(mouse % 2, j % 2) for j, mouse in enumerate(mice)]
    folds = folds_of([str(c) for c in conditions], mice, are_modules)
    assert (folds.sum(axis=0) == 1).all()
    assert all(set(mice[held]).isdisjoint(mice[~held]) for held in folds)


def test_donors_are_held_out_together_and_a_lone_sample_never():
    conditions, donors = [*np.arange(5).repeat(4), 5], np.append(np.tile(np.arange(4), 5), 0)
    folds = folds_of(conditions, donors, n_splits=2)
    assert [len(set(donors[held])) for held in folds] == [2, 2]
    assert not folds[:, -1].any()


def test_batches_that_leave_too_little_are_explained():
    with pytest.raises(ValueError, match="too few samples"):
        folds_of(None, list("aabbcc"), are_modules=True)
