"""Columns of the sample sheet that matter, and that the design ignores."""

import shlex
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import betainc
from scipy.stats import rankdata

from skcoexpr._design import Design, make_design
from skcoexpr._typing import Array
from skcoexpr._validation import is_missing
from skcoexpr.exceptions import HiddenFactorWarning

# A column must explain this much of the variation between replicates, beyond chance,
_LEAST_PARTIAL_SHARE = 0.15
# and this much of all variation,
_LEAST_SHARE = 0.02
# and a random direction must seldom do as well.
_LARGEST_P_VALUE = 0.01


class _Term(NamedTuple):
    """A column as regressors, and as labels unless it is a measurement."""

    regressors: Array
    labels: list[int] | None


def hidden_factors(
    logs: Array, design: Design, batches: Mapping[Hashable, Any], sheet: Mapping[Hashable, Any]
) -> tuple[list[HiddenFactorWarning], dict[Hashable, Any]]:
    """Find the columns that explain much of what the conditions and batches leave.

    The strongest is accounted for before the next is judged, so a column that only echoes it is
    not named. Also returns ``batches`` with the columns found that can serve as batches.
    """
    n_samples = logs.shape[1]
    replicated = len(design.conditions) < n_samples
    conditions = design.condition_index if replicated else np.zeros(n_samples, dtype=int)
    batches = dict(batches)
    products = logs.T @ logs
    left = _span(make_design(conditions, batches, None, n_samples).residuals)
    terms = {name: term for name in sheet if (term := _term(sheet[name], conditions))}

    found = []
    while terms:
        bases = {name: _span(left.T @ term.regressors) for name, term in terms.items()}
        residual = left.T @ products @ left
        strengths = {name: _strength(residual, bases[name], products.trace()) for name in terms}
        name = max(strengths, key=lambda name: (round(strengths[name], 9), str(name)))
        if not strengths[name]:
            break
        share = float(np.trace(bases[name].T @ residual @ bases[name]) / products.trace())
        labels, flag = terms.pop(name).labels, shlex.quote(str(name))
        if labels is None:
            advice = "To take it out, group its values in a new column, and give that as --batch."
        elif _can_be_batch(conditions, {**batches, ("found", name): labels}):
            batches["found", name] = labels
            advice = f"Add --batch {flag} if it is unwanted, or --condition {flag} if you study it."
        else:
            advice = f"It overlaps the conditions too far to be a batch: add --condition {flag}."
        found.append(
            HiddenFactorWarning(
                f"The column {str(name)!r} of the sample sheet explains {share:.0%} of the "
                f"variation between samples, and is not part of the design, so clusters may "
                f"follow it. {advice}",
                column=name,
                share=share,
            )
        )
        left = left @ _span(np.eye(left.shape[1]) - bases[name] @ bases[name].T)
    return found, batches


def _term(values: Sequence[Any], conditions: Array) -> _Term | None:
    """Read a column; None for ids, and for what only subdivides the conditions."""
    texts = ["" if is_missing(value) else str(value).strip() for value in values]
    known = np.array([text not in ("", "NA") for text in texts])
    try:
        numbers = np.array(texts)[known].astype(float)
    except ValueError:
        numbers = None
    levels, index = np.unique(np.array(texts)[known] if numbers is None else numbers, False, True)
    if len(levels) < 2:
        return None
    if len(levels) > len(index) / 2 + 1 or len(levels) == len(index):
        if numbers is None or not np.isfinite(numbers).all() or _are_serial(numbers):
            return None
        ranks = np.zeros((len(texts), 1))
        ranks[known, 0] = rankdata(numbers) / (len(numbers) + 1) - 0.5
        return _Term(ranks, None)
    labels = np.full(len(texts), len(levels))
    labels[known] = index
    if conditions.any() and len(set(zip(labels, conditions, strict=True))) == len(set(labels)):
        return None
    return _Term(np.eye(labels.max() + 1)[labels], labels.tolist())


def _are_serial(numbers: Array) -> bool:
    distinct = len(set(numbers)) == len(numbers)
    return bool(distinct and (numbers % 1 == 0).all() and np.ptp(numbers) < 2 * len(numbers))


def _span(matrix: Array) -> Array:
    if not matrix.size:
        return matrix[:, :0]
    vectors, values, _ = np.linalg.svd(matrix, full_matrices=False)
    return vectors[:, values > 1e-8]


def _strength(residual: Array, basis: Array, total: float) -> float:
    """Return the share of the residual variation explained beyond chance, or 0 if it is slight."""
    df, rank = basis.shape
    if not 0 < rank < df or residual.trace() <= _LEAST_SHARE * total:
        return 0.0
    explained = np.trace(basis.T @ residual @ basis)
    beyond = (explained / residual.trace() - rank / df) / (1 - rank / df)
    if beyond < _LEAST_PARTIAL_SHARE or beyond * residual.trace() < _LEAST_SHARE * total:
        return 0.0
    return float(beyond) if _p_value(residual, rank, explained) <= _LARGEST_P_VALUE else 0.0


def _p_value(residual: Array, rank: int, explained: float) -> float:
    """Return the chance that a random subspace of this rank explains as much.

    Genes vary together, so they are not independent evidence; the samples are. This is a beta
    distribution with the exact range, mean and variance.
    """
    values = np.linalg.eigvalsh(residual)
    df, low, high = len(values), values[:rank].sum(), values[-rank:].sum()
    mean = (rank * values.mean() - low) / (high - low)
    variance = 2 * rank * (df - rank) * values.var() / ((df - 1) * (df + 2) * (high - low) ** 2)
    size = mean * (1 - mean) / variance - 1
    gap = np.clip((high - explained) / (high - low), 0, 1)
    return float(betainc((1 - mean) * size, mean * size, gap))


def _can_be_batch(conditions: Array, batches: Mapping[Hashable, Any]) -> bool:
    try:
        make_design(conditions, batches, None, len(conditions))
    except ValueError:
        return False
    return True
