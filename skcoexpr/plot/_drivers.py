"""What the clusters go with: all their drivers, and their eigengenes against one trait."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase

from skcoexpr._clustering import arrange
from skcoexpr._typing import Array, Table
from skcoexpr._validation import check_number
from skcoexpr._wording import listing
from skcoexpr.plot import _style
from skcoexpr.plot._sources import read_columns, takes_clustering


def plot_drivers(
    table: Any, *, alpha: float = 0.05, clusters: Any = None, ax: Axes | None = None
) -> Axes:
    """Draw the share of each cluster's variance that goes with each factor and trait.

    Only significant shares are coloured, since a factor of many levels takes a large one by chance.

    Parameters
    ----------
    table : DataFrame or dict of ndarray
        :attr:`Analysis.drivers <skcoexpr.Analysis.drivers>`, or ``drivers.tsv``.
    alpha : float, default=0.05
        The largest adjusted p-value to colour.
    clusters : sequence, optional
        The clusters to show, as the table names them and in this order.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Axes
        The axes.
    """
    check_number("alpha", alpha, most=1)
    names = "cluster", "factor", "variance_share", "adjusted_p_value"
    frame = pd.DataFrame(read_columns(table, names, "Analysis.drivers"))
    known, factors = frame["cluster"].unique().tolist(), frame["factor"].unique()
    rows = known if clusters is None else np.atleast_1d(clusters).tolist()
    if not rows or not set(rows) <= set(known):
        raise ValueError(f"table has the clusters {listing(map(str, known))}; got {clusters!r}.")
    shares, p_values = (
        frame.pivot(index="cluster", columns="factor", values=name)
        .loc[rows, factors]
        .to_numpy(float)
        for name in names[2:]
    )
    ax = _style.axes(ax, (2.4 + 0.8 * len(factors), _style.extent(len(rows), 3, margin=1.5)))
    coloured = np.where(p_values <= alpha, shares, np.nan)
    cmap = colormaps["Blues"].with_extremes(bad="white")
    image = ax.imshow(coloured, cmap=cmap, vmin=0, vmax=1, aspect="auto", interpolation="nearest")
    label = f"Share of variance (adjusted p ≤ {alpha:g})"
    ax.figure.colorbar(image, ax=ax, label=label, shrink=min(1, 15 / len(rows)))
    for i, j in np.argwhere(np.isfinite(shares)):
        color = (
            "#999999" if np.isnan(coloured[i, j]) else "white" if shares[i, j] > 0.6 else "black"
        )
        ax.text(j, i, f"{shares[i, j]:.0%}", ha="center", va="center", fontsize=7, color=color)
    ax.set_yticks(range(len(rows)), [_style.plain(name) for name in rows], fontsize=8)
    ax.set_ylabel("Cluster")
    _style.label_x(ax, range(len(factors)), factors)
    return ax


@takes_clustering
def plot_eigengenes(
    estimator: Any,
    X: Table,
    *,
    trait: Any,
    clusters: Any = None,
    fig: FigureBase | None = None,
    **params: Any,
) -> FigureBase:
    """Draw each cluster's eigengene against a trait, with a point for each sample.

    Numbers give a scatter with its regression line, and labels give groups with their means.

    Parameters
    ----------
    estimator : estimator, Pipeline, ModelSelectorCV or Clustering
        Fitted.
    X : array-like or sparse matrix of shape (n_genes, n_samples)
        The genes, as the estimator takes them. Leave it out with a Clustering.
    trait : sequence of length n_samples, or mapping
        Each column's value; a mapping or a series is keyed by sample name. Samples with None or
        NaN are left out. Groups stand in order of first appearance, or of a categorical.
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
    places, source = clustering.find(clusters), clustering.source
    values = _by_sample(trait, source.samples)
    is_known = values.notna().to_numpy()
    xs, levels = _positions(values[is_known])
    fig, panels = _style.panels(fig, len(places), (max(2.4, 0.12 * len(levels)), 1.9))
    for ax, name in zip(panels, clustering.names[places], strict=True):
        ys = source.eigengenes[is_known, name]
        size = np.clip(800 / len(ys), 3, 16)
        # Steps of the golden ratio spread a group's points evenly.
        jitter = bool(levels) * 0.5 * (0.618 * np.arange(len(xs)) % 1 - 0.5)
        ax.scatter(xs + jitter, ys, size, _style.BLUE, alpha=0.7, linewidths=0)
        if levels:
            means = pd.Series(ys).groupby(xs).mean()
            ax.hlines(means, means.index - 0.35, means.index + 0.35, color="black")
            _style.label_x(ax, range(len(levels)), levels)
        else:
            ends = np.array([xs.min(), xs.max()])
            ax.plot(ends, np.polynomial.Polynomial.fit(xs, ys, 1)(ends), color="black")
        ax.set_title(f"Cluster {name} (n = {source.sizes[name]:,})", size=10)
        ax.tick_params(labelsize=8)
    fig.supxlabel(_style.plain(values.name or "Trait"), fontsize=10)
    fig.supylabel("Eigengene", fontsize=10)
    return fig


def _by_sample(trait: Any, samples: list[Any]) -> pd.Series:
    if isinstance(trait, str) or not np.iterable(trait) or getattr(trait, "ndim", 1) > 1:
        raise ValueError('trait must be a value for each sample, such as sheet["age"].')
    values = pd.Series(dict(trait) if isinstance(trait, Mapping) else trait)
    # A series that only counts its rows has no names to go by.
    if isinstance(trait, Mapping) or not isinstance(values.index, pd.RangeIndex):
        if missing := [str(sample) for sample in samples if sample not in values.index]:
            raise ValueError(
                f"trait has no value for the samples {listing(missing)}. Key it by the columns of "
                "X, with None where it is unknown, or pass a list in their order."
            )
        values = values.loc[samples]
    if len(values) != len(samples):
        raise ValueError(f"trait has {len(values)} values, and X has {len(samples)} samples.")
    if values.nunique() < 2:
        raise ValueError("trait needs two or more different values.")
    return values


def _positions(values: pd.Series) -> tuple[Array, list[Any]]:
    """Return each sample's place along the axis, and the names of the groups, if it has any."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        values = values.cat.remove_unused_categories()
        return values.cat.codes.to_numpy(), list(values.cat.categories)
    if all(isinstance(value, Real) and not isinstance(value, bool) for value in values):
        return values.to_numpy(float), []
    places, levels = pd.factorize(values)
    return places, list(levels)
