"""Counts from a negative binomial mixture."""

from itertools import permutations
from typing import Any

import numpy as np
from sklearn.utils import check_random_state

from skcoexpr._typing import Seed
from skcoexpr._validation import check_integer, check_number, check_values
from skcoexpr.mixture._internal import draw_counts

_PATTERNS = np.array([*permutations((-1.0, 0.0, 1.0)), (0.0, 0.0, 0.0)])


def make_nb_mixture(
    n_genes: int = 10_000,
    *,
    n_replicates: int = 3,
    eta_mu: float = 1.0,
    eta_eps: float = 1.0,
    eta_alpha: float = 1.0,
    eta_phi: float = 1.0,
    dispersion: Any = None,
    mixed: bool = False,
    return_params: bool = False,
    random_state: Seed = None,
) -> tuple[Any, ...]:
    """Simulate the counts of Si et al. (2014): seven equally likely patterns over 3 conditions.

    Every cell has an offset drawn from N(0, 1), which a model should be given.

    Parameters
    ----------
    n_genes : int, default=10000
        The number of rows.
    n_replicates : int, default=3
        The samples in each condition.
    eta_mu : float, default=1.0
        Scales the centres: the six orders of (-1, 0, 1), and a flat one.
    eta_eps : float, default=1.0
        Scales each gene's departure from its centre, ``eta_mu * eta_eps * N(0, 0.2**2)``.
    eta_alpha : float, default=1.0
        Scales the log levels, N(4, 1).
    eta_phi : float, default=1.0
        Scales the dispersions, which are gamma with shape 0.75 and rate 2.
    dispersion : float or array-like of shape (7,), optional
        One dispersion, or one for each cluster, in place of the gamma draws.
    mixed : bool, default=False
        Whether each cell also gets ``eta_mu * eta_eps * N(0, 0.1**2)``, the paper's mixed model.
    return_params : bool, default=False
        Whether to return the true parameters too.
    random_state : int, RandomState or None, default=None
        Seeds the draws.

    Returns
    -------
    counts : ndarray of shape (n_genes, 3 * n_replicates)
        The table.
    labels : ndarray of shape (n_genes,)
        The true clusters.
    params : dict
        With ``return_params``: ``conditions``, ``offsets``, ``centers``, ``weights``, ``levels``
        and ``gene_dispersion``.
    """
    check_integer("n_genes", n_genes, 1)
    check_integer("n_replicates", n_replicates, 1)
    etas = {"eta_mu": eta_mu, "eta_eps": eta_eps, "eta_alpha": eta_alpha, "eta_phi": eta_phi}
    for name, value in etas.items():
        check_number(name, value)
    rng = check_random_state(random_state)
    conditions = np.repeat(np.arange(3), n_replicates)
    centers = eta_mu * _PATTERNS
    labels = rng.randint(len(centers), size=n_genes)
    profiles = centers[labels] + eta_mu * eta_eps * rng.normal(0, 0.2, (n_genes, 3))
    levels = eta_alpha * rng.normal(4, 1, n_genes)
    phi = eta_phi * rng.gamma(0.75, 1 / 2, n_genes)
    if dispersion is not None:
        given = check_values("dispersion", dispersion, (7,) if np.ndim(dispersion) else ())
        phi = np.broadcast_to(given, 7)[labels]
    offsets = rng.normal(0, 1, (n_genes, len(conditions)))
    log_means = offsets + levels[:, None] + profiles[:, conditions]
    if mixed:
        log_means += eta_mu * eta_eps * rng.normal(0, 0.1, log_means.shape)
    counts = draw_counts(np.exp(log_means), phi, rng)
    params = {
        "conditions": conditions,
        "offsets": offsets,
        "centers": centers,
        "weights": np.full(len(centers), 1 / len(centers)),
        "levels": levels,
        "gene_dispersion": phi,
    }
    return (counts, labels, params) if return_params else (counts, labels)
