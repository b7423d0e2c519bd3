"""Columns of the sample sheet that matter, and that the design ignores."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import betainc

from skcoexpr._alignment import is_missing
from skcoexpr._design import Design, LeastSquares, indicators, make_design
from skcoexpr._typing import Array
from skcoexpr._wording import option, plural
from skcoexpr.analysis.inputs import is_measurement, read_measurements
from skcoexpr.exceptions import ConfoundedDesignError, HiddenFactorWarning, InputError

# A column must explain this much of the variation between replicates, beyond chance,
_LEAST_PARTIAL_SHARE = 0.15
# and this much of all variation,
_LEAST_SHARE = 0.02
# and a random direction must seldom do as well.
_LARGEST_P_VALUE = 0.01
# Subjects spoil the tests sooner: with five samples each, this makes a fifth more noise seem real.
_LEAST_SHARE_OF_SUBJECTS = 0.05
# Labels explain all that a slope on them does, and subjects all that differs between them. The
# simpler reading is taken if it does nearly as well.
_WORTH = {"covariate": 1, "batch": 0.8, "subjects": 0.8**2}
# Fewer different numbers are labels.
_FEWEST_AMOUNTS = 6
# So many genes tell a column's share to within about a twentieth of itself.
_N_GENES = 2000


class _Term(NamedTuple):
    """A column as a "batch", a "covariate" or "subjects", with a value for every sample."""

    column: Hashable
    kind: str
    values: Array
    n_missing: int

    @property
    def regressors(self) -> Array:
        return self.values[:, None] if self.kind == "covariate" else indicators(self.values)

    def added_to(self, given: dict[str, Any]) -> dict[str, Any]:
        keyword = "covariates" if self.kind == "covariate" else "batches"
        return given | {keyword: {**given[keyword], ("found", self.column): self.values.tolist()}}


def hidden_factors(
    logs: Array,
    design: Design,
    given: dict[str, Any],
    sheet: Mapping[Hashable, Any],
    named: Mapping[str, Sequence[Hashable]],
) -> tuple[list[HiddenFactorWarning], dict[str, Any]]:
    """Find the columns, other than the traits, that explain much of what the design leaves.

    The strongest is accounted for before the next is judged, so a column that only echoes it is
    not named. Also returns ``given``, the design's keywords, with the columns that can join it.
    """
    n_samples, found = logs.shape[1], []
    conditions = design.condition_index * (len(design.conditions) < n_samples)
    terms = [term for name in sheet for term in _terms(name, sheet[name], conditions)]
    # A sample of the genes, from all strengths.
    logs = logs[np.argsort(np.einsum("ij,ij->i", logs, logs))[:: -(-len(logs) // _N_GENES)]]
    model = [*map(indicators, [conditions, *design.nesting[:1]]), design.nuisance]
    while best := _strongest(logs, model, terms):
        term, share = best
        terms = [other for other in terms if other.column != term.column]
        model.append(term.regressors)
        if term.kind == "batch":  # It may be a second factor, whose cells are no subjects.
            cells = pd.factorize(conditions * n_samples + term.values)[0]
            terms = [other for other in terms if not np.array_equal(other.values, cells)]
        is_accepted = _is_possible(term.added_to(given), design)
        if term.column not in named.get("traits", ()):
            found.append(_warning(term, share, is_accepted, design, given, named))
            given = term.added_to(given) if is_accepted else given
    return found, given


def _terms(name: Hashable, values: Sequence[Any], conditions: Array) -> Iterator[_Term]:
    """Yield the ways to read a column; none for ids."""
    cells = pd.Series(["" if is_missing(value) else str(value).strip() for value in values])
    numbers = None
    with suppress(InputError):
        numbers = read_measurements(cells)
    known = ~cells.isin(["", "NA"]) if numbers is None else numbers.notna()
    labels, levels = pd.factorize(cells.where(known), use_na_sentinel=False)
    n_missing, n_levels = int((~known).sum()), len(levels) - (not known.all())
    if n_levels < 2:
        return
    are_many = n_levels > known.sum() / 2 + 1 or n_levels == known.sum()
    if numbers is not None and (are_many or n_levels >= _FEWEST_AMOUNTS):
        is_serial = n_levels == known.sum() > np.ptp(numbers[known]) / 2 and not (numbers % 1).any()
        if not is_serial:
            centred = (numbers - numbers.mean()).fillna(0).to_numpy()
            yield _Term(name, "covariate", centred, n_missing)
    if n_levels == known.sum() or (
        numbers is not None and (numbers % 1).any() and is_measurement(cells)
    ):
        return
    if _lie_within(labels, conditions):
        if str(name).casefold() != "condition":  # That one joins factors, which are judged alone.
            yield _Term(name, "subjects", labels, n_missing)
    elif not (are_many and numbers is not None):
        yield _Term(name, "batch", labels, n_missing)


def _lie_within(labels: Array, conditions: Array) -> bool:
    """Tell whether labels only split the conditions, or a design takes them for subjects."""
    if not conditions.any():
        return False
    if len(set(zip(labels, conditions, strict=True))) == labels.max() + 1:
        return True
    with suppress(ConfoundedDesignError):
        return make_design(conditions, labels, None, len(labels)).subjects is not None
    return False


def _strongest(logs: Array, model: list[Array], terms: list[_Term]) -> tuple[_Term, float] | None:
    """Return the term that explains most of the residuals, and its share of all the variation."""
    if not terms:
        return None
    fit, total = LeastSquares(model), np.square(logs).sum()
    residuals, df = fit.residuals(logs), logs.shape[1] - fit.rank
    left, found = np.square(residuals).sum(), []
    for term in terms:
        fuller = LeastSquares([*model, term.regressors])
        if not 0 < (rank := fuller.rank - fit.rank) < df or left <= 1e-12 * total:
            continue
        explained = fuller.explained(residuals).sum()
        beyond = (explained / left - rank / df) / (1 - rank / df)
        least = max(_LEAST_PARTIAL_SHARE, _LEAST_SHARE * total / left)
        if beyond >= (_LEAST_SHARE_OF_SUBJECTS if term.kind == "subjects" else least):
            worth = round(beyond * _WORTH[term.kind], 9), str(term.column)
            found.append((worth, term, rank, explained))
    if found:
        values = np.linalg.eigvalsh(residuals.T @ residuals)[-df:]
        for _, term, rank, explained in sorted(found, key=lambda one: one[0], reverse=True):
            if _p_value(values, rank, explained) <= _LARGEST_P_VALUE:
                return term, float(explained / total)
    return None


def _p_value(values: Array, rank: int, explained: float) -> float:
    """Return the chance that a random subspace explains as much, given the rising eigenvalues.

    Genes vary together, so they are not independent evidence; the samples are. This is a beta
    distribution with the exact range, mean and variance.
    """
    df, low, high = len(values), values[:rank].sum(), values[-rank:].sum()
    mean = (rank * values.mean() - low) / (high - low)
    variance = 2 * rank * (df - rank) * values.var() / ((df - 1) * (df + 2) * (high - low) ** 2)
    size = mean * (1 - mean) / variance - 1
    gap = np.clip((high - explained) / (high - low), 0, 1)
    return float(betainc((1 - mean) * size, mean * size, gap))


def _is_possible(given: dict[str, Any], design: Design) -> bool:
    """Tell whether this design would be accepted, and keep replicates if the present one has."""
    with suppress(ConfoundedDesignError):
        n_samples = len(design.condition_index)
        return bool(make_design(X=None, n_samples=n_samples, **given).df or not design.df)
    return False


def _warning(
    term: _Term,
    share: float,
    is_accepted: bool,
    design: Design,
    given: dict[str, Any],
    named: Mapping[str, Sequence[Hashable]],
) -> HiddenFactorWarning:
    name = str(term.column)

    def adding(to: str) -> str:
        # A keyword replaces what it had, and a flag replaces a default.
        return option(to, [*named[to], name] if named.get(to) else name)

    finding = (
        f"The column {name!r} of the sample sheet explains {share:.0%} of the variation between "
        "samples, and is not part of the design, so clusters may follow it."
    )
    if term.kind == "subjects":
        finding = (
            f"Samples that share a value of {name!r} are more alike than other replicates, and "
            "those values lie within the conditions, as animals do. Such samples were taken for "
            "independent, so differences between the subjects may pass for changes that replicate."
        )
    ways = []
    if is_accepted and term.kind == "subjects":
        ways.append(f"{adding('batch')} if they are subjects, to test against their variation")
    elif is_accepted:
        ways.append(f"{adding(term.kind)} if it is unwanted")
    if design.is_cohort:
        ways.append(f"{adding('traits')} if you study it")
    elif term.kind == "batch":
        crossed = (design.condition_index * len(term.values) + term.values).tolist()
        if _is_possible(given | {"conditions": crossed}, design):
            ways.append(f"{adding('condition')} if you study it")
    advice = f"Use {', or '.join(ways)}." if ways else "It cannot be told from the design."
    if term.n_missing:
        advice = f"To allow for it, first fill in its {plural(term.n_missing, 'missing value')}."
    return HiddenFactorWarning(
        f"{finding} {advice}", column=term.column, share=share, kind=term.kind
    )
