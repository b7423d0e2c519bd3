"""Two clusterings of the same genes, crossed."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from sklearn.metrics import adjusted_rand_score

from skcoexpr._alignment import in_gene_order
from skcoexpr._clustering import Clustering
from skcoexpr._typing import Array
from skcoexpr.metrics import matched_contingency
from skcoexpr.plot import _style
from skcoexpr.plot._sources import parts_of

_MOST_WITH_NUMBERS = 20


def plot_agreement(
    first: Any, second: Any, *, names: tuple[str, str] = ("First", "Second"), ax: Axes | None = None
) -> Axes:
    """Draw how each cluster of one clustering is spread over the clusters of another.

    Matching clusters are on the diagonal, and the title has the adjusted Rand index.

    Parameters
    ----------
    first, second : array-like of shape (n_genes,), Clustering or fitted estimator
        Labels of the same genes, or estimators with ``labels_``. Clusterings and series are
        matched by gene id. A gene with a negative or NaN label in either is left out.
    names : tuple of str, default=("First", "Second")
        What to call them.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Axes
        The axes.
    """
    first, second = (
        c.to_frame()["cluster"] if isinstance(c, Clustering) else c for c in (first, second)
    )
    a, b = _labels(first), _labels(in_gene_order(second, first, "second"))
    if len(a) != len(b):
        raise ValueError(f"first has {len(a)} genes and second has {len(b)}. Use the same genes.")
    both = _is_clustered(a) & _is_clustered(b)
    if not both.any():
        raise ValueError("No gene has a cluster in both clusterings.")
    a, b = (v[both].astype(int) if v.dtype.kind == "f" else v[both] for v in (a, b))
    table, rows, columns = matched_contingency(a, b)
    shares = table / table.sum(axis=1, keepdims=True)

    has_numbers = max(table.shape) <= _MOST_WITH_NUMBERS
    width, height = (max(3, n * (0.36 if has_numbers else 0.16)) for n in table.shape[::-1])
    ax = _style.axes(ax, (width + 2, height + 1))
    image = ax.imshow(shares, cmap="Blues", vmin=0, vmax=1, aspect="auto", interpolation="nearest")
    ax.figure.colorbar(image, ax=ax, label="Share of the row's genes", shrink=0.6)
    for i, j in np.argwhere(table) if has_numbers else ():
        color = "white" if shares[i, j] > 0.6 else "black"
        ax.text(j, i, str(table[i, j]), ha="center", va="center", fontsize=7, color=color)
    ax.set_yticks(range(len(rows)), [_style.plain(name) for name in rows], fontsize=8)
    _style.label_x(ax, range(len(columns)), columns)
    ax.set(ylabel=names[0], xlabel=names[1])
    ax.set_title(f"Adjusted Rand index: {adjusted_rand_score(a, b):.2f}", fontsize=10)
    return ax


def _labels(clustering: Any) -> Array:
    if hasattr(clustering, "fit"):
        fitted = parts_of(clustering)
        parts = (fitted.tree, fitted.selector, fitted.final)
        clustering = next((part.labels_ for part in parts if hasattr(part, "labels_")), None)
        if clustering is None:
            raise ValueError(f"{type(fitted.final).__name__} has no labels_. Pass predict(X).")
    labels = np.asarray(clustering)
    if labels.ndim != 1:
        raise ValueError(f"Pass one label for each gene, not an array of shape {labels.shape}.")
    return labels


def _is_clustered(labels: Array) -> Array:
    return labels >= 0 if labels.dtype.kind in "if" else np.ones(len(labels), dtype=bool)
