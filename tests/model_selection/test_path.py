import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.metrics import adjusted_rand_score

from skcoexpr import (
    CompositionalKMeans,
    GaussianMixture,
    ModelSelectorCV,
    NBMixtureSi,
    PoissonMixture,
)
from skcoexpr.datasets import make_poisson_mixture
from tests.data import reference, reference_counts

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

COUNTS = reference_counts()
CONDITIONS = np.array(reference("poisson_mixture")["conditions"])
MODELS = [
    PoissonMixture(conditions=CONDITIONS),
    PoissonMixture(conditions=CONDITIONS, algorithm="cem"),
    PoissonMixture(conditions=CONDITIONS, fixed_lambda=[[1, 1, 1]]),
    *(NBMixtureSi(conditions=CONDITIONS, dispersion=d) for d in ("gene", "common", "cluster")),
    GaussianMixture(covariance_type="tied"),
    GaussianMixture(),
    CompositionalKMeans(),
]


def objectives(selector):
    table = selector.cv_results_
    return -table["inertia"] if "inertia" in table else table["objective"]


def table_for(model):
    return np.log1p(COUNTS) if isinstance(model, GaussianMixture) else COUNTS


@pytest.mark.parametrize("model", MODELS)
def test_the_curve_never_falls_on_an_uneven_range(model):
    ks = [*range(1, 13), 15, 20, 40]
    selector = ModelSelectorCV(model, ks).fit(table_for(model))
    assert [len(fitted.weights_) for fitted in selector.estimators_.values()] == ks
    assert np.diff(objectives(selector)).min() > -1e-7


@pytest.mark.parametrize("model", MODELS)
def test_neither_seed_nor_order_of_columns_changes_the_partitions(model):
    order = [5, 1, 0, 6, 3, 2, 4]
    shuffled = clone(model)
    if hasattr(model, "conditions"):
        shuffled.set_params(conditions=CONDITIONS[order])
    one = ModelSelectorCV(model, range(1, 9), random_state=0).fit(table_for(model))
    other = ModelSelectorCV(shuffled, range(1, 9), random_state=1).fit(table_for(model)[:, order])
    for k in range(1, 9):
        assert adjusted_rand_score(one.estimators_[k].labels_, other.estimators_[k].labels_) == 1


@pytest.mark.parametrize("model", MODELS)
def test_the_order_of_genes_and_columns_moves_the_fits_by_rounding_alone(model):
    # A continuum of profiles, in several blocks of genes, lets small errors grow.
    rng = np.random.default_rng(0)
    folds = rng.lognormal(0, 1, (3000, 3))[:, np.unique(CONDITIONS, return_inverse=True)[1]]
    X = rng.negative_binomial(20, 20 / (20 + rng.lognormal(4, 1, (3000, 1)) * folds))
    X = np.log1p(X) if isinstance(model, GaussianMixture) else X
    genes, columns = rng.permutation(3000), rng.permutation(7)
    shuffled = clone(model)
    if hasattr(model, "conditions"):
        shuffled.set_params(conditions=CONDITIONS[columns])
    one = ModelSelectorCV(model, range(8, 11)).fit(X)
    other = ModelSelectorCV(shuffled, range(8, 11)).fit(X[genes][:, columns])
    assert_allclose(objectives(other), objectives(one), rtol=1e-11)
    assert adjusted_rand_score(one.labels_[genes], other.labels_) == 1


@pytest.mark.parametrize("seed", range(4))
def test_many_unequal_planted_clusters_are_all_found(seed):
    rng = np.random.default_rng(seed)
    counts, labels = make_poisson_mixture(
        1500,
        profiles=rng.dirichlet(np.full(8, 4), 25),
        weights=rng.uniform(1, 8, 25),
        totals=2000,
        random_state=seed,
    )
    selector = ModelSelectorCV(PoissonMixture(norm=None), range(1, 41)).fit(counts)
    assert selector.best_k_ == 25
    assert adjusted_rand_score(labels, selector.labels_) > 0.99


def test_the_path_fits_better_than_independent_starts():
    counts = np.random.default_rng(0).negative_binomial(2, 0.01, (1000, 5))
    path, apart = (
        objectives(
            ModelSelectorCV(PoissonMixture(), range(8, 21), search=s, random_state=0).fit(counts)
        )
        for s in ("path", "independent")
    )
    assert path.mean() > apart.mean()


def test_fixed_profiles_and_equal_weights_hold_along_the_path():
    model = PoissonMixture(
        conditions=CONDITIONS, fixed_lambda=[[1, 1, 1], [1, 1, 0]], equal_weights=True
    )
    selector = ModelSelectorCV(model, range(1, 8), criterion="bic").fit(COUNTS)
    assert list(selector.failed_k_) == [1]
    for k, fitted in selector.estimators_.items():
        assert_array_equal(fitted.weights_, 1 / k)
        assert_allclose(fitted.lambda_[0], 1)
        assert fitted.lambda_[1, 2] == 0


@pytest.mark.parametrize("model", [PoissonMixture(), CompositionalKMeans(), GaussianMixture()])
def test_the_path_reaches_one_cluster_for_each_distinct_gene(model):
    selector = ModelSelectorCV(model, range(1, 10)).fit(COUNTS[np.arange(16) % 8])
    assert list(selector.estimators_) == list(range(1, 9))
    assert np.isfinite(objectives(selector)).all()
