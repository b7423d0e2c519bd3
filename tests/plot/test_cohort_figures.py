import numpy as np
import pandas as pd
import pytest

from skcoexpr import Clustering, ModelSelectorCV, ModuleMixture, plot
from skcoexpr.datasets import make_cohort


@pytest.fixture(scope="module")
def cohort():
    counts, _ = make_cohort(400, n_samples=30, n_modules=3, random_state=0)
    counts = pd.DataFrame(counts).add_prefix("patient")
    return Clustering.from_estimator(
        ModelSelectorCV(ModuleMixture(), range(1, 6)).fit(counts), counts
    )


@pytest.mark.parametrize("draw", [plot.plot_heatmap, plot.plot_overview])
def test_a_heatmap_orders_the_samples_by_similarity_and_names_none(cohort, draw):
    drawn = draw(cohort)
    (ax,) = (ax for ax in getattr(drawn, "figure", drawn).axes if ax.images)
    assert (ax.get_xlabel(), ax.get_xticklabels()) == ("30 samples, by similarity", [])
    values = np.vstack([image.get_array() for image in ax.images])
    shuffled = np.random.default_rng(0).permutation(values, axis=1)
    assert np.abs(np.diff(values)).mean() < 0.9 * np.abs(np.diff(shuffled)).mean()


def test_profiles_rank_the_samples_within_any_conditions(cohort):
    ax = plot.plot_profiles(cohort, clusters=1).axes[0]
    means = cohort.values[cohort.labels == 1].mean(axis=0)
    np.testing.assert_allclose(ax.lines[0].get_ydata(), np.sort(means), atol=1e-6)
    assert ax.get_xticklabels() == []
    ax = plot.plot_profiles(cohort, clusters=1, conditions=["a", "b"] * 15).axes[0]
    np.testing.assert_allclose(
        ax.lines[0].get_ydata(), np.sort(means.reshape(15, 2).T).ravel(), atol=1e-6
    )


def test_the_summary_has_hubs_and_the_criterion_is_drawn(cohort):
    text = plot.summary(cohort)
    assert "patient" not in text
    assert f" {cohort.membership.argmax()}, " in text
    assert plot.plot_criteria(cohort).axes[0].get_title() == f"Resolution: K = {cohort.n_clusters}"
    assert len(plot.plot_tree(cohort).get_xticks()) == cohort.n_clusters
    with pytest.raises(ValueError, match="no fitted density"):
        plot.plot_histograms(cohort, cohort.values, 0)
