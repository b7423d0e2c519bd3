"""Transformers of profiles: log-ratios, the arcsine and the logit."""

from abc import ABC, abstractmethod
from typing import Any, Self

import numpy as np
from scipy.linalg import helmert
from scipy.special import expit, softmax
from sklearn.base import ClassNamePrefixFeaturesOutMixin, OneToOneFeatureMixin
from sklearn.utils.validation import check_is_fitted

from skcoexpr._expression import close_rows
from skcoexpr._typing import Array, Table
from skcoexpr._validation import check_number, check_table
from skcoexpr.preprocessing._counts import NonNegativeTransformer, check_transformed

IF_NEGATIVE = "Profiles are shares, so these data seem to be transformed already."


def share_for_zeros(profiles: Array, given: float | None) -> float:
    """Return the share that a zero is given: the user's, checked, or else the default."""
    flat = 1 / profiles.shape[1]
    if given is None:
        return float(profiles.min(where=profiles > 0, initial=flat) / 2)
    check_number("zero_replacement", given, positive=True, most=flat)
    return float(given)


def replace_zeros(profiles: Array, share: float) -> Array:
    """Replace zeros, and shrink the other shares so that their ratios are kept."""
    zeros = profiles == 0
    if not zeros.any():
        return profiles
    return np.where(zeros, share, profiles * (1 - share * zeros.sum(axis=1, keepdims=True)))


def centered_logs(shares: Array) -> Array:
    """Return the CLR of positive shares."""
    logs = np.log(shares)
    return logs - logs.mean(axis=1, keepdims=True)


def to_logclr(clr: Array, power: float) -> Array:
    """Return the logCLR of centred log-ratios."""
    return np.sign(clr) * np.where(clr > 0, clr, np.log1p(np.abs(clr))) ** power


def from_logclr(coordinates: Array, power: float) -> Array:
    """Return the centred log-ratios that have this logCLR."""
    root = np.abs(coordinates) ** (1 / power)
    return np.where(coordinates > 0, root, -np.expm1(np.minimum(root, 700)))


def logit(shares: Array) -> Array:
    """Return the logit, in base 2, of rows of positive shares."""
    # 1 - p rounds to 0 beside tiny shares, but is never below the smallest of them.
    return np.log2(shares / np.maximum(1 - shares, shares.min(axis=1, keepdims=True)))


class _ProfileMap(NonNegativeTransformer, ABC):
    """Closes each row to 1, and maps it one-to-one to new coordinates."""

    _n_columns_lost = 0

    def fit(self, X: Table, y: Any = None) -> Self:
        """Check profiles of shape (n_genes, n_samples)."""
        self._learn(close_rows(check_table(X, self, if_negative=IF_NEGATIVE, min_samples=2)))
        return self

    def transform(self, X: Table) -> Array:
        """Close each row of ``X`` to 1 and return its new coordinates."""
        check_is_fitted(self)
        table = check_table(X, self, reset=False, if_negative=IF_NEGATIVE)
        return self._forward(close_rows(table))

    def inverse_transform(self, X: Table) -> Array:
        """Return the profiles, closed to 1, that have these coordinates."""
        check_is_fitted(self)
        return self._backward(check_transformed(X, self._n_features_out))

    @property
    def _n_features_out(self) -> int:
        return int(self.n_features_in_) - self._n_columns_lost

    def _learn(self, profiles: Array) -> None:
        pass

    @abstractmethod
    def _forward(self, profiles: Array) -> Array: ...

    @abstractmethod
    def _backward(self, coordinates: Array) -> Array: ...


class _LogProfileMap(_ProfileMap):
    """A map that takes logs, and so replaces zeros first."""

    def __init__(self, *, zero_replacement: float | None = None) -> None:
        self.zero_replacement = zero_replacement

    def _learn(self, profiles: Array) -> None:
        self.zero_replacement_ = share_for_zeros(profiles, self.zero_replacement)

    def _without_zeros(self, profiles: Array) -> Array:
        return replace_zeros(profiles, self.zero_replacement_)

    def _clr(self, profiles: Array) -> Array:
        return centered_logs(self._without_zeros(profiles))


class CLRTransformer(OneToOneFeatureMixin, _LogProfileMap):
    """Centred log-ratios of profiles: ``ln p - mean(ln p)``.

    Parameters
    ----------
    zero_replacement : float, optional
        The share that a zero is given; the row's other shares shrink in proportion. The default
        is half the smallest positive share seen in ``fit``, and at most half a flat share.

    Attributes
    ----------
    zero_replacement_ : float
        The share in use.
    """

    def _forward(self, profiles: Array) -> Array:
        return self._clr(profiles)

    def _backward(self, coordinates: Array) -> Array:
        return softmax(coordinates, axis=1)


class LogCLRTransformer(OneToOneFeatureMixin, _LogProfileMap):
    """The logCLR of Godichon-Baggioni et al. (2019), which stresses a gene's peaks.

    A centred log-ratio ``c`` becomes ``c ** power`` where it is positive, and
    ``-ln(1 - c) ** power`` elsewhere.

    Parameters
    ----------
    power : float, default=2
        The exponent.
    zero_replacement : float, optional
        As in :class:`CLRTransformer`.

    Attributes
    ----------
    zero_replacement_ : float
        The share that a zero is given.
    """

    def __init__(self, power: float = 2, *, zero_replacement: float | None = None) -> None:
        super().__init__(zero_replacement=zero_replacement)
        self.power = power

    def _learn(self, profiles: Array) -> None:
        check_number("power", self.power, positive=True)
        super()._learn(profiles)

    def _forward(self, profiles: Array) -> Array:
        return to_logclr(self._clr(profiles), self.power)

    def _backward(self, coordinates: Array) -> Array:
        return softmax(from_logclr(coordinates, self.power), axis=1)


class ALRTransformer(ClassNamePrefixFeaturesOutMixin, _LogProfileMap):
    """Additive log-ratios of profiles: ``ln(p / p_last)``, one column fewer.

    Parameters
    ----------
    zero_replacement : float, optional
        As in :class:`CLRTransformer`.

    Attributes
    ----------
    zero_replacement_ : float
        The share that a zero is given.
    """

    _n_columns_lost = 1

    def _forward(self, profiles: Array) -> Array:
        logs = np.log(self._without_zeros(profiles))
        return logs[:, :-1] - logs[:, -1:]

    def _backward(self, coordinates: Array) -> Array:
        return softmax(np.pad(coordinates, ((0, 0), (0, 1))), axis=1)


class ILRTransformer(ClassNamePrefixFeaturesOutMixin, _LogProfileMap):
    """Isometric log-ratios of profiles: the CLR in a Helmert basis, one column fewer.

    Parameters
    ----------
    zero_replacement : float, optional
        As in :class:`CLRTransformer`.

    Attributes
    ----------
    zero_replacement_ : float
        The share that a zero is given.
    """

    _n_columns_lost = 1

    def _forward(self, profiles: Array) -> Array:
        return -self._clr(profiles) @ helmert(self.n_features_in_).T

    def _backward(self, coordinates: Array) -> Array:
        return softmax(-coordinates @ helmert(self.n_features_in_), axis=1)


class LogitTransformer(OneToOneFeatureMixin, _LogProfileMap):
    """The logit of profiles, in base 2: ``log2(p / (1 - p))``.

    Parameters
    ----------
    zero_replacement : float, optional
        As in :class:`CLRTransformer`.

    Attributes
    ----------
    zero_replacement_ : float
        The share that a zero is given.
    """

    def _forward(self, profiles: Array) -> Array:
        return logit(self._without_zeros(profiles))

    def _backward(self, coordinates: Array) -> Array:
        return close_rows(expit(coordinates * np.log(2)))


class ArcsineTransformer(OneToOneFeatureMixin, _ProfileMap):
    """The arcsine of profiles: ``arcsin(sqrt(p))``, which needs no replacement of zeros."""

    def _forward(self, profiles: Array) -> Array:
        return np.arcsin(np.sqrt(profiles))

    def _backward(self, coordinates: Array) -> Array:
        return close_rows(np.sin(coordinates) ** 2)
