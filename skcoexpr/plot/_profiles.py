"""The genes' profiles, cluster by cluster."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import FigureBase

from skcoexpr._clustering import Arrangement, arrange
from skcoexpr._typing import Array, Table
from skcoexpr._validation import check_integer, check_option
from skcoexpr._wording import plural
from skcoexpr.plot import _style
from skcoexpr.plot._cohort import are_modules, is_cohort
from skcoexpr.plot._sources import takes_clustering

_AXIS = {"shares": "Share of expression", "log2": "log2 ratio to the gene's mean", "given": "Value"}


@takes_clustering
def plot_profiles(
    estimator: Any,
    X: Table,
    *,
    kind: str = "lines",
    by: str = "sample",
    conditions: Any = None,
    clusters: Any = None,
    max_lines: int = 200,
    fig: FigureBase | None = None,
    **params: Any,
) -> FigureBase:
    """Draw the genes' profiles and their mean, in a panel for each cluster.

    A profile is a gene's shares of its normalised counts. The shape and module mixtures show log2
    ratios to each gene's mean. For an estimator that does not normalise, ``X`` is drawn as it is.
    A cohort's samples have no order, so each panel ranks them by its own mean. For modules with
    conditions, it ranks them within each condition.

    Parameters
    ----------
    estimator : estimator, Pipeline, ModelSelectorCV or Clustering
        Fitted.
    X : array-like or sparse matrix of shape (n_genes, n_samples)
        The genes to show, as the estimator takes them. Leave it out with a Clustering.
    kind : {"lines", "boxes"}, default="lines"
        A line for each gene, or quartiles with whiskers from the 5th to the 95th percentile.
    by : {"sample", "condition"}, default="sample"
        Whether to show each sample, or to average the replicates.
    conditions : sequence of length n_samples, optional
        Each column's condition; by default the estimator's. They are shown in order of first
        appearance, or in the order of an ordered categorical.
    clusters : int or sequence of int, optional
        The labels to show, in this order. By default all, with similar ones side by side.
    max_lines : int, default=200
        A larger cluster shows this many genes, evenly spaced in ``X``. The mean is of all.
    fig : Figure or SubFigure, optional
        An empty figure to draw on.
    **params : array-like
        For ``predict``, such as ``offsets``.

    Returns
    -------
    Figure
        The figure.
    """
    check_option("kind", kind, ("lines", "boxes"))
    check_option("by", by, ("sample", "condition"))
    check_integer("max_lines", max_lines, 0)
    clustering = arrange(estimator, X, conditions, params)
    places = clustering.find(clusters)
    fig, panels = _style.panels(fig, len(places), (2.4, 1.6) if len(places) > 3 else (3.6, 2.8))
    n_columns = panels[0].get_gridspec().ncols  # type: ignore[union-attr]
    is_ranked = is_cohort(clustering, conditions)
    all_values = clustering.values if by == "sample" else clustering.by_condition()
    for i, (ax, place) in enumerate(zip(panels, places, strict=True)):
        values = all_values[clustering.places == place]
        if is_ranked:
            values = values[:, np.argsort(values.sum(axis=0))]
        elif by == "sample" and are_modules(clustering):
            values = values[:, np.lexsort([values.sum(axis=0), clustering.condition_index])]
        _draw_profile(ax, values, kind, max_lines, clustering.are_shares)
        size = clustering.sizes[place]
        title = f"Cluster {clustering.names[place]} ({plural(size, 'gene')})"
        ax.set_title(title, fontsize=9)
        if not is_ranked:
            _mark_conditions(ax, clustering, by)
        if is_ranked or i + n_columns < len(places):
            ax.set_xticks([])
    if is_ranked:
        fig.supxlabel(f"{len(clustering.samples):,} samples, ranked in each panel", fontsize=10)
    fig.supylabel(_AXIS[clustering.source.scale], fontsize=10)
    return fig


def _draw_profile(ax: Axes, values: Array, kind: str, max_lines: int, are_shares: bool) -> None:
    x = np.arange(values.shape[1])
    if len(values) and kind == "boxes":
        _style.boxes(ax, list(values.T))
    elif len(values) and max_lines:
        some = values[np.linspace(0, len(values) - 1, min(max_lines, len(values))).astype(int)]
        lines = LineCollection(
            list(np.stack(np.broadcast_arrays(x, some), axis=-1)),
            colors=_style.BLUE,
            linewidths=0.6,
            alpha=float(np.clip(2 / np.sqrt(len(some)), 0.05, 0.7)),
            rasterized=True,
        )
        ax.add_collection(lines)
    if len(values):
        color = "black" if kind == "lines" else _style.RED
        ax.plot(x, values.mean(axis=0), color=color, linewidth=1.5, zorder=3, label="Mean")
    if are_shares:
        ax.axhline(1 / len(x), color=_style.GREY, linewidth=0.6, linestyle=":")
        ax.set_ylim(bottom=0)
    ax.set_xlim(-0.5, len(x) - 0.5)
    ax.tick_params(labelsize=8)
    ax.locator_params(axis="y", nbins=4)


def _mark_conditions(ax: Axes, clustering: Arrangement, by: str) -> None:
    index = clustering.condition_index if by == "sample" else np.arange(len(clustering.conditions))
    edges = np.append(0, np.bincount(index).cumsum()) - 0.5
    if len(edges) <= len(index):
        for start, stop in zip(edges[1::2], edges[2::2], strict=False):
            ax.axvspan(start, stop, color=_style.PALE, linewidth=0, zorder=0)
    _style.label_x(ax, (edges[:-1] + edges[1:]) / 2, clustering.conditions, most=16)
