"""How well each cluster survives a resampling of the genes."""

from typing import Any

import numpy as np
from sklearn.utils import check_random_state

from skcoexpr._typing import Array, Seed, Table
from skcoexpr._validation import check_integer
from skcoexpr.mixture import ModuleMixture
from skcoexpr.model_selection._refit import Refitter, fitted_parts
from skcoexpr.model_selection._resampling import take_genes
from skcoexpr.model_selection.parallel import Workers


def cluster_stability(
    estimator: Any,
    X: Table,
    *,
    n_resamples: int = 20,
    n_jobs: int | None = None,
    random_state: Seed = None,
    verbose: int = 0,
    **fit_params: Any,
) -> Array:
    """Give each cluster its mean best Jaccard index over refits on bootstrapped genes.

    This is the measure of Hennig (2007), who reads 0.75 or more as a stable cluster and 0.5 or
    less as a dissolved one. Each refit has the same K and starts from nothing: along the
    split/merge path for this package's estimators, and from their own starts for others. For
    modules, a gene that is drawn again counts once.

    It shows whether the borders depend on which genes are there. Clusters of pure noise can be
    stable too: :func:`cluster_replication` tells those apart.

    Parameters
    ----------
    estimator : estimator or Clustering
        Its clusters are the ones assessed, whatever wraps it. If it is not fitted, a clone is
        fitted first. A tree that is cut is grown and cut again in each refit.
    X : array-like or sparse matrix of shape (n_genes, n_samples)
        The genes that it was fitted on.
    n_resamples : int, default=20
        The number of refits.
    n_jobs : int, optional
        The number of workers, as in joblib. It never changes the result.
    random_state : int, RandomState or None, default=None
        Seeds the resampling and the refits.
    verbose : int, default=0
        1 prints progress.
    **fit_params : array-like
        For the last step, such as ``offsets``. They follow their genes.

    Returns
    -------
    ndarray of shape (n_clusters,)
        From 0 to 1, in the order of the labels. An empty cluster has 0.

    Examples
    --------
    >>> from skcoexpr import PoissonMixture
    >>> from skcoexpr.datasets import make_poisson_mixture
    >>> counts, _ = make_poisson_mixture(500, random_state=0)
    >>> model = PoissonMixture(4, random_state=0).fit(counts)
    >>> bool(cluster_stability(model, counts, n_resamples=5, random_state=0).min() > 0.9)
    True
    """
    check_integer("n_resamples", n_resamples, 1)
    clustering, parts, params = fitted_parts(estimator, X, random_state, fit_params)
    table = parts.transform(X)
    job = Refitter.of(parts), table, params, clustering.labels, clustering.has_counts

    seeds = check_random_state(random_state).randint(2**31 - 1, size=n_resamples).tolist()
    with Workers(job, n_jobs, verbose) as workers:
        indices = np.array(workers.map(_best_jaccard, seeds, [1] * n_resamples, "Resample"))
    # A resample that misses a small cluster says nothing about it.
    return np.nansum(indices, axis=0) / np.maximum((~np.isnan(indices)).sum(axis=0), 1)


def _best_jaccard(job: tuple[Refitter, Table, dict[str, Any], Array, Array], seed: int) -> Array:
    refitter, table, params, labels, has_counts = job
    rows, k = np.flatnonzero(has_counts), refitter.n_clusters
    drawn = np.sort(np.random.RandomState(seed).choice(rows, len(rows)))
    if isinstance(refitter.estimator, ModuleMixture):  # Copies of a gene are a perfect module.
        drawn = np.unique(drawn)
    refitted = refitter.labels(*take_genes(table, params, drawn), seed)

    genes, first = np.unique(drawn, return_index=True)
    # Row and column 0 hold the genes that are in no cluster.
    pairs = (labels[genes] + 1) * (k + 1) + refitted[first] + 1
    shared = np.bincount(pairs, minlength=(k + 1) ** 2).reshape(k + 1, k + 1)
    sizes = shared.sum(axis=1, keepdims=True)
    jaccard = shared / np.maximum(sizes + shared.sum(axis=0) - shared, 1)
    return np.where(sizes[1:, 0] > 0, jaccard[1:, 1:].max(axis=1), np.nan)
