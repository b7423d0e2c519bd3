"""Counts from a Poisson mixture."""

from typing import Any

import numpy as np
from sklearn.utils import check_random_state

from skcoexpr._alignment import encode_conditions
from skcoexpr._typing import Seed
from skcoexpr._validation import check_integer, check_option, check_values

_WEIGHTS = (0.1, 0.2, 0.3, 0.4)
_SHARES = {
    "high": ((1, 3, 5), (5, 1, 3), (3, 5, 1), (5, 3, 1)),
    "low": ((1, 3, 5), (2, 4, 4), (1, 5, 4), (2, 5, 3)),
}
# Replicates by condition, size factors, and the mean total of a gene.
_LIBRARIES = {
    "equal": ((1, 4, 3), (1,) * 8, 1640),
    "A": ((1, 4, 3), (0.156, 0.071, 0.248, 0.165, 0.014, 0.028, 0.206, 0.112), 1640),
    "B": ((4, 2), (0.096, 0.084, 0.253, 0.205, 0.224, 0.138), 1521),
}


def make_poisson_mixture(
    n_genes: int = 2000,
    *,
    separation: str = "high",
    libraries: str = "equal",
    profiles: Any = None,
    weights: Any = None,
    conditions: Any = None,
    size_factors: Any = None,
    totals: Any = None,
    return_params: bool = False,
    random_state: Seed = None,
) -> tuple[Any, ...]:
    """Simulate counts from a Poisson mixture; each gene's counts are multinomial given its total.

    The defaults are the four clusters of HTSCluster's simulation. Any of its parameters can be
    replaced, for instance by those of a fitted :class:`~skcoexpr.mixture.PoissonMixture`.

    Parameters
    ----------
    n_genes : int, default=2000
        The number of rows.
    separation : {"high", "low"}, default="high"
        How different the default profiles are.
    libraries : {"equal", "A", "B"}, default="equal"
        The default design. ``"equal"`` and ``"A"`` have 1, 4 and 3 replicates, the second with
        unequal sizes; ``"B"`` has 4 and 2 replicates of unequal sizes.
    profiles : array-like of shape (n_clusters, n_conditions), optional
        Each cluster's shares of the reads, like ``profiles_``. Rows are closed to 1.
    weights : array-like of shape (n_clusters,), optional
        The mixing proportions; equal by default for given ``profiles``.
    conditions : sequence of length n_samples, optional
        Each column's condition. For given ``profiles``, by default each has one sample.
    size_factors : array-like of shape (n_samples,), optional
        The relative library sizes; equal by default for given ``profiles`` or ``conditions``.
    totals : float or array-like of shape (n_genes,), optional
        Each gene's total count. By default exponential, with mean 1,640 (1,521 for ``"B"``).
    return_params : bool, default=False
        Whether to return the true parameters too.
    random_state : int, RandomState or None, default=None
        Seeds the draws.

    Returns
    -------
    counts : ndarray of shape (n_genes, n_samples)
        The table.
    labels : ndarray of shape (n_genes,)
        The true clusters.
    params : dict
        With ``return_params``: ``conditions``, ``size_factors``, ``weights``, ``profiles``,
        ``lambda`` and ``totals``.
    """
    check_integer("n_genes", n_genes, 1)
    check_option("separation", separation, _SHARES)
    check_option("libraries", libraries, _LIBRARIES)
    replicates, default_sizes, mean_total = _LIBRARIES[libraries]
    if profiles is None:
        profiles = np.array(_SHARES[separation])[:, : len(replicates)]
        weights = _WEIGHTS if weights is None else weights
        if conditions is None:
            conditions = np.repeat(np.arange(len(replicates)), replicates)
            size_factors = default_sizes if size_factors is None else size_factors

    n_clusters, n_conditions = np.atleast_2d(profiles).shape
    conditions = np.arange(n_conditions) if conditions is None else conditions
    names, index = encode_conditions(conditions, None, len(conditions))
    if len(names) != n_conditions:
        raise ValueError(
            f"conditions names {len(names)} conditions, and the profiles have {n_conditions}. "
            "Pass profiles with a column for each condition."
        )
    profiles = _closed("profiles", profiles, (n_clusters, n_conditions))
    weights = _closed("weights", weights, (n_clusters,))
    size_factors = _closed("size_factors", size_factors, index.shape)
    if not size_factors.all():
        raise ValueError("size_factors must all be above 0.")
    lambda_ = profiles / np.bincount(index, size_factors)

    rng = np.random.default_rng(check_random_state(random_state).randint(2**31))
    totals = np.ceil(rng.exponential(mean_total, n_genes)) if totals is None else totals
    totals = check_values("totals", totals, (n_genes,) if np.ndim(totals) else ())
    totals = np.broadcast_to(totals, n_genes).round().astype(np.int64)
    labels = rng.choice(n_clusters, n_genes, p=weights)
    counts = rng.multinomial(totals, np.minimum(lambda_[:, index] * size_factors, 1)[labels])
    params = {
        "conditions": conditions,
        "size_factors": size_factors,
        "weights": weights,
        "profiles": profiles,
        "lambda": lambda_,
        "totals": totals,
    }
    return (counts, labels, params) if return_params else (counts, labels)


def _closed(name: str, values: Any, shape: tuple[int, ...]) -> Any:
    array = np.ones(shape) if values is None else check_values(name, values, shape)
    if not array.sum(axis=-1).all():
        raise ValueError(f"{name} must have a value above 0 in each row.")
    return array / array.sum(axis=-1, keepdims=True)
