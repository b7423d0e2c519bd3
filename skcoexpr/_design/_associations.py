"""Whether some values, such as eigengenes, go with a factor or a trait of the samples."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc, fdtri

from skcoexpr._design._f_test import combine_tests
from skcoexpr._design._least_squares import NEGLIGIBLE, LeastSquares, indicators
from skcoexpr._design._linear_model import Design
from skcoexpr._design._strata import Stratum, stratify
from skcoexpr._typing import Array

# With this share of its variance fixed by the conditions, a trait says little that they do not.
_NEARLY_ALL = 0.75
# Where subjects vary this much more than samples, their sizes no longer matter.
_LARGE_RATIO = 100.0


class Association(NamedTuple):
    """The tests of those ``rows`` that vary once the nuisance is out.

    Attributes
    ----------
    share : ndarray
        Of that variance, the part that the effect explains.
    correlation : ndarray
        With the effect's first column, in the ``stratum`` where the evidence is strongest. The
        samples are stratum 0, and the subjects follow.
    """

    rows: Array
    share: Array
    p_value: Array
    correlation: Array
    stratum: Array


def associate(
    values: Array,
    effect: Array,
    design: Design,
    given: Sequence[Array] = (),
    others: Sequence[Array] = (),
    *,
    between: bool = True,
) -> Association | None:
    """Test an effect, given the design's nuisance and subjects but not its conditions.

    Parameters
    ----------
    values : ndarray of shape (n_rows, n_samples)
        Whether the nuisance has been taken out of them makes no difference.
    effect : ndarray of shape (n_samples, n_columns)
        NaN leaves a sample out.
    design : Design
    given, others : sequence of ndarray
        As in :func:`stratify`.
    between : bool
        Whether ``values`` still hold the variation between subjects.

    Returns
    -------
    Association or None
        None if the nuisance spans the effect, or nothing is left to compare it with.
    """
    known, nuisance, nesting = _of_known(effect, design)
    values = values[:, known] - values[:, known].mean(axis=1, keepdims=True)
    given, others = ([block[known] for block in blocks] for blocks in (given, others))
    strata = stratify(effect[known], [nuisance, *given], nesting, others)
    places = [i for i, s in enumerate(strata) if s.contrasts.size and s.df and (between or not i)]
    if not places:
        return None
    total = np.square(values).sum(axis=1)
    left = total - LeastSquares([design.baseline[known]]).explained(values)
    rows = np.flatnonzero(left > NEGLIGIBLE * total)
    values, left = values[rows], left[rows]

    tests, p_values, correlations = [], [], []
    for stratum in (strata[place] for place in places):
        statistic = _f_statistic(values, stratum, NEGLIGIBLE * left / stratum.df)
        tests.append((statistic, stratum.contrasts.shape[1], stratum.df))
        p_values.append(fdtrc(*tests[-1][1:], statistic))
        sign = np.sign(values @ stratum.contrasts @ (effect[known, 0] @ stratum.contrasts))
        correlations.append(sign * np.sqrt(statistic / (statistic + stratum.df)))
    statistic, df = combine_tests(tests)
    contrasts = np.hstack([strata[place].contrasts for place in places])
    best = np.argmin(p_values, axis=0)
    return Association(
        rows,
        np.minimum(np.square(values @ contrasts).sum(axis=1) / left, 1),
        fdtrc(*df, statistic),
        np.choose(best, correlations),
        np.array(places)[best],
    )


def trait_columns(trait: Array, design: Design) -> Array:
    """Return the effect of numbers, or of labels that are numbered from 0 with -1 for none.

    A trait that varies both within and between subjects gets a slope for each, or a weight that
    hardly moves within a patient would be judged by those movements alone.
    """
    is_label = trait.dtype.kind == "i"
    known = trait >= 0 if is_label else ~np.isnan(trait)
    own = indicators(_renumber(trait[known])) if is_label else trait[known, None]
    if not is_label:  # Numbers that differ only by rounding are a constant.
        is_flat = np.ptp(own) <= NEGLIGIBLE * np.abs(own).max()
        own = np.ones_like(own) if is_flat else own - own.mean()
    means = [
        own - LeastSquares([indicators(_renumber(index[known]))]).residuals(own.T).T
        for index in design.nesting
    ]
    found = np.hstack([own, *means])
    squares = np.square(found).sum(axis=0)
    found = found[:, squares >= NEGLIGIBLE * squares.max()]
    columns = np.full((len(trait), found.shape[1]), np.nan)
    columns[known] = found
    return columns


def follows_conditions(effect: Array, design: Design) -> bool:
    """Tell whether an effect is nearly a function of the conditions, within subjects or between."""
    if not design.df:
        return False
    known, nuisance, nesting = _of_known(effect, design)
    members = indicators(_renumber(design.condition_index[known]))
    return any(_is_fixed(effect[known].T, s) for s in stratify(members, [nuisance], nesting))


def correlate(values: Array, trait: Array, design: Design) -> Array | None:
    """Return each row's partial correlation with a trait, or None if the nuisance spans that.

    A row that does not vary gets 0. The rows are not copied, so they may be a whole table.
    """
    known = ~np.isnan(trait)
    trait = np.where(known, trait - trait[known].mean(), 0)
    fit = LeastSquares([design.baseline], known.astype(float))
    free = fit.residuals(trait[None])[0] * known
    if free @ free <= NEGLIGIBLE * trait @ trait or known.sum() < fit.rank + 2:
        return None
    total = np.einsum("ij,ij,j->i", values, values, known.astype(float))
    left = total - fit.explained(values)
    lengths = np.sqrt(np.where(left > NEGLIGIBLE * total, left, np.inf) * (free @ free))
    return np.clip(values @ free / lengths, -1, 1)


def _f_statistic(values: Array, stratum: Stratum, rounding: Array) -> Array:
    """Return the lesser F of weighting subjects by their sizes, and of weighting them alike.

    Which is right depends on how much they vary, which one row of a few subjects cannot tell.
    """
    ratios = [0.0] if stratum.units is None else [0.0, _LARGE_RATIO]
    squares = (stratum.mean_squares(values, ratio=ratio) for ratio in ratios)
    return np.min([effect / np.maximum(error, rounding) for effect, error in squares], axis=0)


def _of_known(effect: Array, design: Design) -> tuple[Array, Array, list[Array]]:
    """Return the samples that have a value, and their nuisance and subjects."""
    known = ~np.isnan(effect[:, 0])
    nesting = [_renumber(index[known]) for index in design.nesting]
    return known, design.nuisance[known], nesting


def _renumber(index: Array) -> Array:
    return np.unique(index, return_inverse=True)[1]


def _is_fixed(columns: Array, stratum: Stratum) -> bool:
    """Tell whether the stratum's effect explains nearly all of the columns, beyond chance."""
    effect, error = (squares.sum() for squares in stratum.mean_squares(columns))
    n_contrasts = stratum.contrasts.shape[1]
    if not (n_contrasts and stratum.df and effect):
        return False
    whole = (n_contrasts * effect + stratum.df * error) / (n_contrasts + stratum.df)
    critical = fdtri(n_contrasts, stratum.df, 0.95)
    return bool(error < (1 - _NEARLY_ALL) * whole and effect > critical * error)
