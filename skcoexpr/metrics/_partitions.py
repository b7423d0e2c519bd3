"""Describing one partition, and comparing two."""

from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.special import entr
from sklearn.metrics.cluster import contingency_matrix, pair_confusion_matrix
from sklearn.utils import check_consistent_length

from skcoexpr._typing import Array, Table
from skcoexpr._validation import check_table


def pairwise_sensitivity(labels_true: Any, labels_pred: Any) -> float:
    """Return the share of truly joined pairs of genes that are clustered together.

    Parameters
    ----------
    labels_true, labels_pred : array-like of shape (n_genes,)
        The two partitions.

    Returns
    -------
    float
        From 0 to 1; 1 when there is no such pair.
    """
    missed, found = pair_confusion_matrix(labels_true, labels_pred)[1]
    return float(found / (found + missed)) if found + missed else 1.0


def pairwise_specificity(labels_true: Any, labels_pred: Any) -> float:
    """Return the share of truly separate pairs of genes that are clustered apart.

    Parameters
    ----------
    labels_true, labels_pred : array-like of shape (n_genes,)
        The two partitions.

    Returns
    -------
    float
        From 0 to 1; 1 when there is no such pair.
    """
    found, missed = pair_confusion_matrix(labels_true, labels_pred)[0]
    return float(found / (found + missed)) if found + missed else 1.0


def cluster_entropy(posteriors: Table) -> Array:
    """Return each cluster's part of the entropy in ICL, ``-sum_i t_ik ln t_ik``.

    Parameters
    ----------
    posteriors : array-like of shape (n_genes, n_clusters)
        The output of ``predict_proba``.

    Returns
    -------
    ndarray of shape (n_clusters,)
        Large for a cluster that overlaps others.
    """
    return entr(check_table(posteriors, if_negative="Pass probabilities.")).sum(axis=0)


def cluster_inertia(X: Table, labels: Any) -> Array:
    """Return each cluster's sum of squared distances to its mean.

    Parameters
    ----------
    X : array-like of shape (n_genes, n_features)
        The coordinates in which to measure.
    labels : array-like of shape (n_genes,)
        Each gene's cluster.

    Returns
    -------
    ndarray
        One value for each distinct label, in sorted order.
    """
    points = check_table(X)
    check_consistent_length(points, labels)
    index = np.unique(labels, return_inverse=True)[1]
    sums = np.column_stack([np.bincount(index, column) for column in points.T])
    residuals = points - (sums / np.bincount(index)[:, None])[index]
    return np.bincount(index, np.einsum("ij,ij->i", residuals, residuals))


def matched_contingency(labels_a: Any, labels_b: Any) -> tuple[Array, Array, Array]:
    """Cross-tabulate two partitions, with matching clusters on the diagonal.

    Parameters
    ----------
    labels_a, labels_b : array-like of shape (n_genes,)
        The two partitions.

    Returns
    -------
    table : ndarray of shape (n_clusters_a, n_clusters_b)
        Shared genes. The diagonal has the largest possible sum; unmatched clusters come last.
    row_labels, column_labels : ndarray
        The cluster of ``labels_a`` in each row, and of ``labels_b`` in each column.
    """
    check_consistent_length(labels_a, labels_b)
    table = contingency_matrix(labels_a, labels_b)
    rows, columns = (
        np.concatenate([matched, np.setdiff1d(np.arange(size), matched)])
        for matched, size in zip(linear_sum_assignment(-table), table.shape, strict=True)
    )
    return table[np.ix_(rows, columns)], np.unique(labels_a)[rows], np.unique(labels_b)[columns]
