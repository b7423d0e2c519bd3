import re
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skcoexpr import Clustering, CompositionalKMeans, analyze
from skcoexpr._clustering import _clustering, arrange


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("model", ["modules", "shape", "kmeans", "poisson", "nb", "gaussian"])
def test_every_k_is_saved_as_its_own_fit_would_give_it(experiment, model, tmp_path, monkeypatch):
    monkeypatch.setattr("skcoexpr.analysis.results._page.render_report", lambda report: "")
    options = {"covariance": "diag"} if model == "gaussian" else {}
    counts = experiment.counts[:200]
    analysis = experiment.analyze(counts, model=model, k=[2, 3, 5], replication=False, **options)
    folder = analysis.save(tmp_path)
    by_k = pd.read_csv(folder / "clusters_by_k.tsv", sep="\t", index_col="gene").fillna(0)
    for k in (2, 3, 5):
        own = analysis.select(k=k)
        assert_array_equal(
            by_k[f"k_{k}"], own.genes.set_index("gene")["cluster"][by_k.index].fillna(0)
        )
        assert_array_equal(own.clusters["label"], arrange(own.clustering).names)
        fresh = Clustering.from_estimator(
            analysis.selector.estimators_[k], counts.loc[by_k.index], **analysis._study.keywords
        )
        assert_array_equal(own.clustering.labels, fresh.labels)
        assert_allclose(own.clustering.posteriors, fresh.posteriors)
    posteriors = pd.read_csv(folder / "posteriors.tsv", sep="\t", index_col="gene")
    assert ("background" in posteriors) == (model in ("modules", "shape"))
    assert_allclose(posteriors.sum(axis=1), 1, atol=1e-5)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_saving_a_long_sweep_does_not_go_over_the_table_for_each_k(tmp_path, monkeypatch):
    counts = pd.DataFrame(np.random.default_rng(0).negative_binomial(5, 0.02, (200, 6)))
    analysis = analyze(counts, model="kmeans", k="2:41")
    monkeypatch.setattr("skcoexpr.analysis.results._page.render_report", lambda report: "")
    predict = CompositionalKMeans.predict_proba
    with (
        patch.object(_clustering, "standardize") as standardize,
        patch.object(CompositionalKMeans, "predict_proba", autospec=True) as applied,
    ):
        applied.side_effect = predict
        analysis.save(tmp_path)
    assert not standardize.called
    assert 0 < applied.call_count <= 30


def test_a_notebook_names_each_clusters_main_driver(analysis):
    shown = analysis._repr_html_()
    strongest = analysis.drivers.sort_values("variance_share").groupby("cluster")["factor"].last()
    assert re.findall(r"<td>(strain|time|strain x time|weight)</td>", shown) == list(strongest)
