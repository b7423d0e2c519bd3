"""Criteria that score fits on genes: the held-out likelihood, and a user's scorer."""

from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.model_selection import KFold, check_cv

from skcoexpr._clustering import Chain
from skcoexpr._routing import is_routing
from skcoexpr._typing import Array, Table
from skcoexpr.model_selection._resampling import take_genes
from skcoexpr.model_selection.criteria._contest import Choice, Contest, Job, highest
from skcoexpr.model_selection.parallel import Workers
from skcoexpr.model_selection.path import sweep


def held_out(contest: Contest) -> Choice:
    """Choose by the mean log-likelihood of held-out genes."""
    return _cross_validate(contest, replace(contest.job, scorer=None))


def scored(contest: Contest) -> Choice:
    """Choose by the scorer: on held-out genes if there are folds, or else on the fitted ones."""
    job = contest.job
    if contest.cv is not None:
        return _cross_validate(contest, job)
    fitted = (contest.chain.ending_in(c.estimator) for c in contest.candidates)
    scores = [_score(job.scorer, model, job.X, job.target, job.scorer_params) for model in fitted]
    return highest(np.array(scores), contest.ks)


def _cross_validate(contest: Contest, job: Job) -> Choice:
    folds, shared = _make_folds(contest), (job, contest.counted, contest.ks.tolist())
    with Workers(shared, contest.n_jobs, contest.verbose) as workers:
        scores = workers.map(_score_fold, folds, [1] * len(folds), "Folds")
    return highest(np.array(scores), contest.ks)


def _make_folds(contest: Contest) -> list[tuple[Array, Array]]:
    """Return the training and test rows. A number of folds shuffles the genes that count."""
    cv, job = contest.cv, contest.job
    if cv is None or isinstance(cv, int | np.integer):
        rows = np.flatnonzero(contest.counted)
        splitter = KFold(5 if cv is None else cv, shuffle=True, random_state=contest.seed)
        return [(rows[train], rows[test]) for train, test in splitter.split(rows)]
    rows = np.arange(len(contest.counted))
    splits = check_cv(cv).split(job.X, job.y, **contest.split_params)
    return [(rows[train], rows[test]) for train, test in splits]


def _score_fold(shared: tuple[Job, Array, list[int]], fold: tuple[Array, Array]) -> list[float]:
    """Return the held-out score of each K; -inf for one that this fold cannot fit."""
    (job, counted, ks), (train, test) = shared, fold
    # The transformers too must never see the genes that they are scored on.
    chain = Chain(clone(job.estimator))
    X, params = take_genes(job.X, job.params, train)
    table, params = chain.fit_transform(X, _rows(job.y, train), params)
    fits = sweep(chain.final, table, params, ks, along_path=job.along_path).candidates
    if job.scorer is None:
        X, params = take_genes(job.X, chain.for_last(job.params), test[counted[test]])
        table, weights = chain.transform(X), params.pop("sample_weight", None)
        scores = {
            k: np.average(c.estimator.score_samples(table, **params), weights=weights)
            for k, c in fits.items()
        }
    else:
        X, params = take_genes(job.X, job.scorer_params, test)
        y = _rows(job.target, test)
        scores = {
            k: _score(job.scorer, chain.ending_in(c.estimator), X, y, params)
            for k, c in fits.items()
        }
    return [float(scores.get(k, -np.inf)) for k in ks]


def _rows(values: Any, rows: Array) -> Any:
    return None if values is None else take_genes(values, {}, rows)[0]


def _score(scorer: Any, model: Any, X: Table, y: Any, params: dict[str, Any]) -> float:
    try:
        return float(scorer(model, X, y, **params))
    except TypeError as error:
        # Without routing, only a call tells whether one of scikit-learn's metrics takes weights.
        if is_routing() or "sample_weight" not in params or "sample_weight" not in str(error):
            raise
    others = {name: value for name, value in params.items() if name != "sample_weight"}
    return float(scorer(model, X, y, **others))
