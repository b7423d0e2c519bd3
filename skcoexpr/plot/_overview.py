"""The figure to publish: a heatmap by cluster, with profiles, terms and marked genes."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase

from skcoexpr._clustering import Arrangement, arrange
from skcoexpr._typing import Array, Table
from skcoexpr._validation import check_integer, check_number
from skcoexpr.plot import _style
from skcoexpr.plot._cohort import is_cohort, label_samples, similar_columns
from skcoexpr.plot._courses import Line, add_legend, centred_logs, draw_course, lines_of
from skcoexpr.plot._sources import filled_places, read_columns, takes_clustering

# Heights are in points: each band's least, what it brings to share out by size, and the gap.
_LEAST, _SHARED, _GAP, _LINE = 30, 12, 3, 9
_SAME_TERM = 0.5


@takes_clustering
def plot_overview(
    estimator: Any,
    X: Table,
    *,
    enrichment: Any = None,
    descriptions: Mapping[Any, str] | None = None,
    gene_sets: Mapping[Any, Collection[Any]] | None = None,
    alpha: float = 0.05,
    max_terms: int = 3,
    mark: Any = None,
    conditions: Any = None,
    times: Any = None,
    groups: Any = None,
    standardized: bool = True,
    clusters: Any = None,
    fig: FigureBase | None = None,
    **params: Any,
) -> FigureBase:
    """Draw a heatmap by cluster, with each one's profile, top terms and marked genes beside it.

    A cluster's genes run from its highest membership to its lowest. Larger clusters are taller,
    but not in proportion. A profile's band holds the middle 80% of the genes. A cohort has no
    profiles, and its samples stand in order of similarity.

    Parameters
    ----------
    estimator : estimator, Pipeline, ModelSelectorCV or Clustering
        Fitted.
    X : array-like or sparse matrix of shape (n_genes, n_samples)
        The genes to show, as the estimator takes them. Leave it out with a Clustering.
    enrichment : dict of ndarray or DataFrame, optional
        What :func:`~skcoexpr.metrics.enrichment` returns for these labels.
    descriptions : mapping, optional
        Text to show in place of terms' names.
    gene_sets : mapping, optional
        The genes of each term. With it, a term is passed over if it has much the same genes in
        the cluster as a more significant one (a Jaccard index of 0.5 or more).
    alpha : float, default=0.05
        The largest adjusted p-value to show.
    max_terms : int, default=3
        The most terms for each cluster.
    mark : sequence or mapping, optional
        The ids of genes to name, or a mapping from ids to the names to show. A gene that is in
        none of the clusters shown gets no mark.
    conditions, clusters
        As in :func:`plot_profiles`.
    times, groups, standardized
        As in :func:`plot_time_course`. Without ``times``, profiles run over the conditions.
    fig : Figure or SubFigure, optional
        An empty figure to draw on.
    **params : array-like
        For ``predict``, such as ``offsets``.

    Returns
    -------
    Figure
        The figure.
    """
    check_number("alpha", alpha, most=1)
    check_integer("max_terms", max_terms, 1)
    clustering = arrange(estimator, X, conditions, params)
    places = filled_places(clustering, clusters)
    lines, marked = lines_of(clustering, times, groups), _names_to_mark(clustering, mark)
    values, label = centred_logs(clustering, standardized)
    ranked = np.argsort(-clustering.source.membership[clustering.rows], kind="stable")
    bands = [ranked[clustering.places[ranked] == place] for place in places]
    ids = [clustering.source.genes[clustering.rows[band]] for band in bands]
    names = clustering.names[places]
    terms = [
        _top_terms(enrichment, name, set(genes), gene_sets, alpha, max_terms)
        for name, genes in zip(names, ids, strict=True)
    ]

    sizes, least = clustering.sizes[places], max(_LEAST, _LINE * max(map(len, terms)))
    heights = least + max(_SHARED * len(places), 280 - least * len(places)) * sizes / sizes.sum()
    tops = np.append(0, np.cumsum(heights + _GAP)[:-1])
    total = tops[-1] + heights[-1]
    has_profiles = times is not None or not is_cohort(clustering, conditions)
    widths = [
        1.1 if marked else 0.01,
        4,
        0.75,
        1.4 if has_profiles else 0.01,
        3.6 if any(terms) else 0.01,
    ]
    fig = _style.figure(fig, (sum(widths) + 0.4, total / 72 + 1.7))
    row = fig.subplots(1, 5, width_ratios=widths, gridspec_kw={"wspace": 0})
    marks, heatmap, titles, profiles, words = row
    for ax in row:
        ax.set(xlim=(0, 1), ylim=(total, 0), xticks=[], yticks=[], frame_on=False)

    cells = [columns for line in lines for columns in line.columns]
    columns = np.concatenate(cells) if has_profiles else similar_columns(clustering)
    shown = [values[band][:, columns] for band in bands]
    _draw_bands(heatmap, shown, tops, heights, 2.0 if standardized else None, label)
    cell_names = clustering.conditions
    if times is not None:
        cell_names = [f"{line.name} {x:g}".strip() for line in lines for x in line.xs]
    edges = np.append(0, np.cumsum([len(columns) for columns in cells]))
    if len(cells) < edges[-1]:
        heatmap.vlines(edges[1:-1], 0, total, color="white", linewidth=0.8)
    heatmap.set(xlim=(0, edges[-1]), ylim=(total, 0))
    if has_profiles:
        _style.label_x(heatmap, (edges[:-1] + edges[1:]) / 2, cell_names, most=36)
        inset = _draw_profiles(profiles, [values[band] for band in bands], lines, tops, heights)
        if times is None:
            _style.label_x(inset, np.arange(len(cells)), cell_names, most=12)
        else:
            inset.set_xlabel("Time", size=8)
    else:
        label_samples(heatmap, clustering, columns, start=0.5)

    for name, band, top, height, hits in zip(names, bands, tops, heights, terms, strict=True):
        middle = top + height / 2
        titles.text(0, middle, f"Cluster {name}\nn = {len(band):,}", va="center", size=8)
        text = [f"{_style.plain((descriptions or {}).get(t) or t, 52)} ({p:.0e})" for t, p in hits]
        words.text(0, middle, "\n".join(text), va="center", size=7, in_layout=False)
    for ax in (titles, profiles, words):
        ax.hlines(tops[1:] - _GAP / 2, 0, 1, color="#dddddd", linewidth=0.5)
    if any(terms):
        words.set_title("Top terms (adjusted p)", loc="left", size=8)
    _draw_marks(marks, marked, ids, tops, heights)
    add_legend(fig, lines)
    return fig


def _names_to_mark(clustering: Arrangement, mark: Any) -> dict[Any, Any]:
    if not isinstance(mark, Mapping):
        mark = {
            gene: gene for gene in ([] if mark is None else [mark] if np.isscalar(mark) else mark)
        }
    known = set(clustering.source.genes)
    if unknown := [gene for gene in mark if gene not in known]:
        raise ValueError(
            f"mark names {unknown[0]!r}, which is not among the genes of X. Their ids look like "
            f"{clustering.source.genes[:1].tolist()[0]!r}."
        )
    return dict(mark)


def _top_terms(
    table: Any, cluster: int, genes: set[Any], gene_sets: Any, alpha: float, most: int
) -> list[tuple[Any, float]]:
    if table is None:
        return []
    names = "cluster", "term", "adjusted_p_value"
    clusters, terms, p_values = read_columns(table, names, "enrichment()").values()
    rows = np.flatnonzero((clusters == cluster) & (p_values <= alpha))
    leaders: dict[int, set[Any]] = {}
    for row in rows[np.argsort(p_values[rows], kind="stable")]:
        own = genes.intersection((gene_sets or {}).get(terms[row], ()))
        if not own or all(len(own & o) < _SAME_TERM * len(own | o) for o in leaders.values()):
            leaders[row] = own
        if len(leaders) == most:
            break
    return [(terms[row], p_values[row]) for row in leaders]


def _draw_bands(
    ax: Axes, bands: list[Array], tops: Array, heights: Array, limit: float | None, label: str
) -> None:
    # A few extreme genes would leave all the others pale.
    limit = limit or float(np.quantile(np.abs(np.vstack(bands)), 0.97)) or 1.0
    for values, top, height in zip(bands, tops, heights, strict=True):
        image = _style.draw_genes(ax, values, limit, (0, values.shape[1], top + height, top))
    total = tops[-1] + heights[-1]
    key = ax.inset_axes((0, 1 + 6 / total, 0.4, 6 / total))
    ax.figure.colorbar(image, cax=key, location="top").set_label(label, size=8)
    key.tick_params(labelsize=7)


def _draw_profiles(
    ax: Axes, bands: list[Array], lines: list[Line], tops: Array, heights: Array
) -> Axes:
    """Return the lowest profile, which alone has an x axis."""
    total = tops[-1] + heights[-1]
    for values, top, height in zip(bands, tops, heights, strict=True):
        inset = ax.inset_axes((0, 1 - (top + height) / total, 1, height / total), frame_on=False)
        draw_course(inset, values, lines, size=0.6)
        inset.set_yticks([])
        inset.tick_params(labelsize=8, bottom=top == tops[-1], labelbottom=top == tops[-1])
    return inset


def _draw_marks(
    ax: Axes, marked: dict[Any, Any], ids: list[Array], tops: Array, heights: Array
) -> None:
    found = [
        (top + (rank + 0.5) / len(genes) * height, marked[gene])
        for genes, top, height in zip(ids, tops, heights, strict=True)
        for rank, gene in enumerate(genes)
        if gene in marked
    ]
    if not found:
        return
    ys, total = np.array([y for y, _ in found]), tops[-1] + heights[-1]
    room = min(_LINE, total / len(ys))
    for (y, name), place in zip(found, _style.spread(ys, room, total), strict=True):
        ax.plot([0.78, 0.83, 0.98, 1.1], [place, place, y, y], c=_style.GREY, lw=0.5, clip_on=False)
        size = min(7, 0.85 * room)
        ax.text(
            0.76, place, _style.plain(name, 20), ha="right", va="center", size=size, style="italic"
        )
