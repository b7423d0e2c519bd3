"""The terms that are over-represented in each cluster."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from skcoexpr._typing import Array
from skcoexpr._validation import check_integer, check_number
from skcoexpr.plot import _style
from skcoexpr.plot._sources import read_columns

_COLUMNS = ("cluster", "term", "overlap", "adjusted_p_value")
_LARGEST_DOT = 130


def plot_enrichment(
    table: Any,
    *,
    alpha: float = 0.05,
    max_terms: int = 30,
    clusters: Any = None,
    descriptions: Mapping[Any, str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a dot where a term is enriched in a cluster, with its area by the genes they share.

    Parameters
    ----------
    table : dict of ndarray or DataFrame
        What :func:`~skcoexpr.metrics.enrichment` returns.
    alpha : float, default=0.05
        The largest adjusted p-value to show.
    max_terms : int, default=30
        The most terms to show. Each cluster's best is taken before any cluster's second.
    clusters : sequence, optional
        The clusters to show, in this order. By default all that have an enriched term.
    descriptions : mapping, optional
        Text to show in place of terms' names.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Axes
        The axes.
    """
    check_number("alpha", alpha, most=1)
    check_integer("max_terms", max_terms, 1)
    shown = None if clusters is None else np.atleast_1d(clusters).tolist()
    dots, shown, terms = _choose_dots(table, alpha, max_terms, shown)
    size = _style.extent(len(shown), 7.5, margin=5), _style.extent(len(terms), 3, margin=1.5)
    ax = _style.axes(ax, size)
    if not terms:
        message = f"No term is enriched at an adjusted p-value of {alpha:g}."
        ax.text(0.5, 0.5, message, ha="center", transform=ax.transAxes)
        ax.set_axis_off()
        return ax

    scale = _LARGEST_DOT / dots["overlap"].max()
    points = ax.scatter(
        [shown.index(cluster) for cluster in dots["cluster"]],
        [terms.index(term) for term in dots["term"]],
        s=np.maximum(scale * dots["overlap"], 6),
        c=-np.log10(np.maximum(dots["adjusted_p_value"], 1e-300)),
        cmap="viridis_r",
        edgecolors="black",
        linewidths=0.4,
        zorder=2,
    )
    ax.figure.colorbar(points, ax=ax, label="-log10 adjusted p-value", shrink=0.6)
    sizes = np.unique(np.ceil(dots["overlap"].max() * np.array([0.1, 0.4, 1])))
    keys = [ax.scatter([], [], s=max(scale * n, 6), color=_style.GREY) for n in sizes]
    labels = [f"{n:,.0f} genes" for n in sizes]
    ax.legend(
        keys, labels, loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, fontsize=8
    )
    names = [_style.plain((descriptions or {}).get(term, term), 50) for term in terms]
    ax.set_yticks(range(len(terms)), names, fontsize=8)
    _style.label_x(ax, range(len(shown)), shown)
    ax.set(xlabel="Cluster", xlim=(-0.7, len(shown) - 0.3), ylim=(len(terms) - 0.3, -0.7))
    ax.grid(color=_style.PALE)
    ax.set_axisbelow(True)
    return ax


def _choose_dots(
    table: Any, alpha: float, max_terms: int, clusters: list[Any] | None
) -> tuple[dict[str, Array], list[Any], list[Any]]:
    """Return the rows to draw, and the clusters and terms along the axes."""
    columns = read_columns(table, _COLUMNS, "enrichment()")
    cluster, term, overlap, p_value = columns.values()
    rows = [
        row
        for row in np.flatnonzero((p_value <= alpha) & (overlap > 0))
        if clusters is None or cluster[row] in clusters
    ]
    rows.sort(key=lambda row: p_value[row])
    seen: Counter[Any] = Counter()
    rank: dict[Any, int] = {}
    home: dict[Any, Any] = {}
    for row in rows:
        rank[row] = seen[cluster[row]]
        seen[cluster[row]] += 1
        home.setdefault(term[row], cluster[row])
    terms = list(dict.fromkeys(term[row] for row in sorted(rows, key=rank.__getitem__)))[:max_terms]
    rows = [row for row in rows if term[row] in terms]
    shown = sorted({cluster[row] for row in rows}) if clusters is None else clusters
    terms.sort(key=lambda name: shown.index(home[name]))
    return {name: column[rows] for name, column in columns.items()}, shown, terms
