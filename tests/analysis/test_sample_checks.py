import numpy as np
import pandas as pd
import pytest

from skcoexpr.analysis.checks import check_samples
from skcoexpr.datasets import make_experiment
from skcoexpr.exceptions import HiddenFactorWarning, MisplacedSampleWarning, ShallowLibraryWarning
from tests.data import shared


def experiment(seed=0, **settings):
    settings = {"n_conditions": 4, "n_shapes": 4} | settings
    counts, _, truth = make_experiment(1000, return_params=True, random_state=seed, **settings)
    return counts, truth["conditions"], truth["batches"]


def swapped(counts, a, b):
    counts = counts.copy()
    counts[:, [a, b]] = counts[:, [b, a]]
    return counts


def accusations(found):
    assert all(isinstance(warning, MisplacedSampleWarning) for warning in found)
    return {(warning.sample, warning.condition, warning.resembles) for warning in found}


@pytest.mark.parametrize("n_replicates", [1, 2, 3, 6])
@pytest.mark.parametrize(("n_conditions", "n_shapes"), [(1, 0), (2, 0), (2, 2), (6, 5)])
def test_sound_designs_pass(n_replicates, n_conditions, n_shapes):
    for seed in range(3):
        counts, conditions, batches = experiment(
            seed, n_replicates=n_replicates, n_conditions=n_conditions, n_shapes=n_shapes
        )
        assert check_samples(counts, conditions, batches=batches) == []


@pytest.mark.parametrize("share", [0, 0.001, 0.03])
def test_a_failed_library_is_named_once(share):
    counts, conditions, batches = experiment()
    counts[:, 4] = np.random.default_rng(0).binomial(counts[:, 4], share)
    frame = pd.DataFrame(counts).add_prefix("well ")
    (warning,) = check_samples(frame, conditions, batches=batches)
    assert isinstance(warning, ShallowLibraryWarning)
    assert (warning.sample, warning.depth) == ("well 4", counts[:, 4].sum())
    assert "ignore_columns=['well 4']" in str(warning)


@pytest.mark.parametrize(("a", "b"), [(0, 3), (0, 4), (0, 1)], ids=["donor", "both", "condition"])
def test_a_swap_in_a_paired_design_names_its_two_samples(a, b):
    counts, conditions, batches = experiment(batch_effect=0.6)
    found = check_samples(swapped(counts, a, b), conditions, batches=batches)
    assert accusations(found) == {(a, a // 3, b // 3), (b, b // 3, a // 3)}


def test_several_faults_are_found_in_any_order_of_columns():
    counts, conditions, _ = experiment(n_replicates=4, batch_effect=0)
    frame = pd.DataFrame(swapped(counts, 0, 4))
    conditions[8] = 3
    for order in (np.arange(16), np.random.default_rng(0).permutation(16)):
        found = check_samples(frame[order], conditions[order])
        assert accusations(found) == {(0, 0, 1), (4, 1, 0), (8, 3, 2)}


def test_with_two_replicates_a_swap_is_undecided_but_one_wrong_sample_is_not():
    counts, conditions, _ = experiment(n_replicates=2, batch_effect=0)
    found = check_samples(swapped(counts, 0, 2), conditions)
    assert accusations(found) == {(0, 0, 1), (1, 0, 1), (2, 1, 0), (3, 1, 0)}
    assert "cannot tell" in str(found[0])
    counts, _, _ = experiment(batch_effect=0)
    found = check_samples(counts[:, [0, 5, 3, 4, 6, 7, 9, 10]], conditions)
    assert accusations(found) == {(1, 0, 1)}


def test_an_outlier_and_a_slow_responder_are_not_swaps():
    rng = np.random.default_rng(0)
    conditions = np.repeat(np.arange(6), 3)
    progress = conditions + rng.normal(0, 0.25, 18)
    logs = 8 + rng.normal(0, 0.3, (800, 1)) * progress + rng.normal(0, 0.2, (800, 18))
    logs[:, 7] += rng.normal(0, 1, 800)
    assert check_samples(logs, conditions, input="log") == []


def test_only_the_forgotten_batch_is_named():
    counts, conditions, batches = experiment()
    rng = np.random.default_rng(0)
    sheet = {
        "donor": batches,
        "donor's age": np.array([31, 31, 64])[batches],
        "condition": conditions,
        "treated": conditions > 1,
        "cage": conditions * 2 + (batches > 0),
        "id": [f"s{j}" for j in range(12)],
        "number": np.arange(12),
        "rin": [None, *rng.normal(8, 1, 11)],
        "organism": ["mouse"] * 12,
        "empty": [np.nan] * 12,
    }
    found = check_samples(counts, conditions, sheet=pd.DataFrame(sheet))
    assert [(type(warning), warning.column) for warning in found] == [
        (HiddenFactorWarning, "donor")
    ]
    assert "batch='donor'" in str(found[0])
    assert check_samples(counts, conditions, batches=batches, sheet=sheet) == []


def test_a_measurement_is_a_trend_and_its_share_is_right():
    rng = np.random.default_rng(0)
    rin = np.tile(np.linspace(6, 9, 8), 2) + np.repeat([0, 0.01], 8)
    effect = rng.normal(0, 0.3, (500, 1)) * (rin - rin.mean())
    logs = 8 + effect + rng.normal(0, 0.1, (500, 16))
    (warning,) = check_samples(logs, [0] * 8 + [1] * 8, sheet={"rin": rin.astype(str)}, input="log")
    assert warning.share == pytest.approx(effect.var() / logs.var(axis=1).mean(), abs=0.03)
    assert "covariate='rin'" in str(warning)


def test_a_factor_that_cannot_be_a_batch_is_offered_as_a_condition():
    counts, conditions, _ = experiment(n_conditions=5, batch_effect=0)
    treatment, time = np.array([[0, 1, 1, 2, 2], [0, 1, 2, 1, 2]])[:, conditions]
    counts[:200, time == 2] *= 8
    (warning,) = check_samples(counts, treatment, sheet={"time": time})
    assert "condition='time'" in str(warning)
    assert "batch=" not in str(warning)


@pytest.mark.parametrize(("name", "batch"), [("bottomly", "batch"), ("tcell", "subject")])
def test_real_batches_are_found(name, batch):
    counts = pd.read_csv(shared(f"data/{name}_counts.tsv.gz"), sep="\t", index_col=0)
    sheet = pd.read_csv(shared(f"data/{name}_samples.tsv"), sep="\t", index_col=0)
    assert [w.column for w in check_samples(counts, sheet["condition"], sheet=sheet)] == [batch]
    assert check_samples(counts, sheet["condition"], batches=sheet[batch], sheet=sheet) == []


def test_a_constant_table_is_harmless():
    assert check_samples(np.full((50, 6), 9), list("aaabbb"), sheet={"x": list("121212")}) == []


def test_a_few_genes_show_a_swap_of_sexes():
    logs = 8 + np.random.default_rng(0).normal(0, 0.5, (600, 8))
    logs[:4, 4:] += 5
    found = check_samples(swapped(logs, 0, 4), list("ffffmmmm"), input="log")
    assert accusations(found) == {(0, "f", "m"), (4, "m", "f")}


def test_a_few_odd_genes_in_one_sample_do_not_accuse_its_replicate():
    rng = np.random.default_rng(0)
    conditions = np.repeat(np.arange(4), 2)
    logs = 8 + rng.normal(0, 0.3, (600, 4))[:, conditions] + rng.normal(0, 0.1, (600, 8))
    logs[:30] = 8 + rng.normal(0, 0.1, (30, 8))
    logs[:30, 0] += 2
    assert check_samples(logs, conditions, input="log") == []


@pytest.mark.parametrize("n_replicates", [2, 3])
def test_a_forgotten_batch_neither_feigns_a_swap_nor_hides_one(n_replicates):
    counts, conditions, batches = experiment(n_replicates=n_replicates, batch_effect=1.5)
    sheet = {"donor": batches}
    assert [warning.column for warning in check_samples(counts, conditions, sheet=sheet)] == [
        "donor"
    ]
    _, *found = check_samples(swapped(counts, 0, n_replicates), conditions, sheet=sheet)
    assert accusations(found) >= {(0, 0, 1), (n_replicates, 1, 0)}
