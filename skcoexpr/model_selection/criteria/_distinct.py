"""The most clusters that still look different from each other."""

import numpy as np

from skcoexpr._alignment import encode_conditions
from skcoexpr._clustering import cluster_sums, standardize, to_log2, unwrap
from skcoexpr._typing import Array
from skcoexpr.model_selection.criteria._contest import WEAK_EVIDENCE, Choice, Contest

# Fits of nearly the same genes differ by about this factor in 1 - similarity.
_BLUR = 1.25
# After this many K in a row that are clearly too alike, no larger one is looked at.
_PATIENCE = 3


def distinct(contest: Contest) -> Choice:
    """Choose by the highest correlation between two clusters' mean shapes, up to BIC's K."""
    shapes, fits = _shapes(contest), zip(contest.ks, contest.candidates, strict=True)
    similarities = np.array([_similarity(shapes, fit.labels, k) for k, fit in fits])
    bics = np.array([evidence.bic() for evidence in contest.evidence]) if contest.evidence else None
    return choose(similarities, bics, contest.max_similarity)


def choose(similarities: Array, bics: Array | None, limit: float) -> Choice:
    """Count the K that pass, those near the limit in part.

    The similarity rises unevenly with K and can hover about the limit, so its first crossing is a
    matter of chance. The details say whether larger K could no longer change the choice.
    """
    # By how many blurs each K is on the right side of the limit.
    room = np.log(np.maximum(1 - similarities, 1e-12) / max(1 - limit, 1e-15)) / np.log(_BLUR)
    has_failed = np.convolve(room <= -1, np.ones(_PATIENCE))[: len(room)] == _PATIENCE
    room = room[: has_failed.argmax() + 1] if has_failed.any() else room
    by_bic = fewest = most = len(room) - 1
    if bics is not None:
        by_bic = int(bics[: len(room)].argmin())
        fewest, most = np.flatnonzero(bics[: len(room)] < bics[by_bic] + WEAK_EVIDENCE)[[0, -1]]

    n_passed = int(np.clip((room + 1) / 2, 0, 1).sum() + 0.5)
    best = int(np.flatnonzero(room[: min(n_passed, by_bic + 1)] > -0.5).max(initial=0))
    low, high = min(np.sum(room >= 1) - 1, fewest), min(np.sum(room > -1) - 1, most)
    is_settled = bool(has_failed.any() or by_bic < len(room) - _PATIENCE)
    return Choice(similarities, best, [max(low, 0), max(high, 0)], details=is_settled)


def _shapes(contest: Contest) -> Array:
    """Return each gene's standardised condition means, as the model sees them."""
    parts = unwrap(contest.chain.ending_in(contest.candidates[0].estimator))
    expression = parts.expression(contest.job.X)
    logs = to_log2(expression.values, expression.scale)
    conditions = parts.conditions
    if conditions is not None:
        names, index = encode_conditions(conditions, contest.job.X, logs.shape[1])
        logs = cluster_sums(logs.T, index, len(names)).T / np.bincount(index)
    shapes = standardize(logs) * expression.has_counts[:, None]
    weights = contest.evidence[0].weights if contest.evidence else None
    return shapes if weights is None else shapes * weights[:, None]


def _similarity(shapes: Array, labels: Array, k: int) -> float:
    """Return -1 for a lone cluster, and 1 if some cluster has no gene."""
    if k == 1:
        return -1.0
    if not np.bincount(labels[labels >= 0], minlength=k).all():
        return 1.0
    means = standardize(cluster_sums(shapes, labels, k))
    return float((means @ means.T)[np.triu_indices(k, 1)].max().clip(-1, 1))
