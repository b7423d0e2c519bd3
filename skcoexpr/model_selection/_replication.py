"""Whether a cluster's response shows again in replicates that the fit never saw."""

import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.utils import check_random_state

from skcoexpr._clustering import Parts, cluster_sums, standardize, to_log2
from skcoexpr._design import encode_batches, make_design
from skcoexpr._typing import Array, Seed, Table
from skcoexpr._validation import check_integer, check_table, encode_conditions
from skcoexpr.exceptions import SkcoexprWarning
from skcoexpr.mixture import check_offsets
from skcoexpr.model_selection._refit import Refitter, fitted_parts
from skcoexpr.model_selection.parallel import Workers

# A split that leaves a batch confounded with the conditions is drawn again, this often in all.
_DRAWS_FOR_A_SPLIT = 20


@dataclass(frozen=True)
class _Job:
    table: Array
    logs: Array
    condition_index: Array


def cluster_replication(
    estimator: Any,
    X: Table,
    conditions: Any = None,
    *,
    batches: Any = None,
    n_splits: int = 3,
    n_jobs: int | None = None,
    random_state: Seed = None,
    verbose: int = 0,
    **fit_params: Any,
) -> Array:
    """Give each cluster the share of its response that shows again in held-out replicates.

    The model is refitted, at the same K, on half of each condition's replicates. A refitted
    cluster's score is how far its genes move along its shape in the other half, over how far they
    did in the first. That is about 1 for a real response, and about 0 for noise that the fit
    sorted into shapes. Each cluster then has the mean score of where its genes went.

    This tests a cluster's shape and not its borders, for which see :func:`cluster_stability`.
    Genes that were chosen by a test on all replicates agree somewhat even if they are false calls.

    Parameters
    ----------
    estimator : estimator or Clustering
        Its clusters are the ones assessed, whatever wraps it. If it is not fitted, a clone is
        fitted first.
    X : array-like or sparse matrix of shape (n_genes, n_samples)
        The genes that it was fitted on.
    conditions : sequence of length n_samples, optional
        Each column's condition; by default the estimator's. At least two must have replicates.
    batches : sequence of length n_samples, or frame with a column for each factor, optional
        By default the estimator's. A donor's samples stay together, as far as they can.
    n_splits : int, default=3
        The number of ways to split the replicates; fewer if there are no more.
    n_jobs : int, optional
        The number of workers, as in joblib. It never changes the result.
    random_state : int, RandomState or None, default=None
        Seeds the splits and the refits.
    verbose : int, default=0
        1 prints progress.
    **fit_params : array-like
        For the last step, such as ``offsets``.

    Returns
    -------
    ndarray of shape (n_clusters,)
        From 0 to 1, in the order of the labels. Below 0.5, most of the response does not
        replicate. An empty cluster has 0.

    Examples
    --------
    >>> from skcoexpr.datasets import make_poisson_mixture
    >>> from skcoexpr import PoissonMixture
    >>> counts, _, truth = make_poisson_mixture(500, return_params=True, random_state=0)
    >>> model = PoissonMixture(4, conditions=truth["conditions"], random_state=0).fit(counts)
    >>> bool(cluster_replication(model, counts, random_state=0).min() > 0.9)
    True
    """
    check_integer("n_splits", n_splits, 1)
    clustering, parts, params = fitted_parts(estimator, X, random_state, fit_params, conditions)
    table, index = check_table(X), clustering.condition_index
    if np.count_nonzero(np.bincount(index) > 1) < 2:
        raise ValueError(
            "cluster_replication needs replicates of at least two conditions. Name them in "
            "conditions; without replicates, only cluster_stability applies."
        )
    factors = encode_batches(parts.batches if batches is None else batches, X, len(index))
    if "offsets" in params:
        params["offsets"] = check_offsets(params["offsets"], X, table.shape)
    logs = to_log2(clustering.values, clustering.scale)
    logs = logs @ make_design(index, factors, table, len(index)).remove_batches

    rng = check_random_state(random_state)
    tasks = [
        (train, *_on_columns(parts, params, X, train), rng.randint(2**31 - 1))
        for train in _splits(index, factors, table.sum(axis=0), n_splits, rng)
    ]
    job = _Job(table, logs, index)
    with Workers(job, n_jobs, verbose) as workers:
        scores = np.mean(workers.map(_score_genes, tasks, [1] * len(tasks), "Replicates"), axis=0)
    totals = cluster_sums(scores, clustering.labels, clustering.n_clusters)
    return np.clip(totals / np.maximum(clustering.sizes, 1), 0, 1)


def can_replicate(conditions: Any, batches: Any = None) -> bool:
    """Tell whether :func:`cluster_replication` can split the samples of this design."""
    index = encode_conditions(conditions, None, n_samples := len(conditions))[1]
    if np.count_nonzero(np.bincount(index) > 1) < 2:
        return False
    try:
        factors = encode_batches(batches, None, n_samples)
        _splits(index, factors, np.arange(n_samples), 1, np.random.RandomState(0))
    except ValueError:
        return False
    return True


def _splits(
    index: Array,
    factors: dict[Any, list[Any]],
    depths: Array,
    n_splits: int,
    rng: np.random.RandomState,
) -> list[Array]:
    """Return masks of the samples to fit on: the larger half of each condition's."""
    # Draws go to the samples by depth, so that the order of the columns does not matter.
    by_depth, found = np.argsort(depths, kind="stable"), {}
    for _ in range(n_splits * _DRAWS_FOR_A_SPLIT):
        keys = np.empty((1 + len(factors), len(index)))
        keys[:, by_depth] = rng.random_sample(keys.shape)
        for key, labels in zip(keys[1:], factors.values(), strict=True):
            of_batch = {labels[column]: key[column] for column in by_depth}
            key[:] = [of_batch[label] for label in labels]
        order, train = np.lexsort(keys), np.zeros(len(index), dtype=bool)
        for condition, size in enumerate(np.bincount(index)):
            train[order[index[order] == condition][: (size + 1) // 2]] = True
        try:
            make_design(index[train], _of_columns(factors, train), None, int(train.sum()))
        except ValueError:
            continue
        found[train.tobytes()] = train
        if len(found) == n_splits:
            break
    if not found:
        raise ValueError(
            "In each half of the replicates that was tried, the batches are confounded with the "
            "conditions, so no half can be fitted alone. Use cluster_stability."
        )
    return list(found.values())


def _of_columns(factors: dict[Any, list[Any]], columns: Array) -> dict[Any, list[Any]]:
    return {name: [labels[j] for j in np.flatnonzero(columns)] for name, labels in factors.items()}


def _on_columns(
    parts: Parts, params: dict[str, Any], X: Table, columns: Array
) -> tuple[list[Any], Refitter, dict[str, Any]]:
    """Return the transformers, the clusterer and its keywords, for some of the samples."""

    def narrowed(fitted: Any) -> Any:
        step = clone(fitted)
        own = step.get_params(deep=False)
        if own.get("conditions") is not None:
            step.set_params(
                conditions=encode_conditions(own["conditions"], X, len(columns))[1][columns]
            )
        if own.get("batches") is not None:
            factors = encode_batches(own["batches"], X, len(columns))
            step.set_params(batches=_of_columns(factors, columns))
        sizes = getattr(fitted, "size_factors_", getattr(fitted, "library_sizes_", None))
        return step if sizes is None else step.set_params(norm=sizes[columns])

    refitter = replace(Refitter.of(parts), estimator=narrowed(parts.final))
    params = {name: v[:, columns] if name == "offsets" else v for name, v in params.items()}
    return [narrowed(step) for step in parts.steps], refitter, params


def _score_genes(job: _Job, task: tuple[Array, list[Any], Refitter, dict[str, Any], int]) -> Array:
    """Refit on some samples, and give each gene its cluster's score on the others; 0 in none."""
    train, steps, refitter, params, seed = task
    table = job.table[:, train]
    with warnings.catch_warnings(action="ignore", category=SkcoexprWarning):
        for step in steps:
            table = step.fit_transform(table)
    labels = refitter.labels(table, params, seed)

    sums = cluster_sums(job.logs, labels, refitter.n_clusters)
    compared = np.unique(job.condition_index[~train])
    seen, unseen = (
        np.column_stack([sums[:, half & (job.condition_index == c)].mean(axis=1) for c in compared])
        for half in (train, ~train)
    )
    shapes = standardize(seen)
    shown, repeated = (np.einsum("kd,kd->k", shapes, means) for means in (seen, unseen))
    scores = np.minimum(repeated / np.maximum(shown, 1e-12), 1)
    return np.append(scores, 0)[labels]
