"""The linear model of an experiment: an effect for each condition, plus one for each batch."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from skcoexpr._typing import Array, Table
from skcoexpr._validation import (
    encode_conditions,
    in_column_order,
    is_missing,
    name_sample,
    sample_names,
)

# The matrices hold zeros and ones, so a singular value is either far above this or rounding.
_NEGLIGIBLE = 1e-8


class Design(NamedTuple):
    """Least squares on conditions and batches. Each matrix acts as ``logs @ matrix``.

    Attributes
    ----------
    conditions : ndarray of shape (n_conditions,)
        In order of first appearance.
    condition_index : ndarray of shape (n_samples,)
        Each column's place in ``conditions``.
    remove_batches : ndarray of shape (n_samples, n_samples)
        Subtracts the fitted batch effects, which average 0 over the samples.
    means : ndarray of shape (n_samples, n_conditions)
        Gives the condition means, free of batch effects.
    residuals : ndarray of shape (n_samples, n_samples)
        Projects on what neither conditions nor batches explain.
    contrasts : ndarray of shape (n_samples, n_contrasts)
        An orthonormal basis of what the conditions explain and the batches do not.
    df : int
        The residual degrees of freedom; 0 without replicates.
    """

    conditions: Array
    condition_index: Array
    remove_batches: Array
    means: Array
    residuals: Array
    contrasts: Array
    df: int


def make_design(conditions: Any, batches: Any, X: Table, n_samples: int) -> Design:
    """Build the design of the columns of ``X``, the user's table, which gives their names.

    With ``conditions=None`` the batches are regressed out, and each column is a condition.
    """
    names, index = encode_conditions(conditions, X, n_samples)
    factors = encode_batches(batches, X, n_samples)
    identity = np.eye(n_samples)
    members = _indicators(index)
    averages = members / members.sum(axis=0)
    between = averages @ members.T
    protected = np.full_like(identity, 1 / n_samples) if conditions is None else between

    batch = _batch_basis(factors.values(), n_samples)
    free = batch - protected @ batch
    free_basis = _basis(free)
    if free_basis.shape[1] < batch.shape[1]:
        raise ValueError(_confounding(factors, names[index], between))
    remove_batches = identity - np.linalg.solve(free.T @ free, free.T).T @ batch.T
    residuals = identity - between
    if conditions is not None:
        residuals -= free_basis @ free_basis.T
    contrasts = _basis(identity - residuals - 1 / n_samples - batch @ batch.T)
    df = round(np.trace(residuals))
    means = remove_batches @ averages
    return Design(names, index, remove_batches, means, residuals * (df > 0), contrasts, df)


def encode_batches(batches: Any, X: Table, n_samples: int) -> dict[Hashable, list[Hashable]]:
    """Return each unwanted factor's labels in the order of the columns; a lone one is unnamed."""
    factors = {}
    for name, values in _split_factors(batches, X).items():
        argument = "batches" if name is None else f"batches[{name!r}]"
        if not _is_collection(values):
            raise ValueError(f"{argument} must hold one label for each sample, got {values!r}.")
        labels = list(in_column_order(values, X, argument))
        if len(labels) != n_samples:
            raise ValueError(
                f"{argument} has {len(labels)} labels, but X has {n_samples} samples (columns). "
                "Give one label for each column, or a frame with a row for each."
            )
        for column, label in enumerate(labels):
            if not isinstance(label, Hashable):
                raise ValueError(f"{argument} must hold strings or numbers, got {label!r}.")
            if is_missing(label):
                raise ValueError(
                    f"{argument} has no label for {name_sample(X, column)}. Give it one."
                )
        factors[name] = labels
    return factors


def _split_factors(batches: Any, X: Table) -> dict[Hashable, Any]:
    if batches is None:
        return {}
    if (columns := sample_names(batches)) is not None:
        if len(set(columns)) < len(columns):
            raise ValueError(f"batches repeats a column: {columns}. Give each factor once.")
        return {name: batches[name] for name in columns}
    if isinstance(batches, Mapping):
        names = sample_names(X)
        by_sample = names is not None and set(names) <= set(batches)
        if not by_sample and all(map(_is_collection, batches.values())):
            return dict(batches)
    elif getattr(batches, "ndim", 1) == 2 or (
        isinstance(batches, list) and batches and all(isinstance(row, list) for row in batches)
    ):
        return dict(enumerate(np.array(batches, dtype=object).T))
    return {getattr(batches, "name", None) or None: batches}


def _is_collection(values: Any) -> bool:
    return hasattr(values, "__len__") and not isinstance(values, str | bytes)


def _indicators(labels: Iterable[Hashable]) -> Array:
    position: dict[Hashable, int] = {}
    index = [position.setdefault(label, len(position)) for label in labels]
    return np.eye(len(position))[index]


def _basis(matrix: Array) -> Array:
    if not matrix.size:
        return matrix
    vectors, values, _ = np.linalg.svd(matrix, full_matrices=False)
    return vectors[:, values > _NEGLIGIBLE]


def _batch_basis(factors: Iterable[list[Hashable]], n_samples: int) -> Array:
    """Span the differences between batches; nested and repeated factors add nothing to it."""
    members = np.hstack([np.empty((n_samples, 0)), *map(_indicators, factors)])
    return _basis(members - members.mean(axis=0))


def _confounding(factors: dict[Hashable, list[Hashable]], conditions: Array, between: Array) -> str:
    """Say which batches cannot be told from which conditions."""
    for name, labels in factors.items():
        batch = _batch_basis([labels], len(labels))
        # Samples that a chain of shared batches and conditions links have equal rows here.
        overlap, directions = np.linalg.eigh(batch.T @ between @ batch)
        shared = batch @ directions[:, overlap > 1 - _NEGLIGIBLE]
        if shared.size:
            linked = np.flatnonzero(np.abs(shared - shared[0]).max(axis=1) < 1e-6)
            subject = "The batches are" if name is None else f"The batch {name!r} is"
            return (
                f"{subject} confounded with the conditions: the samples of condition "
                f"{_listed(conditions[linked])} are exactly those of batch "
                f"{_listed(labels[column] for column in linked)}, so their difference from the "
                "other samples could be due to either. Leave this batch out, or analyse that "
                "group of samples on its own."
            )
    return (
        f"The batches {_listed(factors)} are together confounded with the conditions "
        f"({_listed(conditions)}): some difference between conditions could as well be due to "
        "them. Leave one of these batches out."
    )


def _listed(labels: Iterable[Hashable], most: int = 6) -> str:
    distinct = [repr(str(label)) for label in dict.fromkeys(labels)]
    more = f" and {len(distinct) - most} more" if len(distinct) > most else ""
    return ", ".join(distinct[:most]) + more
