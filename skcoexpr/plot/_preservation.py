"""Whether the clusters hold in a second study."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from skcoexpr.plot import _style
from skcoexpr.plot._sources import read_columns


def plot_preservation(table: Any, *, ax: Axes | None = None) -> Axes:
    """Draw each cluster's z of preservation against its size, since z grows with that.

    Parameters
    ----------
    table : dict of ndarray or DataFrame
        What :func:`~skcoexpr.model_selection.cluster_preservation` returns, or
        ``preservation.tsv``. A cluster without a z, which had too few genes, is left out.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Axes
        The axes.
    """
    columns = read_columns(
        table, ("cluster", "n_genes", "z", "preserved"), "cluster_preservation()"
    )
    is_tested = np.isfinite(columns["z"].astype(float))
    if not is_tested.any():
        raise ValueError("No cluster of this table has a z: too few of their genes were found.")
    clusters, sizes, zs, is_preserved = (column[is_tested] for column in columns.values())
    ax = _style.axes(ax, (6, 4.2))
    for rows, color, marker, label in [
        (is_preserved.astype(bool), _style.BLUE, "o", "Preserved"),
        (~is_preserved.astype(bool), _style.RED, "x", "Not preserved"),
    ]:
        ax.scatter(sizes[rows], zs[rows], 24, color, marker=marker, label=label)
    for cluster, size, z in zip(clusters, sizes, zs, strict=True):
        ax.annotate(_style.plain(cluster), (size, z), (4, 2), textcoords="offset points", size=7)
    ax.axhline(0, color="#cccccc", linewidth=0.6, zorder=0)
    ax.set(xscale="log", xlabel="Genes in both studies", ylabel="z")
    ax.xaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), minor_formatter=NullFormatter())
    ax.xaxis.set_major_formatter("{x:,g}")
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, fontsize=8)
    return ax
