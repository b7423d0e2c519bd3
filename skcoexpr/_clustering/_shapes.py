"""The shapes of genes and of clusters: expression without its level or its strength."""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy import sparse
from scipy.linalg import eigh
from scipy.sparse.linalg import LinearOperator, eigsh

from skcoexpr._typing import Array

# From this many genes and samples up, iterating is quicker than decomposing all their products.
_WORTH_ITERATING = 100


def standardize(values: Array) -> Array:
    """Centre each row and give it length 1, so that products are correlations; flat rows get 0."""
    centered = values - values.mean(axis=1, keepdims=True)
    lengths = np.sqrt(np.einsum("ij,ij->i", centered, centered))
    is_flat = lengths <= 1e-10 * np.abs(values[:, 0])
    centered /= np.where(is_flat, np.inf, lengths)[:, None]
    return centered


def cluster_sums(values: Array, labels: Array, n_clusters: int) -> Array:
    """Add up the rows of each cluster's genes; those labelled -1 are in none."""
    return _members(labels, n_clusters) @ values


def cluster_means(values: Array, labels: Array, n_clusters: int) -> Array:
    """Average the rows of each cluster's genes; an empty cluster has NaN."""
    return next(running_means(values, [(labels, n_clusters)]))


def running_means(values: Array, partitions: Iterable[tuple[Array, int]]) -> Iterator[Array]:
    """Yield :func:`cluster_means` for each pair of labels and K.

    Neighbours in a sweep share most of their clusters. So each cluster starts from the sum of the
    earlier one that holds most of its genes, and only the genes that differ are read.
    """
    earlier, sums = sparse.csr_array((1, len(values))), np.zeros((1, *values.shape[1:]))
    for labels, n_clusters in partitions:
        members = _members(labels, n_clusters)
        nearest = (members @ earlier.T).toarray().argmax(axis=1)
        earlier, sums = members, sums[nearest] + (members - earlier[nearest]) @ values
        sizes = members.sum(axis=1)
        yield (sums.T / np.where(sizes, sizes, np.nan)).T


def _members(labels: Array, n_clusters: int) -> sparse.csr_array:
    genes = np.flatnonzero(labels >= 0)
    shape = n_clusters, len(labels)
    return sparse.csr_array((np.ones(len(genes)), (labels[genes], genes)), shape=shape)


def eigengene(shapes: Array) -> Array:
    """Return the first principal axis of standardised genes, pointing the way that they do."""
    total, n_samples = shapes.sum(axis=0), shapes.shape[1]
    if min(shapes.shape) >= _WORTH_ITERATING and total @ total > 1:
        products = LinearOperator((n_samples,) * 2, lambda v: shapes @ v @ shapes, dtype=float)
        axis = eigsh(products, 1, v0=total, ncv=6, tol=1e-11)[1][:, 0]
    elif shapes.any():
        is_wide = len(shapes) < n_samples
        gram = shapes @ shapes.T if is_wide else shapes.T @ shapes
        axis = eigh(gram, subset_by_index=[len(gram) - 1] * 2)[1][:, 0]
        axis = axis @ shapes if is_wide else axis
    else:
        return total
    return axis / np.linalg.norm(axis) * (1 if total @ axis >= 0 else -1)


def to_log2(values: Array, scale: str) -> Array:
    """Return expression on a log scale; what is not shares is taken to be on one."""
    return np.log2(np.maximum(values, 1e-9)) if scale == "shares" else values
