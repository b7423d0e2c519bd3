import pytest
from sklearn.cluster import KMeans
from sklearn.utils import estimator_checks
from sklearn.utils.estimator_checks import parametrize_with_checks

import skcoexpr
from skcoexpr import (
    CompositionalKMeans,
    GaussianMixture,
    HybridTree,
    ModelSelectorCV,
    ModuleMixture,
    NBMixtureSi,
    PoissonMixture,
    ShapeMixture,
)

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

TRANSFORMERS = [getattr(skcoexpr, name)() for name in skcoexpr.__all__ if "Transformer" in name]
TRANSFORMERS.append(skcoexpr.ProfileChart())
ESTIMATORS = [
    *TRANSFORMERS,
    PoissonMixture(),
    PoissonMixture(2, algorithm="cem", init="split", n_init=2),
    NBMixtureSi(),
    NBMixtureSi(2, dispersion="cluster", n_init=1),
    ShapeMixture(),
    ModuleMixture(),
    ModuleMixture(input="log"),
    ShapeMixture(input="log", background=False),
    GaussianMixture(),
    GaussianMixture(2, covariance_type="tied", n_init=2),
    CompositionalKMeans(2, n_init=2),
    CompositionalKMeans(2, transformation=None, n_init=2),
    HybridTree(PoissonMixture(2, n_init=1, random_state=0)),
    ModelSelectorCV(PoissonMixture(), [1, 2], criterion="bic"),
    ModelSelectorCV(KMeans(n_init=1), [1, 2], criterion="calinski_harabasz"),
]


def expected_failures(estimator):
    failures = {}
    if getattr(estimator, "transformation", None) or isinstance(estimator, HybridTree):
        failures["check_clustering"] = "It clusters centred data, and counts cannot be negative."
    if hasattr(estimator, "predict_proba"):
        reason = "It takes predict_proba to be a classifier's, with a column for each class of y."
        failures["check_estimator_sparse_array"] = reason
        failures["check_estimator_sparse_matrix"] = reason
    if getattr(estimator, "n_components", getattr(estimator, "n_clusters", 1)) == 2:
        reason = "It shuffles the rows, which changes a random start; as for scikit-learn's KMeans."
        failures["check_sample_weight_equivalence_on_dense_data"] = reason
        failures["check_sample_weight_equivalence_on_sparse_data"] = reason
    if isinstance(estimator, skcoexpr.ProfileChart):
        reason = "It has fewer rows than columns, which leaves some principal axes arbitrary."
        failures["check_sample_weight_equivalence_on_dense_data"] = reason
        failures["check_sample_weight_equivalence_on_sparse_data"] = reason
    return failures


@parametrize_with_checks(ESTIMATORS, expected_failed_checks=expected_failures)
def test_scikit_learn_check(estimator, check):
    check(estimator)


@pytest.mark.parametrize("transformer", TRANSFORMERS, ids=repr)
@pytest.mark.parametrize(
    "check",
    [
        "check_get_feature_names_out_error",
        "check_transformer_get_feature_names_out",
        "check_transformer_get_feature_names_out_pandas",
        "check_set_output_transform",
        "check_set_output_transform_pandas",
        "check_set_output_transform_polars",
        "check_global_output_transform_pandas",
    ],
)
def test_output_names(transformer, check):
    getattr(estimator_checks, check)(type(transformer).__name__, transformer)
