"""Subjects, covariates and unequal depths in the test of change and in batch removal."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from skcoexpr._design import Design, Noise, f_test, learn_noise, make_design
from skcoexpr._expression import usual_logs
from skcoexpr.exceptions import ConfoundedDesignError, NoReplicatesError, OptionError
from skcoexpr.preprocessing import (
    BatchRemover,
    batch_effects,
    change_filter,
    change_test,
    size_factors,
    steady_library_sizes,
)

pytestmark = pytest.mark.filterwarnings("ignore::skcoexpr.exceptions.TransposedTableWarning")

MICE, ANIMALS = np.repeat(range(6), 3), np.repeat(range(12), 2)
UNEVEN = np.repeat(range(8), [1, 1, 2, 6, 6, 6, 6, 5])
GAPS = np.setdiff1d(range(24), [0, 3, 9, 20])
CELLS = ANIMALS // 3 * 2 + np.arange(24) % 2
SUBJECTS = {
    "mice": (MICE // 3, {"mouse": MICE}),
    "uneven": (1 * (UNEVEN > 2), {"mouse": UNEVEN}),
    "both kinds, with gaps": (CELLS[GAPS], {"animal": ANIMALS[GAPS]}),
    "cages": (ANIMALS // 6, {"cage": ANIMALS // 2, "mouse": ANIMALS}),
    "plates and sex": (
        CELLS,
        {"sex": ANIMALS % 2, "animal": ANIMALS, "plate": np.arange(24) % 3},
    ),
}


def simulate(conditions, batches=(), depths=1.0, effect=0.0, spread=0.3, seed=0):
    """Return 3,000 genes whose noise differs; the first 500 change by ``effect``."""
    rng = np.random.default_rng(seed)
    logs = rng.uniform(4, 8, (3000, 1)) + np.zeros(len(conditions))
    for index in batches:
        own = spread * rng.lognormal(0, 0.5, (3000, 1))
        logs += own * rng.normal(size=(3000, index.max() + 1))[:, index]
    logs[:500] += effect * rng.normal(size=(500, conditions.max() + 1))[:, conditions]
    dispersions = 0.02 * rng.lognormal(0, 0.6, (3000, 1))
    return rng.poisson(np.exp(logs) * depths * rng.gamma(1 / dispersions, dispersions, logs.shape))


def assert_calibrated(result):
    assert 0.03 < np.mean(result["p_value"] < 0.05) < 0.07
    assert np.sum(result["adjusted_p_value"] <= 0.05) <= 2


def one_gene(values, conditions, **design):
    return change_test(values[None], conditions, input="log", **design)["p_value"][0]


def test_an_effect_between_subjects_is_the_t_test_of_their_means():
    values = np.random.default_rng(0).normal(size=18)
    expected = stats.ttest_ind(*values.reshape(2, 3, 3).mean(axis=2)).pvalue
    assert one_gene(values, MICE // 3, batches=MICE) == pytest.approx(expected)


def test_a_split_plot_joins_its_two_classical_tests():
    values = np.random.default_rng(0).normal(size=24)
    pairs = values.reshape(4, 3, 2)
    between, gaps = stats.f_oneway(*pairs.mean(axis=2)).pvalue, pairs[..., 0] - pairs[..., 1]
    within = stats.f.sf(3 * np.mean(gaps.mean(1) ** 2) / gaps.var(1, ddof=1).mean(), 4, 8)
    expected = stats.chi2.sf(stats.chi2.isf(between, 3) + stats.chi2.isf(within, 4), 7)
    assert one_gene(values, CELLS, batches=ANIMALS) == pytest.approx(expected, rel=1e-4)


def test_a_covariate_is_the_analysis_of_covariance():
    values, rin = np.random.default_rng(0).normal(size=(2, 12))
    conditions = np.arange(12) % 3
    small, large = (
        np.linalg.lstsq(np.column_stack([columns, rin]), values, rcond=None)[1][0]
        for columns in (np.ones(12), np.eye(3)[conditions])
    )
    expected = stats.f.sf((small - large) / 2 / (large / 8), 2, 8)
    for covariates in (rin, {"rin": 1e9 + 1e3 * rin, "again": -rin, "flat": [1] * 12}):
        assert one_gene(values, conditions, covariates=covariates) == pytest.approx(expected)


@pytest.mark.parametrize("spread", [0, 0.4])
@pytest.mark.parametrize("name", SUBJECTS)
def test_subjects_make_no_false_calls(name, spread):
    conditions, batches = SUBJECTS[name]
    counts = simulate(conditions, batches.values(), spread=spread)
    assert_calibrated(change_test(counts, conditions, batches=batches, norm=None))


@pytest.mark.parametrize("name", SUBJECTS)
def test_strong_changes_are_found_among_subjects_in_any_order(name):
    conditions, batches = SUBJECTS[name]
    counts = simulate(conditions, batches.values(), effect=1.5, spread=0.2)
    result = change_test(counts, conditions, batches=batches, norm=None)
    called = result["adjusted_p_value"] <= 0.05
    assert called[:500].mean() > 0.5
    assert called[500:].sum() < 0.08 * called.sum()
    order = np.random.default_rng(0).permutation(len(conditions))
    batches = {name: index[order] for name, index in reversed(batches.items())}
    shuffled = change_test(counts[::-1, order], conditions[order], batches=batches, norm=None)
    for column, values in result.items():
        assert_allclose(shuffled[column][::-1], values, rtol=1e-5, atol=1e-7)


@pytest.mark.parametrize(
    ("conditions", "shallow", "batches"),
    [
        (np.repeat(range(4), [1, 3, 3, 3]), 1 / 9, None),
        (np.repeat(range(4), [1, 3, 3, 3]), 1 / 30, None),
        (np.repeat(range(2), 20), 1 / 9, None),
        (np.repeat(range(2), 60), 1 / 9, np.arange(120) % 60),
        (np.repeat(range(2), [16, 144]), 1 / 9, np.arange(160) % 4),
        (MICE // 3, 1 / 9, MICE),
    ],
)
def test_a_shallow_condition_is_no_change(conditions, shallow, batches):
    depths = np.where(conditions == 0, shallow, 1)
    counts = simulate(conditions, [] if batches is None else [batches], depths)
    assert_calibrated(change_test(counts, conditions, batches=batches, norm=depths))


def test_a_shallow_library_costs_no_more_than_leaving_it_out():
    conditions, depths = np.repeat([0, 1], 4), np.r_[0.005, np.ones(7)]
    counts = simulate(conditions, depths=depths, effect=0.5)
    with_it, without = (
        change_filter(counts[:, i:], conditions[i:], norm=depths[i:])[:500].sum() for i in (0, 1)
    )
    assert with_it >= 0.97 * without > 200


def test_noise_that_was_learnt_applies_to_any_genes_and_a_weight_repeats_one():
    depths = np.linspace(0.2, 1.8, 24)
    logs = usual_logs(simulate(CELLS, [ANIMALS], depths)[:600], "counts", depths / 24)
    design, weights = make_design(CELLS, ANIMALS, None, 24), np.arange(600) % 3
    noise, test = learn_noise(logs, design, depths, weights)
    stored = pickle.dumps((design.to_plain(), noise.to_plain()))
    assert b"skcoexpr" not in stored
    plain_design, plain_noise = pickle.loads(stored)
    again = f_test(logs[:5], Design.from_plain(plain_design), Noise.from_plain(plain_noise))
    assert_allclose(again.statistic, test.statistic[:5])
    repeated = learn_noise(logs.repeat(weights, axis=0), design, depths)[1]
    assert_allclose(repeated.statistic, test.statistic.repeat(weights), rtol=1e-6)


def test_means_are_free_of_subjects_that_lack_a_sample():
    rng = np.random.default_rng(0)
    means, own = rng.normal(size=8), rng.normal(size=(4, 3))
    own -= own.mean(axis=1, keepdims=True)
    logs = (means[CELLS] + own.ravel()[ANIMALS])[None, GAPS]
    design = make_design(CELLS[GAPS], ANIMALS[GAPS], None, 20)
    assert_allclose((logs @ design.means)[0], means[design.conditions], atol=1e-4)
    assert_array_equal(design.correct(logs), logs)
    assert_array_equal(design.subjects, ANIMALS[GAPS])


def test_removal_takes_out_slopes_and_subjects_and_keeps_the_conditions():
    rng = np.random.default_rng(0)
    rin, own = rng.uniform(5, 9, 18), np.array([-1, 0, 1, 0.5, 0.5, -1])[MICE]
    counts = np.expm1(8 + MICE // 3 + 0.3 * (rin - rin.mean()))[None]
    effects = batch_effects(counts, None, MICE // 3, norm=None, covariates=rin)
    assert_allclose(effects[0], 0.3 * (rin - rin.mean()))
    removed = BatchRemover(MICE, MICE // 3, None).fit_transform(np.expm1(8 + MICE // 3 + own)[None])
    assert_allclose(np.log(removed[0] / removed[0, 0]), MICE // 3, atol=1e-3)
    assert np.ptp(BatchRemover(None, MICE // 3, None, rin).fit_transform(counts)[0, :9]) < 1e-6


def test_steady_genes_are_found_among_subjects():
    counts = simulate(MICE // 3, [MICE], spread=0.2).astype(float)
    counts[:1200, 9:] *= 3

    def error(sizes):
        return abs(np.log(sizes[9:].mean() / sizes[:9].mean()))

    assert error(steady_library_sizes(counts, MICE // 3, batches=MICE)) < 0.04
    assert error(size_factors(counts)) > 0.1


def test_a_subject_for_each_sample_changes_nothing():
    counts = simulate(MICE // 3)[:200]
    assert make_design(MICE // 3, range(18), None, 18).subjects is None
    result = change_test(counts, MICE // 3, batches=range(18))
    assert_array_equal(result["p_value"], change_test(counts, MICE // 3)["p_value"])


@pytest.mark.parametrize(
    ("design", "batches", "covariates"),
    [
        ({"batches": {"day": MICE // 3, "plate": np.arange(18) % 2}}, ["day"], []),
        ({"batches": {"mouse": MICE, "room": MICE // 3}}, ["room"], []),
        ({"batches": {"a": MICE, "b": MICE // 3 * 3 + np.arange(18) % 3}}, ["a", "b"], []),
        ({"covariates": {"rin": np.arange(18), "dose": MICE // 3 * 2.5}}, [], ["dose"]),
        (
            {"batches": {"mouse": MICE}, "covariates": np.eye(6)[MICE][:, [0, 1, 3, 4]]},
            ["mouse"],
            [0, 1, 2, 3],
        ),
    ],
)
def test_confounding_is_an_error_with_fields(design, batches, covariates):
    counts = simulate(MICE // 3)[:50]
    with pytest.raises(ConfoundedDesignError) as caught:
        change_test(counts, MICE // 3, **design)
    assert (caught.value.batches, caught.value.covariates) == (batches, covariates)


@pytest.mark.parametrize(
    ("covariates", "message"),
    [
        (["high", 1, 2, 3], "finite numbers, but has 'high' for sample 'a'"),
        ({"rin": [1, np.inf, 2, 3]}, r"covariates\['rin'\] must hold finite.*sample 'b'"),
        ([1, 2, np.nan, 3], "no value for sample 'c'"),
        ([1, 2], "2 values, but X has 4"),
        ("rin", "one value for each sample"),
    ],
)
def test_faulty_covariates_are_named(covariates, message):
    counts = pd.DataFrame(simulate(np.arange(4))[:50], columns=list("abcd"))
    with pytest.raises(OptionError, match=message):
        change_test(counts, list("xxyy"), covariates=covariates)


def test_covariates_can_use_up_the_replicates():
    with pytest.raises(NoReplicatesError) as caught:
        change_test(simulate(np.arange(3))[:50], list("xxy"), covariates=[1, 2, 4])
    assert caught.value.reason == "used up"


def test_many_donors_and_subjects_get_the_classical_tests():
    values, pairs = np.random.default_rng(0).normal(size=240), np.arange(240) // 2
    paired = stats.ttest_rel(values[::2], values[1::2]).pvalue
    assert one_gene(values, np.arange(240) % 2, batches=pairs) == pytest.approx(paired)
    between = stats.ttest_ind(*values.reshape(2, 60, 2).mean(axis=2)).pvalue
    assert one_gene(values, pairs // 60, batches=pairs) == pytest.approx(between)


def test_any_design_gives_finite_results_or_says_why_not():
    rng, outcomes = np.random.default_rng(0), set()
    counts = np.vstack([simulate(np.arange(14))[:30], np.zeros(14), np.eye(14)[0]])
    for _ in range(150):
        n = rng.integers(4, 15)
        units = rng.integers(7, size=n)
        conditions = np.r_[0, 1, (units % 2 + 2 * rng.integers(rng.integers(1, 3), size=n))[2:]]
        units[:2] = 0, 1
        choices = {"unit": units, "cage": units % 4, "plate": rng.integers(2, size=n)}
        given = {
            "batches": {name: index for name, index in choices.items() if rng.random() < 0.5},
            "covariates": [None, rng.normal(size=n), np.sqrt(units)][rng.integers(3)],
        }
        try:
            result = change_test(counts[:, :n], conditions, norm=rng.lognormal(size=n), **given)
        except (ConfoundedDesignError, NoReplicatesError) as error:
            outcomes.add(type(error))
            continue
        assert np.isfinite(list(result.values())).all()
        assert result["p_value"][30] == 1
        outcomes.add(len(make_design(conditions, X=None, n_samples=n, **given).nesting))
    assert outcomes == {ConfoundedDesignError, NoReplicatesError, 0, 1, 2}
