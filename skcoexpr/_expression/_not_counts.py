"""Tell counts from values that were normalised or logged."""

import warnings

import numpy as np

from skcoexpr._typing import Array
from skcoexpr.exceptions import NotCountsWarning

_FEWEST_GENES = 10
_LARGEST_LOG = 32
# Counts vary at least as much as Poisson draws, or half that once batch effects are taken out.
_LEAST_NOISE = 0.3
_NOISE_GENES = (100, 1000)
_WHAT = {
    "log": ("logarithms", "log"),
    "normalized": ("normalised values (TPM, CPM or FPKM)", "normalized"),
    "fractions": ("fractions", "normalized"),
}


def not_counts_warning(table: Array) -> NotCountsWarning | None:
    """Return a warning if a checked table that was given as counts looks like something else.

    Fractions alone prove nothing, since Salmon, RSEM and batch removal give them. The whole table
    tells more than a part of it, whose columns no longer sum to a million. Other
    normalised values are found only if some genes' values are well below the reads behind them.
    """
    if len(table) < _FEWEST_GENES or table.shape[1] < 2 or not (found := _diagnose(table)):
        return None
    kind, evidence = found
    what, input = _WHAT[kind]
    return NotCountsWarning(
        f"The values look like {what} and not raw counts: {evidence}. A model of counts misjudges "
        f"their noise. Give it the raw counts, or use ShapeMixture(input={input!r}).",
        kind=kind,
        evidence=evidence,
    )


def warn_if_not_counts(table: Array) -> None:
    """Give the warning of :func:`not_counts_warning`, if there is one."""
    if (warning := not_counts_warning(table)) is not None:
        warnings.warn(warning, stacklevel=5)


def _diagnose(table: Array) -> tuple[str, str] | None:
    if table.min() < 0:
        return "log", "some are negative"
    highest, totals, means = table.max(), table.sum(axis=0), table.mean(axis=1)
    if not totals.all():
        return None
    whole = all(np.array_equal(column, np.rint(column)) for column in table.T)
    if highest <= 1 and not whole:
        return "fractions", "none is above 1"
    if highest <= _LARGEST_LOG and _too_even(table, means, whole):
        fractional = "" if whole else "they are fractional, "
        return "log", f"{fractional}none is above {np.ceil(highest):g}, and they vary too little"
    # Rounding loses the faintest genes' share. Whole numbers at exactly a million were subsampled.
    if (totals > 0.98e6).all() and (totals < 1.002e6).all() and not (whole and np.ptp(totals) == 0):
        return "normalized", "every column sums to about a million"
    if not whole and abs(np.log(totals / 1e6).mean()) < 1e-4:
        return "normalized", "the columns sum to a million on average"
    if 1e-4 < (noise := _noise(table, means)) < _LEAST_NOISE:
        return "normalized", (
            f"similar samples differ by {noise:.0%} of the variance that counting alone would give"
        )
    return None


def _too_even(table: Array, means: Array, whole: bool) -> bool:
    """Tell whether the strongest genes vary far less than counts of their size would."""
    strong = means >= np.quantile(means[means > 0], 0.75)
    index = np.median(table[strong].var(axis=1, ddof=1) / means[strong])
    if whole:
        return bool(strong.sum() >= 25 and means[strong].min() > 4 and 0 < index < _LEAST_NOISE)
    return bool(index < 1.5 * _LEAST_NOISE)


def _noise(table: Array, means: Array) -> float:
    """Compare samples with their nearest neighbours, as a share of the Poisson variance.

    It looks at the faintest genes that are not mostly zeros, where counting noise is the largest
    part. With too few genes to tell, it returns 1.
    """
    fewest, most = _NOISE_GENES
    usable = np.sort(means[means >= 2])
    if len(usable) < fewest:
        return 1.0
    limit = usable[np.clip(len(usable) // 4, fewest, most) - 1]
    faint = table[(means >= 2) & (means <= limit)]
    if not (totals := faint.sum(axis=0)).all():
        return 1.0
    roots = np.sqrt(faint / totals)
    nearest = (roots.T @ roots - 2 * np.eye(len(totals))).argmax(axis=1)
    # Given their sum, two Poisson counts are binomial.
    both, share = faint + faint[:, nearest], totals / (totals + totals[nearest])
    variance = np.where(both > 0, both * share * (1 - share), np.inf)
    squares = np.minimum((faint - both * share) ** 2 / variance, 4)
    return float(np.median(squares.sum(axis=0) / (both > 0).sum(axis=0)))
