"""Clusters' profiles as a mean and a band, with a line for each group of samples."""

from collections.abc import Hashable
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase
from matplotlib.lines import Line2D

from skcoexpr._alignment import encode_conditions
from skcoexpr._clustering import Arrangement, arrange, standardize
from skcoexpr._typing import Array, Table
from skcoexpr.plot import _style
from skcoexpr.plot._sources import takes_clustering

_COLORS = (_style.BLUE, _style.RED, _style.GREEN, _style.PINK, _style.ORANGE, _style.SKY)
_DASHES = ("-", "--", ":", "-.")
_MARKERS = "osD^v"


@dataclass(frozen=True)
class Line:
    """One group of samples: its places on the x axis, and the columns at each."""

    name: str
    xs: Array
    columns: list[Array]


@takes_clustering
def plot_time_course(
    estimator: Any,
    X: Table,
    *,
    times: Any,
    groups: Any = None,
    standardized: bool = True,
    clusters: Any = None,
    fig: FigureBase | None = None,
    **params: Any,
) -> FigureBase:
    """Draw each cluster over time: its mean in each group, and the middle 80% of its genes.

    Parameters
    ----------
    estimator : estimator, Pipeline, ModelSelectorCV or Clustering
        Fitted.
    X : array-like or sparse matrix of shape (n_genes, n_samples)
        The genes to show, as the estimator takes them. Leave it out with a Clustering.
    times : sequence of length n_samples, or mapping
        Each column's time, as a number. A mapping or a series is keyed by sample name.
    groups : sequence of length n_samples, or mapping, optional
        Each column's group, such as its strain or treatment. Replicates share a group and a time.
    standardized : bool, default=True
        Whether each gene is in units of its own standard deviation, or else in log2 units.
    clusters : sequence, optional
        The labels of the clusters to show, in this order.
    fig : Figure or SubFigure, optional
        An empty figure to draw on.
    **params : array-like
        For ``predict``, such as ``offsets``.

    Returns
    -------
    Figure
        The figure.
    """
    clustering = arrange(estimator, X, None, params)
    places, lines = clustering.find(clusters), lines_of(clustering, times, groups)
    values, label = centred_logs(clustering, standardized)
    fig, panels = _style.panels(fig, len(places), (2.7, 2.0))
    for ax, place in zip(panels, places, strict=True):
        draw_course(ax, values[clustering.places == place], lines)
        ax.set_title(
            f"Cluster {clustering.names[place]} (n = {clustering.sizes[place]:,})", size=10
        )
        ax.tick_params(labelsize=8)
    fig.supxlabel("Time", fontsize=10)
    fig.supylabel(label, fontsize=10)
    add_legend(fig, lines)
    return fig


def centred_logs(clustering: Arrangement, standardized: bool) -> tuple[Array, str]:
    """Return the genes' values about their own means, and what to call them."""
    values = clustering.values
    if clustering.are_shares:
        values = np.log2(np.maximum(values * values.shape[1], 2.0**-10))
    if standardized:
        return standardize(values) * np.sqrt(values.shape[1]), "Standardised expression"
    label = "Difference from" if clustering.source.scale == "given" else "log2 ratio to"
    return values - values.mean(axis=1, keepdims=True), f"{label} the gene's mean"


def lines_of(clustering: Arrangement, times: Any, groups: Any) -> list[Line]:
    """Return a line for each group over time, or without times one over the conditions."""
    if times is None:
        if groups is not None:
            raise ValueError("groups gives each group a line over time, so it needs times.")
        xs = clustering.condition_index.astype(float)
    else:
        found = _by_column(clustering, times, "times")
        try:
            xs = np.array(found, dtype=float)
        except (TypeError, ValueError):
            xs = np.array([np.nan])
        if not np.isfinite(xs).all():
            raise ValueError(f"times must be numbers, such as 0.5 for '30 min'; got {found[:6]}.")
    labels = [""] * len(xs) if groups is None else _by_column(clustering, groups, "groups")
    lines = []
    for name in dict.fromkeys(labels):
        is_member = np.array([label == name for label in labels])
        places = np.unique(xs[is_member])
        lines.append(
            Line(str(name), places, [np.flatnonzero(is_member & (xs == x)) for x in places])
        )
    return lines


def _by_column(clustering: Arrangement, labels: Any, name: str) -> list[Hashable]:
    samples = clustering.source.samples
    try:
        found, index = encode_conditions(labels, SimpleNamespace(columns=samples), len(samples))
    except ValueError as error:
        raise ValueError(
            f"{name} needs one value for each sample, as conditions do. {error}"
        ) from None
    return list(found[index[clustering.columns]].tolist())


def _style_of(index: int) -> dict[str, Any]:
    cycles = {"color": _COLORS, "linestyle": _DASHES, "marker": _MARKERS}
    return {key: cycle[index % len(cycle)] for key, cycle in cycles.items()}


def draw_course(ax: Axes, values: Array, lines: list[Line], size: float = 1.0) -> None:
    """Draw the mean and the band of some genes."""
    ax.axhline(0, color="#cccccc", linewidth=0.6, zorder=0)
    for index, line in enumerate(lines if len(values) else []):
        style = _style_of(index)
        means = np.column_stack([values[:, columns].mean(axis=1) for columns in line.columns])
        low, high = np.quantile(means, [0.1, 0.9], axis=0)
        if len(line.xs) > 1:
            ax.fill_between(line.xs, low, high, color=style["color"], alpha=0.16, linewidth=0)
        else:
            ax.vlines(line.xs, low, high, color=style["color"], alpha=0.25, linewidth=5 * size)
        ax.plot(line.xs, means.mean(axis=0), linewidth=1.6 * size, markersize=3.5 * size, **style)


def add_legend(fig: FigureBase, lines: list[Line]) -> None:
    """Name the groups, if there are several."""
    if len(lines) > 1:
        keys = [Line2D([], [], markersize=3.5, **_style_of(i)) for i in range(len(lines))]
        names = [_style.plain(line.name) for line in lines]
        # "outside" needs the constrained layout, which a caller's figure may not have.
        has_layout = fig.figure.get_constrained_layout()
        place: Any = "outside upper right" if has_layout else "upper right"
        fig.legend(keys, names, loc=place, ncols=min(len(lines), 6), frameon=False, fontsize=8)
