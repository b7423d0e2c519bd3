"""Drivers and traits, against classical tests and under shuffled labels."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from skcoexpr import analyze
from skcoexpr._design import (
    associate,
    correlate,
    follows_conditions,
    indicators,
    make_design,
    trait_columns,
)
from skcoexpr.analysis.results import gene_traits

UNEVEN = np.repeat(range(10), [1, 1, 1, 2, 5, 6, 5, 6, 4, 5])
PAIRS = np.repeat(range(18), 2)
pytestmark = pytest.mark.filterwarnings("ignore::skcoexpr.exceptions.SkcoexprWarning")
QUICK = {"k": 4, "replication": False}


def residuals(values, *columns):
    matrix = np.column_stack([np.ones(len(values)), *columns]).astype(float)
    return values - matrix @ np.linalg.lstsq(matrix, values, rcond=None)[0]


def squares(values, *factors):
    return np.square(residuals(values, *(pd.get_dummies(f) for f in factors))).sum()


@pytest.fixture(scope="module")
def uneven(experiment):
    """The experiment less three samples, with traits of every kind."""
    rng, sheet = np.random.default_rng(0), experiment.sheet.drop(["s1", "s9", "s14"])
    sheet["site"] = rng.choice(["x", "y", "z", ""], 21)
    sheet["age"] = sheet["donor"] * 7 + 30
    sheet["dose"] = pd.factorize(sheet["time"])[0] + rng.normal(0, 0.2, 21)
    sheet.loc["s0", "weight"] = np.nan
    traits = ["weight", "site", "age", "dose"]
    return experiment.analyze(experiment.counts[sheet.index], sheet, traits=traits, **QUICK), sheet


def test_drivers_are_the_analysis_of_variance(uneven):
    analysis, sheet = uneven
    rows = analysis.drivers.query("cluster == 2").set_index("factor")
    y = analysis.eigengenes.set_index("sample").loc[sheet.index, "cluster_2"]
    donor, strain, time, site = (sheet[name] for name in ("donor", "strain", "time", "site"))
    additive, whole = squares(y, donor, strain, time), squares(y, donor, strain + time)
    for name, explained, n_contrasts in [
        ("strain", squares(y, donor, time) - additive, 1),
        ("time", squares(y, donor, strain) - additive, 3),
        ("strain x time", additive - whole, 3),
    ]:
        p_value = stats.f.sf(explained / n_contrasts / (whole / 11), n_contrasts, 11)
        found = rows.loc[name, ["variance_share", "p_value"]].astype(float)
        assert_allclose(found, [explained / squares(y, donor), p_value], rtol=2e-3)
    known = site != ""
    before, after = squares(y[known], donor[known]), squares(y[known], donor[known], site[known])
    df = known.sum() - 5
    p_value = stats.f.sf((before - after) / 2 / (after / df), 2, df)
    assert rows.loc["site", "p_value"] == pytest.approx(p_value, rel=1e-3)


def test_what_the_batches_fix_has_no_row_and_echoes_are_marked(uneven):
    drivers, traits = uneven[0].drivers, uneven[0].traits
    assert drivers.notna().all(axis=None)
    assert drivers.groupby("factor")["independent"].all().to_dict() == {
        **dict.fromkeys(["strain", "time", "strain x time", "dose"], False),
        **dict.fromkeys(["weight", "site", "sequencing depth"], True),
    }
    assert "age" not in set(traits["trait"])
    assert traits.groupby("trait")["independent"].any()[["weight", "dose"]].tolist() == [1, 0]
    weight = traits.query("trait == 'weight'")
    assert_allclose(weight["p_value"], drivers.query("factor == 'weight'")["p_value"])
    assert set(weight["n_samples"]) == {20}


def test_a_gene_has_its_partial_correlation_with_a_trait(uneven):
    analysis, sheet = uneven
    table, known = gene_traits(analysis._study), sheet["weight"].notna().to_numpy()
    donors = pd.get_dummies(sheet["donor"][known])
    logs = residuals(analysis._study.log2_values()[:, known].T, donors)
    weight = residuals(sheet["weight"].to_numpy()[known], donors)
    assert_allclose(table["weight"], np.corrcoef(weight, logs.T)[0, 1:], atol=1e-8)
    assert "age" not in table


def test_factors_are_a_fair_test_of_a_model_that_never_saw_them(experiment):
    def is_fair(**options):
        drivers = experiment.analyze(model="kmeans", **QUICK, **options).drivers
        return set(drivers.query("kind == 'factor'")["independent"])

    assert is_fair() == {True}
    assert is_fair(changing=0.05) == is_fair(min_fold=2) == {False}


@pytest.mark.parametrize("model", ["shape", "kmeans"])
def test_subjects_are_compared_only_while_their_variation_is_in(experiment, model):
    sheet = experiment.sheet.assign(mouse=lambda s: s["strain"] + s["donor"].astype(str))
    sheet["age"] = pd.factorize(sheet["mouse"])[0] ** 2 % 7
    analysis = experiment.analyze(sheet=sheet, batch="mouse", traits="age", model=model, **QUICK)
    rows = analysis.drivers.query("cluster == 1").set_index("factor")["p_value"]
    assert "time" in rows
    if model == "kmeans":
        assert {"strain", "age"}.isdisjoint(rows.index)
        assert analysis.traits.empty
        return
    sheet["y"] = analysis.eigengenes.set_index("sample")["cluster_1"]
    mice = sheet.groupby("mouse")[["y", "age"]].mean()
    assert rows["strain"] == pytest.approx(stats.ttest_ind(mice.y[:3], mice.y[3:]).pvalue, 1e-3)
    row = analysis.traits.iloc[0]
    assert (row.correlation, row.p_value) == pytest.approx(
        tuple(stats.pearsonr(*mice.T.values)), 1e-3
    )
    assert row.compared == "between subjects"


def test_times_without_replicates_are_tested_as_a_trend(experiment):
    sheet = experiment.sheet.assign(hours=np.arange(24.0) ** 2)
    analysis = analyze(experiment.counts, sheet, time="hours", **QUICK)
    expected = stats.pearsonr(analysis.eigengenes["cluster_1"], sheet["hours"]).pvalue
    row = analysis.drivers.iloc[0]
    assert (row.factor, row.p_value) == ("hours", pytest.approx(expected, 1e-3))


def test_a_design_with_nothing_to_test_has_an_empty_table(experiment):
    analysis = analyze(np.log2(experiment.counts + 1), input="log", **QUICK)
    assert analysis.drivers.empty
    assert "adjusted_p_value" in analysis.drivers


@pytest.mark.parametrize("spread", [0, 0.7, 5])
@pytest.mark.parametrize(
    ("conditions", "batches"),
    [
        (np.arange(36) % 2, PAIRS),
        (PAIRS % 2, PAIRS),
        (1 * (UNEVEN > 3), UNEVEN),
        (
            1 * (np.arange(36) % 5 < np.repeat([4, 1, 2], [6, 20, 10])),
            np.repeat(range(3), [6, 20, 10]),
        ),
    ],
)
def test_unrelated_values_pass_one_time_in_twenty(conditions, batches, spread):
    rng, design = np.random.default_rng(0), make_design(conditions, batches, None, 36)
    values = rng.normal(size=(8000, 36)) + spread * rng.normal(size=(8000, 36))[:, batches]
    own, shared = rng.normal(size=36), rng.normal(size=36)[batches]
    traits = own, 9 * shared + own, np.where(own > 1, np.nan, shared), rng.integers(-1, 3, 36)
    for effect in [indicators(conditions), *(trait_columns(trait, design) for trait in traits)]:
        if (found := associate(design.correct(values), effect, design)) is not None:
            assert 0.01 < np.mean(found.p_value < 0.05) < 0.06


@pytest.mark.parametrize("conditions", [np.arange(36) % 2, PAIRS % 2])
def test_a_trait_that_follows_within_each_donor_is_found(conditions):
    rng, design = np.random.default_rng(0), make_design(conditions, PAIRS, None, 36)
    values = rng.normal(size=(1, 36))
    trait = 70 + 30 * rng.normal(size=18)[PAIRS] - values[0]
    found = associate(values, trait_columns(trait, design), design)
    assert found.correlation == pytest.approx(-1, abs=1e-6)
    assert found.p_value < 1e-10


def test_a_trait_that_hardly_moves_within_subjects_is_found_between_them():
    rng, design = np.random.default_rng(0), make_design(PAIRS % 2, PAIRS, None, 36)
    age = rng.uniform(20, 80, 18)[PAIRS] + rng.random(36)
    found = associate((age + rng.normal(0, 5, 36))[None], trait_columns(age, design), design)
    assert (found.stratum, found.correlation > 0.9, found.p_value < 1e-6) == (1, True, True)


def test_a_trait_follows_the_conditions_whatever_the_donors_add():
    rng, conditions = np.random.default_rng(0), np.arange(36) % 2
    design, noise = make_design(conditions, PAIRS, None, 36), rng.normal(size=36)
    for trait, expected in [
        (conditions + 0.1 * noise + PAIRS, True),
        (conditions + 2 * noise, False),
    ]:
        assert follows_conditions(trait_columns(trait, design), design) == expected


def test_flat_and_exact_rows_give_no_nan():
    design, trait = make_design(None, None, None, 6), np.arange(6.0)
    values = np.array([np.zeros(6), trait, np.full(6, 0.1)])
    found = associate(values, trait_columns(trait, design), design)
    assert (found.rows, found.share) == (1, pytest.approx(1))
    assert associate(values, trait_columns(9 + 1e-15 * trait, design), design) is None
    assert_allclose(correlate(values, trait, design), [0, 1, 0], atol=1e-12)
