"""Which genes change between conditions."""

import math
from typing import Any

import numpy as np
from scipy.special import fdtrc
from scipy.stats import false_discovery_control

from skcoexpr._design import (
    ZERO_VARIANCE,
    Design,
    fit_variance_prior,
    make_design,
    moderated_variances,
    residual_variances,
)
from skcoexpr._expression import check_input, faint_level, input_size_factors, read_unit, to_logs
from skcoexpr._typing import Array, Norm, Table
from skcoexpr._validation import check_number


def change_test(
    X: Table, conditions: Any, *, batches: Any = None, norm: Norm = "tmm", input: str = "counts"
) -> dict[str, Array]:
    """Test each gene for any difference between the conditions, given the batches.

    This is the moderated F test of Smyth (2004) on ``ln(normalised count + 1)``, with a prior
    variance that follows the genes' level (Law et al. 2014).

    Parameters
    ----------
    X : array-like or sparse matrix of shape (n_genes, n_samples)
        The table. Set faint genes aside first, since they cost the others power.
    conditions : sequence of length n_samples
        Each column's condition. There must be two or more, and some replicates.
    batches : sequence of length n_samples, or frame with a column for each factor, optional
        Unwanted factors, such as the donor, as in :func:`batch_effects`.
    norm : str, None or array-like, default="tmm"
        The normalisation, as in :func:`library_sizes`. A named method is applied only to counts;
        an array of sizes is applied to any input.
    input : {"counts", "normalized", "log"}, default="counts"
        What ``X`` holds: counts, values such as TPM in any unit, or logarithms to base 2.

    Returns
    -------
    dict of ndarray
        Columns for ``pandas.DataFrame``, with a row for each gene, in the order of ``X``:
        ``statistic``, ``p_value``, ``adjusted_p_value`` (Benjamini-Hochberg) and ``log2_range``,
        from the lowest condition to the highest. A gene with no counts, or flat once normalised,
        gets a p-value of 1 and does not count as a test.

    Examples
    --------
    >>> from skcoexpr.datasets import make_experiment
    >>> counts, labels, truth = make_experiment(500, return_params=True, random_state=0)
    >>> list(change_test(counts, truth["conditions"], batches=truth["batches"]))
    ['statistic', 'p_value', 'adjusted_p_value', 'log2_range']
    """
    logs, design, faint = _prepare(X, conditions, batches, norm, input)
    if not design.df:
        raise ValueError(
            f"{_no_replicates(design)} Without them, choose genes by fold change: "
            "change_filter(..., min_fold=2)."
        )
    return _test(logs, design, faint)


def change_filter(
    X: Table,
    conditions: Any,
    *,
    batches: Any = None,
    fdr: float = 0.05,
    min_fold: float = 1,
    norm: Norm = "tmm",
    input: str = "counts",
) -> Array:
    """Mark the genes that change between the conditions, by :func:`change_test`.

    Parameters
    ----------
    X : array-like or sparse matrix of shape (n_genes, n_samples)
        The table.
    conditions : sequence of length n_samples, or None
        Each column's condition. With None, each column is its own.
    batches : sequence of length n_samples, or frame with a column for each factor, optional
        Unwanted factors, as in :func:`batch_effects`.
    fdr : float, default=0.05
        The largest adjusted p-value to keep. At 1 nothing is tested.
    min_fold : float, default=1
        The least ratio of a gene's highest condition to its lowest. Without replicates there is
        no test, and a value above 1 alone decides.
    norm : str, None or array-like, default="tmm"
        As in :func:`change_test`.
    input : {"counts", "normalized", "log"}, default="counts"
        As in :func:`change_test`.

    Returns
    -------
    ndarray of bool of shape (n_genes,)
        True for the genes to keep.
    """
    check_number("fdr", fdr, positive=True, most=1)
    check_number("min_fold", min_fold)
    if min_fold < 1:
        raise ValueError(
            f"min_fold must be at least 1, got {min_fold!r}. It is a ratio, not its logarithm, "
            "and counts a fall as it does a rise."
        )
    compare = fdr < 1 or min_fold > 1
    logs, design, faint = _prepare(X, conditions, batches, norm, input, compare=compare)
    kept = _log2_range(logs, design) >= math.log2(min_fold) - 1e-9
    if fdr < 1 and design.df:
        kept &= _test(logs, design, faint)["adjusted_p_value"] <= fdr
    elif fdr < 1 and min_fold == 1:
        raise ValueError(
            f"{_no_replicates(design)} Pass min_fold=2, say, to choose genes by fold change "
            "alone, or fdr=1 to keep them all."
        )
    return kept


def _prepare(
    X: Table, conditions: Any, batches: Any, norm: Norm, input: str, *, compare: bool = True
) -> tuple[Array, Design, float]:
    table = check_input(X, input)
    design = make_design(conditions, batches, X, table.shape[1])
    if compare and len(design.conditions) < 2:
        raise ValueError(
            f"All samples have the condition {str(design.conditions[0])!r}, so there is no change "
            "between conditions to look for. Give two or more conditions, or keep all genes."
        )
    factors = input_size_factors(table, input, norm, X)
    return (
        to_logs(table, input, factors, read_unit(table, input)),
        design,
        faint_level(table, input),
    )


def _no_replicates(design: Design) -> str:
    if len(design.conditions) == len(design.condition_index):
        return "The test of change needs replicates, and no condition has two samples."
    return (
        "The test of change needs replicates, and the batches use up all that there are: no "
        "residual degree of freedom is left."
    )


def _log2_range(logs: Array, design: Design) -> Array:
    return np.ptp(logs @ design.means, axis=1) / math.log(2)


def _test(logs: Array, design: Design, faint: float) -> dict[str, Array]:
    levels, variances = logs.mean(axis=1), residual_variances(logs, design)
    prior = fit_variance_prior(levels, variances, design.df, faint=faint)
    explained = np.square(logs @ design.contrasts).mean(axis=1)
    explained[explained < ZERO_VARIANCE] = 0
    statistic = explained / moderated_variances(levels, variances, design.df, prior)
    p_value = fdtrc(design.contrasts.shape[1], design.df + prior.df, statistic)
    adjusted = np.ones(len(logs))
    if (tested := (explained > 0) | (variances > ZERO_VARIANCE)).any():
        adjusted[tested] = false_discovery_control(p_value[tested])
    return {
        "statistic": statistic,
        "p_value": p_value,
        "adjusted_p_value": adjusted,
        "log2_range": _log2_range(logs, design),
    }
