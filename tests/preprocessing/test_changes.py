import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from skcoexpr._design import make_design, refine_size_factors
from skcoexpr._design._variances import fit_variance_prior, moderated_variances
from skcoexpr.datasets import make_experiment
from skcoexpr.preprocessing import change_filter, change_test, library_sizes, size_factors
from tests.data import shared


def experiment(n_genes=1000, seed=0, **settings):
    counts, labels, truth = make_experiment(
        n_genes, return_params=True, random_state=seed, **settings
    )
    return counts, labels, truth["conditions"], truth["batches"], truth["size_factors"]


@pytest.mark.parametrize(
    ("name", "batch"), [("bottomly", "batch"), ("fission", None), ("tcell", "subject")]
)
def test_the_calls_are_limmas(name, batch):
    counts, sheet, peers = (
        pd.read_csv(shared(path.format(name)), sep="\t", index_col=0)
        for path in ("data/{}_counts.tsv.gz", "data/{}_samples.tsv", "peers/changing_{}.tsv.gz")
    )
    kept = change_filter(
        counts.loc[peers.index],
        sheet["condition"],
        batches=sheet[batch] if batch else None,
        norm=library_sizes(counts),
    )
    assert np.mean(kept == (stats.false_discovery_control(peers["limma_trend"]) <= 0.05)) >= 0.98


def test_a_lone_gene_gets_the_classical_tests():
    values = np.random.default_rng(0).normal(size=(1, 12))
    with pytest.warns(UserWarning, match="transposed"):
        one_way = change_test(values, np.repeat([0, 1, 2], 4), input="log")
        paired = change_test(values, [0] * 6 + [1] * 6, batches=[*range(6)] * 2, input="log")
    assert_allclose(one_way["p_value"], stats.f_oneway(*values.reshape(3, 4)).pvalue)
    assert_allclose(one_way["log2_range"], np.ptp(values.reshape(3, 4).mean(axis=1)))
    assert_allclose(paired["p_value"], stats.ttest_rel(*values.reshape(2, 6)).pvalue)


@pytest.mark.parametrize("median_count", [5, 300])
@pytest.mark.parametrize("n_replicates", [2, 3])
def test_false_discoveries_are_held(median_count, n_replicates):
    settings = {"median_count": median_count, "n_replicates": n_replicates}
    false_shares, null_calls = [], []
    for seed in range(10):
        counts, labels, conditions, batches, sizes = experiment(2000, seed, **settings)
        kept = change_filter(counts, conditions, batches=batches, norm=sizes)
        false_shares.append(np.mean(labels[kept] < 0))
        assert kept[labels >= 0].mean() > (0.9 if median_count > 5 else 0.35)
        null_calls.append(change_filter(counts[labels < 0], conditions, batches=batches).any())
    assert np.mean(false_shares) <= 0.05
    assert sum(null_calls) <= stats.binom.ppf(0.99, 10, 0.05)


def test_the_prior_is_recovered():
    rng = np.random.default_rng(0)
    levels = rng.uniform(0, 8, 50_000)
    true = np.exp(-levels / 2) * 6 / rng.chisquare(6, len(levels))
    variances = true * rng.chisquare(4, len(levels)) / 4
    prior = fit_variance_prior(levels, variances, 4)
    assert prior.df == pytest.approx(6, rel=0.1)
    assert_allclose(prior.log_variances, -prior.knots / 2, atol=0.1)
    moderated = moderated_variances(levels, variances, 4, prior)
    assert np.log(moderated / true).std() < 0.7 * np.log(variances / true).std()


def test_a_weight_repeats_a_gene():
    rng = np.random.default_rng(0)
    levels, variances, weights = rng.random(500), rng.lognormal(size=500), rng.integers(4, size=500)
    repeated = fit_variance_prior(levels.repeat(weights), variances.repeat(weights), 5)
    for a, b in zip(fit_variance_prior(levels, variances, 5, weights), repeated, strict=True):
        assert_allclose(a, b)


def test_order_does_not_matter():
    counts, _, conditions, batches, _ = experiment(median_count=20)
    rng = np.random.default_rng(0)
    rows, columns = rng.permutation(1000), rng.permutation(24)
    shuffled = change_test(counts[rows][:, columns], conditions[columns], batches=batches[columns])
    for name, values in change_test(counts, conditions, batches=batches).items():
        assert_allclose(shuffled[name], values[rows], rtol=1e-6)


def test_every_input_gives_the_same_calls_in_any_unit():
    counts, _, conditions, batches, sizes = experiment()
    normalized = counts / sizes / 24

    def test(X, **options):
        return change_test(X, conditions, batches=batches, **options)

    expected, logged = test(counts, norm=sizes), test(np.log2(normalized + 1) - 7, input="log")
    assert_allclose(logged["log2_range"], expected["log2_range"])
    small, large = (test(normalized * unit, input="normalized") for unit in (1e-6, 1e3))
    assert_allclose(small["p_value"], large["p_value"], rtol=1e-6)
    for result in (logged, small):
        same = (result["adjusted_p_value"] < 0.05) == (expected["adjusted_p_value"] < 0.05)
        assert same.mean() >= 0.99


def test_empty_genes_change_nothing():
    counts, _, conditions, _, _ = experiment()
    padded = change_test(np.vstack([counts, 0 * counts]), conditions)["adjusted_p_value"]
    assert_allclose(padded[:1000], change_test(counts, conditions)["adjusted_p_value"])
    assert (padded[1000:] == 1).all()


def test_tables_without_noise_give_finite_results():
    steps = np.repeat([[5, 5, 5, 5], [5, 5, 50, 50]], 3, axis=0)
    result = change_test(steps, list("aabb"), norm=None)
    assert np.isfinite(list(result.values())).all()
    assert_array_equal(result["adjusted_p_value"] < 0.05, [False] * 3 + [True] * 3)
    assert not change_filter(steps[[0] * 6], list("aabc")).any()


def test_fold_change_decides_without_replicates():
    logs = [[0, 1, 0.5], [0, 0.9, 0], [3, 0, 0], [1, 1, 1]]
    assert change_filter(logs, None, min_fold=2, input="log").tolist() == [True, False, True, False]
    assert change_filter(logs, None, fdr=1, input="log").all()
    with pytest.raises(ValueError, match=r"replicates.*min_fold=2"):
        change_filter(logs, list("abc"), input="log")


def test_fold_change_narrows_the_test():
    counts, _, conditions, _, _ = experiment()
    result = change_test(counts, conditions)
    expected = (result["adjusted_p_value"] <= 0.01) & (result["log2_range"] >= 2)
    assert_array_equal(change_filter(counts, conditions, fdr=0.01, min_fold=4), expected)


@pytest.mark.parametrize(
    ("conditions", "options", "message"),
    [
        ("aaa", {}, "All samples have the condition 'a'"),
        ("abc", {}, "no condition has two samples"),
        ("aab", {"batches": [1, 2, 1]}, "the batches use up"),
        ("aab", {"input": "log"}, "logarithms to base 2"),
        ("aab", {"input": "tpm"}, "input must be one of"),
    ],
)
def test_what_cannot_be_tested_is_refused(conditions, options, message):
    with pytest.raises(ValueError, match=message):
        change_test(experiment(50)[0][:, :3], list(conditions), **options)


@pytest.mark.parametrize(("n_conditions", "n_shapes"), [(2, 1), (8, 3)])
def test_steady_genes_correct_the_library_sizes(n_conditions, n_shapes):
    counts, labels, conditions, batches, _ = experiment(
        4000, n_conditions=n_conditions, n_shapes=n_shapes
    )
    tmm = size_factors(counts)
    design = make_design(conditions, batches, counts, len(conditions))
    before, after = (
        np.mean(labels[change_filter(counts, conditions, batches=batches, norm=sizes)] < 0)
        for sizes in (tmm, refine_size_factors(counts, "counts", tmm, design))
    )
    assert after <= 0.05 < before


@pytest.mark.parametrize("dispersion", [0.02, 0.15])
def test_a_cluster_is_not_taken_for_the_steady_genes(dispersion):
    counts, _, conditions, batches, sizes = experiment(
        4000, n_conditions=2, n_shapes=2, unchanged=0, dispersion=dispersion
    )
    design = make_design(conditions, batches, counts, 6)
    assert_array_equal(refine_size_factors(counts, "counts", sizes, design), sizes)
