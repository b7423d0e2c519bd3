"""Samples that seem to carry the label of another."""

import shlex
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from skcoexpr._design import Design, make_design
from skcoexpr._typing import Array
from skcoexpr.exceptions import MisplacedSampleWarning

# A broad difference shows in many genes; a sex or a deletion shows in a few, and is lost in many.
_N_GENES = (500, 30)
# A sample's squared distance from its replicates must be this many times what it would be under
# the other label, and this many times the usual one. Neighbouring time points and conditions that
# hardly differ do not reach that, and to mistake them does little harm.
_LEAST_RATIO = 3
_MOST_FALSE_LEADS = 4


class _Fit(NamedTuple):
    """The design under some labels, and the inner products of the samples in its places.

    Where ``products`` are over a few genes, ``broad_products`` are over many.
    """

    labels: Array
    means: Array
    residuals: Array
    products: Array
    broad_products: Array | None

    def distances(self) -> Array:
        """Predict each sample, in its own batch, as each condition, from all the other samples.

        The squared errors are scaled so that they do not depend on the number of replicates. They
        are NaN for a sample that the others cannot predict.
        """
        labels, means, residuals = self.labels, self.means, self.residuals
        own = np.arange(len(labels))[:, None], labels[:, None]
        free = np.where(residuals.diagonal() > 1e-8, residuals.diagonal(), np.nan)
        # An error weighs the samples by: scale * residuals[i] - (the other means - its own).
        scale = (1 + means - means[own]) / free[:, None]

        def squared_errors(products: Array) -> Array:
            projected = residuals @ products
            across, alone = projected @ means, (projected * residuals).sum(axis=1, keepdims=True)
            gaps = _gaps(means.T @ products @ means)[labels]
            return scale**2 * alone - 2 * scale * (across - across[own]) + gaps

        return squared_errors(self.products) / squared_errors(np.eye(len(labels)))

    def misfits(self) -> Array:
        """Return each sample's squared distance from its own replicates."""
        return self.distances()[np.arange(len(self.labels)), self.labels]

    def swap_gains(self) -> Array:
        """Return how far the residual sum of squares falls if two samples change places."""
        crossed = _gaps(self.products @ self.residuals)
        return 2 * crossed - _gaps(self.residuals) * _gaps(self.products)


def misplaced_samples(
    logs: Array, design: Design, batches: Any, names: Sequence[Hashable]
) -> list[MisplacedSampleWarning]:
    """Find the samples that are far closer to another condition than to their own replicates."""
    if not design.df or len(design.conditions) < 2:
        return []
    # Genes are chosen without the conditions, whose labels would otherwise vouch for themselves.
    spread = np.square(logs @ make_design(None, batches, None, len(names)).remove_batches).sum(1)
    many, few = (logs[spread >= np.sort(spread)[-n_genes:][0]] for n_genes in _N_GENES)
    broad = _Fit(design.condition_index, design.means, design.residuals, many.T @ many, None)
    narrow = broad._replace(products=few.T @ few, broad_products=broad.products)
    return _search(broad, design, batches, names) or _search(narrow, design, batches, names)


def _search(
    fit: _Fit, design: Design, batches: Any, names: Sequence[Hashable]
) -> list[MisplacedSampleWarning]:
    """Put the clearest case right, one label or a swap, and then look for the next.

    A wrong label also pulls condition means and batch effects, and so casts doubt on sound samples.
    """
    conditions = design.conditions[design.condition_index]
    found: dict[int, MisplacedSampleWarning] = {}
    untried, n_false_leads = np.ones(len(names), dtype=bool), 0
    while n_false_leads < _MOST_FALSE_LEADS:
        misfits = fit.misfits()
        label_gains = np.nan_to_num(misfits[:, None] - fit.distances()) * untried[:, None]
        swap_gains = np.triu(fit.swap_gains(), 1) * np.outer(untried, untried)
        if max(label_gains.max(), swap_gains.max()) <= 1e-9 * fit.products.trace():
            break
        if swap_gains.max() > label_gains.max():
            # Between two conditions of two samples, to swap the other two does just as well.
            pairs = np.argwhere(swap_gains >= swap_gains.max() * (1 - 1e-9)).tolist()
            partners = {a: b for pair in pairs for a, b in (pair, pair[::-1])}
            claims = {a: (conditions[b], names[b]) for a, b in partners.items()}
            before, after, better = pairs[0], pairs[0][::-1], _swap(fit, pairs[0])
        else:
            column, label = divmod(int(label_gains.argmax()), label_gains.shape[1])
            claims = {column: (design.conditions[label], None)}
            before, after, better = [column], [column], _relabel(fit, column, label, batches)
        untried[list(claims)] = False
        if _is_convincing(misfits[before], fit.labels[before], better, after):
            fit = better
            for column, (other, partner) in claims.items():
                found[column] = _warning(
                    names[column], conditions[column], other, partner, len(claims) > 2
                )
        else:
            n_false_leads += 1
    return [found[column] for column in sorted(found)]


def _gaps(products: Array) -> Array:
    """Turn inner products into squared distances."""
    return products.diagonal() + products.diagonal()[:, None] - products - products.T


def _swap(fit: _Fit, pair: list[int]) -> _Fit:
    order = np.arange(len(fit.labels))
    order[pair] = pair[::-1]
    cells = np.ix_(order, order)
    broad = None if fit.broad_products is None else fit.broad_products[cells]
    return fit._replace(products=fit.products[cells], broad_products=broad)


def _relabel(fit: _Fit, column: int, label: int, batches: Any) -> _Fit:
    # Only a sample that the others can predict is moved, so the design stays free of confounding.
    labels = fit.labels.copy()
    labels[column] = label
    design = make_design(labels, batches, None, len(labels))
    means = design.means[:, np.argsort(design.conditions)]
    return fit._replace(labels=labels, means=means, residuals=design.residuals)


def _is_convincing(far: Array, given: Array, better: _Fit, places: list[int]) -> bool:
    misfits = better.misfits()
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
    if better.broad_products is None:
        return True
    # A few genes are believed only if, on many, the sample passes for a replicate in its new place.
    broad = better._replace(products=better.broad_products).misfits()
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
        f"sheet, or leave the sample out with --ignore-columns {shlex.quote(str(sample))}.",
        sample=sample,
        condition=condition,
        resembles=resembles,
    )
