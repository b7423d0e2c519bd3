"""An ordinary experiment: replicates, donors, and many genes that do not change."""

from collections.abc import Callable
from typing import Any

import numpy as np
from sklearn.utils import check_random_state

from skcoexpr._typing import Array, Seed
from skcoexpr._validation import check_integer, check_number, check_values


def make_experiment(
    n_genes: int = 5000,
    *,
    n_shapes: int = 8,
    n_conditions: int = 8,
    n_replicates: int = 3,
    unchanged: float = 0.5,
    fold_range: tuple[float, float] = (2, 32),
    max_similarity: float = 0.6,
    shape_noise: float = 0.15,
    batch_effect: float = 0.3,
    dispersion: float = 0.02,
    median_count: float = 300,
    return_params: bool = False,
    random_state: Seed = None,
) -> tuple[Any, ...]:
    """Simulate counts in which genes share the shape of their response, but not its strength.

    Each donor (a batch) gives one sample of every condition. Counts are negative binomial, and
    the libraries differ in depth by a factor of up to 3.

    Parameters
    ----------
    n_genes : int, default=5000
        The number of rows.
    n_shapes : int, default=8
        The number of clusters, which are of unequal sizes. With 0, no gene changes.
    n_conditions : int, default=8
        Two conditions have room for only two shapes, up and down.
    n_replicates : int, default=3
        The samples in each condition, and so the number of donors.
    unchanged : float, default=0.5
        The share of the genes that do not respond to the conditions.
    fold_range : pair of float, default=(2, 32)
        The weakest and the strongest response, as the ratio of a gene's highest condition to its
        lowest. The log of that ratio is drawn log-uniformly, so modest responses are common.
    max_similarity : float, default=0.6
        No two shapes correlate above this.
    shape_noise : float, default=0.15
        The typical length of a gene's own departure from its shape, which has length 1.
    batch_effect : float, default=0.3
        The standard deviation of a donor's effect on a gene, in natural logs.
    dispersion : float, default=0.02
        The median of the genes' dispersions, which are log-normal. 0 gives Poisson counts.
    median_count : float, default=300
        The median of the genes' levels, which are log-normal: 95% are within a factor of 19.
    return_params : bool, default=False
        Whether to return the true parameters too.
    random_state : int, RandomState or None, default=None
        Seeds the draws.

    Returns
    -------
    counts : ndarray of shape (n_genes, n_conditions * n_replicates)
        The table.
    labels : ndarray of shape (n_genes,)
        The true clusters, and -1 for a gene that does not change.
    params : dict
        With ``return_params``: ``conditions``, ``batches`` and ``size_factors`` for the columns;
        ``shapes`` (each centred and of length 1) and their ``weights``; and for the genes,
        ``log2_range``, ``levels``, ``gene_dispersion`` and ``offsets`` (the natural logs of library
        size and donor effect).

    Examples
    --------
    >>> counts, labels = make_experiment(1000, n_shapes=5, random_state=0)
    >>> counts.shape, int((labels == -1).sum())
    ((1000, 24), 500)
    """
    check_integer("n_genes", n_genes, 1)
    check_integer("n_shapes", n_shapes, 0)
    check_integer("n_conditions", n_conditions, 2 if n_shapes else 1)
    check_integer("n_replicates", n_replicates, 1)
    check_number("unchanged", unchanged, most=1)
    check_number("max_similarity", max_similarity, most=1)
    check_number("shape_noise", shape_noise)
    check_number("batch_effect", batch_effect)
    check_number("dispersion", dispersion)
    check_number("median_count", median_count, positive=True)
    folds = check_values("fold_range", fold_range, (2,))
    if not 1 < folds[0] <= folds[1]:
        raise ValueError(f"fold_range must be two rising ratios above 1, got {fold_range!r}.")
    rng = check_random_state(random_state)
    conditions = np.repeat(np.arange(n_conditions), n_replicates)
    batches = np.tile(np.arange(n_replicates), n_conditions)

    shapes = distinct_shapes(lambda: rng.normal(size=(n_shapes, n_conditions)), max_similarity)
    if shapes is None:
        raise ValueError(
            f"{n_conditions} conditions have no room for {n_shapes} shapes that correlate at most "
            f"{max_similarity:g}. Lower n_shapes, or raise n_conditions or max_similarity."
        )
    weights = rng.uniform(1, 3, n_shapes)
    weights /= weights.sum()
    labels = np.full(n_genes, -1)
    responses = np.zeros((n_genes, n_conditions))
    if n_shapes:
        changing = rng.permutation(n_genes)[round(unchanged * n_genes) :]
        labels[changing] = rng.choice(n_shapes, len(changing), p=weights)
        departures = rng.normal(0, shape_noise, (len(changing), n_conditions))
        own = _unit(shapes[labels[changing]] + departures / np.sqrt(n_conditions - 1))
        ranges = np.exp(rng.uniform(*np.log(np.log(folds)), len(changing)))
        responses[changing] = own * (ranges / np.ptp(own, axis=1))[:, None]

    sizes = 3 ** rng.random_sample(len(conditions))
    donors = rng.normal(0, batch_effect, (n_genes, n_replicates))
    offsets = np.log(sizes / sizes.mean()) + (donors - donors.mean(axis=1)[:, None])[:, batches]
    levels = rng.normal(np.log(median_count), 1.5, n_genes)
    phi = dispersion * rng.lognormal(0, 0.7, n_genes)
    means = np.exp(levels[:, None] + responses[:, conditions] + offsets)
    scale = np.maximum(phi, 1e-15)[:, None]
    counts = rng.poisson(means * rng.gamma(1 / scale, scale, means.shape))
    params = {
        "conditions": conditions,
        "batches": batches,
        "size_factors": sizes / sizes.sum(),
        "shapes": shapes,
        "weights": weights,
        "log2_range": np.ptp(responses, axis=1) / np.log(2),
        "levels": levels,
        "gene_dispersion": phi,
        "offsets": offsets,
    }
    return (counts, labels, params) if return_params else (counts, labels)


def _unit(rows: Array) -> Array:
    centered = rows - rows.mean(axis=1, keepdims=True)
    return centered / np.linalg.norm(centered, axis=1, keepdims=True)


def distinct_shapes(draw: Callable[[], Array], max_similarity: float) -> Array | None:
    """Draw rows, and push apart those that are too alike; None if there is no room."""
    for _ in range(30):
        shapes = _unit(draw())
        for _ in range(200):
            similarity = shapes @ shapes.T - 2 * np.eye(len(shapes))
            if (similarity <= max_similarity).all():
                return shapes
            # Aiming a little below the limit reaches it in a finite number of steps.
            push = np.maximum(similarity - max_similarity + 0.02, 0) @ shapes
            shapes = _unit(shapes - push / (2 + 2 * np.linalg.norm(push, axis=1, keepdims=True)))
    return None
