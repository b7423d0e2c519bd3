"""What a user should know before trusting a choice of K."""

from collections.abc import Iterator

import numpy as np

from skcoexpr._typing import Array
from skcoexpr._wording import format_ks
from skcoexpr.exceptions import (
    CollapsedComponentWarning,
    DominantAnnotationsWarning,
    FailedFitWarning,
    NotConvergedWarning,
    RangeOfKWarning,
    UncertainKWarning,
    UnevenClustersWarning,
)
from skcoexpr.model_selection.criteria._ranking import Ranking
from skcoexpr.model_selection.path import Sweep

# The paper uses ten terms; with this many, they rival the likelihood.
_MANY_TERMS = 100
# The curve is still bending if its next quarter would be this much flatter than the slope in use.
_STILL_BENDING = 0.6
# A cluster is tiny under a fifth of the mean size, held between these numbers of genes.
_TINY = (3, 10)


def about_the_fits(sweep: Sweep) -> Iterator[Warning]:
    """Yield a warning for the values of K that did not converge, that failed, that collapsed."""
    fits = {k: candidate.estimator for k, candidate in sweep.candidates.items()}
    if ks := [k for k, fit in fits.items() if not getattr(fit, "converged_", True)]:
        message = f"EM did not converge at K = {format_ks(ks)}. Raise max_iter or tol."
        yield NotConvergedWarning(message, ks=ks)
    if ks := sorted(sweep.failures):
        message = f"K = {format_ks(ks)} could not be fitted and was left out."
        yield FailedFitWarning(f"{message} {sweep.failures[ks[0]]}", ks=ks)
    if ks := [k for k, fit in fits.items() if np.any(getattr(fit, "collapsed_", False))]:
        yield CollapsedComponentWarning(
            f"At K = {format_ks(ks)}, a component collapsed onto too few distinct genes to "
            "estimate its covariance. It was given the pooled one, so that it cannot win by its "
            "density. Filtering out genes with few counts usually prevents this.",
            ks=ks,
        )


def about_the_choice(ranking: Ranking, can_grow: bool) -> Iterator[Warning]:
    """Yield a warning for each reason to doubt the chosen K."""
    yield from ranking.doubts
    criterion, annotations = ranking.criterion, ranking.contest.annotations
    chosen, first, last = ranking.selected(criterion), int(ranking.ks[0]), int(ranking.ks[-1])

    def try_range(message: str, reason: str, start: int, stop: int) -> Warning:
        message += f" Try a range of K from {start} to {stop}."
        return RangeOfKWarning(message, k=chosen, reason=reason, suggested=(start, stop))

    best = ranking.contest.candidates[ranking.choices[criterion].best]
    labels = best.labels[ranking.contest.counted]
    if uneven := uneven_clusters(labels, hasattr(best.estimator, "_log2_expression")):
        yield uneven
    if first == last:
        return
    if chosen == last and can_grow:
        message = f"The chosen K, {chosen}, is the last of the range: more may fit better."
        yield try_range(message, "last", first, 2 * last)
    elif criterion == "distinct" and can_grow and ranking.interval(criterion)[1] == last:
        message = f"The clusters are about as distinct at K = {last}, so more than {chosen} may be."
        yield try_range(message, "last", first, 2 * last)
    elif criterion in ("ddse", "djump") and _is_still_bending(ranking, criterion):
        message = (
            f"The slope is not yet linear at K = {last}, so the slope heuristics may choose more "
            f"than {chosen} clusters from a wider range."
        )
        yield try_range(message, "slope", first, 2 * last)

    if criterion == "ical" and annotations is not None:
        n_terms, by_icl = len(annotations.terms), ranking.selected("icl")
        if n_terms > _MANY_TERMS or (chosen == first and by_icl > first + 1):
            yield DominantAnnotationsWarning(
                f"ICAL was given {n_terms} terms and chose K = {chosen} (ICL: {by_icl}). With many "
                "or large terms, the annotations swamp the likelihood and favour the smallest K. "
                "Use about ten specific terms, for instance from select_terms.",
                n_terms=n_terms,
                k=chosen,
                k_by_icl=by_icl,
            )
    elif chosen == first > 2:
        message = f"The chosen K, {chosen}, is the first of the range, so a smaller may be better."
        yield try_range(message, "first", 2, last)

    low, high = ranking.interval(criterion)
    if high - low > 1:
        yield UncertainKWarning(
            f"The data support K from {low} to {high} about equally. {chosen} was chosen; "
            "check that your conclusions hold across that range.",
            k=chosen,
            interval=(low, high),
        )


def uneven_clusters(labels: Array, is_shape: bool) -> UnevenClustersWarning | None:
    """Return a warning if one cluster holds most of the clustered genes, or many hold few."""
    sizes = np.unique(labels[labels >= 0], return_counts=True)[1]
    if (k := len(sizes)) < 3:
        return None
    share = float(sizes.max() / sizes.sum())
    tiny = np.clip(sizes.mean() / 5, *_TINY)
    n_tiny, faults = int(np.sum(sizes < tiny)), []
    if share > max(0.5, 2 / k):
        faults.append(f"one holds {share:.0%} of the clustered genes")
    if n_tiny >= max(2, k / 5):
        faults.append(f"{n_tiny} hold fewer than {np.ceil(tiny):.0f} genes each")
    if not faults:
        return None
    advice = (
        "One response may dominate this experiment, or the library sizes may be off."
        if is_shape
        else "A few extreme genes may have taken most clusters. ShapeMixture "
        "groups genes by the shape of their response, whatever its strength."
    )
    message = f"Of the {k} clusters, {' and '.join(faults)}. {advice}"
    return UnevenClustersWarning(message, k=k, largest_share=share, n_tiny=n_tiny)


def _is_still_bending(ranking: Ranking, criterion: str) -> bool:
    """Tell whether the slope, if it goes on flattening as it does, will change the choice."""
    result = ranking.details(criterion)
    shape, contrast, quarter = result.penalty_shape, result.contrast, max(3, len(result.k) // 4)
    ends = [-1 - 2 * quarter, -1 - quarter, -1]
    before, last = np.maximum(-np.diff(contrast[ends]) / np.diff(shape[ends]), 0)
    ahead = max(last * last / before if before > last else last, ranking.details("ddse").min_slope)
    then_chosen = result.k[(contrast + result.factor * ahead * shape).argmin()]
    return bool(
        ahead < _STILL_BENDING * result.kappa and then_chosen > ranking.interval(criterion)[1]
    )
