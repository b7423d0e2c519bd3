import numpy as np
import pytest

from skcoexpr import CompositionalKMeans, ModelSelectorCV, PoissonMixture, plot
from skcoexpr.model_selection import ddse, djump


def line(ax, label):
    return next(line for line in ax.lines if line.get_label() == label).get_xydata()


def test_each_criterion_marks_its_k(selector):
    fig = plot.plot_criteria(selector)
    assert fig.axes[0].get_title() == f"DDSE: K = {selector.best_k_}"
    (ax,) = plot.plot_criteria(selector, criteria="bic").axes
    curve, mark = (line.get_xydata() for line in ax.lines)
    assert mark.tolist() == [curve[curve[:, 1].argmin()].tolist()]
    assert ax.get_ylim()[0] < mark[0, 1] < ax.get_ylim()[1]


def test_the_line_of_ddse_passes_through_linear_models_and_validation_points():
    k = np.arange(1, 21)
    result = ddse(k, 3 * k, 1000 * np.maximum(6 - k, 0) - 2.0 * k)
    fit, _, choices = plot.plot_ddse(result, validation=([90], [-60])).axes
    np.testing.assert_allclose(line(fit, "Regression"), [[3, 2], [90, 60]])
    assert line(fit, "Validation").tolist() == [[90, 60]]
    assert choices.get_title() == "DDSE: K = 6"


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("model", [CompositionalKMeans(), PoissonMixture()])
def test_a_selector_for_validation_is_on_the_same_scale(model, counts):
    selector = ModelSelectorCV(model, range(1, 11)).fit(counts)
    ax = plot.plot_ddse(selector, validation=selector).axes[0]
    np.testing.assert_allclose(line(ax, "Validation"), line(ax, "Models"))


def test_djump_marks_the_jump_and_twice_it(selector):
    k = np.arange(1, 21)
    result = djump(k, 3 * k, 1000 * np.maximum(6 - k, 0) - 2.0 * k)
    ax = plot.plot_djump(result)
    assert line(ax, "The jump")[0, 0] == pytest.approx(2 / 3)
    assert line(ax, "The penalty that selects")[0, 0] == pytest.approx(4 / 3)
    assert plot.plot_djump(selector).get_title() == f"Djump: K = {selector.selected_k_['djump']}"


def test_mistakes_say_the_way_out(selector, poisson, counts):
    with pytest.raises(ValueError, match="needs a fitted ModelSelectorCV"):
        plot.plot_criteria(poisson)
    with pytest.raises(ValueError, match="'inertia'"):
        plot.plot_criteria(selector, criteria="ical")
    with pytest.raises(ValueError, match="Widen its k_range"):
        plot.plot_ddse(ModelSelectorCV(PoissonMixture(), [2]).fit(counts))
    with pytest.raises(ValueError, match="validation must be"):
        plot.plot_ddse(selector, validation=[1, 2, 3])
