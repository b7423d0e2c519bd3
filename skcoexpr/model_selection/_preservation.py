"""Whether clusters hold in a second study.

The questions are those of Langfelder et al. (2011). Their permutations are replaced by the moments
that a mean of random genes has, so nothing is drawn.
"""

from typing import Any

import numpy as np
from sklearn.preprocessing import normalize

from skcoexpr._clustering import Clustering, cluster_means, standardize
from skcoexpr._expression import weighted_quantiles
from skcoexpr._typing import Array, Norm, Table

# The z from which Langfelder et al. see evidence of preservation.
_PRESERVED = 2.0
_FEWEST_GENES = 3
_N_STRATA = 10
# Genes with little noise show more of what all genes share. So a cluster must beat this multiple of
# the correlation of random genes, or any large set of them would pass.
_MARGIN = 2.0


def cluster_preservation(
    clustering: Clustering,
    X: Table,
    *,
    conditions: Any = None,
    batches: Any = None,
    covariates: Any = None,
    norm: Norm = "tmm",
    input: str | None = None,
) -> dict[str, Array]:
    """Test whether each cluster holds in other samples (after Langfelder et al. 2011).

    A cluster is compared with random genes of like expression in ``X``: do its genes still move
    together, and are the same ones central? A factor that runs through all genes of ``X`` neither
    passes for that, nor hides it, and nor does an error of normalisation. No random numbers are
    drawn.

    Parameters
    ----------
    clustering : Clustering
        The clusters of any model.
    X : array-like or sparse matrix of shape (n_other_genes, n_other_samples)
        The whole second table, before any filter. Genes are matched by id.
    conditions, batches, covariates, norm, input : optional
        Of the second table, as in :meth:`~skcoexpr.Clustering.project`.

    Returns
    -------
    dict of ndarray
        Columns for ``pandas.DataFrame``, with a row for each cluster. One with under three genes
        in ``X`` has missing figures, and is not preserved.

        - ``cluster``: its label.
        - ``n_genes``: how many of its genes are in ``X``, and vary there.
        - ``coherence``: their mean correlation there with their mean.
        - ``z``: the sum of the two z below, over the root of 2. It grows with a cluster's size.
        - ``preserved``: whether ``z`` and ``z_coherence`` are both above 2.
        - ``cluster_size``: all its genes.
        - ``expected_coherence``: that of as many random genes of like expression.
        - ``z_coherence``: the evidence that its genes share more than those do.
        - ``membership_correlation`` and ``z_membership``: how far the same genes are central in
          both tables, given their expression.

    Raises
    ------
    InputError
        If under a tenth of the clustered genes are in ``X``.

    Examples
    --------
    >>> from skcoexpr import Clustering, ShapeMixture
    >>> from skcoexpr.datasets import make_experiment
    >>> counts, _ = make_experiment(1000, n_shapes=4, random_state=0)
    >>> first, second = counts[:, ::2], counts[:, 1::2]
    >>> clustering = Clustering.from_estimator(ShapeMixture(4, random_state=0).fit(first), first)
    >>> cluster_preservation(clustering, second)["preserved"].tolist()
    [True, True, True, True]
    """
    if not isinstance(clustering, Clustering):
        raise TypeError(
            f"cluster_preservation takes a Clustering, not {type(clustering).__name__}. Make one "
            "with Clustering.from_estimator(estimator, first_table)."
        )
    rows, logs, depths = clustering._in_other_samples(
        X, input, norm, conditions, batches, covariates
    )
    labels, membership = np.full(len(logs), -1), np.zeros(len(logs))
    found, k = rows >= 0, clustering.n_clusters
    labels[rows[found]] = clustering.labels[found]
    membership[rows[found]] = clustering.membership[found]
    varies = standardize(logs).any(axis=1)
    logs, labels, membership = logs[varies], labels[varies], membership[varies]

    sizes = np.bincount(labels[labels >= 0], minlength=k)
    figures = np.full((5, k), np.nan)
    if (is_tested := sizes >= _FEWEST_GENES).any():
        clusters = [np.flatnonzero(labels == label) for label in np.flatnonzero(is_tested)]
        figures[:, is_tested] = _test(logs, depths, clusters, membership)
    coherence, expected, z_coherence, agreement, z_membership = figures
    z = (z_coherence + z_membership) / np.sqrt(2)
    return {
        "cluster": np.arange(k),
        "n_genes": sizes,
        "coherence": coherence,
        "z": z,
        "preserved": (z > _PRESERVED) & (z_coherence > _PRESERVED),
        "cluster_size": clustering.sizes,
        "expected_coherence": expected,
        "z_coherence": z_coherence,
        "membership_correlation": agreement,
        "z_membership": z_membership,
    }


def _test(logs: Array, depths: Array, clusters: list[Array], membership: Array) -> list[Array]:
    """Return each cluster's coherence, what to expect, its z, and the hubs' correlation and z."""
    levels, clustered = logs.mean(axis=1), np.concatenate(clusters)
    cuts = np.quantile(levels[clustered], np.arange(1, _N_STRATA) / _N_STRATA)
    strata = cuts.searchsorted(levels)
    sizes = np.array([len(genes) for genes in clusters])
    counts = np.array([np.bincount(strata[genes], minlength=_N_STRATA) for genes in clusters])
    # Genes count as far as they are like the clustered ones, or the faint ones would rule.
    weights = counts.sum(axis=0)[strata] / np.bincount(strata)[strata] / len(clustered)

    def squared_means(points: Array) -> tuple[Array, Array]:
        """Return the squared length of each cluster's mean, and of that of all genes like its."""
        own = np.array([points[genes].mean(axis=0) for genes in clusters])
        usual = counts / sizes[:, None] @ np.nan_to_num(cluster_means(points, strata, _N_STRATA))
        return np.square(own).sum(axis=1), np.square(usual).sum(axis=1)

    own, usual = squared_means(standardize(logs))
    # Normalising gives every gene the same error. So a cluster must hold both without it, and with
    # a normalisation that the other clusters do not pull.
    z_coherence = np.full(len(clusters), np.inf)
    for offsets in (depths, -_median_course(logs, clusters, weights)):
        evened, n_axes = _even_out(standardize(logs + offsets), weights)
        z_coherence = np.minimum(z_coherence, _rayleigh(*squared_means(evened), sizes, n_axes))
    hubs = np.array([_same_hubs(evened[g], membership[g], strata[g]) for g in clusters])
    # The z of identical tables stays finite.
    z_hubs = np.arctanh(0.999 * hubs) * np.sqrt((sizes - 4).clip(0))
    return [
        np.sqrt(own).clip(max=1),
        np.sqrt(usual + (1 - usual) / sizes),
        z_coherence,
        hubs,
        z_hubs,
    ]


def _median_course(logs: Array, clusters: list[Array], weights: Array) -> Array:
    """Return the geometric median of the mean courses of the clusters, and of the other genes."""
    others = weights.copy()
    others[np.concatenate(clusters)] = 0
    means = [logs[genes].mean(axis=0) for genes in clusters] + [others @ logs / (others.sum() or 1)]
    courses = np.array([mean - mean.mean() for mean in means])
    # Clusters count alike, so that the largest is not taken for the steady genes.
    shares = np.append(np.full(len(clusters), (1 - others.sum()) / len(clusters)), others.sum())
    error = shares @ courses
    for _ in range(50):  # Weiszfeld's steps.
        distances = np.linalg.norm(courses - error, axis=1)
        error = np.average(courses, axis=0, weights=shares / distances.clip(1e-9))
    return error


def _even_out(shapes: Array, weights: Array) -> tuple[Array, float]:
    """Damp the dominant axes; return vectors of length 1, and how many axes they fill in effect.

    To remove those axes instead would remove the largest clusters, which are among them.
    """
    moments, axes = np.linalg.eigh(_second_moments(shapes, weights))
    is_real = moments > 1e-10
    whitening = axes / np.sqrt(moments + (np.median(moments[is_real]) if is_real.any() else 1))
    evened = shapes @ whitening
    # A course is damped further, as far as all genes follow it alike.
    common = _common_course(shapes, weights) @ whitening
    common /= np.sqrt(common @ common) or 1
    loadings = evened @ common
    alike = (weights @ loadings) ** 2 / (weights @ loadings**2 or 1)
    evened -= np.outer(alike * loadings, common)
    evened = normalize(evened, copy=False)
    return evened, 1 / (np.square(_second_moments(evened, weights)).sum() or 1)


def _common_course(shapes: Array, weights: Array) -> Array:
    """Find what most genes follow, from the quarter that follow it best.

    The mean gene has a part of every cluster. Damping that would leave its opposite in all others.
    """
    course = weights @ shapes
    for _ in range(3):
        correlations = shapes @ course
        (least,) = weighted_quantiles(correlations, weights, np.array([0.75]))
        course = weights * (correlations >= least) @ shapes
    return course


def _second_moments(points: Array, weights: Array) -> Array:
    weighted = points * np.sqrt(weights)[:, None]
    return weighted.T @ weighted


def _rayleigh(own: Array, usual: Array, sizes: Array, n_axes: float) -> Array:
    """Return the z of Rayleigh's test, with a noncentral chi-square for what all genes share."""
    statistic, shift = sizes * n_axes * own, sizes * n_axes * _MARGIN * usual
    # The root of a chi-square is close to normal.
    variance = (n_axes + 2 * shift) / (n_axes + shift)
    return (np.sqrt(2 * statistic) - np.sqrt(2 * (n_axes + shift) - variance)) / np.sqrt(variance)


def _same_hubs(points: Array, membership: Array, strata: Array) -> float:
    """Correlate the genes' memberships in the two tables.

    Well expressed genes are central in any table, so the correlation is partial.
    """
    pair = standardize(np.array([membership, points @ points.mean(axis=0)]))
    level = standardize(strata[None].astype(float))
    first, second = standardize(pair - pair @ level.T @ level)
    return float(np.clip(first @ second, -1, 1))
