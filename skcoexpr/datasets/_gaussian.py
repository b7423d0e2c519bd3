"""Gaussian clusters with annotations."""

from collections.abc import Sequence

import numpy as np
from sklearn.utils import check_random_state

from skcoexpr._typing import Array, Seed
from skcoexpr._validation import check_integer, check_number, check_option

_MEANS = np.array([(0, 0), (0, 5), (9, 8), (9, 0)])
_VARIANCES = np.array([(1, 1.7), (1, 1.7), (0.1, 1), (1, 0.8)])
_ANNOTATED_COMPONENTS = {"associated": (0, 1), "unassociated": (2, 3), "mixed": (0, 1, 2, 3)}


def make_annotated_gaussian(
    n_genes: int = 200,
    *,
    terms: str | Sequence[str] = ("associated", "unassociated", "mixed"),
    density: float = 0.05,
    random_state: Seed = None,
) -> tuple[Array, Array, Array]:
    """Simulate the data of Gallopin et al. (2015): four Gaussians, the first two close together.

    Parameters
    ----------
    n_genes : int, default=200
        The number of points.
    terms : str or sequence of str, default=("associated", "unassociated", "mixed")
        The kind of each term. An ``"associated"`` term annotates the two close components, an
        ``"unassociated"`` one the two distant components, and a ``"mixed"`` one all four.
    density : float, default=0.05
        The expected share of all points that a term annotates; at most 0.5.
    random_state : int, RandomState or None, default=None
        Seeds the draws. The points do not depend on ``terms`` or ``density``.

    Returns
    -------
    X : ndarray of shape (n_genes, 2)
        The points.
    labels : ndarray of shape (n_genes,)
        The true components.
    annotations : ndarray of shape (n_genes, n_terms)
        Of 0 and 1.
    """
    check_integer("n_genes", n_genes, 1)
    check_number("density", density, most=0.5)
    terms = [terms] if isinstance(terms, str) else terms
    rng = check_random_state(random_state)
    labels = rng.randint(4, size=n_genes)
    points = rng.normal(_MEANS[labels], np.sqrt(_VARIANCES[labels]))
    annotations = np.zeros((n_genes, len(terms)), dtype=np.int64)
    for column, kind in zip(annotations.T, terms, strict=True):
        check_option("Each of terms", kind, _ANNOTATED_COMPONENTS)
        components = _ANNOTATED_COMPONENTS[kind]
        drawn = rng.random_sample(n_genes) < density * 4 / len(components)
        column[:] = drawn & np.isin(labels, components)
    return points, labels, annotations
