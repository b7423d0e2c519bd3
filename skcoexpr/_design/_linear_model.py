"""The linear model of an experiment: conditions, batches, covariates and subjects."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np
from scipy import sparse
from scipy.linalg import orth
from scipy.sparse.csgraph import connected_components

from skcoexpr._alignment import encode_conditions, number_labels
from skcoexpr._design._arguments import encode_batches, encode_covariates
from skcoexpr._design._least_squares import LeastSquares, indicators
from skcoexpr._design._strata import Stratum, stratify
from skcoexpr._typing import Array, Table
from skcoexpr._wording import listing
from skcoexpr.exceptions import ConfoundedDesignError

# Subjects that vary this much more than samples are fitted in full, yet average 0 in each group.
_FULL_RATIO = 1e6


@dataclass(frozen=True, eq=False)
class Design:
    """What is known about the samples. Each of its matrices acts as ``logs @ matrix``.

    Batches that cross the conditions, and covariates, are a nuisance to be taken out. Batches that
    lie within the conditions are subjects: replicates, whose variation is the error of the effects
    between them, and so stays in.

    Attributes
    ----------
    conditions : ndarray of shape (n_conditions,)
        In order of first appearance.
    condition_index : ndarray of shape (n_samples,)
        Each column's place in ``conditions``.
    nuisance : ndarray of shape (n_samples, n_columns)
        Indicators of the batches, and the centred covariates.
    nesting : list of ndarray of shape (n_samples,)
        Each sample's number among each kind of subject, the smallest first: mice, then cages.
    is_cohort : bool
        Whether no conditions were given. Each sample is then its own.
    """

    conditions: Array
    condition_index: Array
    nuisance: Array
    nesting: list[Array]
    is_cohort: bool

    @property
    def subjects(self) -> Array | None:
        """Each sample's number among the largest subjects, which are independent; or None."""
        return self.nesting[-1] if self.nesting else None

    @cached_property
    def baseline(self) -> Array:
        """The columns that are no part of any cluster: a gene's level, and the nuisance."""
        return np.column_stack([np.ones(len(self.nuisance)), self.nuisance])

    @cached_property
    def baseline_fit(self) -> LeastSquares:
        """The least squares on :attr:`baseline`."""
        return LeastSquares([self.baseline])

    @property
    def baseline_df(self) -> int:
        """The degrees of freedom that :attr:`baseline` leaves."""
        return len(self.baseline) - self.baseline_fit.rank

    @cached_property
    def strata(self) -> list[Stratum]:
        """The conditions' effects within subjects, and then between each kind of them."""
        return stratify(indicators(self.condition_index), [self.nuisance], self.nesting)

    @cached_property
    def contrasts(self) -> Array:
        """An orthonormal basis of what the conditions explain and the nuisance does not."""
        return np.hstack([stratum.contrasts for stratum in self.strata])

    @cached_property
    def df(self) -> int:
        """The residual degrees of freedom, within subjects; 0 without replicates."""
        return 0 if self.is_cohort else len(self.condition_index) - self._whole_fit.rank

    @cached_property
    def residuals(self) -> Array:
        """Samples x samples: projects on what no term explains, subjects included."""
        identity = np.eye(len(self.condition_index))
        return self._whole_fit.residuals(identity) if self.df else 0 * identity

    @cached_property
    def means(self) -> Array:
        """Samples x conditions: gives the condition means, free of nuisance and subjects."""
        members = indicators(self.condition_index)
        corrected = self.correct(np.eye(len(members)), subjects=True)
        return corrected @ sparse.csr_array(members / members.sum(axis=0))

    def correct(self, logs: Array, *, subjects: bool = False) -> Array:
        """Subtract the fitted effects of batches and covariates, which average 0 over the samples.

        With ``subjects``, each subject's departure from its group goes too. The groups then look
        far more distinct than they are. With nothing to subtract, ``logs`` itself is returned.
        """
        kept = indicators(self.condition_index * (not self.is_cohort))
        units = indicators(self.nesting[0]) if self.nesting else None
        if self.nuisance.size:
            # Slopes from both strata: age at a visit hardly varies within a patient.
            fit = LeastSquares([self.nuisance, kept], random=units, ratio=1.0)
            slopes = fit.coefficients(logs)[:, : self.nuisance.shape[1]]
            opposite = slopes @ (self.nuisance.mean(axis=0) - self.nuisance).T
            logs = np.add(logs, opposite, out=opposite)
        if subjects and units is not None:
            fit = LeastSquares([kept], random=units, ratio=_FULL_RATIO)
            logs = logs - fit.coefficients(logs)[:, kept.shape[1] + self.nesting[0]]
        return logs

    def to_plain(self) -> dict[str, Any]:
        """Return the fields, which a pickle can hold for good."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> Self:
        """Undo :meth:`to_plain`, or read the matrices that version 0.2.0 stored."""
        if "remove_batches" not in plain:
            return cls(**plain)
        names, index = plain["conditions"], plain["condition_index"]
        effects = (np.eye(len(index)) - plain["remove_batches"]).T
        return cls(names, index, orth(effects, 1e-8), [], len(names) == len(index))

    @cached_property
    def _whole_fit(self) -> LeastSquares:
        factors = map(indicators, [self.condition_index, *self.nesting[:1]])
        return LeastSquares([*factors, self.nuisance])


def make_design(
    conditions: Any, batches: Any, X: Table, n_samples: int, covariates: Any = None
) -> Design:
    """Build the design of the columns of ``X``, the user's table, which gives their names.

    With ``conditions=None`` the batches are regressed out, and each column is a condition.

    Raises
    ------
    ConfoundedDesignError
        If some difference between conditions could as well be due to batches or covariates.
    """
    names, index = encode_conditions(conditions, X, n_samples)
    labels = encode_batches(batches, X, n_samples)
    measures = encode_covariates(covariates, X, n_samples)
    factors = {name: number_labels(values)[1] for name, values in labels.items()}
    nested = {
        name: factor
        for name, factor in factors.items()
        if conditions is not None and _are_subjects(name, labels[name], factor, names, index)
    }
    columns = [indicators(factor) for name, factor in factors.items() if name not in nested]
    columns += [_centred(np.array(values)) for values in measures.values()]
    nuisance = np.hstack([np.empty((n_samples, 0)), *columns])
    nesting = sorted(nested.values(), key=np.max, reverse=True)
    design = Design(names, index, nuisance, nesting, conditions is None)
    if design.is_cohort or not (factors or measures):
        return design

    if any(_groups(small, large).max() < large.max() for small, large in pairwise(nesting)):
        raise _confounded(
            f"The batches {_listed(nested)} all lie within the conditions, but not within each "
            "other, so it is unclear which are the replicates. Keep the one that names the "
            "subjects.",
            nested,
        )
    # Subjects with one sample each are no more than samples.
    while design.nesting and not design.df:
        design = replace(design, nesting=design.nesting[1:])
    is_untestable = any(part.contrasts.size and not part.df for part in design.strata[1:])
    if is_untestable or design.contrasts.shape[1] < len(names) - 1:
        raise _blame(design, factors, measures)
    return design


def _centred(values: Array) -> Array:
    """Return a column of values about their mean, or no column if they do not vary."""
    spread = np.ptp(values)
    return (values - values.mean())[:, None] / spread if spread else np.empty((len(values), 0))


def _groups(first: Array, second: Array) -> Array:
    """Return each sample's group: those that a chain of shared labels links are in one."""
    size = first.max() + second.max() + 2
    links = sparse.coo_array((np.ones(len(first)), (first, size - 1 - second)), (size, size))
    return connected_components(links, directed=False)[1][first]


def _are_subjects(
    name: Hashable, labels: list[Hashable], factor: Array, names: Array, index: Array
) -> bool:
    """Tell whether a factor's batches lie within groups of conditions; raise if they are those."""
    groups = _groups(index, factor)
    n_batches = np.bincount(groups[np.unique(factor, return_index=True)[1]])
    if len(n_batches) == 1:
        return False
    if np.count_nonzero(n_batches > 1) > 1:
        return True
    alone = np.flatnonzero(groups == groups[np.argmax(n_batches[groups] == 1)])
    raise _confounded(
        f"{'The batches are' if name is None else f'The batch {name!r} is'} confounded with the "
        f"conditions: the samples of condition {_listed(names[index[alone]])} are exactly those of "
        f"batch {_listed([labels[alone[0]]])}, so their difference from the other samples could be "
        "due to either. Leave this batch out, bearing that in mind, or analyse that group of "
        "samples on its own.",
        [name],
        conditions=names[np.unique(index[alone])],
    )


def _blame(
    design: Design, batches: Iterable[Hashable], measures: dict[Hashable, list[float]]
) -> ConfoundedDesignError:
    """Name a covariate that the conditions fix, or else all that is confounded together."""
    members = indicators(design.condition_index)
    for name, values in measures.items():
        column = _centred(np.array(values))
        if column.size and LeastSquares([members, column]).rank == members.shape[1]:
            return _confounded(
                f"The covariate{'' if name is None else f' {name!r}'} is confounded with the "
                "conditions: it is the same for all samples of each, so its slope cannot be told "
                "from their differences. Leave this covariate out.",
                covariates=[name],
                conditions=design.conditions,
            )
    named = [
        f"{kind} {_listed(name for name in names if name is not None)}".removesuffix(" none")
        for kind, names in {"batches": list(batches), "covariates": list(measures)}.items()
        if names
    ]
    return _confounded(
        f"The {' and the '.join(named)} are together confounded with the conditions "
        f"({_listed(design.conditions)}): some difference between conditions could as well be due "
        "to them. Leave one of them out.",
        batches,
        measures,
        design.conditions,
    )


def _confounded(
    message: str,
    batches: Iterable[Hashable] = (),
    covariates: Iterable[Hashable] = (),
    conditions: Iterable[Hashable] = (),
) -> ConfoundedDesignError:
    return ConfoundedDesignError(
        message, batches=list(batches), covariates=list(covariates), conditions=list(conditions)
    )


def _listed(labels: Iterable[Hashable]) -> str:
    return listing(map(str, dict.fromkeys(labels)), 6)
