"""Library sizes, and which genes are clustered."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils import gen_batches

from skcoexpr._design import Design, refine_size_factors
from skcoexpr._expression import normalize, read_unit, to_logs
from skcoexpr._typing import Array
from skcoexpr._wording import listing, option, together
from skcoexpr.analysis.inputs import Inputs
from skcoexpr.analysis.options import Journal, Options
from skcoexpr.exceptions import InputWarning, NoClustersError, NoReplicatesError, SkcoexprError
from skcoexpr.preprocessing import change_filter, change_test

# These go into clusters.tsv, where users' scripts test for them.
NOT_LISTED, NO_COUNTS, LOW_MEAN = "not in the gene list", "no counts", "low mean count"
UNCHANGED, SMALL_CHANGE, BACKGROUND = "unchanged", "small change", "background"
_USUAL_READS, _USUAL_FDR = 50.0, 0.05
# Under this many changing genes, or this share of those tested, they may well be the test's errors.
_FEWEST_CHANGING, _LEAST_CHANGING_SHARE = 10, 0.002
_GENES_AT_ONCE = 1000
# Genes with a median p-value under this, where chance gives a half, were picked by the conditions.
_PICKED = 0.1


@dataclass
class GeneChoice:
    """What became of each gene before the fit.

    Attributes
    ----------
    library_sizes : ndarray of shape (n_samples,)
        For values that are not counts, only their ratios mean anything.
    reasons : ndarray of shape (n_genes,)
        Why each gene was left out, or "".
    is_expressed : ndarray of bool of shape (n_genes,)
        Listed or not.
    change : DataFrame or None
        The test of change of the expressed genes, if there are replicates.
    levels : ndarray or None
        The mean logs of the universe, for enrichment. A small universe has none, nor has an
        analysis that version 0.2.0 stored; they get Fisher's test.
    """

    library_sizes: Array
    reasons: Array
    is_expressed: Array
    change: pd.DataFrame | None = None
    levels: Array | None = None

    @property
    def is_fitted(self) -> Array:
        """The genes that the model sees."""
        return self.reasons == ""

    @property
    def in_universe(self) -> Array:
        """The genes that enrichment compares a cluster with."""
        return self.is_expressed & (self.reasons != NOT_LISTED)


def settle_filters(options: Options, inputs: Inputs) -> dict[str, Any]:
    """Return ``changing`` and ``min_mean``, whose defaults depend on the data."""
    changing, min_mean, layout = options.changing, options.min_mean, inputs.layout
    has_replicates = layout.linear_model().df > 0
    if changing is None and options.model == "shape" and has_replicates:
        changing = _USUAL_FDR
    if (changing or 1) < 1 and not has_replicates:
        are_used_up = len(layout.order) < len(layout.conditions)
        cause = "the batches use up all that there are" if are_used_up else "there are none"
        raise NoReplicatesError(
            f"The test of change needs replicates, and {cause}. Name them in the sample sheet, "
            f"or choose genes by fold change alone: {together(changing=1, min_fold=2)}.",
            reason="used up" if are_used_up else "none",
        )
    if min_mean is None:
        min_mean = _usual_level(inputs.counts.to_numpy(), options.input)
    return {"changing": changing, "min_mean": min_mean}


def choose_genes(inputs: Inputs, sizes: Array, options: Options, journal: Journal) -> GeneChoice:
    """Set aside genes that are faint, not listed or unchanged."""
    counts, design = inputs.counts, inputs.layout.linear_model()
    table = counts.to_numpy()
    reasons = np.full(len(counts), "", dtype=object)
    reasons[_means(table, sizes, options.input) <= options.min_mean] = LOW_MEAN
    reasons[~table.any(axis=1)] = NO_COUNTS
    choice = GeneChoice(sizes, reasons, reasons == "")
    if inputs.listed is not None:
        reasons[~counts.index.isin(inputs.listed)] = NOT_LISTED

    has_replicates = design.df > 0
    if choice.is_fitted.any() and (has_replicates or options.min_fold is not None):
        expressed = table[choice.is_expressed].astype(float, copy=False)
        if options.model == "shape" and options.norm != "none":
            _refine_sizes(choice, expressed, design, options, journal)
        _set_aside_steady(choice, expressed, inputs, options, has_replicates)
    _describe(choice, options, has_replicates, journal)
    _check_enough(choice, options)
    _check_lists(choice, inputs, options, journal)
    # Strata of under twenty genes would cost more power than they remove bias.
    if inputs.gene_sets and choice.in_universe.sum() >= 200:
        scale = options.input, sizes / sizes.sum(), read_unit(table, options.input)
        levels = [to_logs(block, *scale).mean(axis=1) for block in _blocks(table)]
        choice.levels = np.concatenate(levels)[choice.in_universe]
    return choice


def _blocks(table: Array) -> Iterator[Array]:
    """Yield some genes at a time, so that what is made of them is never a second table."""
    return (table[rows] for rows in gen_batches(len(table), _GENES_AT_ONCE))


def _means(table: Array, sizes: Array, input: str) -> Array:
    if input != "counts":
        return table.mean(axis=1)
    factors = sizes / math.fsum(sizes)
    return np.concatenate([normalize(block, factors).mean(axis=1) for block in _blocks(table)])


def _usual_level(table: Array, input: str) -> float:
    """Return what 50 reads are worth in the table's own units, to two figures."""
    if input == "counts":
        return _USUAL_READS
    # The means are all that the unit depends on.
    means = table.mean(axis=1, keepdims=True)
    level = _USUAL_READS * read_unit(np.exp2(means) if input == "log" else means, "normalized")
    return round(math.log2(level), 1) if input == "log" else float(f"{level:.2g}")


def _refine_sizes(
    choice: GeneChoice, expressed: Array, design: Design, options: Options, journal: Journal
) -> None:
    total = choice.library_sizes.sum()
    factors = choice.library_sizes / total
    refined = refine_size_factors(expressed, options.input, factors, design)
    if refined is not factors:
        choice.library_sizes = refined * total
        journal.note(
            f"Normalisation: the samples were rescaled by up to "
            f"{np.expm1(np.abs(np.log(refined / factors)).max()):.1%} more, so that the genes "
            "that do not change are flat."
        )


def _set_aside_steady(
    choice: GeneChoice, expressed: Array, inputs: Inputs, options: Options, has_replicates: bool
) -> None:
    rows = np.flatnonzero(choice.is_expressed)
    given: dict[str, Any] = inputs.layout.design | {
        "norm": choice.library_sizes,
        "input": options.input,
    }

    def set_aside(is_kept: Array, reason: str) -> None:
        choice.reasons[rows[~is_kept & choice.is_fitted[rows]]] = reason

    if has_replicates:
        test = change_test(expressed, **given)
        choice.change = pd.DataFrame(test, inputs.counts.index[rows])
        set_aside(test["adjusted_p_value"] <= (options.changing or 1), UNCHANGED)
    if options.min_fold is not None:
        is_large = change_filter(expressed, fdr=1, min_fold=options.min_fold, **given)
        set_aside(is_large, SMALL_CHANGE)


def _describe(choice: GeneChoice, options: Options, has_replicates: bool, journal: Journal) -> None:
    level = "normalised count" if options.input == "counts" else "value"
    least, fdr, fold = options.min_mean, options.changing or 1, options.min_fold or 1
    explained = {
        NOT_LISTED: "not in the gene list",
        NO_COUNTS: "with no counts" if options.input == "counts" else "with only zeros",
        LOW_MEAN: f"with a mean {level} of {least:g} or less ({option('min_mean')})",
        UNCHANGED: f"with no change at an FDR of {fdr:g} ({option('changing')})",
        SMALL_CHANGE: f"that change less than {fold:g}-fold ({option('min_fold')})",
    }
    sizes = {text: np.sum(choice.reasons == reason) for reason, text in explained.items()}
    left_out = [f"{n:,} {text}" for text, n in sizes.items() if n]
    details = [f"Left out: {', '.join(left_out)}."] if left_out else []
    if options.model == "shape" and not has_replicates and options.min_fold is None:
        details.append(
            "Without replicates no change can be tested. To leave out genes that change little, "
            f"use {option('min_fold', 2)}, say."
        )
    journal.note(
        f"Genes: {choice.is_fitted.sum():,} of {len(choice.reasons):,} go to the model.", *details
    )


def _check_enough(choice: GeneChoice, options: Options) -> None:
    reasons, n_kept = choice.reasons, int(choice.is_fitted.sum())
    n_tested = int(choice.in_universe.sum())
    n_changing = n_tested - int(np.sum(reasons == UNCHANGED))
    if options.model == "modules" and options.changing is None and choice.change is not None:
        # Genes that were picked for following the conditions do move together, if only by chance.
        test = choice.change[choice.is_fitted[choice.is_expressed]]
        if len(test) < len(choice.change) and test["p_value"].median() < _PICKED:
            n_changing = int(np.sum(test["adjusted_p_value"] <= _USUAL_FDR))
    if n_changing < min(max(_FEWEST_CHANGING, _LEAST_CHANGING_SHARE * n_tested), n_tested / 2):
        raise NoClustersError(
            f"Next to nothing changes between the conditions: {n_changing:,} of {n_tested:,} "
            f"genes, at an FDR of {options.changing or _USUAL_FDR:g}. Clusters of the others would "
            f"be noise. Check the sample sheet, and name any donors or batches with "
            f"{option('batch')}. To cluster all genes regardless, use {option('changing', 1)}.",
            reason=UNCHANGED,
        )
    least = max(2, options.k[0] if options.k else 2)
    if n_kept >= least:
        return
    levers = {
        SMALL_CHANGE: f"lower {option('min_fold')}",
        UNCHANGED: f"raise {option('changing')}",
        LOW_MEAN: f"lower {option('min_mean')}",
    }
    more = "give more genes"
    if np.isin(reasons, ["", *levers]).sum() >= least:
        more = " and ".join(lever for reason, lever in levers.items() if reason in reasons)
    advice = more.capitalize() + f", or lower {option('k')}" * (n_kept > 1)
    if options.input == "counts" and not choice.is_expressed.any():
        advice += f". If these are not raw counts, set {option('input')}"
    raise SkcoexprError(f"Too few genes are left for {least} clusters: {n_kept:,}. {advice}.")


def _check_lists(choice: GeneChoice, inputs: Inputs, options: Options, journal: Journal) -> None:
    if inputs.listed is not None:
        is_log = options.input == "log"
        keeps_all = f"a lower {option('min_mean')}" if is_log else option("min_mean", 0)
        ways_out = {
            LOW_MEAN: ("The filter of faint genes", keeps_all),
            UNCHANGED: ("The test of change", option("changing", 1)),
        }
        for reason, (cause, way_out) in ways_out.items():
            if n := np.sum(choice.reasons == reason):
                message = f"{cause} left out {n:,} of the listed genes."
                journal.warn(InputWarning(f"{message} To cluster them too, use {way_out}."))
    ids = inputs.counts.index
    kept = set(ids[choice.is_fitted])
    if lost := [ids.get_loc(gene) for gene in inputs.marked if gene not in kept]:
        names = [(inputs.symbols and inputs.symbols[row]) or ids[row] for row in lost]
        journal.note(f"Marked, but left out before the fit (see their notes): {listing(names)}.")
    if inputs.gene_sets and all(kept.isdisjoint(genes) for genes in inputs.gene_sets.values()):
        raise SkcoexprError(
            "No clustered gene is in any of the gene sets. Cluster more genes, or leave out "
            f"{option('gene_sets')}."
        )
