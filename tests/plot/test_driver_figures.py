import numpy as np
import pandas as pd
import pytest

from skcoexpr import Clustering, plot

DRIVERS = {
    "cluster": [1, 1, 2],
    "factor": ["sex", "$age$", "sex"],
    "variance_share": [0.9, 0.3, 0.1],
    "adjusted_p_value": [1e-9, 0.2, 0.01],
}


def test_only_significant_drivers_are_coloured():
    ax = plot.plot_drivers(DRIVERS, clusters=[2, 1])
    assert ax.images[0].get_array().tolist() == [[0.1, None], [0.9, None]]
    assert [text.get_text() for text in ax.texts] == ["10%", "90%", "30%"]
    assert [text.get_text() for text in ax.get_xticklabels()] == ["sex", r"\$age\$"]


def test_an_eigengene_is_drawn_against_numbers_by_sample_name(poisson, counts):
    ages = pd.Series([60, 50, np.nan, 30, 20, 10, 99], list("fedcbaz"), name="age")
    fig = plot.plot_eigengenes(poisson, counts, trait=ages, clusters=2)
    ys = Clustering.from_estimator(poisson, counts).eigengenes[[0, 1, 2, 4, 5], 2]
    xs = [10, 20, 30, 50, 60]
    np.testing.assert_allclose(fig.axes[0].collections[0].get_offsets(), np.c_[xs, ys])
    line = fig.axes[0].lines[0].get_ydata()
    np.testing.assert_allclose(line, np.polyval(np.polyfit(xs, ys, 1), [10, 60]))


@pytest.mark.parametrize(
    ("trait", "names"),
    [
        (["y", "x", None, "y", "x", "x"], ["y", "x"]),
        (pd.Categorical([1, 2, None, 1, 2, 2], [3, 1, 2]), ["1", "2"]),
        (
            dict(zip("abcdef", [True, False, None, True, False, False], strict=True)),
            ["True", "False"],
        ),
    ],
)
def test_an_eigengene_is_drawn_by_group(poisson, counts, trait, names):
    clustering = Clustering.from_estimator(poisson, counts)
    ax, ys = (
        plot.plot_eigengenes(clustering, trait=trait, clusters=0).axes[0],
        clustering.eigengenes[:, 0],
    )
    assert [text.get_text() for text in ax.get_xticklabels()] == names
    means = [segment[0, 1] for segment in ax.collections[1].get_segments()]
    np.testing.assert_allclose(means, [ys[[0, 3]].mean(), ys[[1, 4, 5]].mean()])


def test_preservation_is_drawn_against_size():
    columns = {"cluster": [1, 2, 3], "n_genes": [50, 2, 9], "z": [8, np.nan, 1]}
    ax = plot.plot_preservation(columns | {"preserved": [True, False, False]})
    assert [dots.get_offsets().tolist() for dots in ax.collections] == [[[50, 8]], [[9, 1]]]
    assert [text.get_text() for text in ax.texts] == ["1", "3"]


def test_bad_input_is_named(poisson, counts):
    for trait, message in [
        ("age", "a value for each sample"),
        ([1, 2], "2 values, and X has 6"),
        ({"a": 1, "b": 2}, "no value for the samples 'c'"),
        ([1] * 6, "two or more different"),
    ]:
        with pytest.raises(ValueError, match=message):
            plot.plot_eigengenes(poisson, counts, trait=trait)
    with pytest.raises(ValueError, match="has the clusters '1', '2'; got 0"):
        plot.plot_drivers(DRIVERS, clusters=0)
    with pytest.raises(ValueError, match=r"no column 'cluster'.*cluster_preservation"):
        plot.plot_preservation(None)
