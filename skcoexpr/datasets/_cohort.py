"""A cohort: samples without a design, in which modules of genes move together."""

from typing import Any

import numpy as np
from sklearn.utils import check_random_state

from skcoexpr._typing import Array, Seed
from skcoexpr._validation import check_integer, check_number, check_values
from skcoexpr.datasets._experiment import distinct_shapes


def make_cohort(
    n_genes: int = 5000,
    *,
    n_samples: int = 60,
    n_modules: int = 10,
    noise: float = 0.5,
    membership: tuple[float, float] = (0.65, 0.95),
    max_similarity: float = 0.6,
    n_batches: int = 1,
    batch_effect: float = 0.3,
    n_outliers: int = 0,
    median_count: float = 300,
    return_params: bool = False,
    random_state: Seed = None,
) -> tuple[Any, ...]:
    """Simulate counts in which modules of genes follow hidden factors of the samples.

    Modules differ in size by a factor of up to 6, and in strength, and are partly correlated.
    Each gene also varies on its own, and is then counted. The libraries differ in depth by a
    factor of up to 3.

    Parameters
    ----------
    n_genes : int, default=5000
        The number of rows.
    n_samples : int, default=60
        The number of columns.
    n_modules : int, default=10
        With 0, every gene is noise.
    noise : float, default=0.5
        The share of the genes that are in no module. They vary as much as the others.
    membership : pair of float, default=(0.65, 0.95)
        The least and the greatest correlation of a gene with its module's factor, before counting
        noise. A weak module has genes from the lower part of this range.
    max_similarity : float, default=0.6
        No two modules' factors correlate above this.
    n_batches : int, default=1
        Samples are dealt to the batches in turn.
    batch_effect : float, default=0.3
        The standard deviation of a batch's effect on a gene, in natural logs.
    n_outliers : int, default=0
        The number of samples in which 2% of the genes, all of them noise, are 8 times too high.
    median_count : float, default=300
        The median of the genes' levels, which are log-normal: 95% are within a factor of 19.
    return_params : bool, default=False
        Whether to return the true parameters too.
    random_state : int, RandomState or None, default=None
        Seeds the draws.

    Returns
    -------
    counts : ndarray of shape (n_genes, n_samples)
        The table.
    labels : ndarray of shape (n_genes,)
        The true modules, and -1 for noise.
    params : dict
        With ``return_params``: ``eigengenes`` (samples x modules, each centred and of length 1);
        ``batches`` and ``size_factors`` for the columns; the columns that are ``outliers``; each
        gene's ``membership``; and ``traits``, the columns of a sample sheet, where ``age`` goes
        with module 0, ``diagnosis`` with module 1, and ``sex`` with none.

    Examples
    --------
    >>> counts, labels = make_cohort(1000, n_samples=40, n_modules=5, random_state=0)
    >>> counts.shape, int((labels == -1).sum())
    ((1000, 40), 500)
    """
    check_integer("n_genes", n_genes, 1)
    check_integer("n_samples", n_samples, 2)
    check_integer("n_modules", n_modules, 0)
    check_integer("n_batches", n_batches, 1)
    check_integer("n_outliers", n_outliers, 0)
    check_number("n_outliers", n_outliers, most=n_samples)
    check_number("noise", noise, most=1)
    check_number("max_similarity", max_similarity, most=1)
    check_number("batch_effect", batch_effect)
    check_number("median_count", median_count, positive=True)
    low, high = check_values("membership", membership, (2,))
    if not low <= high <= 1:
        raise ValueError(f"membership must be two rising correlations, got {membership!r}.")
    rng = check_random_state(random_state)

    def draw_factors() -> Array:
        # Three trends that the modules share make them partly correlated.
        shared = rng.normal(0, 0.4, (n_modules, 3)) @ rng.normal(size=(3, n_samples))
        return shared + rng.normal(size=(n_modules, n_samples))

    if (factors := distinct_shapes(draw_factors, max_similarity)) is None:
        raise ValueError(
            f"{n_samples} samples have no room for {n_modules} modules that correlate at most "
            f"{max_similarity:g}. Lower n_modules, or raise n_samples or max_similarity."
        )
    labels, correlations = np.full(n_genes, -1), np.zeros(n_genes)
    if n_modules:
        members, sizes = (
            rng.permutation(n_genes)[round(noise * n_genes) :],
            6 ** rng.rand(n_modules),
        )
        labels[members] = rng.choice(n_modules, len(members), p=sizes / sizes.sum())
        places = (rng.rand(n_modules)[labels[members]] + 2 * rng.rand(len(members))) / 3
        correlations[members] = low + (high - low) * places
    # Rows of zeros stand for the label -1, and for the factors of traits that have no module.
    scores = np.vstack([factors * np.sqrt(n_samples), np.zeros((2, n_samples))])
    logs = rng.normal(size=(n_genes, n_samples)) * np.sqrt(1 - correlations**2)[:, None]
    logs += scores[labels] * correlations[:, None]
    logs *= rng.lognormal(np.log(0.4), 0.3, (n_genes, 1))

    batches, outliers = np.arange(n_samples) % n_batches, rng.permutation(n_samples)[:n_outliers]
    logs += rng.normal(0, batch_effect * (n_batches > 1), (n_genes, n_batches))[:, batches]
    for column in outliers:
        logs[rng.permutation(np.flatnonzero(labels < 0))[: n_genes // 50], column] += np.log(8)
    depths = 3 ** rng.rand(n_samples)
    logs += rng.normal(np.log(median_count), 1.5, (n_genes, 1)) + np.log(depths / depths.mean())
    counts = rng.poisson(np.exp(logs, out=logs))

    age, illness = scores[:2] + rng.normal(0, 0.5, (2, n_samples))
    params = {
        "eigengenes": factors.T,
        "batches": batches,
        "size_factors": depths / depths.sum(),
        "outliers": outliers,
        "membership": correlations,
        "traits": {
            "age": np.rint(55 + 10 * age),
            "diagnosis": np.where(illness > np.median(illness), "case", "control"),
            "sex": rng.permutation(np.resize(["female", "male"], n_samples)),
        },
    }
    return (counts, labels, params) if return_params else (counts, labels)
