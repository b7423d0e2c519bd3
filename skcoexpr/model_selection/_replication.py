"""Whether a cluster shows again in samples that had no part in choosing its genes."""

from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import orth
from sklearn.neighbors import NearestNeighbors

from skcoexpr._clustering import Parts, to_log2
from skcoexpr._design import LeastSquares, indicators, make_design
from skcoexpr._expression import usual_logs
from skcoexpr._typing import Array, Seed, Table
from skcoexpr._validation import check_integer, check_table, encode_conditions, sample_names
from skcoexpr.mixture import ModuleMixture
from skcoexpr.model_selection._refit import fitted_parts
from skcoexpr.model_selection._sample_folds import nuisance_of, sample_folds
from skcoexpr.model_selection.parallel import Workers
from skcoexpr.preprocessing import BatchRemover

# Each probe costs a pass over the table. Those of twenty clusters or more share this many numbers,
# within these bounds on how many a cluster has in a fold.
_PROBED_VALUES, _FEWEST_PROBES, _MOST_PROBES = 120_000, 6, 300
# In few dimensions one gene's noise decides what is nearest to it, so a probe is the mean of a few.
# In many, such a mean would lead back to the very genes that the fit put together.
_GENES_PER_PROBE, _VALUES_PER_PROBE = 4, 100
# With one for each probe, the score of a cluster of a few genes is too much a matter of chance.
_N_STAND_INS = 3
# Chance alone makes a few genes move together, so a module counts as if this many more did not.
_CHANCE_GENES = 2
_FLAT = 1e-9


class _Job(NamedTuple):
    """Genes x samples without the nuisance, the genes' clusters, and the design."""

    logs: Array
    labels: Array
    n_clusters: int
    nuisance: Array
    conditions: Array | None
    folds: list[Array]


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
        An empty cluster has 0.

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
    logs = LeastSquares([nuisance := nuisance_of(design)]).residuals(logs)
    folds, by_response = sample_folds(design, are_modules, n_splits, random_state, _lengths(logs.T))

    # Late digits shuffle the genes in the same way, whatever their order was.
    lengths = _lengths(logs)
    rows = np.argsort(lengths * 1e4 % 1, kind="stable")
    rows = rows[lengths[rows] > _FLAT]
    if len(rows) <= _GENES_PER_PROBE or labels[rows].max() < 0:
        return np.zeros(clustering.n_clusters)
    members = indicators(design.condition_index) if by_response else None
    job = _Job(logs[rows], labels[rows], clustering.n_clusters, nuisance, members, folds)
    with Workers(job, n_jobs, verbose) as workers:
        sums = workers.map(_hold_out, list(range(len(folds))), [1] * len(folds), "Replicates")
    repeated, own, unseen, shown, _, seen = np.maximum(sum(sums), 0)
    # Stand-ins cannot vouch for more than the cluster's own genes show.
    share = np.minimum(repeated * seen / np.maximum(shown, _FLAT), own) / np.maximum(unseen, _FLAT)
    share = np.minimum(share, 1) * (shown > 0)
    # The fit had all the samples, and so less noise than any fold: Spearman and Brown's formula.
    share = np.minimum(share * (seen + unseen) / np.maximum(seen + share * unseen, _FLAT), 1)
    return share if by_response else share * clustering.sizes / (clustering.sizes + _CHANCE_GENES)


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
            return usual_logs(check_table(X), "counts", step.size_factors_)
    return to_log2(*parts.expression(X)[:2])


def _lengths(rows: Array) -> Array:
    return np.sqrt(np.einsum("ij,ij->i", rows, rows))


def _hold_out(job: _Job, fold: int) -> Array:
    """Return the sums for each cluster's slope of stand-ins on probes: held out, and then seen."""
    held = job.folds[fold]
    fit = LeastSquares([job.nuisance[~held]])

    def split(rows: Array) -> tuple[Array, Array]:
        # The parts are orthogonal, so no error in the effect of a batch is common to both.
        seen = np.zeros_like(rows)
        seen[:, ~held] = fit.residuals(rows[:, ~held])
        return rows - seen, seen

    shapes = fit.residuals(job.logs[:, ~held])
    lengths = np.maximum(_lengths(shapes), _FLAT)
    shapes /= lengths[:, None]
    n_dimensions = shapes.shape[1]
    if job.conditions is not None:
        effects = LeastSquares([job.nuisance]).residuals(job.conditions.T)
        seen_effects = split(effects)[1]
        axes = orth(seen_effects.T[~held], _FLAT)
        n_dimensions, df = axes.shape[1], shapes.shape[1] - fit.rank - axes.shape[1]
        # Variation between replicates tells genes apart too, but must not drown the response.
        say = 1 / np.sqrt(4 + df / 4)
        shapes = say * shapes + (1 - say) * (shapes @ axes) @ axes.T
    probes = _probes(job, shapes.shape[1], n_dimensions, fold)
    # Three times the strength counts about as much as a correlation of 0.85.
    stand_ins = _stand_ins(shapes, np.log(lengths) / 2, probes)

    own, followers = job.logs[probes].mean(axis=1), job.logs[stand_ins].mean(axis=1)
    patterns = own
    if job.conditions is not None:  # The response that the seen samples predict for all.
        patterns = own @ np.linalg.pinv(seen_effects, _FLAT) @ effects
    products = [part * rows for part in split(patterns) for rows in (followers, own, patterns)]
    clusters = job.labels[probes[:, 0]]
    return np.array([np.bincount(clusters, one.sum(axis=1), job.n_clusters) for one in products])


def _probes(job: _Job, n_seen: int, n_dimensions: int, shift: int) -> Array:
    """Return probes x a few genes of one cluster, for which to find stand-ins."""
    affordable = _PROBED_VALUES // (n_seen * len(job.folds) * max(job.n_clusters, 20))
    n_probes = np.clip(affordable, _FEWEST_PROBES, _MOST_PROBES)
    places = np.arange(np.clip(_VALUES_PER_PROBE // n_dimensions, 1, _GENES_PER_PROBE))
    probes = []
    for cluster in np.unique(job.labels[job.labels >= 0]):
        genes = np.flatnonzero(job.labels == cluster)
        starts = np.linspace(0, len(genes), min(n_probes, len(genes)), endpoint=False, dtype=int)
        # Most of a small cluster must be left to stand in.
        steps = places % max(len(genes) // 3, 1)
        probes.append(genes[(starts[:, None] + steps + shift) % len(genes)])
    return np.vstack(probes)


def _stand_ins(shapes: Array, strengths: Array, probes: Array) -> Array:
    """Return the genes that are most like each probe in shape and strength, other than its own."""
    means, usual = shapes[probes].mean(axis=1), np.linalg.norm(shapes[probes], axis=2).mean(axis=1)
    means *= (usual / np.maximum(_lengths(means), _FLAT))[:, None]
    n_wanted = min(_N_STAND_INS, len(shapes) - probes.shape[1])
    search = NearestNeighbors(n_neighbors=n_wanted + probes.shape[1], algorithm="brute")
    search.fit(np.column_stack([shapes, strengths]))
    nearest = search.kneighbors(np.column_stack([means, strengths[probes].mean(axis=1)]))[1]
    is_own = (nearest[:, :, None] == probes[:, None]).any(axis=2)
    return np.take_along_axis(nearest, is_own.argsort(axis=1, kind="stable")[:, :n_wanted], axis=1)
