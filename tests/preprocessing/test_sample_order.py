"""What is keyed by sample name is matched by name, or else the user is told."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.pipeline import make_pipeline

from skcoexpr import BatchRemover, ModelSelectorCV, PoissonMixture
from skcoexpr.datasets import make_experiment
from skcoexpr.exceptions import InputError, SampleOrderWarning
from skcoexpr.preprocessing import batch_effects

COUNTS, _, TRUTH = make_experiment(
    200, n_conditions=4, n_shapes=2, return_params=True, random_state=0
)
NAMES = [f"s{j}" for j in range(12)]
ARGUMENTS = {
    "conditions": TRUTH["conditions"],
    "batches": TRUTH["batches"],
    "covariates": np.random.default_rng(0).normal(size=12),
    "norm": TRUTH["size_factors"],
}
ORDER = np.random.default_rng(0).permutation(12)
each_argument = pytest.mark.parametrize("argument", ARGUMENTS)


def effects(columns, argument, index, order=ORDER):
    X = COUNTS if columns is None else pd.DataFrame(COUNTS, columns=columns)
    series = pd.Series(ARGUMENTS[argument], index).iloc[order]
    return batch_effects(X, **ARGUMENTS | {argument: series})


@each_argument
@pytest.mark.parametrize(
    ("columns", "index", "order"),
    [
        (NAMES, NAMES, ORDER),
        (range(12), range(12), ORDER),
        (list(map(str, 100 + ORDER)), 100 + ORDER, np.argsort(ORDER)),
        (None, range(12), slice(None)),
        (None, range(5, 29, 2), slice(None)),
        (NAMES, ORDER, slice(None)),
        (list(map(str, ORDER)), range(12), slice(None)),
    ],
)
@pytest.mark.filterwarnings("error")
def test_names_are_matched_and_plain_numbers_are_positions(argument, columns, index, order):
    expected = batch_effects(COUNTS, **ARGUMENTS)
    assert_allclose(effects(columns, argument, index, order), expected, atol=1e-10)


@each_argument
@pytest.mark.parametrize(
    ("columns", "index"),
    [(None, NAMES), (range(12), NAMES), (list("abcdefghijkl"), NAMES), (None, range(12))],
)
def test_names_that_the_table_lacks_draw_a_warning(argument, columns, index):
    with pytest.warns(SampleOrderWarning, match="taken by position") as caught:
        effects(columns, argument, index)
    assert caught[0].message.argument == argument


@each_argument
def test_a_repeated_name_is_refused(argument):
    with pytest.raises(InputError, match="repeats a name"):
        effects(NAMES, argument, NAMES, [*ORDER, 0])


@pytest.mark.parametrize("sweep", [False, True])
def test_a_pipeline_that_loses_the_names_warns_and_its_advice_works(sweep):
    days = pd.Series(TRUTH["conditions"], NAMES).iloc[ORDER]
    frame = pd.DataFrame(COUNTS, columns=NAMES)

    def fit(output):
        steps = BatchRemover(TRUTH["batches"], days), PoissonMixture(2, conditions=days)
        model = make_pipeline(*steps).set_output(transform=output)
        if sweep:
            return ModelSelectorCV(model, [2], criterion="bic").fit(frame).estimators_[2][-1]
        return model.fit(frame)[-1]

    with pytest.warns(SampleOrderWarning, match="set_output"):
        fit("default")
    model = fit("pandas")
    assert list(model.conditions_[model.condition_index_]) == list(TRUTH["conditions"])
