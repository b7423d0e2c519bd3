import numpy as np
import pandas as pd
import pytest

from skcoexpr import analyze
from skcoexpr._design import make_design
from skcoexpr.analysis.checks import carrying_samples
from skcoexpr.datasets import make_cohort, make_experiment
from skcoexpr.exceptions import WeakClustersWarning
from tests.data import shared

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def doubts(analysis):
    return {w.reason: w for w in analysis.warnings if isinstance(w, WeakClustersWarning)}


def experiment(**settings):
    counts, _, truth = make_experiment(
        1500, batch_effect=0, dispersion=0.1, return_params=True, random_state=0, **settings
    )
    sheet = pd.DataFrame({"condition": [f"c{c}" for c in truth["conditions"]]})
    return pd.DataFrame(counts).rename("g{}".format), sheet


@pytest.mark.parametrize("model", ["shape", "kmeans"])
def test_noise_chosen_by_its_fold_change_does_not_replicate(model):
    tables = experiment(n_shapes=0, n_conditions=2)
    found = analyze(*tables, model=model, k=2, changing=1, min_fold=1.7, replication=True)
    assert (found.clusters["replication"] < 0.4).all()
    assert doubts(found)["unreplicated"].clusters == [1, 2]


def test_a_list_of_genes_gets_no_score_and_is_told_why():
    counts, sheet = experiment(n_shapes=2, n_conditions=3)
    listed = analyze(counts, sheet, k=2, genes=list(counts.index[:500]))
    assert listed.clusters["replication"].isna().all()
    assert "chosen on these samples" in str(doubts(listed)["unscored"])
    assert not doubts(analyze(counts, sheet, k=2, genes=counts.index[:500], replication=False))
    assert analyze(counts, sheet, k=2, genes=counts.index).clusters["replication"].min() > 0.8


def test_a_short_series_has_no_score_and_cannot_be_given_one():
    counts, _ = experiment(n_shapes=3, n_replicates=1)
    assert analyze(counts, k=3).clusters["replication"].isna().all()
    with pytest.raises(ValueError, match=r"too few samples.*replication=False"):
        analyze(counts, k=3, replication=True)


def test_the_dip_of_fission_replicates():
    tables = shared("data/fission_counts.tsv.gz"), shared("data/fission_samples.tsv")
    found = analyze(*tables, condition="strain", time="time", batch="replicate", k=11)
    assert not doubts(found)


@pytest.mark.parametrize("model", ["shape", "kmeans", "modules"])
def test_an_odd_sample_is_named_once_and_leaving_it_out_ends_the_warning(model):
    counts, labels = make_cohort(600, n_samples=30, n_modules=3, noise=0.3, random_state=0)
    counts[np.flatnonzero(labels < 0)[:60], 7] *= 12
    counts = pd.DataFrame(counts).add_prefix("P")
    found = analyze(counts, model=model, k=5 if model == "kmeans" else 4)
    warning = doubts(found)["outlier"]
    assert warning.samples == ["P7"]
    assert "ignore_columns=['P7']" in str(warning)
    odd = found.genes["cluster"].iloc[np.flatnonzero(labels < 0)[:60]].mode()[0]
    assert odd in warning.clusters
    assert not doubts(analyze(counts, model=model, k=3, ignore_columns=["P7"]))


def test_sample37_of_tb_is_named():
    found = analyze(shared("data/tb_counts.tsv.gz"), model="modules", k=25, min_mean=300)
    assert doubts(found)["outlier"].samples[0] == "sample37"


def rests_on(high, conditions=None, n_samples=24):
    values = np.resize([-0.05, 0, 0.05], n_samples)
    values[list(high)] = list(high.values())
    design = make_design(conditions, None, None, n_samples)
    return carrying_samples(values[:, None], design).get(0)


def test_one_or_two_samples_carry_a_cluster_and_a_subgroup_does_not():
    assert rests_on({3: -1}) == [3]
    assert rests_on({3: 1, 9: 0.9}) == [3, 9]
    assert rests_on({3: 1, 9: 0.9, 12: 0.9, 15: 0.8}) is None


@pytest.mark.parametrize("n_replicates", [2, 3])
def test_a_conditions_own_replicates_may_carry_a_cluster(n_replicates):
    conditions = np.arange(24) // n_replicates
    assert rests_on({0: 1, 1: 0.9}, conditions) is None
    assert rests_on({0: 1}, conditions) == [0]
    assert rests_on({0: 1, 7: 0.9}, conditions) == [0, 7]
    assert rests_on({0: 1}, np.arange(24)) is None


def test_the_peak_of_a_short_series_is_no_outlier():
    assert rests_on({0: 1, 1: 0.4, 2: 0.15}, n_samples=12) is None


@pytest.mark.parametrize("n_samples", [4, 6, 8, 16, 24, 44, 200])
def test_normal_eigengenes_are_seldom_accused(n_samples):
    rng = np.random.default_rng(0)
    for conditions in (None, np.arange(n_samples) % 2):
        design = make_design(conditions, None, None, n_samples)
        runs = [carrying_samples(rng.normal(size=(n_samples, 20)), design) for _ in range(100)]
        assert sum(map(bool, runs)) <= 8
