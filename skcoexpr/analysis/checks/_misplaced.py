"""Samples that seem to carry the label of another."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from skcoexpr._design import Design, make_design
from skcoexpr._typing import Array
from skcoexpr._wording import option
from skcoexpr.analysis.checks._copies import squared_distances
from skcoexpr.exceptions import ConfoundedDesignError, MisplacedSampleWarning

# A broad difference shows in many genes; a sex or a deletion shows in a few, and is lost in many.
_N_GENES = (500, 30)
# A sample's squared distance from its replicates must be this many times what it would be under
# the other label, and this many times the usual one. Neighbouring time points and conditions that
# hardly differ do not reach that, and to mistake them does little harm.
_LEAST_RATIO = 3
_MOST_FALSE_LEADS = 4


@dataclass(frozen=True)
class _Fit:
    """The design under some labels, and some genes' logs in its places.

    Where ``logs`` are of a few genes, ``broad_logs`` are of many.
    """

    labels: Array
    means: Array
    residuals: Array
    logs: Array
    broad_logs: Array | None = None

    @cached_property
    def errors(self) -> Array:
        """What the design leaves of the logs."""
        return self.logs @ self.residuals

    @cached_property
    def free(self) -> Array:
        """Each sample's part in its own error; NaN for one that the others cannot predict."""
        return np.where(self.residuals.diagonal() > 1e-8, self.residuals.diagonal(), np.nan)

    @cached_property
    def misfits(self) -> Array:
        """Each sample's squared distance from its own replicates."""
        return np.square(self.errors).sum(axis=0) / self.free

    @cached_property
    def label_gains(self) -> Array:
        """Samples x conditions: how much nearer a sample is to that one than to its own.

        Each sample is predicted, in its own batch, from all the others. The squared errors are
        scaled so that they do not depend on the number of replicates.
        """
        labels, means = self.labels, self.means
        own = np.arange(len(labels))[:, None], labels[:, None]
        # An error weighs the samples by: scale * residuals[i] - (the other means - its own).
        scale = (1 + means - means[own]) / self.free[:, None]

        def squared_errors(errors: Array, fitted: Array) -> Array:
            across, alone = errors.T @ fitted, np.square(errors).sum(axis=0)[:, None]
            gaps = squared_distances(fitted.T @ fitted)[labels]
            return scale**2 * alone - 2 * scale * (across - across[own]) + gaps

        of_noise = squared_errors(self.residuals, means)
        distances = squared_errors(self.errors, self.logs @ means) / of_noise
        return np.nan_to_num(self.misfits[:, None] - distances)

    @cached_property
    def swap_gains(self) -> Array:
        """How far the residual sum of squares falls if two samples change places."""
        crossed, apart = (squared_distances(self.logs.T @ x) for x in (self.errors, self.logs))
        return np.triu(2 * crossed - squared_distances(self.residuals) * apart, 1)


def misplaced_samples(
    logs: Array, design: Design, given: dict[str, Any], names: Sequence[Hashable]
) -> list[MisplacedSampleWarning]:
    """Find the samples that are far closer to another condition than to their own replicates.

    ``given`` holds the keywords of the design.
    """
    if not design.df or len(design.conditions) < 2:
        return []
    make = partial(make_design, X=None, n_samples=len(names), **given)
    # Genes are chosen without the conditions, whose labels would otherwise vouch for themselves.
    spread = np.einsum("ij,ij->i", logs, logs) - design.baseline_fit.explained(logs)
    many, few = (logs[spread >= np.sort(spread)[-n_genes:][0]] for n_genes in _N_GENES)
    broad = _Fit(design.condition_index, design.means, design.residuals, many)
    narrow = replace(broad, logs=few, broad_logs=many)
    return _search(broad, design, make, names) or _search(narrow, design, make, names)


def _search(
    fit: _Fit, design: Design, make: Callable[..., Design], names: Sequence[Hashable]
) -> list[MisplacedSampleWarning]:
    """Put the clearest case right, one label or a swap, and then look for the next.

    A wrong label also pulls condition means and batch effects, and so casts doubt on sound samples.
    """
    conditions = design.conditions[design.condition_index]
    found: dict[int, MisplacedSampleWarning] = {}
    untried, n_false_leads = np.ones(len(names), dtype=bool), 0
    while n_false_leads < _MOST_FALSE_LEADS:
        label_gains = fit.label_gains * untried[:, None]
        swap_gains = fit.swap_gains * np.outer(untried, untried)
        if max(label_gains.max(), swap_gains.max()) <= 1e-9 * np.square(fit.logs).sum():
            break
        if swap_gains.max() > label_gains.max():
            # Between two conditions of two samples, to swap the other two does just as well.
            pairs = np.argwhere(swap_gains >= swap_gains.max() * (1 - 1e-9)).tolist()
            partners = {a: b for pair in pairs for a, b in (pair, pair[::-1])}
            claims = {a: (conditions[b], names[b]) for a, b in partners.items()}
            before, after, better = pairs[0], pairs[0][::-1], _swap(fit, pairs[0])
        else:
            # To relabel either of a donor's two samples does as well; take the one that looks it.
            columns, labels = np.nonzero(label_gains >= label_gains.max() * (1 - 1e-9))
            gaps = fit.logs[:, columns] - fit.logs @ fit.means[:, labels]
            nearest = np.square(gaps).sum(axis=0).argmin()
            column, label = int(columns[nearest]), int(labels[nearest])
            claims = {column: (design.conditions[label], None)}
            before, after, better = [column], [column], _relabel(fit, column, label, make)
        untried[list(claims)] = False
        if _is_convincing(fit.misfits[before], fit.labels[before], better, after):
            fit = better
            for column, (other, partner) in claims.items():
                found[column] = _warning(
                    names[column], conditions[column], other, partner, len(claims) > 2
                )
        else:
            n_false_leads += 1
    return [found[column] for column in sorted(found)]


def _swap(fit: _Fit, pair: list[int]) -> _Fit:
    order = np.arange(len(fit.labels))
    order[pair] = pair[::-1]
    broad = None if fit.broad_logs is None else fit.broad_logs[:, order]
    return replace(fit, logs=fit.logs[:, order], broad_logs=broad)


def _relabel(fit: _Fit, column: int, label: int, make: Callable[..., Design]) -> _Fit:
    labels = fit.labels.copy()
    labels[column] = label
    try:
        design = make(conditions=labels)
    except ConfoundedDesignError:  # The label would tear a subject apart, and so gains nothing.
        return fit
    means = design.means[:, np.argsort(design.conditions)]
    return replace(fit, labels=labels, means=means, residuals=design.residuals)


def _is_convincing(far: Array, given: Array, better: _Fit, places: list[int]) -> bool:
    misfits = better.misfits
    near = misfits[places]
    # A sample that is alone in its condition cannot be judged there, but its partner can.
    judged = ~np.isnan(far + near)
    if not judged.any():
        return False
    # The floor keeps rounding from deciding between identical samples.
    usual = max(np.nanmedian(misfits), 1e-8)
    for distance, new_distance, label in zip(far[judged], near[judged], given[judged], strict=True):
        # To be far from replicates that are as far from each other is no sign of a wrong label.
        replicates = misfits[(better.labels == label) & ~np.isnan(misfits)]
        scatter = np.median(replicates) if len(replicates) else 0
        if distance <= _LEAST_RATIO * max(new_distance, usual, scatter):
            return False
    if better.broad_logs is None:
        return True
    # A few genes are believed only if, on many, the sample passes for a replicate in its new place.
    broad = replace(better, logs=better.broad_logs).misfits
    return bool((broad[places][judged] <= _LEAST_RATIO * np.nanmedian(broad)).all())


def _warning(
    sample: Hashable, condition: Hashable, resembles: Hashable, partner: Hashable, undecided: bool
) -> MisplacedSampleWarning:
    fault = f"is much closer to {str(resembles)!r} than to its own replicates"
    if resembles == condition:
        fault = "is much closer to another batch than to its own"
    if partner is not None:
        fault += f", as if swapped with {str(partner)!r}"
    if undecided:
        fault += " (or else their replicates were: with so few, the data cannot tell)"
    return MisplacedSampleWarning(
        f"Sample {str(sample)!r} is labelled {str(condition)!r}, but {fault}. Check the sample "
        f"sheet, or leave the sample out with {option('ignore_columns', [str(sample)])}.",
        sample=sample,
        condition=condition,
        resembles=resembles,
    )
