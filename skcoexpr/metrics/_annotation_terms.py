"""The terms that ICAL and SICL add to ICL."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from scipy.special import xlogy

from skcoexpr.metrics._annotations import check_labelled


def ical_term(labels: Any, annotations: Any, *, genes: Sequence[Hashable] | None = None) -> float:
    """Measure how well a partition keeps each term's genes together (Gallopin et al. 2015).

    Parameters
    ----------
    labels : array-like of shape (n_genes,)
        Each gene's cluster. A negative label marks a gene that was not clustered.
    annotations : array-like, sparse matrix or frame of shape (n_genes, n_terms), or mapping
        Ones where a gene has a term, or a mapping from each term to its gene ids.
    genes : sequence of length n_genes, optional
        The gene ids, for a mapping. The default is the index of ``labels``.

    Returns
    -------
    float
        The sum over terms g and clusters k of ``n_gk ln(n_gk / n_g)``. It is 0 when no term is
        split, and negative otherwise. ``ICAL = ICL - 2 * ical_term``.

    Examples
    --------
    >>> ical_term([0, 0, 1], {"term": ["a", "b"]}, genes=["a", "b", "c"])
    0.0
    """
    clusters, index, read = check_labelled(labels, annotations, genes)
    read.require_binary()
    counts = read.count_by_cluster(index, len(clusters))
    return float(xlogy(counts, counts / np.maximum(counts.sum(axis=0), 1e-300)).sum())


def sicl_term(labels: Any, annotations: Any, *, genes: Sequence[Hashable] | None = None) -> float:
    """Measure how well a partition predicts external variables (Baudry et al. 2014).

    Parameters
    ----------
    labels : array-like of shape (n_genes,)
        Each gene's cluster. A negative label marks a gene that was not clustered.
    annotations : array-like, sparse matrix or frame of shape (n_genes, n_terms), or mapping
        As in :func:`ical_term`, but a column may have any number of levels.
    genes : sequence of length n_genes, optional
        The gene ids, for a mapping. The default is the index of ``labels``.

    Returns
    -------
    float
        The sum over variables g, clusters k and levels l of ``n_gkl ln(n_gkl / n_k)``.
        ``SICL = ICL - 2 * sicl_term``.
    """
    clusters, index, read = check_labelled(labels, annotations, genes)
    sizes = np.bincount(index, read.weights)[:, None]
    other_levels = read.count_by_cluster(index, len(clusters))
    first_level = np.tile(sizes.astype(float), len(read.terms))
    np.subtract.at(first_level.T, read.term_of_column, other_levels.T)
    # Fractional weights can leave a rounding error below 0.
    first_level = np.maximum(first_level, 0)
    return float(
        sum(xlogy(n, n / np.maximum(sizes, 1e-300)).sum() for n in (first_level, other_levels))
    )
