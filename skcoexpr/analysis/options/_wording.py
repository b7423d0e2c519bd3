"""The library's warnings and errors, worded from their fields in the terms of the options."""

import copy
from typing import TypeVar

from skcoexpr import exceptions
from skcoexpr._wording import format_ks, option, together
from skcoexpr.analysis.options._options import Options

_Warning = TypeVar("_Warning", bound=Warning)
# A cluster of fewer genes than this describes little but itself.
_GENES_PER_CLUSTER = 3


def with_message(warning: _Warning, message: str) -> _Warning:
    """Return a warning of the same class and figures, in other words."""
    warning = copy.copy(warning)
    warning.args = (message,)
    return warning


def about_the_values(warning: exceptions.NotCountsWarning, options: Options) -> Warning:
    """Say what to do with a table that is not counts."""
    what = {"log": "logarithms", "fractions": "fractions"}.get(warning.kind, "TPM, CPM or FPKM")
    model = {} if options.has_background else {"model": "shape"}
    way_out = together(**model, input="log" if warning.kind == "log" else "normalized")
    return with_message(
        warning,
        f"The values look like {what} and not raw counts: {warning.evidence}. Taken for counts, "
        f"their level and their noise are misjudged. Give the raw counts, or use {way_out}.",
    )


def about_no_fit(error: exceptions.FailedFitError) -> ValueError:
    """Say what to do when no K could be fitted."""
    if error.reason == "design":
        why = "with two conditions a gene can only go up or down"
    else:
        why = f"only {error.limit} of the genes differ from each other"
    message = f"K = {min(error.ks)} is too many: {why}. Use {option('k', error.limit)}."
    return exceptions.FailedFitError(message, **vars(error))


def about_no_clusters(options: Options) -> ValueError:
    """Say that all genes are in the background."""
    text = (
        "No gene changes by more than its noise, so all are in the background and there are no "
        f"clusters. Check the sample sheet, and name any donors or batches with {option('batch')}."
    )
    if options.model == "modules":
        text = (
            "No genes move together by more than noise would, so there are no modules. Weak "
            "modules need more samples to show."
        )
    return exceptions.NoClustersError(text, reason="background")


def about_the_sweep(warning: Warning, n_genes: int, fitted: list[int]) -> Warning | None:
    """Word a warning of the fits from its figures; None if the analysis says it elsewhere."""
    last_k, k, criterion = fitted[-1], option("k"), option("criterion")
    match warning:
        case (
            # These are judged on the whole table, before the filters.
            exceptions.TransposedTableWarning()
            | exceptions.NotCountsWarning()
            # These are said of the K that is shown.
            | exceptions.UncertainKWarning()
            | exceptions.UnevenClustersWarning()
            # These are expected.
            | exceptions.UnmatchedGenesWarning()
            | exceptions.EstimatedDispersionWarning()
        ):
            return None
        case exceptions.NotConvergedWarning(ks=ks):
            text = (
                f"The fit was still improving when it stopped at K = {format_ks(ks)}, so it may "
                "be slightly off there."
            )
        case exceptions.FailedFitWarning(ks=ks):
            text = f"K = {format_ks(ks)} could not be fitted to these genes, and was left out."
        case exceptions.CollapsedComponentWarning(ks=ks):
            text = (
                f"At K = {format_ks(ks)}, a cluster had too few distinct genes to estimate its "
                f"covariance, and was given the pooled one. A higher {option('min_mean')} or "
                f"{option('covariance', 'tied')} usually prevents this."
            )
        case exceptions.FallbackCriterionWarning():
            text = (
                f"DDSE and Djump need {warning.n_needed} or more values of K, and {warning.n_ks} "
                f"were fitted, so another criterion chose. Widen {k}, or choose a {criterion}."
            )
        case exceptions.SlopeWarning():
            text = (
                "The slope heuristics found no settled slope, so their K is unreliable. Choose "
                f"another {criterion}"
            ) + (f", or extend {k}." if last_k * _GENES_PER_CLUSTER < n_genes else ".")
        case exceptions.DominantAnnotationsWarning():
            text = (
                f"ICAL was given {warning.n_terms} terms and chose K = {warning.k} (ICL: "
                f"{warning.k_by_icl}). Many or large terms swamp the likelihood and favour the "
                f"smallest K. Name about ten specific terms with {option('terms')}."
            )
        case exceptions.RangeOfKWarning():
            text = _about_the_range(warning, n_genes, last_k)
        case _:
            return warning
    return with_message(warning, text)


def _about_the_range(warning: exceptions.RangeOfKWarning, n_genes: int, last_k: int) -> str:
    k, (first, last) = warning.k, warning.suggested
    if warning.reason == "first":
        return (
            f"The chosen K, {k}, is the first of the range, so a smaller may be better. "
            f"Try {option('k', f'{first}:{last}')}."
        )
    text = f"The chosen K, {k}, is the last of the range"
    if warning.reason == "slope":
        text = f"The slope is not yet linear at K = {last_k}, and {k} was chosen from it"
    if (last := min(last, n_genes // _GENES_PER_CLUSTER)) > last_k:
        return f"{text}: more clusters may fit better. Try {option('k', f'{first}:{last}')}."
    return (
        f"{text}, but {n_genes:,} genes do not allow more clusters. Choose K with "
        f"{option('criterion', 'distinct')} or {option('criterion', 'silhouette')}."
    )


def describe_ks(ks: list[int]) -> str:
    """Write values of K as the option takes them."""
    return format_ks(ks).replace("-", ":").replace(" ", "")
