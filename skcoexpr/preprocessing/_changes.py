"""Which genes change between conditions."""

import math
from typing import Any

import numpy as np
from scipy.stats import false_discovery_control

from skcoexpr._design import Design, learn_noise, make_design
from skcoexpr._expression import (
    check_input,
    faint_level,
    input_size_factors,
    read_unit,
    to_logs,
    usual_logs,
)
from skcoexpr._typing import Array, Norm, Table
from skcoexpr._validation import check_number
from skcoexpr.exceptions import NoReplicatesError, OptionError

# A range of natural logs below this is rounding.
_FLAT = 1e-9


def change_test(
    X: Table,
    conditions: Any,
    *,
    batches: Any = None,
    norm: Norm = "tmm",
    input: str = "counts",
    covariates: Any = None,
) -> dict[str, Array]:
    """Test each gene for any difference between the conditions, given batches and covariates.

    This is the moderated F test of Smyth (2004) on logs. The prior variance follows the genes'
    level, and each log of a count is weighted by its precision (Law et al. 2014).

    Parameters
    ----------
    X : array-like or sparse matrix of shape (n_genes, n_samples)
        The table. Set faint genes aside first, since they cost the others power.
    conditions : sequence of length n_samples
        Each column's condition. There must be two or more, and some replicates.
    batches : sequence of length n_samples, or frame with a column for each factor, optional
        Unwanted factors, such as the donor, as in :func:`batch_effects`. If they are subjects,
        effects between them are tested against the variation between them, and effects within
        them against that within.
    norm : str, None or array-like, default="tmm"
        The normalisation, as in :func:`library_sizes`. A named method is applied only to counts;
        an array of sizes is applied to any input.
    input : {"counts", "normalized", "log"}, default="counts"
        What ``X`` holds: counts, values such as TPM in any unit, or logarithms to base 2.
    covariates : sequence of length n_samples, or frame with a column for each, optional
        Unwanted measurements, as in :func:`batch_effects`.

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
    table, factors, design = _prepare(X, conditions, batches, covariates, norm, input)
    if not design.df:
        raise _no_replicates(
            design, "Without them, choose genes by fold change: change_filter(..., min_fold=2)."
        )
    return _test(table, input, factors, design) | {
        "log2_range": _log2_range(table, input, factors, design)
    }


def change_filter(
    X: Table,
    conditions: Any,
    *,
    batches: Any = None,
    fdr: float = 0.05,
    min_fold: float = 1,
    norm: Norm = "tmm",
    input: str = "counts",
    covariates: Any = None,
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
    covariates : sequence of length n_samples, or frame with a column for each, optional
        As in :func:`change_test`.

    Returns
    -------
    ndarray of bool of shape (n_genes,)
        True for the genes to keep.
    """
    check_number("fdr", fdr, positive=True, most=1)
    check_number("min_fold", min_fold)
    if min_fold < 1:
        raise OptionError(
            f"min_fold must be at least 1, got {min_fold!r}. It is a ratio, not its logarithm, "
            "and counts a fall as it does a rise.",
            option="min_fold",
        )
    compare = fdr < 1 or min_fold > 1
    table, factors, design = _prepare(X, conditions, batches, covariates, norm, input, compare)
    kept = _log2_range(table, input, factors, design) >= math.log2(min_fold) - 1e-9
    if fdr < 1 and design.df:
        kept &= _test(table, input, factors, design)["adjusted_p_value"] <= fdr
    elif fdr < 1 and min_fold == 1:
        raise _no_replicates(
            design,
            "Pass min_fold=2, say, to choose genes by fold change "
            "alone, or fdr=1 to keep them all.",
        )
    return kept


def _prepare(
    X: Table,
    conditions: Any,
    batches: Any,
    covariates: Any,
    norm: Norm,
    input: str,
    compare: bool = True,
) -> tuple[Array, Array, Design]:
    table = check_input(X, input)
    design = make_design(conditions, batches, X, table.shape[1], covariates)
    if compare and len(design.conditions) < 2:
        raise OptionError(
            f"All samples have the condition {str(design.conditions[0])!r}, so there is no change "
            "between conditions to look for. Give two or more conditions, or keep all genes.",
            option="conditions",
        )
    return table, input_size_factors(table, input, norm, X), design


def _no_replicates(design: Design, way_out: str) -> NoReplicatesError:
    reason, cause = "none", "no condition has two samples"
    if len(design.conditions) < len(design.condition_index):
        reason, cause = "used up", "the batches use up all that there are, with any covariates"
    message = f"The test of change needs replicates, and {cause}. {way_out}"
    return NoReplicatesError(message, reason=reason)


def _log2_range(table: Array, input: str, factors: Array, design: Design) -> Array:
    # One read is added, since more would shrink a fold change.
    logs = to_logs(table, input, factors, read_unit(table, input))
    return np.ptp(logs @ design.means, axis=1) / math.log(2)


def _test(table: Array, input: str, factors: Array, design: Design) -> dict[str, Array]:
    logs = usual_logs(table, input, factors)
    depths = factors * len(factors) if input == "counts" else None
    test = learn_noise(logs, design, depths, faint=faint_level(table, input))[1]
    tested = np.ptp(logs, axis=1) > _FLAT
    test = test._replace(statistic=test.statistic * tested)
    p_value, adjusted = test.p_value, np.ones(len(logs))
    if tested.any():
        adjusted[tested] = false_discovery_control(p_value[tested])
    return {"statistic": test.statistic, "p_value": p_value, "adjusted_p_value": adjusted}
