"""scikit-learn's global settings change no result."""

import numpy as np
import pandas as pd
import pytest
import sklearn
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from sklearn.pipeline import make_pipeline

from skcoexpr import (
    ArcsineTransformer,
    BatchRemover,
    Clustering,
    CompositionalKMeans,
    GaussianMixture,
    HybridTree,
    ModelSelectorCV,
    PoissonMixture,
    ProfileTransformer,
    analyze,
    plot,
)
from skcoexpr.datasets import make_experiment
from skcoexpr.model_selection import cluster_replication, cluster_stability

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

TABLE, _, TRUTH = make_experiment(
    120, n_shapes=2, n_conditions=3, n_replicates=3, return_params=True, random_state=0
)
DESIGN = {"batches": TRUTH["batches"], "conditions": TRUTH["conditions"]}
NAMED = pd.DataFrame(TABLE, [f"g{i}" for i in range(120)], [f"s{j}" for j in range(9)])
OUTPUTS = [{"transform_output": "pandas"}, {"transform_output": "polars"}]


def check_unmoved(compute, settings=OUTPUTS):
    expected = compute()
    for setting in settings:
        with sklearn.config_context(**setting):
            for found, right in zip(compute(), expected, strict=True):
                assert type(found) is type(right)
                assert_allclose(found, right, atol=1e-6)


@pytest.mark.parametrize("model", ["modules", "shape", "kmeans", "poisson", "nb", "gaussian"])
def test_an_analysis(model, tmp_path):
    def compute():
        options = {"model": model, "k": 2, "replication": True, "batch": "batches"}
        analysis = analyze(pd.DataFrame(TABLE), pd.DataFrame(DESIGN), **options)
        if model == "nb":
            analysis.save(tmp_path, overwrite=True)
        tables = analysis.clusters, analysis.profiles, analysis.eigengenes
        return [analysis.clustering.values, *(table.select_dtypes("number") for table in tables)]

    check_unmoved(compute, [*OUTPUTS, {"enable_metadata_routing": True}])


@pytest.mark.parametrize(
    ("steps", "X"),
    [
        ([CompositionalKMeans()], NAMED),
        ([BatchRemover(**DESIGN), PoissonMixture(conditions=DESIGN["conditions"])], TABLE),
        (
            [ProfileTransformer(), ArcsineTransformer(), GaussianMixture(covariance_type="diag")],
            NAMED,
        ),
    ],
    ids=["kmeans", "poisson", "gaussian"],
)
def test_the_selector_and_what_is_made_of_it(steps, X):
    last = type(steps[-1])
    criterion = {PoissonMixture: "cv", GaussianMixture: "silhouette"}.get(last, "gap")

    def compute():
        model = make_pipeline(*steps) if len(steps) > 1 else steps[0]
        cv = 2 if criterion == "cv" else None
        selector = ModelSelectorCV(model, [2, 3], criterion=criterion, cv=cv, random_state=0).fit(X)
        clustering = Clustering.from_estimator(selector, X)
        found = [selector.cv_results_[criterion], selector.predict_proba(X), clustering.values]
        found.append(cluster_stability(selector, X, n_resamples=1, random_state=0))
        found.append(cluster_replication(selector, X, DESIGN["conditions"], random_state=0))
        if last is PoissonMixture:
            found.append(HybridTree(selector.best_estimator_).fit(X).linkage_)
        if X is NAMED:
            figure = Figure()
            if last is GaussianMixture:
                plot.plot_histograms(selector, X, 0, fig=figure)
            else:
                plot.plot_profiles(selector, X, fig=figure)
            found.append(np.concatenate([line.get_ydata() for line in figure.axes[0].lines]))
        return found

    check_unmoved(compute)
