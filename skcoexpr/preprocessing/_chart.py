"""Coordinates of profiles in which likelihoods compare across transformations."""

from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from scipy.linalg import helmert
from scipy.special import expit, logsumexp, softmax
from sklearn.base import ClassNamePrefixFeaturesOutMixin
from sklearn.utils.validation import check_is_fitted

from skcoexpr._alignment import check_sample_weight
from skcoexpr._expression import close_rows
from skcoexpr._typing import Array, Table
from skcoexpr._validation import check_option, check_table, name_gene
from skcoexpr.exceptions import InputError
from skcoexpr.preprocessing._counts import NonNegativeTransformer, check_transformed
from skcoexpr.preprocessing._profiles import (
    IF_NEGATIVE,
    centered_logs,
    from_logclr,
    logit,
    replace_zeros,
    share_for_zeros,
    to_logclr,
)

# A centred log-ratio below this is 0 but for rounding.
_ROUNDING = 1e-13


class _Curve(NamedTuple):
    """An increasing function of each share, or of each centred log-ratio."""

    forward: Callable[[Array], Array]
    backward: Callable[[Array], Array]
    log_slope: Callable[[Array], Array]
    of_log_ratios: bool = False


def _log_variance(shares: Array) -> Array:
    """Return ``ln p (1 - p)``; 1 - p is never below the smallest share."""
    return np.log(shares) + np.log(np.maximum(1 - shares, shares.min(axis=1, keepdims=True)))


def _logclr_log_slope(clr: Array) -> Array:
    size = np.maximum(np.abs(clr), 1e-300)
    return np.log(2 * np.where(clr > 0, size, np.log1p(size) / (1 + size)))


_CURVES = {
    "arcsine": _Curve(
        lambda shares: np.arcsin(np.sqrt(shares)),
        lambda angles: np.sin(np.clip(angles, 0, np.pi / 2)) ** 2,
        lambda shares: -np.log(2) - _log_variance(shares) / 2,
    ),
    "logit": _Curve(
        logit,
        lambda logits: expit(logits * np.log(2)),
        lambda shares: -np.log(np.log(2)) - _log_variance(shares),
    ),
    "clr": _Curve(np.asarray, np.asarray, np.zeros_like, True),
    "logclr": _Curve(
        lambda clr: to_logclr(clr, 2), lambda y: from_logclr(y, 2), _logclr_log_slope, True
    ),
    "profile": _Curve(np.asarray, lambda shares: np.maximum(shares, 0), np.zeros_like),
}


def _log_volume(log_slopes: Array) -> Array:
    """Return the log-determinant of diagonal maps, restricted to vectors that sum to 0."""
    log_mean_inverse = logsumexp(-log_slopes, axis=1) - np.log(log_slopes.shape[1])
    return np.asarray(log_slopes.sum(axis=1) + log_mean_inverse)


class ProfileChart(ClassNamePrefixFeaturesOutMixin, NonNegativeTransformer):
    """Transform profiles so that a Gaussian mixture's criteria compare across transformations.

    Profiles of q samples have q - 1 dimensions. Each transformed row is centred, which loses
    nothing, and is written in q - 1 principal axes. The coordinates are then scaled so that the
    log-Jacobians of the fitted genes sum to 0 (Box and Cox 1964). The log-likelihood of any density
    on them is therefore that of the profiles themselves, whatever the transformation. Compare
    transformations by BIC or by held-out likelihood.

    Parameters
    ----------
    transformation : {"arcsine", "logit", "clr", "logclr", "profile"}, default="arcsine"
        As by the transformer of that name; ``"profile"`` leaves the shares as they are. The ALR
        and ILR are linear in the CLR, and so give the same model as ``"clr"`` does.
    zero_replacement : float, optional
        As in :class:`CLRTransformer`, but for every transformation, since a share of 0 has no
        density. Profiles with a pseudocount have no zeros.

    Attributes
    ----------
    components_ : ndarray of shape (n_samples - 1, n_samples)
        The principal axes: orthonormal, and each summing to 0.
    scale_ : float
        What the coordinates are multiplied by.
    zero_replacement_ : float
        The share that a zero is given.

    Examples
    --------
    >>> from sklearn.pipeline import make_pipeline
    >>> from skcoexpr import GaussianMixture
    >>> logs = np.random.default_rng(0).normal(size=(1000, 4))
    >>> profiles = np.exp(logs) / np.exp(logs).sum(axis=1, keepdims=True)
    >>> def score(name):
    ...     model = make_pipeline(ProfileChart(name), GaussianMixture())
    ...     return model.fit(profiles).score(profiles)
    >>> max(["arcsine", "logit", "clr"], key=score)
    'clr'
    """

    __metadata_request__fit: ClassVar = {"sample_weight": True}

    def __init__(
        self, transformation: str = "arcsine", *, zero_replacement: float | None = None
    ) -> None:
        self.transformation = transformation
        self.zero_replacement = zero_replacement

    def fit(self, X: Table, y: Any = None, sample_weight: Any = None) -> Self:
        """Learn the axes and the scale.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_genes, n_samples)
            Profiles. Each row is closed to 1.
        y : None
            Ignored.
        sample_weight : array-like of shape (n_genes,), optional
            The weights that the mixture is given, or its criteria will not compare.

        Returns
        -------
        self
            The fitted chart.
        """
        check_option("transformation", self.transformation, tuple(_CURVES))
        profiles = close_rows(check_table(X, self, if_negative=IF_NEGATIVE, min_samples=2))
        weights = check_sample_weight(sample_weight, X, len(profiles))
        weights = np.ones(len(profiles)) if weights is None else weights
        rows = np.flatnonzero(weights)
        profiles, weights = profiles[rows], weights[rows]
        self.zero_replacement_ = share_for_zeros(profiles, self.zero_replacement)
        profiles = replace_zeros(profiles, self.zero_replacement_)

        log_jacobians = self._unscaled_log_jacobian(profiles)
        if (flat := rows[np.isinf(log_jacobians)]).size:
            raise InputError(
                f"The logCLR gives no density to a flat profile, or any with two shares at their "
                f"geometric mean, such as that of {name_gene(X, flat[0])} ({flat.size:,} in all). "
                "Drop genes with few counts, as mean_filter does, for every transformation alike.",
                option="transformation",
            )
        basis = helmert(profiles.shape[1])
        self.scale_ = float(np.exp(-np.average(log_jacobians, weights=weights) / len(basis)))

        # Unlike a fixed basis, principal axes do not depend on the order of the columns.
        points = self._bend(profiles) @ basis.T
        points -= np.average(points, axis=0, weights=weights)
        axes = np.linalg.eigh((points.T * weights) @ points)[1].T[::-1] @ basis
        largest = np.take_along_axis(axes, np.abs(axes).argmax(axis=1)[:, None], axis=1)
        self.components_ = axes * np.sign(largest)
        return self

    def transform(self, X: Table) -> Array:
        """Return the coordinates of profiles, of shape (n_genes, n_samples - 1)."""
        return self._bend(self._profiles(X)) @ self.components_.T * self.scale_

    def inverse_transform(self, X: Table) -> Array:
        """Return the profiles that have these coordinates.

        The coordinates of ``"arcsine"`` and ``"profile"`` are bounded. A point beyond the bounds
        gives a profile with a share of 0.
        """
        check_is_fitted(self)
        curve = _CURVES[self.transformation]
        centered = check_transformed(X, self._n_features_out) @ self.components_ / self.scale_
        # Bisect for the mean that centring took from each row.
        low = -centered.max(axis=1, keepdims=True) - np.log2(self.n_features_in_)
        high = 2 - centered.min(axis=1, keepdims=True)
        total = 0 if curve.of_log_ratios else 1
        for _ in range(64):
            middle = (low + high) / 2
            is_over = curve.backward(centered + middle).sum(axis=1, keepdims=True) > total
            low, high = np.where(is_over, low, middle), np.where(is_over, middle, high)
        values = curve.backward(centered + high)
        return softmax(values, axis=1) if curve.of_log_ratios else close_rows(values)

    def log_jacobian(self, X: Table) -> Array:
        """Return what turns each gene's log-density in the chart into that of its profile.

        Add it to the mixture's ``score_samples``. The result is a density of the first q - 1
        shares, as ``scipy.stats.dirichlet``'s is. Over the fitted genes it sums to 0.
        """
        unscaled = self._unscaled_log_jacobian(self._profiles(X))
        return np.asarray(unscaled + self._n_features_out * np.log(self.scale_))

    @property
    def _n_features_out(self) -> int:
        return len(self.components_)

    def _profiles(self, X: Table) -> Array:
        check_is_fitted(self)
        table = check_table(X, self, reset=False, if_negative=IF_NEGATIVE)
        return replace_zeros(close_rows(table), self.zero_replacement_)

    def _bend(self, profiles: Array) -> Array:
        curve = _CURVES[self.transformation]
        return curve.forward(centered_logs(profiles) if curve.of_log_ratios else profiles)

    def _unscaled_log_jacobian(self, profiles: Array) -> Array:
        curve = _CURVES[self.transformation]
        # The simplex is sqrt(q) times as large as its shadow on q - 1 of the shares.
        tilt = float(np.log(profiles.shape[1])) / 2
        if not curve.of_log_ratios:
            return tilt + _log_volume(curve.log_slope(profiles))
        clr = centered_logs(profiles)
        result = tilt + _log_volume(-np.log(profiles)) + _log_volume(curve.log_slope(clr))
        if self.transformation == "logclr":
            result[np.count_nonzero(np.abs(clr) < _ROUNDING, axis=1) > 1] = -np.inf
        return result
