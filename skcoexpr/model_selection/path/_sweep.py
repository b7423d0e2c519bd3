"""Fit one clusterer for each K, along the path or independently."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from scipy.special import entr
from sklearn.base import clone
from sklearn.utils.validation import has_fit_parameter

from skcoexpr._engine import Approximate, Descending, Evidence, FamilyEstimator, Fit, Problem
from skcoexpr._threads import one_thread
from skcoexpr._typing import Array, Table
from skcoexpr.exceptions import FailedFitError
from skcoexpr.model_selection.parallel import Workers
from skcoexpr.model_selection.path._descent import descend
from skcoexpr.model_selection.path._path import expected_seconds, fit_path
from skcoexpr.model_selection.path._search import Search

# The values of K in a stage.
_STAGE = 8


@dataclass(frozen=True)
class Candidate:
    """A fitted clusterer, its labels, and its evidence if it has a likelihood."""

    estimator: Any
    labels: Array
    evidence: Evidence | None


@dataclass
class Sweep:
    """The candidates by K, and the reason for each K that could not be fitted."""

    candidates: dict[int, Candidate] = field(default_factory=dict)
    failures: dict[int, str] = field(default_factory=dict)


class _Shared(NamedTuple):
    template: FamilyEstimator
    problem: Problem
    search: Search | None = None


def k_parameter(estimator: Any) -> str:
    """Return the name under which an estimator takes its number of clusters."""
    for name in ("n_clusters", "n_components"):
        if name in estimator.get_params(deep=False):
            return name
    raise ValueError(
        f"{type(estimator).__name__} has neither n_components nor n_clusters. Pass a clusterer "
        "or a mixture, or a Pipeline that ends in one."
    )


def sweep(
    estimator: Any,
    X: Table,
    params: dict[str, Any],
    ks: Sequence[int],
    along_path: bool,
    n_jobs: int | None = 1,
    verbose: int = 0,
    *,
    is_enough: Callable[[Sweep], bool] | None = None,
) -> Sweep:
    """Fit clones of a bare estimator for each of the increasing ``ks``.

    With ``is_enough`` they are fitted in stages, until it says so. A stage has the same fits
    however far the range goes on.
    """
    result, obstacles = Sweep(), {}
    shared: Any = estimator, X, params
    fit_all: Callable[[Workers, list[int]], Sequence[Candidate | str]] = _foreign
    if isinstance(estimator, FamilyEstimator):
        template, problem = _prepared(estimator, X, params)
        obstacles = problem.obstacles(k_parameter(template), ks)
        result.failures = {k: str(error) for k, error in obstacles.items()}
        ks = [k for k in ks if k not in result.failures]
        shared = _Shared(
            template, problem, _search(template, problem) if along_path and ks else None
        )
        fit_all = _along_path if along_path else _apart

    with Workers(shared, n_jobs, verbose) as workers:
        for _, group in groupby(ks, lambda k: is_enough and (k - 1) // _STAGE):
            for k, outcome in zip(stage := list(group), fit_all(workers, stage), strict=True):
                if isinstance(outcome, str):
                    result.failures[k] = outcome
                else:
                    result.candidates[k] = outcome
            if is_enough and result.candidates and is_enough(result):
                break
    if not result.candidates:
        failed = sorted(result.failures)
        figures = vars(obstacles.get(failed[0], FailedFitError())) | {"ks": failed}
        raise FailedFitError(f"No K could be fitted. {result.failures[failed[0]]}", **figures)
    return result


def _prepared(
    estimator: FamilyEstimator, X: Table, params: dict[str, Any]
) -> tuple[FamilyEstimator, Problem]:
    """Return a clone that has learnt all that does not depend on K, and its problem."""
    for name in params:
        if not has_fit_parameter(estimator, name):
            raise TypeError(f"{type(estimator).__name__}.fit takes no {name}. Leave it out.")
    template = clone(estimator)
    with one_thread():
        return template, template._prepare(X, **params)


def _search(template: FamilyEstimator, problem: Problem) -> Search:
    search = Search(problem.family, template.tol, template.max_iter)
    if not isinstance(problem.family, Approximate):
        return search
    family = problem.family.for_path()
    return replace(search, family=family, scout=family.for_search())


def _foreign(workers: Workers, ks: list[int]) -> list[Candidate | str]:
    return workers.map(_fit_foreign, ks, list(ks), "Fit")


def _apart(workers: Workers, ks: list[int]) -> list[Candidate]:
    return workers.map(_fit_own, [(k, None) for k in ks], list(ks), "Fit")


def _along_path(workers: Workers, ks: list[int]) -> list[Candidate]:
    def mapper(function: Callable[..., Any], *work: Any) -> list[Any]:
        return workers.map(partial(_on_search, function), *work)

    search = workers.shared.search
    sizes = [k + search.family.traits.n_background for k in ks]
    if isinstance(search.family, Descending):
        fits = descend(search.family, sizes, search.tol, search.max_iter)
    else:
        workers.expected_seconds = expected_seconds(search.family, ks)
        fits = fit_path(search, sizes, mapper)
    return workers.map(_fit_own, list(zip(ks, fits.values(), strict=True)), list(ks), "Label")


def _on_search(function: Callable[..., Any], shared: _Shared, task: Any) -> Any:
    return function(shared.search, task)


def _fit_own(shared: _Shared, task: tuple[int, Fit | None]) -> Candidate:
    (template, problem, _), (k, fit) = shared, task
    # What is private cannot be changed from outside, and can be large, so the fits share it.
    private = {id(value): value for name, value in vars(template).items() if name[0] == "_"}
    estimator = copy.deepcopy(template, private).set_params(**{k_parameter(template): k})
    evidence = estimator._solve(problem) if fit is None else estimator._adopt(problem, fit)
    return Candidate(estimator, evidence.labels, evidence)


def _fit_foreign(shared: tuple[Any, Table, dict[str, Any]], k: int) -> Candidate | str:
    template, X, params = shared
    estimator = clone(template).set_params(**{k_parameter(template): k})
    try:
        labels = estimator.fit_predict(X, **params)
    except ValueError as error:
        return str(error)
    if not all(hasattr(estimator, name) for name in ("aic", "score_samples", "predict_proba")):
        return Candidate(estimator, labels, None)
    log_likelihood = float(estimator.score_samples(X).sum())
    evidence = Evidence(
        log_likelihood,
        float(entr(estimator.predict_proba(X)).sum()),
        round(estimator.aic(X) / 2 + log_likelihood),
        labels,
        np.ones(len(labels), dtype=bool),
    )
    return Candidate(estimator, labels, evidence)
