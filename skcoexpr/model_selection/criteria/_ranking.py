"""Which criteria apply to a sweep, which of them decides, and what each one chooses."""

from typing import Any

import numpy as np

from skcoexpr._typing import Array
from skcoexpr._validation import check_option
from skcoexpr.exceptions import FallbackCriterionWarning
from skcoexpr.model_selection.criteria._contest import Choice, Contest
from skcoexpr.model_selection.criteria._slope import MIN_MODELS
from skcoexpr.model_selection.criteria._table import CRITERIA


def check_criterion(criterion: Any, final: Any, n_ks: int, cv: Any, has_annotations: bool) -> None:
    """Refuse, before any fit, a criterion that could not be computed."""
    if callable(criterion):
        return
    check_option("criterion", criterion, ("auto", *(name for name in CRITERIA if name != "score")))
    needs = CRITERIA[criterion].needs if criterion in CRITERIA else ()
    if "slope" in needs and n_ks < MIN_MODELS:
        raise ValueError(_too_few(n_ks))
    if "annotations" in needs and not has_annotations:
        raise ValueError(f"criterion={criterion!r} needs fit(X, annotations=...).")
    if ("likelihood" in needs or cv is not None) and not hasattr(final, "aic"):
        others = [n for n, c in CRITERIA.items() if "likelihood" not in c.needs and n != "score"]
        raise ValueError(
            f"{type(final).__name__} has no likelihood, which criterion={criterion!r} and "
            f"cv={cv!r} need. Use one of {', '.join(map(repr, others))}, or a scorer."
        )


def own_criterion(criterion: Any, final: Any) -> Any:
    """Return the criterion, with "auto" replaced by the model's own; None if it has none."""
    return getattr(final, "_usual_criterion", None) if criterion == "auto" else criterion


class Ranking:
    """The routine criteria of a contest, and the one that was asked for.

    Attributes
    ----------
    choices : dict of Choice
        Of each criterion that was computed.
    criterion : str
        The one that decides.
    doubts : list of Warning
        About that criterion.
    """

    def __init__(self, contest: Contest, criterion: Any) -> None:
        self.contest, self.ks = contest, contest.ks
        self.choices: dict[str, Choice] = {}
        self.doubts: list[Warning] = []
        for name in (name for name, entry in CRITERIA.items() if entry.is_routine):
            self._add(name)
        self.criterion = "score" if callable(criterion) else criterion
        if criterion == "auto":
            self.criterion = self._usual()
        self._add(self.criterion)
        if self.criterion not in self.choices:
            raise ValueError(_too_few(len(self.ks)))
        if contest.cv is not None and not callable(criterion):
            self._add("cv")
        self.doubts += self.choices[self.criterion].doubts

    def selected(self, name: str) -> int:
        """Return a criterion's K."""
        return int(self.ks[self.choices[name].best])

    def interval(self, name: str) -> tuple[int, int]:
        """Return the least and the greatest K that a criterion supports about as well."""
        ks = [self.selected(name), *self.ks[self.choices[name].supported]]
        return int(min(ks)), int(max(ks))

    def details(self, name: str) -> Any:
        """Return a criterion's diagnostics, or None if it was not computed."""
        return self.choices[name].details if name in self.choices else None

    def columns(self) -> dict[str, Array]:
        """Return the measures and the criteria, in the order that result folders have them."""
        columns = self.contest.measures | {name: c.values for name, c in self.choices.items()}
        first = ("n_parameters", "aic", "bic", "icl") if self.contest.evidence else ()
        return {"k": np.array(self.ks)} | {name: columns[name] for name in first} | columns

    def _add(self, name: str) -> None:
        if name not in self.choices and (choice := CRITERIA[name].choose(self.contest)):
            self.choices[name] = choice

    def _usual(self) -> str:
        """Return what "auto" means for this model."""
        model = self.contest.candidates[0].estimator
        if own := own_criterion("auto", model):
            return str(own)
        if hasattr(model, "covariance_type") and self.contest.evidence:
            return "icl"
        if "ddse" in self.choices:
            return "ddse"
        fallback = "icl" if "log_likelihood" in self.contest.measures else "calinski_harabasz"
        if (n_ks := len(self.ks)) > 1:
            message = f"{CRITERIA[fallback].title} chose K. {_too_few(n_ks)}"
            figures = {"criterion": fallback, "n_ks": n_ks, "n_needed": MIN_MODELS}
            self.doubts.append(FallbackCriterionWarning(message, **figures))
        return fallback


def _too_few(n_ks: int) -> str:
    return (
        f"The slope heuristics need a likelihood or an inertia at {MIN_MODELS} or more values "
        f"of K, each with its own number of parameters, and there are {n_ks}. Widen the range "
        "of K or choose another criterion."
    )
