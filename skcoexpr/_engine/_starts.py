"""Starting values for EM, and the choice among them."""

import warnings
from collections.abc import Iterable

import numpy as np
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning

from skcoexpr._engine._density import one_hot, soften
from skcoexpr._engine._em import Stopping, assign, blocks, climb, mend
from skcoexpr._engine._family import Family
from skcoexpr._engine._measures import n_leading
from skcoexpr._engine._mixture import Mixture
from skcoexpr._typing import Array

# More genes than this do not make a better start.
_MAX_KMEANS_GENES = 20_000
_MOST_COPIES = 10_000_000


def draw_genes(family: Family, size: int, rng: np.random.RandomState, replace: bool) -> Array:
    """Draw genes by weight. Whole weights draw what the repeated genes would."""
    weights = family.gene_weights
    if weights is None:
        return rng.choice(family.n_genes, size, replace)
    if (weights % 1).any() or weights.sum() > _MOST_COPIES:
        return rng.choice(family.n_genes, size, replace, weights / weights.sum())
    return weights.cumsum().searchsorted(rng.choice(int(weights.sum()), size, replace), "right")


def root_mixture(family: Family, n_components: int | None = None) -> Mixture:
    """Return the family's root, with its last component repeated up to ``n_components``."""
    root = family.root()
    rows = np.minimum(np.arange(n_components or len(root)), len(root) - 1)
    return Mixture(np.full(len(rows), 1 / len(rows)), root[rows])


def kmeans_start(
    family: Family, n_components: int, rng: np.random.RandomState, n_init: int = 1
) -> Mixture:
    """Fit the free components to the clusters that k-means finds."""
    n_free = n_components - n_leading(family)
    if n_free == 0 or n_components == 1:
        return root_mixture(family, n_components)
    sample: slice | Array = slice(None)
    if family.n_genes > max(_MAX_KMEANS_GENES, 10 * n_free):
        sample = rng.choice(family.n_genes, max(_MAX_KMEANS_GENES, 10 * n_free), replace=False)
    with warnings.catch_warnings():
        # Distinct genes can share a profile; a cluster left empty keeps the root's values.
        warnings.simplefilter("ignore", ConvergenceWarning)
        kmeans = KMeans(n_free, n_init=n_init, max_iter=30, random_state=rng)
        weights = None if family.gene_weights is None else family.gene_weights[sample]
        centers = kmeans.fit(family.points(sample), sample_weight=weights).cluster_centers_
    return start_around(family, centers)


def start_around(family: Family, centers: Array) -> Mixture:
    """Fit a free component to the genes whose ``points`` are nearest to each centre."""
    n_free, first = len(centers), n_leading(family)
    n_components = first + n_free
    half_norms = np.einsum("kd,kd->k", centers, centers)[:, None] / 2

    def nearest(genes: slice, block: Array) -> Array:
        labels = (centers @ family.points(genes).T - half_norms).argmax(axis=0)
        shares = one_hot(labels + first, n_components) * n_free / n_components
        shares[:first] = 1 / n_components
        return shares

    return assign(family, root_mixture(family, n_components), nearest)


def best_of(family: Family, starts: Iterable[Mixture], short_run: Stopping) -> Mixture:
    """Run each start briefly and return the best: small-EM (Biernacki et al. 2003)."""
    fits = (climb(family, start, short_run) for start in starts)
    return max(fits, key=lambda fit: mend(family, fit).objective).mixture


def splitting_start(
    family: Family,
    n_components: int,
    rng: np.random.RandomState,
    n_init: int,
    short_run: Stopping,
    full_run: Stopping,
) -> Mixture:
    """Grow one component at a time by the splitting small-EM of Rau et al. (2015).

    The first start splits the least certain cluster, as the paper does. That is often not the
    one that hides two, so further starts split the next ones.
    """
    mixture = root_mixture(family)
    while len(mixture) < n_components:
        fit = climb(family, mixture, full_run)
        order = np.resize(_least_certain_first(family, fit.mixture), n_init)
        starts = (_share_at_random(family, fit.mixture, k, rng) for k in order)
        mixture = best_of(family, starts, short_run)
    return mixture


def _least_certain_first(family: Family, mixture: Mixture) -> Array:
    """Order the clusters by the sum of -ln t over their genes, and then by weight."""
    doubt = np.zeros(len(mixture))
    for genes, block, _ in blocks(family, mixture):
        labels = block.argmax(axis=0)
        weights = 1 if family.gene_weights is None else family.gene_weights[genes]
        doubt += np.bincount(labels, weights * np.log(soften(block)[0]), len(doubt))
    return np.lexsort((-mixture.weights, -doubt))


def _share_at_random(
    family: Family, mixture: Mixture, component: int, rng: np.random.RandomState
) -> Mixture:
    def shared(genes: slice, block: Array) -> Array:
        block /= soften(block)[0]
        both = block[component] + block[-1]
        block[component] = both * rng.random_sample(len(both))
        block[-1] = both - block[component]
        return block

    rows = np.append(np.arange(len(mixture)), component)
    weights = mixture.weights[rows]
    weights[[component, -1]] /= 2
    return assign(family, Mixture(weights, mixture.components[rows]), shared)
