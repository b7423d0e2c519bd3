"""Every criterion: a new one is an entry here."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from skcoexpr.model_selection.criteria import _distances, _distinct, _folds, _penalized, _resolution
from skcoexpr.model_selection.criteria._contest import Choice, Contest

_LOWER, _HIGHER = "Lower is better", "Higher is better"


@dataclass(frozen=True)
class Criterion:
    """A way to choose K.

    Attributes
    ----------
    title, reading : str
        Its name, and how to read its values, for people.
    choose : callable
        Returns None where it does not apply.
    needs : tuple of str
        Any of "likelihood", "slope" (ten values of K) and "annotations".
    is_routine : bool
        Whether it is cheap, and so computed in every sweep.
    """

    title: str
    reading: str
    choose: Callable[[Contest], Choice | None]
    needs: tuple[str, ...] = ()
    is_routine: bool = False

    @property
    def is_penalized(self) -> bool:
        """Whether it is a fit plus a penalty, which falls steeply to its minimum."""
        return self.reading == _LOWER


_LIKELIHOOD, _TERMS, _SLOPE = ("likelihood",), ("likelihood", "annotations"), ("slope",)
CRITERIA = {
    "aic": Criterion("AIC", _LOWER, partial(_penalized.information, "aic"), _LIKELIHOOD, True),
    "bic": Criterion("BIC", _LOWER, partial(_penalized.information, "bic"), _LIKELIHOOD, True),
    "icl": Criterion("ICL", _LOWER, partial(_penalized.information, "icl"), _LIKELIHOOD, True),
    "ddse": Criterion("DDSE", _LOWER, _penalized.by_ddse, _SLOPE, True),
    "djump": Criterion("Djump", _LOWER, _penalized.by_djump, _SLOPE, True),
    "ical": Criterion("ICAL", _LOWER, partial(_penalized.annotated, "ical"), _TERMS, True),
    "sicl": Criterion("SICL", _LOWER, partial(_penalized.annotated, "sicl"), _TERMS, True),
    "distinct": Criterion("Distinct shapes", "Highest similarity", _distinct.distinct),
    "resolution": Criterion("Resolution", _LOWER, _resolution.resolution, _LIKELIHOOD),
    "calinski_harabasz": Criterion("Calinski-Harabasz", _HIGHER, _distances.calinski_harabasz),
    "silhouette": Criterion("Silhouette", _HIGHER, _distances.silhouette),
    "gap": Criterion("Gap statistic", _HIGHER, _distances.gap),
    "cv": Criterion("Held-out log-likelihood", _HIGHER, _folds.held_out, _LIKELIHOOD),
    # The name under which a callable is reported.
    "score": Criterion("Score", _HIGHER, _folds.scored),
}
