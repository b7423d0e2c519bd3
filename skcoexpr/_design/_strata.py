"""Error strata: each effect is compared with the variation at the level where it varies."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from skcoexpr._design._least_squares import NEGLIGIBLE, LeastSquares, indicators
from skcoexpr._typing import Array


@dataclass(frozen=True, eq=False)
class Stratum:
    """The part of an effect that varies between some units, within the next larger ones.

    The units are samples within subjects, say, or the subjects themselves.

    Attributes
    ----------
    units : ndarray of shape (n_samples, n_units) or None
        Indicators of subjects; None for single samples.
    given : list of ndarray
        Blocks of columns that are allowed for: the nuisance, and the larger units.
    effect : ndarray
        Columns that span, beside ``given``, what is tested here.
    model : list of ndarray
        Blocks of all columns whose fit is no error.
    contrasts : ndarray of shape (n_samples, n_contrasts)
        An orthonormal basis of what is tested here. It may be empty.
    df : int
        The degrees of freedom of the error.
    """

    units: Array | None
    given: list[Array]
    effect: Array
    model: list[Array]
    contrasts: Array
    df: int

    def mean_squares(
        self, values: Array, weights: Array | None = None, ratio: float = 0.0
    ) -> tuple[Array, Array]:
        """Return each row's mean square of the effect, and of its error.

        ``weights`` are the samples' precisions, and ``ratio`` is the variance of the units over
        that of a sample. It matters only where units differ in size.
        """
        values = values - values.mean(axis=1, keepdims=True)
        precisions = np.ones(values.shape[1]) if weights is None else weights
        total = np.einsum("ij,ij,j->i", values, values, precisions)

        def explained(blocks: list[Array]) -> Array:
            return LeastSquares(blocks, weights, self.units, ratio).explained(values)

        def mean(squares: Array, df: int) -> Array:
            return np.where(squares > NEGLIGIBLE * total, squares, 0) / max(df, 1)

        with_effect = explained([*self.given, self.effect])
        if self.units is not None:
            reach = LeastSquares([*self.model, self.units], weights).explained(values)
            error = reach - explained(self.model)
        else:
            is_whole = len(self.model) == len(self.given) + 1
            error = total - (with_effect if is_whole else explained(self.model))
        effect = with_effect - explained(self.given)
        return mean(effect, self.contrasts.shape[1]), mean(error, self.df)


def stratify(
    effect: Array, given: Sequence[Array], subjects: Sequence[Array], others: Sequence[Array] = ()
) -> list[Stratum]:
    """Split an effect into a stratum for the samples, and one for each kind of subject.

    Parameters
    ----------
    effect : ndarray of shape (n_samples, n_columns)
        The columns to test, none of them all zeros. What ``given`` spans is in no stratum.
    given : sequence of ndarray
        Blocks of columns to allow for. A constant is added.
    subjects : sequence of ndarray of shape (n_samples,)
        Each sample's number among each kind of subject. Each kind lies within the next.
    others : sequence of ndarray
        Further blocks that are kept out of the error.
    """
    n_samples, whole = len(effect), effect
    units = [indicators(index) for index in subjects]
    strata, reach = [], n_samples
    for own, larger in zip([None, *units], [*units, np.ones((n_samples, 1))], strict=True):
        allowed = [larger, *given]
        scaled = effect / np.linalg.norm(effect, axis=0)
        free = LeastSquares(allowed).residuals(scaled.T).T
        shares, axes = np.linalg.eigh(free.T @ free)
        is_free = shares > NEGLIGIBLE
        contrasts = free @ (axes[:, is_free] / np.sqrt(shares[is_free]))
        model = [*allowed, whole, *others]
        rank = LeastSquares(model).rank
        strata.append(Stratum(own, allowed, effect, model, contrasts, reach - rank))
        left, lengths, _ = np.linalg.svd(scaled @ axes[:, ~is_free], full_matrices=False)
        effect, reach = left[:, lengths**2 > NEGLIGIBLE], rank
    return strata
