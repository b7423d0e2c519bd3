"""Fit one clusterer for each K, along the path or independently."""

import copy
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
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
from skcoexpr.model_selection.path._search import Search, name_stage

# The last K of each stage. Later ones are longer, since each has to climb to its own start.
_STAGE_ENDS = (8, 16, 24, 32, 48, 64, 100)
# A longer range is searched in segments of about this many K, which workers can share.
_SEGMENT_LENGTH = 24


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
    search: Search | None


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
    fit_stages: Callable[[Workers, list[list[int]]], Iterator[list[Any]]] = _foreign
    if isinstance(estimator, FamilyEstimator):
        template, problem = _prepared(estimator, X, params)
        obstacles = problem.obstacles(k_parameter(template), ks)
        result.failures = {k: str(error) for k, error in obstacles.items()}
        ks = [k for k in ks if k not in result.failures]
        shared = _Shared(
            template, problem, _search(template, problem) if along_path and ks else None
        )
        fit_stages = _apart
        if along_path:
            fit_stages = _descending if isinstance(problem.family, Descending) else _along_path

    groups = groupby(ks, lambda k: is_enough and bisect_left(_STAGE_ENDS, k))
    stages = [list(group) for _, group in groups]
    with Workers(shared, n_jobs, verbose) as workers:
        for stage, outcomes in zip(stages, fit_stages(workers, stages), strict=True):
            for k, outcome in zip(stage, outcomes, strict=True):
                (result.failures if isinstance(outcome, str) else result.candidates)[k] = outcome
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
    family = scout = problem.family
    if isinstance(family, Approximate):
        family = family.for_path()
        scout = family.for_search()
    return Search(family, scout, template.tol, template.max_iter)


def _foreign(workers: Workers, stages: list[list[int]]) -> Iterator[list[Candidate | str]]:
    for ks in stages:
        yield workers.map(_fit_foreign, ks, ks, name_stage("Fitting", ks))


def _apart(workers: Workers, stages: list[list[int]]) -> Iterator[list[Candidate]]:
    for ks in stages:
        yield workers.map(_fit_own, [(k, None) for k in ks], ks, name_stage("Fitting", ks))


def _descending(workers: Workers, stages: list[list[int]]) -> Iterator[list[Candidate]]:
    search = workers.shared.search
    for ks in stages:
        sizes = [k + search.family.traits.n_background for k in ks]
        fits = descend(search.family, sizes, search.tol, search.max_iter).values()
        yield workers.map(_fit_own, list(zip(ks, fits, strict=True)), ks, name_stage("Labels", ks))


def _along_path(workers: Workers, stages: list[list[int]]) -> Iterator[list[Candidate]]:
    lower = None
    for ks in stages:
        parts = np.array_split(ks, max(1, round(len(ks) / _SEGMENT_LENGTH)))
        found = workers.map(_explore, [part.tolist() for part in parts], list(map(sum, parts)))
        tasks = list(zip(ks, (fit for fits in found for fit in fits), strict=True))
        results, candidates = workers.map(_converge, tasks, ks, name_stage("Fitting", ks)), []
        for k, (fit, candidate) in zip(ks, results, strict=True):
            lower = workers.shared.search.no_worse_than(lower, fit) if lower else fit
            candidates.append(candidate if lower is fit else _fit_own(workers.shared, (k, lower)))
        yield candidates


def _explore(shared: Any, ks: list[int]) -> list[Fit]:
    return shared.search.explore(ks)


def _converge(shared: Any, task: tuple[int, Fit]) -> tuple[Fit, Candidate]:
    fit = shared.search.converge(task[1])
    return fit, _fit_own(shared, (task[0], fit))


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
