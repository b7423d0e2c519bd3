"""Score clusters by look-alikes of their genes, chosen without the held-out samples."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import orth
from sklearn.neighbors import NearestNeighbors

from skcoexpr._design import Design, LeastSquares, indicators
from skcoexpr._typing import Array
from skcoexpr.model_selection.parallel import Workers

# Each probe costs a pass over the table. Those of twenty clusters or more share this many numbers,
# within these bounds on how many a cluster has in a fold.
_PROBED_VALUES, _FEWEST_PROBES, _MOST_PROBES = 120_000, 6, 300
# In few dimensions one gene's noise decides what is nearest to it, so a probe is the mean of a few.
# In many, such a mean would lead back to the very genes that the fit put together.
_GENES_PER_PROBE, _VALUES_PER_PROBE = 4, 100
# With one for each probe, the score of a cluster of a few genes is too much a matter of chance.
_N_STAND_INS = 3
# In noise, a fit finds clumps of about this many genes over the root of the number of samples.
_CHANCE_GENES = 30
_FLAT = 1e-9


class _Job(NamedTuple):
    """Genes x samples without the nuisance, the genes' clusters, and the design."""

    logs: Array
    labels: Array
    n_clusters: int
    nuisance: Array
    conditions: Array | None
    folds: list[Array]


def score_by_stand_ins(
    logs: Array,
    labels: Array,
    n_clusters: int,
    design: Design,
    draw_folds: Callable[..., tuple[list[Array], bool]],
    n_jobs: int | None,
    verbose: int,
) -> Array:
    """Return each cluster's replication. ``logs`` holds all genes that it could have had."""
    logs = design.baseline_fit.residuals(logs)
    folds, by_response = draw_folds(keys=_lengths(logs.T))

    # Late digits shuffle the genes in the same way, whatever their order was.
    lengths = _lengths(logs)
    rows = np.argsort(lengths * 1e4 % 1, kind="stable")
    rows = rows[lengths[rows] > _FLAT]
    if len(rows) <= _GENES_PER_PROBE or labels[rows].max() < 0:
        return np.zeros(n_clusters)
    members = indicators(design.condition_index) if by_response else None
    job = _Job(logs[rows], labels[rows], n_clusters, design.baseline, members, folds)
    with Workers(job, n_jobs, verbose) as workers:
        sums = workers.map(_hold_out, list(range(len(folds))), [1] * len(folds), "Held-out folds")
    repeated, own, unseen, shown, _, seen = np.maximum(sum(sums), 0)
    # Stand-ins cannot vouch for more than the cluster's own genes show.
    share = np.minimum(repeated * seen / np.maximum(shown, _FLAT), own) / np.maximum(unseen, _FLAT)
    share = np.minimum(share, 1) * (shown > 0)
    # The fit had all the samples, and so less noise than any fold: Spearman and Brown's formula.
    share = np.minimum(share * (seen + unseen) / np.maximum(seen + share * unseen, _FLAT), 1)
    if by_response:
        return share
    # A clump's genes stand in for each other, so a module counts for less if it is no larger.
    squares = np.bincount(job.labels[job.labels >= 0], minlength=n_clusters) ** 2
    return share * squares / (squares + _CHANCE_GENES**2 / logs.shape[1])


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
