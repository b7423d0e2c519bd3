import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.pipeline import make_pipeline

from skcoexpr import (
    BatchRemover,
    Clustering,
    CompositionalKMeans,
    GaussianMixture,
    NBMixtureSi,
    PoissonMixture,
    ProfileTransformer,
    ShapeMixture,
)
from skcoexpr.datasets import make_experiment
from skcoexpr.model_selection import cluster_replication, cluster_stability
from skcoexpr.preprocessing import batch_effects

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SETTINGS = {"n_conditions": 4, "return_params": True, "random_state": 0, "dispersion": 0.05}
REAL, LABELS, TRUTH = make_experiment(600, n_shapes=3, unchanged=0, **SETTINGS)
NOISE, _, _ = make_experiment(600, n_shapes=0, **SETTINGS)
CONDITIONS, BATCHES = TRUTH["conditions"], TRUTH["batches"]


@pytest.mark.parametrize(
    "model",
    [
        ShapeMixture(3, conditions=CONDITIONS, batches=BATCHES, background=False),
        ShapeMixture(3, conditions=CONDITIONS, batches=BATCHES),
        PoissonMixture(3, conditions=CONDITIONS),
        make_pipeline(
            BatchRemover(BATCHES, CONDITIONS), CompositionalKMeans(3, transformation="clr")
        ),
        make_pipeline(
            BatchRemover(BATCHES, CONDITIONS),
            ProfileTransformer(),
            GaussianMixture(3, covariance_type="diag"),
        ),
    ],
)
def test_responses_replicate_and_noise_does_not(model):
    assert cluster_replication(model, REAL, batches=BATCHES, random_state=0).min() > 0.8
    assert cluster_replication(model, NOISE, random_state=0).max() < 0.35


def test_noise_that_resampling_calls_stable_does_not_replicate():
    model = PoissonMixture(2, conditions=CONDITIONS[:6], random_state=0).fit(NOISE[:, :6])
    assert cluster_stability(model, NOISE[:, :6], random_state=0, n_resamples=20).min() > 0.75
    assert cluster_replication(model, NOISE[:, :6], random_state=0).max() < 0.3


def test_a_cluster_of_one_odd_sample_stands_out_among_real_ones():
    odd = NOISE[:150] * np.where(np.arange(12) == 4, 30, 1)
    X = np.vstack([REAL, odd])
    model = CompositionalKMeans(
        4, transformation="clr", norm=TRUTH["size_factors"], random_state=0
    ).fit(X)
    scores = cluster_replication(model, X, CONDITIONS, batches=BATCHES, random_state=0)
    assert scores[model.labels_[-1]] < 0.5 < np.delete(scores, model.labels_[-1]).min()


def test_offsets_and_named_designs_follow_their_columns():
    X = pd.DataFrame(REAL).add_prefix("s")
    conditions = pd.Series(CONDITIONS, X.columns)
    offsets = pd.DataFrame(batch_effects(X, BATCHES, conditions), columns=X.columns)
    scores = []
    for table in (X, X.iloc[:, ::-1]):
        model = NBMixtureSi(3, conditions=conditions, n_init=1, random_state=0).fit(
            table, offsets=offsets
        )
        clustering = Clustering.from_estimator(model, table, offsets=offsets)
        scores.append(
            cluster_replication(clustering, table, n_splits=1, random_state=0, offsets=offsets)
        )
    assert_allclose(*np.sort(scores), atol=1e-3)
    assert np.min(scores) > 0.8


def test_designs_that_cannot_be_split_are_explained():
    assert cluster_replication(PoissonMixture(2), REAL[:, :5], list("aabbc")).shape == (2,)
    for conditions in (None, list("aabcdefghijk")):
        with pytest.raises(ValueError, match="replicates of at least two"):
            cluster_replication(PoissonMixture(2), REAL, conditions)
    # Each pair of conditions shares one batch, so that no half links all three.
    with pytest.raises(ValueError, match="confounded"):
        cluster_replication(PoissonMixture(2), REAL[:, :6], list("aabbcc"), batches=list("xyyzzx"))


def test_an_unbalanced_batch_is_not_taken_for_a_failure_to_replicate():
    batches = np.array([0, 0, 1, 0, 1, 1] * 2)
    X = REAL * 5.0 ** np.outer(LABELS - 1, batches)
    model = PoissonMixture(3, conditions=CONDITIONS, norm=TRUTH["size_factors"], random_state=0)
    blind, told = (
        cluster_replication(model, X, batches=given, n_splits=6, random_state=0).min()
        for given in (None, batches)
    )
    assert blind < 0.8 < 0.9 < told
