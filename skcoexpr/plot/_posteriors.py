"""How sure the assignments are."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from skcoexpr._clustering import CONFIDENT, arrange
from skcoexpr._typing import Table
from skcoexpr.plot import _style
from skcoexpr.plot._sources import takes_clustering

_LABEL = "Probability of the assigned cluster"


@takes_clustering
def plot_posteriors(
    estimator: Any, X: Table, *, by_cluster: bool = False, ax: Axes | None = None, **params: Any
) -> Axes:
    """Draw each gene's posterior for its own cluster, which for a mixture is its largest.

    Parameters
    ----------
    estimator : estimator, Pipeline, ModelSelectorCV or Clustering
        Fitted, and with ``predict_proba``.
    X : array-like or sparse matrix of shape (n_genes, n_samples)
        The genes, as the estimator takes them. Leave it out with a Clustering.
    by_cluster : bool, default=False
        Whether to draw a box for each cluster, in place of one histogram. Whiskers run from the
        5th to the 95th percentile.
    ax : Axes, optional
        Where to draw.
    **params : array-like
        For ``predict``, such as ``offsets``.

    Returns
    -------
    Axes
        The axes.
    """
    clustering = arrange(estimator, X, None, params)
    probabilities = clustering.probabilities
    if by_cluster:
        ax = _style.axes(ax, (_style.extent(len(clustering.names), 5), 3.2))
        places = np.arange(len(clustering.names))
        _style.boxes(ax, [probabilities[clustering.places == place] for place in places])
        ax.axhline(CONFIDENT, color=_style.GREY, linestyle=":", zorder=0)
        _style.label_x(ax, places, clustering.names)
        ax.set(xlabel="Cluster", ylabel=_LABEL, ylim=(0, 1.03))
        return ax
    ax = _style.axes(ax, (5, 3.2))
    ax.hist(np.minimum(probabilities, 1), bins=40, range=(0, 1), color=_style.BLUE)
    ax.axvline(CONFIDENT, color=_style.GREY, linestyle=":")
    ax.set(xlabel=_LABEL, ylabel="Genes")
    ax.set_title(f"{np.mean(probabilities > CONFIDENT):.0%} are above {CONFIDENT}", fontsize=10)
    return ax
