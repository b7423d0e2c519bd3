import numpy as np
import pandas as pd
import pytest

from skcoexpr import analyze
from skcoexpr.analysis.checks import check_samples
from skcoexpr.datasets import make_cohort, make_experiment
from skcoexpr.exceptions import (
    CopiedSamplesWarning,
    HiddenFactorWarning,
    MisplacedSampleWarning,
    NoClustersError,
)

COUNTS, _, TRUTH = make_experiment(
    1000,
    n_shapes=3,
    n_conditions=4,
    n_replicates=2,
    batch_effect=0,
    return_params=True,
    random_state=0,
)
CONDITIONS = list(TRUTH["conditions"])
RNG = np.random.default_rng


def kinds(found):
    return [(type(warning), getattr(warning, "kind", None)) for warning in found]


@pytest.mark.parametrize("conditions", [CONDITIONS * 2, None], ids=["design", "cohort"])
@pytest.mark.parametrize(
    "copy",
    [
        lambda x: x,
        lambda x: 3 * x,
        lambda x: x + RNG(0).integers(0, 3, x.shape),
        lambda x: RNG(0).binomial(x, 0.7),
        lambda x: RNG(0).poisson(x),
        lambda x: np.rint(x * RNG(0).normal(1, 0.01, x.shape)),
    ],
    ids=["same", "scaled", "a few reads", "thinned", "drawn again", "jittered"],
)
def test_each_library_twice_is_named_in_one_warning(copy, conditions):
    (warning,) = check_samples(np.hstack([COUNTS, copy(COUNTS)]), conditions)
    assert isinstance(warning, CopiedSamplesWarning)
    assert warning.groups == [[j, j + 8] for j in range(8)]
    assert f"ignore_columns={[str(j) for j in range(8, 16)]}" in str(warning)


@pytest.mark.parametrize("input", ["counts", "normalized", "log"])
@pytest.mark.parametrize("source", [[0, 0], [0, 5]], ids=["replicate", "other condition"])
def test_one_column_pasted_over_another_is_found_in_any_input(input, source):
    X = COUNTS.copy()
    X[:, 1] = X[:, source[1]]
    X = {"counts": X, "normalized": X / X.sum(axis=0) * 1e6, "log": np.log2(X + 1.0)}[input]
    (warning,) = check_samples(X, CONDITIONS, input=input)
    assert warning.groups == [sorted([1, source[1]])]


def test_two_runs_of_each_library_are_no_replicates():
    runs = RNG(0).poisson(np.hstack([COUNTS, COUNTS]) * 3)
    (warning,) = check_samples(runs, CONDITIONS * 2)
    assert warning.groups == [[j, j + 8] for j in range(8)]


def test_copies_are_found_when_they_are_the_only_replicates():
    X = np.log2(COUNTS[:, ::2] + 1.0).repeat(2, axis=1)
    assert len(check_samples(X, CONDITIONS, input="log")[0].groups) == 4


@pytest.mark.parametrize("n_genes", [25, 200, 1000])
@pytest.mark.parametrize("median_count", [2, 3000])
def test_replicates_with_only_counting_noise_are_no_copies(n_genes, median_count):
    for seed in range(5):
        X, _, truth = make_experiment(
            n_genes,
            dispersion=0,
            batch_effect=0,
            median_count=median_count,
            return_params=True,
            random_state=seed,
        )
        for conditions in (truth["conditions"], None):
            assert (CopiedSamplesWarning, None) not in kinds(check_samples(X, conditions))


def mice(spread, *, dispersion=0.02, change=0.0, seed=0):
    rng = RNG(seed)
    rows = [(g, f"{g}{m}") for g in ("wt", "ko") for m in range(3) for _ in range(3)]
    sheet = pd.DataFrame(rows, columns=["geno", "mouse"])
    logs = rng.normal(6, 1, (1000, 1)) + rng.normal(0, spread, (1000, 6)).repeat(3, axis=1)
    logs[:200, 9:] += rng.normal(0, change, (200, 1))
    noise = rng.gamma(1 / dispersion, dispersion, logs.shape)
    return pd.DataFrame(rng.poisson(np.exp(logs) * noise)), sheet


@pytest.mark.parametrize(("spread", "dispersion"), [(0.3, 0.02), (0.06, 0.02), (0.5, 1e-6)])
@pytest.mark.parametrize("ids", [str, lambda name: 100 * (name[0] == "w") + int(name[2])])
def test_subjects_that_were_not_given_are_named_and_the_advice_ends_the_warning(
    spread, dispersion, ids
):
    counts, sheet = mice(spread, dispersion=dispersion, change=1)
    sheet["mouse"] = sheet["mouse"].map(ids)
    (warning,) = check_samples(counts, sheet["geno"], sheet=sheet)
    assert (warning.column, warning.kind) == ("mouse", "subjects")
    assert "batch='mouse'" in str(warning)
    assert "condition=" not in str(warning)
    assert check_samples(counts, sheet["geno"], batches=sheet["mouse"], sheet=sheet) == []


def test_subjects_that_do_not_differ_draw_no_warning():
    for seed in range(5):
        counts, sheet = mice(0, seed=seed)
        assert check_samples(counts, sheet["geno"], sheet=sheet) == []


def test_animals_within_a_day_are_subjects_though_they_cross_the_fractions():
    counts, sheet = mice(0.3)
    conditions = sheet["geno"] + np.tile(["input", "ip", "wash"], 6)
    assert kinds(check_samples(counts, conditions, sheet=sheet)) == [
        (HiddenFactorWarning, "subjects")
    ]


def test_a_swap_between_subjects_is_found():
    counts, sheet = mice(0.2, change=2)
    counts[[0, 9]] = counts[[9, 0]]
    found = check_samples(counts, sheet["geno"], batches=sheet["mouse"])
    assert [(type(w), w.sample) for w in found] == [(MisplacedSampleWarning, j) for j in (0, 9)]


def test_an_analysis_of_unnamed_mice_warns_and_its_advice_finds_nothing():
    counts, sheet = mice(0.3)
    with pytest.warns(HiddenFactorWarning, match="batch='mouse'"):
        analyze(counts, sheet, condition="geno", k=2)
    with pytest.raises(NoClustersError):
        analyze(counts, sheet, condition="geno", batch="mouse", k=2)


def cohort(n_samples):
    counts, _, truth = make_cohort(
        600, n_samples=n_samples, n_modules=2, n_batches=3, return_params=True, random_state=0
    )
    return counts, pd.DataFrame({**truth["traits"], "plate": truth["batches"]})


@pytest.mark.parametrize("n_samples", [30, 300])
def test_a_cohorts_plate_is_a_batch_and_its_ages_a_covariate_unless_studied(n_samples):
    counts, sheet = cohort(n_samples)
    counts = np.rint(counts * np.exp(np.outer(RNG(0).normal(0, 0.03, 600), sheet["age"] - 55)))
    sheet = sheet[["age", "plate", "sex"]]
    found = {warning.column: str(warning) for warning in check_samples(counts, sheet=sheet)}
    assert set(found) == {"age", "plate"}
    assert "covariate='age' if it is unwanted, or traits='age'" in found["age"]
    assert "batch='plate'" in found["plate"]
    for told in ({"covariates": sheet["age"]}, {"named": {"traits": ["age"]}}):
        assert check_samples(counts, batches=sheet["plate"], sheet=sheet, **told) == []


def test_advice_keeps_what_the_option_already_names():
    counts, sheet = cohort(30)
    told = {"batches": sheet[["sex"]], "named": {"batch": ["sex"]}}
    (warning,) = check_samples(counts, sheet=sheet[["plate"]], **told)
    assert "batch=['sex', 'plate']" in str(warning)


def test_a_column_with_gaps_is_not_advised_as_it_is():
    counts, sheet = cohort(30)
    (warning,) = check_samples(counts, sheet={"plate": [None, *sheet["plate"][1:]]})
    assert "fill in its 1 missing value" in str(warning)
    assert "batch=" not in str(warning)
