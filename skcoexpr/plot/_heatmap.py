"""Every gene's profile, as a row of colours."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from skcoexpr._clustering import Arrangement, arrange
from skcoexpr._typing import Array, Table
from skcoexpr._validation import check_option
from skcoexpr.plot import _style
from skcoexpr.plot._cohort import is_cohort, label_samples, similar_columns
from skcoexpr.plot._sources import filled_places, takes_clustering

_BAND_ROWS = 40
_LARGEST_LOG_RATIO = 3.0


@takes_clustering
def plot_heatmap(
    estimator: Any,
    X: Table,
    *,
    by: str = "sample",
    conditions: Any = None,
    clusters: Any = None,
    equal_heights: bool = False,
    ax: Axes | None = None,
    **params: Any,
) -> Axes:
    """Draw a row for each gene, grouped by cluster and coloured by change from its own mean.

    A cohort's samples stand in order of similarity.

    Parameters
    ----------
    estimator : estimator, Pipeline, ModelSelectorCV or Clustering
        Fitted.
    X : array-like or sparse matrix of shape (n_genes, n_samples)
        The genes to show, as the estimator takes them. Leave it out with a Clustering.
    by, conditions, clusters
        As in :func:`plot_profiles`.
    equal_heights : bool, default=False
        Whether each cluster gets the same height, so that small ones show. A large cluster is
        then drawn from 40 of its genes, evenly spaced in ``X``.
    ax : Axes, optional
        Where to draw.
    **params : array-like
        For ``predict``, such as ``offsets``.

    Returns
    -------
    Axes
        The axes.
    """
    check_option("by", by, ("sample", "condition"))
    clustering = arrange(estimator, X, conditions, params)
    places = filled_places(clustering, clusters)
    width = _style.extent(min(len(clustering.samples), 60), 7.5)
    ax = _style.axes(ax, (width, _style.extent(len(places), 5.5, margin=2.5)))
    columns = similar_columns(clustering) if is_cohort(clustering, conditions) else None
    _draw_genes(ax, clustering, places, by, equal_heights, columns)
    if columns is None:
        _label_columns(ax, clustering, by)
    else:
        label_samples(ax, clustering, columns)
    return ax


def _draw_genes(
    ax: Axes,
    clustering: Arrangement,
    places: list[int],
    by: str,
    equal_heights: bool,
    columns: Array | None,
) -> None:
    bands = [np.flatnonzero(clustering.places == place) for place in places]
    if equal_heights:
        bands = [band[np.arange(_BAND_ROWS) * len(band) // _BAND_ROWS] for band in bands]
    rows = np.concatenate(bands)
    values = (clustering.values if by == "sample" else clustering.by_condition())[rows]
    if clustering.are_shares:
        values = np.log2(np.maximum(values * values.shape[1], 2.0**-10))
    else:
        values = values - values.mean(axis=1, keepdims=True)
    # A few extreme genes would leave all the others pale.
    limit = float(np.quantile(np.abs(values), 0.95)) or 1.0
    limit = min(limit, _LARGEST_LOG_RATIO) if clustering.are_shares else limit
    edges = np.append(0, np.cumsum([len(band) for band in bands]))
    values = values if columns is None else values[:, columns]
    image = _style.draw_genes(ax, values, limit, (-0.5, values.shape[1] - 0.5, len(rows), 0))
    label = "Difference from" if clustering.source.scale == "given" else "log2 ratio to"
    ax.figure.colorbar(image, ax=ax, label=f"{label} the gene's mean", extend="both", shrink=0.5)
    ax.hlines(edges[1:-1], -0.5, values.shape[1] - 0.5, color="black", linewidth=0.4)
    _style.label_bands(ax, edges, clustering.names[places])


def _label_columns(ax: Axes, clustering: Arrangement, by: str) -> None:
    names = clustering.samples if by == "sample" else clustering.conditions
    _style.label_x(ax, np.arange(len(names)), names, most=60)
    if len(clustering.conditions) < len(names):
        bounds = np.append(0, np.bincount(clustering.condition_index).cumsum()) - 0.5
        ax.vlines(bounds[1:-1], *ax.get_ylim(), color="black", linewidth=0.8)
        if len(names) > _style.MOST_NAMES:
            ax.set_xticks([])
        top: Any = ax.secondary_xaxis("top")
        labels = [_style.plain(name) for name in clustering.conditions]
        fits = max(map(len, labels)) / 70 < np.diff(bounds).min() / len(names)
        top.set_xticks((bounds[:-1] + bounds[1:]) / 2, labels, fontsize=8, rotation=90 * (not fits))
