import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.metrics import adjusted_rand_score
from sklearn.utils import estimator_checks
from sklearn.utils.estimator_checks import parametrize_with_checks

from skcoexpr import BatchRemover, NBMixtureSi
from skcoexpr._design import make_design
from skcoexpr.datasets import make_experiment
from skcoexpr.preprocessing import batch_effects, library_sizes

COUNTS, LABELS, TRUTH = make_experiment(
    600, n_conditions=4, n_shapes=4, return_params=True, random_state=0
)
CONDITIONS, BATCHES = TRUTH["conditions"], TRUTH["batches"]
FRAME = pd.DataFrame(COUNTS, columns=list("abcdefghijkl"))


class AlternatingRemover(BatchRemover):
    """Has batches for any number of columns, which scikit-learn's checks vary."""

    def fit(self, X, y=None):
        super().fit(X)
        n = self.n_features_in_
        self.projection_ = make_design(None, np.arange(n) % 2, None, n).correct(np.eye(n))
        return self


@pytest.mark.filterwarnings("ignore::UserWarning")
@parametrize_with_checks([BatchRemover(), AlternatingRemover()])
def test_scikit_learn_check(estimator, check):
    check(estimator)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_output_as_a_frame(library):
    check = getattr(estimator_checks, f"check_set_output_transform_{library}")
    check("BatchRemover", AlternatingRemover())


def test_an_unbalanced_design_is_least_squares():
    conditions, donor, day = list("aaaabbbccd"), list("xxyzxyyzxz"), list("1212211221")
    logs = np.random.default_rng(0).normal(size=(5, 10))
    batch = np.hstack([pd.get_dummies(f, drop_first=True, dtype=float) for f in (donor, day)])
    columns = np.hstack([pd.get_dummies(conditions, dtype=float), batch - batch.mean(axis=0)])
    fitted = np.linalg.lstsq(columns, logs.T, rcond=None)[0].T
    design = make_design(conditions, {"donor": donor, "day": day}, None, 10)
    assert design.df == 3
    assert_allclose(logs @ design.means, fitted[:, :4])
    assert_allclose(logs @ design.residuals, logs - fitted @ columns.T, atol=1e-12)
    assert_allclose(design.correct(logs), logs - fitted[:, 4:] @ columns[:, 4:].T)


def test_the_effects_are_the_planted_offsets():
    effects = batch_effects(COUNTS, BATCHES, CONDITIONS, norm=TRUTH["size_factors"])
    assert np.median(np.abs(effects - TRUTH["offsets"])) < 0.07


def test_offsets_and_removal_both_reveal_the_shapes():
    counts, labels, truth = make_experiment(
        300, n_shapes=3, unchanged=0, fold_range=(4, 4), return_params=True, random_state=0
    )
    # Each donor lacks other conditions, so donor effects leak into the condition means.
    kept = truth["batches"] != truth["conditions"] % 3
    donors = np.random.default_rng(0).normal(0, 2, (300, 3))
    counts = (counts * np.exp(donors)[:, truth["batches"]]).round()[:, kept]
    conditions, batches = truth["conditions"][kept], truth["batches"][kept]
    sizes = truth["size_factors"][kept]
    model = NBMixtureSi(3, conditions=conditions, norm=sizes, random_state=0)
    offsets = batch_effects(counts, batches, conditions, norm=sizes)
    removed = BatchRemover(batches, conditions, sizes).fit_transform(counts)
    assert adjusted_rand_score(labels, model.fit_predict(counts)) < 0.8
    assert adjusted_rand_score(labels, model.fit_predict(counts, offsets=offsets)) > 0.9
    assert adjusted_rand_score(labels, model.fit_predict(removed)) > 0.9


def test_removal_keeps_levels_and_library_sizes():
    counts = np.vstack([COUNTS, np.zeros(12), np.eye(12)[0], 500 * (BATCHES == 1)])
    remover = BatchRemover(BATCHES, CONDITIONS).fit(counts)
    removed = remover.transform(counts)
    assert removed.min() == 0
    assert_allclose(removed @ (1 / remover.size_factors_), counts @ (1 / remover.size_factors_))
    assert_allclose(library_sizes(removed), library_sizes(counts), rtol=0.1)
    assert_allclose(remover.transform(counts[5:8]), removed[5:8])
    left = batch_effects(removed, BATCHES, CONDITIONS, norm=remover.size_factors_)
    assert np.quantile(np.abs(left - np.log(12 * remover.size_factors_)), 0.9) < 0.01


def test_without_conditions_each_batch_is_centred():
    batches = np.array([0] * 7 + [1] * 5)
    logs = np.log1p(COUNTS) - batch_effects(COUNTS, batches, norm=None)
    assert_allclose(logs[:, :7].mean(axis=1), logs[:, 7:].mean(axis=1))


SERIES = pd.Series(BATCHES, FRAME.columns)[::-1]


@pytest.mark.parametrize(
    "batches",
    [
        SERIES,
        SERIES.to_dict(),
        SERIES.astype(str).astype("category").to_frame("donor"),
        {"donor": SERIES, "again": BATCHES * 2, "one level": ["x"] * 12},
        np.column_stack([BATCHES > 0, BATCHES]),
        [[batch, "x"] for batch in BATCHES],
        [(batch, "x") for batch in BATCHES],
    ],
)
def test_every_way_to_give_batches_agrees(batches):
    expected = batch_effects(COUNTS, BATCHES, CONDITIONS)
    assert_allclose(batch_effects(FRAME, batches, CONDITIONS), expected, atol=1e-10)


def test_the_order_of_columns_does_not_matter():
    order = np.random.default_rng(0).permutation(12)[:10]
    shuffled, ordered = (
        BatchRemover(BATCHES[columns], CONDITIONS[columns]).fit_transform(COUNTS[:, columns])
        for columns in (order, np.sort(order))
    )
    assert_allclose(shuffled[:, np.argsort(order)], ordered, atol=1e-8)


@pytest.mark.parametrize(
    ("batches", "message"),
    [
        (list("xxxyyyzzzwww"), "confounded.*condition '0' are exactly those of batch 'x'"),
        ({"day": list("xxxxxxzwzwzw")}, "'day' is confounded.*condition '0', '1' .*batch 'x'"),
        ({"u": list("112112112112"), "v": list("112223112223")}, "'u', 'v' are together"),
        ("donor", "one label for each sample"),
        ([1, 2], "2 labels, but X has 12"),
        ([None, *range(11)], "no label for sample 'a'"),
        (SERIES[1:], "does not name every column"),
    ],
)
def test_faulty_batches_are_named(batches, message):
    with pytest.raises(ValueError, match=message):
        batch_effects(FRAME, batches, CONDITIONS)
