"""How far the clusters at one K can be trusted."""

import warnings
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from skcoexpr._typing import Array
from skcoexpr._wording import naming_flags, option, plural, quote
from skcoexpr.analysis.checks import carrying_samples
from skcoexpr.analysis.inputs import Inputs
from skcoexpr.analysis.options import Journal, Options, with_message
from skcoexpr.analysis.run import SIGNIFICANT, SMALLEST_TERM, Numbered, Study
from skcoexpr.exceptions import SkcoexprError, SkcoexprWarning, WeakClustersWarning
from skcoexpr.model_selection import (
    CRITERIA,
    cluster_replication,
    cluster_stability,
    format_ks,
    sample_folds,
    uneven_clusters,
)
from skcoexpr.report import DISSOLVED, REPLICATED, STABLE

_MOST_NAMED = 10


@dataclass
class Verdict:
    """Scores by cluster number, where they were asked for, and what was said about this K."""

    stability: Array | None
    replication: Array | None
    notes: list[str]
    warnings: list[Warning]


def settle_replication(options: Options, inputs: Inputs) -> bool:
    """Tell whether the clusters are to be scored on held-out samples; refuse if they cannot be."""
    if not (options.has_background if options.replication is None else options.replication):
        return False
    layout, are_modules = inputs.layout, options.model == "modules"
    try:
        by_response = sample_folds(layout.linear_model(), are_modules)[1]
    except SkcoexprError as error:
        if options.replication:
            raise SkcoexprError(f"{error} Use {option('replication', False)}.") from None
        return False
    # The peak of a series without replicates is not expected in any other sample.
    return bool(options.replication or by_response or are_modules or layout.is_cohort)


def score_clusters(study: Study, numbered: Numbered) -> tuple[Array | None, Array | None]:
    """Return the clusters' stability and replication."""
    options, choice = study.options, study.choice
    clustering, order = numbered.clustering, numbered.order
    common = {"n_jobs": options.jobs, "random_state": options.seed, **study.keywords}
    stability = replication = None
    with warnings.catch_warnings(action="ignore", category=SkcoexprWarning):
        if options.stability is not None:
            stability = cluster_stability(
                clustering, study.table, n_resamples=options.stability, **common
            )[order]
        if options.replication and not _is_listed(study):
            left_out = study.inputs.counts[choice.is_expressed & ~choice.is_fitted]
            design = study.inputs.layout.design
            with suppress(SkcoexprError):  # These draws may miss the rare folds that can be fitted.
                replication = cluster_replication(
                    clustering, study.table, left_out=left_out, **design, **common
                )[order]
    return stability, replication


def judge(
    study: Study,
    numbered: Numbered,
    scores: tuple[Array | None, Array | None],
    enrichment: pd.DataFrame | None,
    journal: Journal,
) -> Verdict:
    """Say what was found at this K, and what to doubt."""
    n_notes, n_warnings = len(journal.notes), len(journal.warnings)
    with naming_flags(study.names_flags):
        _about_the_sizes(study, numbered, journal)
        _about_odd_samples(study, numbered, journal)
        _about_replication(study, numbered, scores[1], journal)
    stability, clusters = scores[0], plural(len(numbered.order), "cluster")
    if stability is not None:
        journal.note(f"Stability: {np.sum(stability >= STABLE)} of {clusters} reach {STABLE}.")
        doubt = (
            f"Not found again when the genes are resampled (stability {DISSOLVED} or less), so do "
            "not read much into the borders"
        )
        _warn_of((stability <= DISSOLVED) & (numbered.sizes > 0), "unstable", doubt, journal)
    if enrichment is not None:
        enriched = enrichment.loc[enrichment["adjusted_p_value"] <= SIGNIFICANT, "cluster"]
        journal.note(
            f"Enrichment: {enriched.nunique()} of {clusters} are enriched for some term.",
            f"Tested {plural(_n_tested(study), 'term')} with {SMALLEST_TERM} or more of "
            f"{describe_universe(study)}.",
        )
    return Verdict(*scores, journal.notes[n_notes:], journal.warnings[n_warnings:])


def resting_on(study: Study, numbered: Numbered) -> dict[int, list[int]]:
    """Return, by cluster number, the one or two columns that a cluster rests on, if it does."""
    found = carrying_samples(numbered.eigengenes, study.inputs.layout.linear_model())
    return {cluster + 1: columns for cluster, columns in found.items()}


def describe_universe(study: Study) -> str:
    """Say what enrichment compares a cluster with."""
    genes = f"{study.choice.in_universe.sum():,} expressed genes"
    return f"all {genes}" if study.inputs.listed is None else f"the {genes} of the list"


def describe_choice(study: Study, k: int, *, doubt: bool = True) -> str:
    """Say what K is, and with ``doubt`` how firm it is."""
    selector, options = study.selector, study.options
    if len(study.ks) == 1:
        return f"K = {k}, the only value fitted."
    ks = format_ks(study.ks).replace("-", " to ")
    how = f"by {CRITERIA[selector.criterion_].title} from {ks}"
    with naming_flags(study.names_flags):
        if selector.criterion_ == "distinct":
            how = (
                f"from {ks} as the most clusters that still differ in shape "
                f"({option('max_similarity', options.max_similarity)}; lower gives fewer)"
            )
        elif selector.criterion_ == "resolution":
            how = (
                f"from {ks} as the most clusters that each add enough to the "
                f"fit ({option('resolution', options.resolution or 1.0)}; higher gives more)"
            )
    if k != selector.best_k_:
        return f"K = {k}, as you asked. K = {selector.best_k_} was chosen {how}."
    low, high = selector.k_interval_
    return f"K = {k}, chosen {how}." + bool(doubt and high > low) * (
        f" The data support K from {low} to {high} about equally; check in the report that your "
        "conclusions hold across that range."
    )


def _about_the_sizes(study: Study, numbered: Numbered, journal: Journal) -> None:
    sizes, labels = numbered.sizes, numbered.clustering.labels
    has_background, n_background = study.options.has_background, np.sum(labels < 0)
    span = f", of {sizes.min():,} to {sizes.max():,} genes" if len(sizes) > 1 else ""
    journal.note(
        f"Clusters: {plural(sizes.sum(), 'gene')} in {plural(len(sizes), 'cluster')}{span}."
        + f" Another {n_background:,} fit none (the background)." * bool(n_background)
    )
    _warn_of(sizes == 0, "empty", "A smaller K may do, since no gene is assigned to", journal)
    if (uneven := uneven_clusters(labels, has_background)) is None:
        return
    way_out = f"The report shows other values of K, and {option('select')} saves one."
    if not has_background:
        model = option("model", "modules" if study.inputs.layout.is_cohort else "shape")
        way_out = f"{model} sets steady genes aside, and groups the rest whatever their strength."
    message = (
        f"The clusters are very uneven: the largest holds {uneven.largest_share:.0%} of the genes"
        + f", and {uneven.n_tiny} of the {uneven.k} hold only a few" * bool(uneven.n_tiny)
    )
    journal.warn(with_message(uneven, f"{message}. {way_out}"))


def _about_odd_samples(study: Study, numbered: Numbered, journal: Journal) -> None:
    if not (found := resting_on(study, numbered)):
        return
    carried: dict[str, list[int]] = {}
    for cluster, columns in found.items():
        for name in study.inputs.counts.columns[columns]:
            carried.setdefault(str(name), []).append(cluster)
    worst = sorted(carried, key=lambda name: (-len(carried[name]), name))
    shown = [f"{quote(name)} ({_name_clusters(carried[name])})" for name in worst[:_MOST_NAMED]]
    more = f" and {len(worst) - len(shown)} more" * (len(worst) > len(shown))
    message = (
        f"{plural(len(found), 'cluster')} {'rest' + 's' * (len(found) == 1)} on one or two samples"
        f", which hold much of the eigengene's variance: {', '.join(shown)}{more}. Check those "
        "samples for contamination or a wrong label; if they are faulty, leave them out with "
        f"{option('ignore_columns', worst[:_MOST_NAMED])}."
    )
    journal.warn(WeakClustersWarning(message, clusters=[*found], reason="outlier", samples=worst))


def _about_replication(
    study: Study, numbered: Numbered, scores: Array | None, journal: Journal
) -> None:
    if scores is not None:
        journal.note(
            f"Replication: {np.sum(scores >= REPLICATED)} of {plural(len(scores), 'cluster')} "
            f"confirmed by held-out samples (a score of {REPLICATED} or more)."
        )
        doubt = f"Not confirmed by held-out samples (a score under {REPLICATED}), so maybe noise"
        _warn_of((scores < REPLICATED) & (numbered.sizes > 0), "unreplicated", doubt, journal)
    elif study.options.replication and _is_listed(study):
        message = (
            "The clusters have no replication score. If the list of genes was chosen on these "
            "samples, no sample is unseen, and even noise would seem to replicate. For a score, "
            f"leave out {option('genes')}; or do without by {option('replication', False)}."
        )
        clusters = list(range(1, len(numbered.order) + 1))
        journal.warn(WeakClustersWarning(message, clusters=clusters, reason="unscored"))


def _is_listed(study: Study) -> bool:
    """Tell whether the user's list left out some expressed gene."""
    return bool((study.choice.is_expressed & ~study.choice.in_universe).any())


def _warn_of(is_weak: Array, reason: str, doubt: str, journal: Journal) -> None:
    if numbers := (np.flatnonzero(is_weak) + 1).tolist():
        message = f"{doubt}{'' if reason == 'empty' else ':'} {_name_clusters(numbers)}."
        journal.warn(WeakClustersWarning(message, clusters=numbers, reason=reason))


def _name_clusters(numbers: list[int]) -> str:
    return f"cluster{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))}"


def _n_tested(study: Study) -> int:
    assert study.annotations is not None
    return int(np.sum(study.annotations.matrix.sum(axis=0) >= SMALLEST_TERM))
