"""Trial splits: what a component would gain as two, judged on its own genes alone."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from skcoexpr._engine import Collapsible, Family, Fit, Mixture, blocks, one_hot, soften
from skcoexpr._typing import Array

# Genes with a smaller posterior are left out of a component's trial.
_LEAST_MEMBERSHIP = 0.03
# A trial serves for any component whose statistics differ by less than this share.
_STALE_AT = 0.1
_N_STEPS = 2

# A lower bound on what the mixture gains, and the two components that do it.
Split = tuple[float, Mixture]


class Trials:
    """The trials made so far. Fits of nearby K have most of their components in common."""

    def __init__(self) -> None:
        self.statistics: list[Array] = []
        self.splits: list[list[Split]] = []

    def of(self, family: Family, fit: Fit) -> list[list[Split]]:
        """Return the ways to split each of a fit's components."""
        found = self._recall(fit.statistics)
        new = np.flatnonzero(found < 0)
        for k, (genes, shares) in zip(new, _members(family, fit, new), strict=True):
            part = family.local(genes, shares, n_fixed=int(k < family.constraints.n_fixed))
            found[k] = len(self.splits)
            self.statistics.append(fit.statistics[k])
            self.splits.append(_try_cuts(part, fit.mixture.components[k]))
        return [self.splits[i] for i in found]

    def forget(self, pair: Mixture | None) -> None:
        """Drop the trial of a split that was made: what is left may look like the whole."""
        for i, splits in enumerate(self.splits):
            if any(pair is other for _, other in splits):
                del self.splits[i], self.statistics[i]
                return

    def _recall(self, statistics: Array) -> Array:
        """Return for each component a trial of nearly the same genes, or else -1."""
        if not self.splits:
            return np.full(len(statistics), -1)
        known = np.array(self.statistics)
        nearest = (statistics @ known.T - np.einsum("kf,kf->k", known, known) / 2).argmax(axis=1)
        change, room = np.abs(statistics - known[nearest]), _STALE_AT * np.abs(known[nearest])
        is_like = (change[:, 0] <= room[:, 0]) & (change.sum(axis=1) <= room.sum(axis=1))
        return np.where(is_like, nearest, -1)


def _members(family: Family, fit: Fit, wanted: Array) -> Sequence[tuple[Array, Array | None]]:
    """Return the genes of some components, and their posteriors unless those are all 1."""
    if not len(wanted):
        return []
    if fit.partition:
        return [((fit.partition.labels == k).nonzero()[0], None) for k in wanted]
    found = []
    for genes, block, _ in blocks(family, fit.mixture):
        if family.constraints.hard:
            shares = one_hot(block.argmax(axis=0), len(block))[wanted]
        else:
            total = soften(block)[0]
            shares = block[wanted] / total
        cells = np.flatnonzero(shares > _LEAST_MEMBERSHIP)
        component, gene = np.divmod(cells, shares.shape[1])
        found.append((component, gene + genes.start, shares.ravel()[cells]))
    component, gene, share = (np.concatenate(column) for column in zip(*found, strict=True))
    order = component.argsort(kind="stable")
    ends = np.bincount(component, minlength=len(wanted)).cumsum()[:-1]
    return [(gene[rows], share[rows]) for rows in np.split(order, ends)]


def _try_cuts(part: Family, component: Array) -> list[Split]:
    """Fit a pair of components to each cut of one's genes. All the pairs share each pass."""
    cuts = part.cuts(component) if part.n_genes > 1 else []
    sides = [(~cut, cut) for cut in cuts if 0 < np.count_nonzero(cut) < len(cut)]
    if not sides:
        return []
    held, n_rows = part.constraints, 2 * len(sides)
    weights = np.full(n_rows, 0.5 if held.equal_weights else 1.0)
    components = component[None].repeat(n_rows, axis=0)
    unsplit, statistics = _share(part, Mixture(weights, components), np.array(sides))
    for step in range(_N_STEPS):
        components = part.maximize(statistics, components)
        if held.n_fixed:
            components[::2] = component
        if not held.equal_weights:
            mass = statistics[:, 0] + 1e-12
            weights = mass / (mass[::2] + mass[1::2]).repeat(2)
        if isinstance(part, Collapsible) and step == _N_STEPS - 1:
            components = part.repair(Fit(Mixture(weights, components), 0, statistics))[0]
        objectives, statistics = _share(part, Mixture(weights, components))
    splits: list[Split] = []
    for i, gain in enumerate((objectives - unsplit).tolist()):
        # Two cuts often end in the same split.
        if not any(abs(gain - other) < 0.01 * abs(gain) for other, _ in splits):
            rows = slice(2 * i, 2 * i + 2)
            splits.append((gain, Mixture(weights[rows], components[rows])))
    return splits


def _share(part: Family, pairs: Mixture, sides: Array | None = None) -> tuple[Array, Array]:
    """Return each pair's objective and its statistics, by the posteriors or by given ``sides``."""
    objectives: Any = 0
    statistics: Any = 0
    for genes, block, work in blocks(part, pairs):
        both = block.reshape(-1, 2, block.shape[1])
        best = np.maximum(both[:, 0], both[:, 1])
        if sides is not None:
            both[...] = sides[:, :, genes]
        elif part.constraints.hard:
            both[...] = both == best[:, None]
        else:
            np.exp(np.maximum(both - best[:, None], -60), out=both)
            total = both[:, 0] + both[:, 1]
            both /= total[:, None]
            best += np.log(total)
        weights = None if part.gene_weights is None else part.gene_weights[genes]
        objectives += (best if weights is None else best * weights).sum(axis=1, dtype=np.float64)
        statistics += part.statistics(work, both.reshape(block.shape), weights)
    return objectives, statistics
