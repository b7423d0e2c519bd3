"""Whether a cluster shows again in samples that had no part in choosing its genes."""

from functools import partial
from typing import Any

import numpy as np

from skcoexpr._alignment import encode_conditions
from skcoexpr._clustering import Parts, to_log2
from skcoexpr._design import make_design, refine_size_factors
from skcoexpr._expression import usual_logs
from skcoexpr._typing import Array, Seed, Table
from skcoexpr._validation import check_integer, check_table, sample_names
from skcoexpr.mixture import ModuleMixture
from skcoexpr.model_selection._refit import fitted_parts
from skcoexpr.model_selection._sample_folds import sample_folds
from skcoexpr.model_selection._stand_ins import score_by_stand_ins
from skcoexpr.preprocessing import BatchRemover


def cluster_replication(
    estimator: Any,
    X: Table,
    conditions: Any = None,
    *,
    batches: Any = None,
    covariates: Any = None,
    left_out: Table | None = None,
    n_splits: int = 3,
    n_jobs: int | None = None,
    random_state: Seed = None,
    verbose: int = 0,
    **fit_params: Any,
) -> Array:
    """Give each cluster the share of its pattern that shows again in held-out samples.

    A cluster's own genes cannot tell, since all the samples chose them. So some samples are held
    out, and the others choose genes anew: those that look there most like the cluster's. The score
    is how far these follow the cluster in the held-out samples, over how far they did in the
    others. That is about 1 for a real pattern, and about 0 for noise that the fit sorted.

    With replicates the pattern is the response to the conditions. In a cohort of 16 samples or
    more, and always for :class:`~skcoexpr.ModuleMixture`, it is the cluster's ups and downs over
    the samples. For a cluster's borders, see :func:`cluster_stability`.

    Parameters
    ----------
    estimator : estimator or Clustering
        Its clusters are the ones assessed, whatever wraps it. If it is not fitted, a clone is
        fitted first.
    X : array-like or sparse matrix of shape (n_genes, n_samples)
        The genes that it was fitted on.
    conditions : sequence of length n_samples, optional
        Each column's condition; by default the estimator's.
    batches, covariates : sequence of length n_samples, or frame with a column for each, optional
        By default the estimator's. A subject's samples are held out together.
    left_out : array-like or sparse matrix of shape (n_other_genes, n_samples), optional
        The genes that were kept out of ``X`` for how they vary in these samples, as by
        :func:`~skcoexpr.preprocessing.change_filter`. Without them, noise that passed such a filter
        seems to replicate. Genes that were only too faint are not needed.
    n_splits : int, default=3
        The number of folds, or of replicates if they are fewer; 1 holds out one half. Up to 16
        samples without a response to test are held out one at a time.
    n_jobs : int, optional
        The number of workers, as in joblib. It never changes the result.
    random_state : int, RandomState or None, default=None
        Seeds the folds.
    verbose : int, default=0
        1 prints progress.
    **fit_params : array-like
        For the last step, such as ``offsets``.

    Returns
    -------
    ndarray of shape (n_clusters,)
        From 0 to 1, in the order of the labels. Below 0.5, most of the pattern does not replicate.
        An empty cluster has 0. So has one of steady genes, which have no response to repeat; in a
        table where no gene is steady, the largest cluster may be taken for them.

    Examples
    --------
    >>> from skcoexpr.datasets import make_experiment
    >>> from skcoexpr import ShapeMixture
    >>> counts, _, truth = make_experiment(600, n_shapes=3, return_params=True, random_state=0)
    >>> design = {name: truth[name] for name in ("conditions", "batches")}
    >>> model = ShapeMixture(3, **design, random_state=0).fit(counts)
    >>> bool(cluster_replication(model, counts, random_state=0).min() > 0.9)
    True
    """
    check_integer("n_splits", n_splits, 1)
    clustering, parts, _ = fitted_parts(estimator, X, random_state, fit_params)
    index, labels = clustering.condition_index, clustering.labels
    if conditions is not None:
        index = encode_conditions(conditions, X, len(index))[1]
    design = make_design(
        index if index.max() + 1 < len(index) else None,
        parts.batches if batches is None else batches,
        X,
        len(index),
        parts.covariates if covariates is None else covariates,
    )
    logs = clustering.values if clustering.scale == "log2" and not parts.steps else _logs(parts, X)
    if left_out is not None and len(others := _same_samples(left_out, X, len(index))):
        logs = np.vstack([logs, _logs(parts, others)])
        labels = np.pad(labels, (0, len(others)), constant_values=-1)
    are_modules = isinstance(parts.final, ModuleMixture)
    if not are_modules:
        # An error in the library sizes gives the steady genes a response, and in every replicate.
        even = np.full(len(index), 1 / len(index))
        factors = refine_size_factors(logs, "log", even, design, may_be_listed=left_out is None)
        logs = logs if factors is even else logs - np.log2(factors)
    folds = partial(sample_folds, design, are_modules, n_splits, random_state)
    return score_by_stand_ins(logs, labels, clustering.n_clusters, design, folds, n_jobs, verbose)


def _same_samples(left_out: Table, X: Table, n_samples: int) -> Table:
    names, shape = sample_names(X), np.shape(left_out)
    if len(shape) != 2 or shape[1] != n_samples:
        raise ValueError(
            f"left_out must be a table with the {n_samples} samples (columns) of X, got shape "
            f"{shape}. Pass the rows that the filter left out, such as counts[~is_kept]."
        )
    own = sample_names(left_out)
    if names is None or own is None or own == names:
        return left_out.toarray() if hasattr(left_out, "toarray") else left_out
    if set(own) != set(names):
        raise ValueError("left_out names other samples (columns) than X. Give it the same.")
    return left_out[names]


def _logs(parts: Parts, X: Table) -> Array:
    for step in parts.steps:
        if isinstance(step, BatchRemover):
            # It takes out the subjects too, after which any two groups of them seem to replicate.
            return usual_logs(check_table(X), "counts", step.size_factors_) / np.log(2)
    return to_log2(*parts.expression(X)[:2])
