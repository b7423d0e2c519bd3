"""One cluster's genes against the distribution that was fitted to them."""

from typing import Any

import numpy as np
from matplotlib.figure import FigureBase
from scipy.stats import norm

from skcoexpr._clustering import Clustering, gene_keywords
from skcoexpr._expression import close_rows
from skcoexpr._typing import Array, Table
from skcoexpr._validation import check_integer, check_table, sample_names
from skcoexpr.mixture._internal import CountMixture, check_offsets, draw_counts
from skcoexpr.plot import _style
from skcoexpr.plot._sources import parts_of

_N_DRAWS = 50_000
_N_BINS = 40


def plot_histograms(
    estimator: Any, X: Table, cluster: int, *, fig: FigureBase | None = None, **params: Any
) -> FigureBase:
    """Draw a cluster's histogram for each column, with the fitted density over it.

    Each gene is weighted by its posterior for the cluster. Gaussian mixtures and k-means are
    shown in the coordinates that they cluster. Count mixtures are shown as each sample's share
    of a gene's reads; that density depends on the genes' totals, and is found by simulation.

    Parameters
    ----------
    estimator : estimator, Pipeline, ModelSelectorCV or Clustering
        A fitted mixture or :class:`~skcoexpr.cluster.CompositionalKMeans`.
    X : array-like or sparse matrix of shape (n_genes, n_samples)
        The genes that it was fitted on.
    cluster : int
        The label of the cluster.
    fig : Figure or SubFigure, optional
        An empty figure to draw on.
    **params : array-like
        For ``predict_proba``, such as ``offsets``.

    Returns
    -------
    Figure
        The figure.
    """
    fitted_estimator = estimator.estimator if isinstance(estimator, Clustering) else estimator
    fitted = parts_of(fitted_estimator)
    model, table = fitted.final, fitted.transform(X)
    is_count_model = isinstance(model, CountMixture)
    if fitted.is_cut or not (is_count_model or {"variances_", "covariances_"} & vars(model).keys()):
        raise ValueError(
            "These clusters have no fitted density for a column. Use a mixture of counts or of "
            "Gaussians, or CompositionalKMeans."
        )
    check_integer("cluster", cluster, 0)
    if cluster >= len(model.weights_):
        raise ValueError(f"cluster must be a label from 0 to {len(model.weights_) - 1}: {cluster}.")
    params = gene_keywords(params, X)
    posteriors = Clustering.from_estimator(fitted_estimator, X, **params).posteriors
    assert posteriors is not None
    weights = posteriors[:, cluster]
    if is_count_model:
        points = close_rows(check_table(table))
    else:
        points = model._space(table) if hasattr(model, "variances_") else check_table(table)
    if weights.sum() < 1e-6:
        raise ValueError(f"Cluster {cluster} holds no gene of X. Choose another.")
    weights = weights / weights.sum()
    if is_count_model:
        drawn = _simulate(model, table, weights, cluster, params.get("offsets"))
    else:
        means, deviations = _normal(model, cluster)

    names = sample_names(X) or []
    if len(names) != points.shape[1]:
        names = [f"Column {j}" for j in range(points.shape[1])]
    fig, panels = _style.panels(fig, len(names), (2.4, 1.7))
    for j, ax in enumerate(panels):
        edges = _bin_edges(points[:, j], weights)
        # Not density=True, which would hide the weight that falls outside the bins.
        observed = np.histogram(points[:, j], edges, weights=weights)[0]
        if is_count_model:
            expected = np.histogram(drawn[:, j], edges)[0] / len(drawn)
        else:
            expected = np.diff(norm.cdf(edges, means[j], deviations[j]))
        width = edges[1] - edges[0]
        ax.stairs(observed / width, edges, fill=True, color=_style.SKY)
        ax.plot(edges[:-1] + width / 2, expected / width, color="black", linewidth=1.2)
        ax.set_title(_style.plain(names[j]), fontsize=9)
        ax.tick_params(labelsize=8)
        ax.locator_params(nbins=4)
    fig.suptitle(f"Cluster {cluster}: genes (bars) and the fitted density (line)", fontsize=10)
    fig.supxlabel("Share of the gene's reads" if is_count_model else "Clustered value", fontsize=10)
    fig.supylabel("Density", fontsize=10)
    return fig


def _bin_edges(values: Array, weights: Array) -> Array:
    order = np.argsort(values)
    low, high = values[order][np.searchsorted(weights[order].cumsum(), [0.002, 0.998])]
    margin = 0.1 * (high - low) or 0.01
    return np.linspace(low - margin, high + margin, _N_BINS + 1)


def _normal(model: Any, cluster: int) -> tuple[Array, Array]:
    """Return a cluster's mean and standard deviation in each coordinate."""
    if hasattr(model, "variances_"):
        means, variances = model.cluster_centers_[cluster], model.variances_[cluster]
    else:
        is_tied = model.covariance_type == "tied"
        means = model.means_[cluster]
        variances = model.covariances_ if is_tied else model.covariances_[cluster]
        variances = np.diag(variances) if np.ndim(variances) == 2 else variances
    return means, np.broadcast_to(np.sqrt(variances), means.shape)


def _simulate(model: Any, table: Table, weights: Array, cluster: int, offsets: Any) -> Array:
    """Draw the shares of genes that have this cluster's profile, totals and dispersions."""
    counts, rng = check_table(table), np.random.RandomState(0)
    genes = rng.choice(len(counts), _N_DRAWS, p=weights)
    sizes = model.size_factors_
    if offsets is not None:
        sizes = np.exp(check_offsets(offsets, table, counts.shape))[genes]
    rates = model.lambda_ if hasattr(model, "lambda_") else np.exp(model.centers_)
    shares = close_rows(np.atleast_2d(rates[cluster, model.condition_index_] * sizes))

    kind, dispersion = getattr(model, "dispersion_kind_", None), getattr(model, "dispersion_", 0.0)
    if kind == "gene" and len(np.atleast_1d(dispersion)) != len(counts):
        raise ValueError(
            "This model has a dispersion for each gene. Pass the genes it was fitted on."
        )
    if kind in ("gene", "cluster"):
        dispersion = np.asarray(dispersion)[genes if kind == "gene" else cluster]
    means = shares * counts.sum(axis=1)[genes, None]
    drawn = draw_counts(means, np.broadcast_to(dispersion, _N_DRAWS), rng)
    return close_rows(drawn[drawn.any(axis=1)].astype(float))
