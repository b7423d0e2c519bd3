"""How far the clusters at one K can be trusted."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from skcoexpr._typing import Array
from skcoexpr._wording import naming_flags, option, plural
from skcoexpr.analysis.options import Journal, describe_ks, with_message
from skcoexpr.analysis.run import SIGNIFICANT, SMALLEST_TERM, Numbered, Study
from skcoexpr.exceptions import SkcoexprWarning, WeakClustersWarning
from skcoexpr.model_selection import (
    CRITERIA,
    cluster_replication,
    cluster_stability,
    uneven_clusters,
)
from skcoexpr.report import DISSOLVED, REPLICATED, STABLE


@dataclass
class Verdict:
    """Scores by cluster number, where they were asked for, and what was said about this K."""

    stability: Array | None
    replication: Array | None
    notes: list[str]
    warnings: list[Warning]


def score_clusters(study: Study, numbered: Numbered) -> tuple[Array | None, Array | None]:
    """Return the clusters' stability and replication. Both need fits to parts of the table."""
    options, layout = study.options, study.inputs.layout
    estimator, order = numbered.clustering.estimator, numbered.order
    common = {"n_jobs": options.jobs, "random_state": options.seed, **study.keywords}
    stability = replication = None
    with warnings.catch_warnings(action="ignore", category=SkcoexprWarning):
        if options.stability is not None:
            stability = cluster_stability(
                estimator, study.table, n_resamples=options.stability, **common
            )[order]
        if options.replication:
            replication = cluster_replication(
                estimator, study.table, layout.conditions, batches=layout.batches or None, **common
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
    _about_the_sizes(study, numbered, journal)
    stability, replication = scores
    clusters, has_genes = plural(len(numbered.order), "cluster"), numbered.sizes > 0
    if replication is not None:
        journal.note(
            f"Replication: {np.sum(replication >= REPLICATED)} of {clusters} hold in replicates "
            f"that their fit did not see (a score of {REPLICATED} or more)."
        )
        doubt = f"Not confirmed by held-out replicates (a score under {REPLICATED}), so maybe noise"
        _warn_of(~(replication >= REPLICATED) & has_genes, "unreplicated", doubt, journal)
    if stability is not None:
        journal.note(f"Stability: {np.sum(stability >= STABLE)} of {clusters} reach {STABLE}.")
        doubt = (
            f"Not found again when the genes are resampled (stability {DISSOLVED} or less), so do "
            "not read much into the borders"
        )
        _warn_of((stability <= DISSOLVED) & has_genes, "unstable", doubt, journal)
    if enrichment is not None:
        enriched = enrichment.loc[enrichment["adjusted_p_value"] <= SIGNIFICANT, "cluster"]
        journal.note(
            f"Enrichment: {enriched.nunique()} of {clusters} are enriched for some term.",
            f"Tested {plural(_n_tested(study), 'term')} with {SMALLEST_TERM} or more of "
            f"{describe_universe(study)}.",
        )
    return Verdict(*scores, journal.notes[n_notes:], journal.warnings[n_warnings:])


def describe_universe(study: Study) -> str:
    """Say what enrichment compares a cluster with."""
    genes = f"{study.choice.in_universe.sum():,} expressed genes"
    return f"all {genes}" if study.inputs.listed is None else f"the {genes} of the list"


def describe_choice(study: Study, k: int, *, doubt: bool = True) -> str:
    """Say what K is, and with ``doubt`` how firm it is."""
    selector, options = study.selector, study.options
    if len(study.ks) == 1:
        return f"K = {k}, the only value fitted."
    how = f"by {CRITERIA[selector.criterion_].title} from {describe_ks(study.ks)}"
    with naming_flags(study.names_flags):
        if selector.criterion_ == "distinct":
            how = (
                f"from {describe_ks(study.ks)} as the most clusters that still differ in shape "
                f"({option('max_similarity', options.max_similarity)}; lower gives fewer)"
            )
        elif selector.criterion_ == "resolution":
            how = (
                f"from {describe_ks(study.ks)} as the most clusters that each add enough to the "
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
    is_shape, n_background = study.options.model == "shape", np.sum(labels < 0)
    span = f", of {sizes.min():,} to {sizes.max():,} genes" if len(sizes) > 1 else ""
    journal.note(
        f"Clusters: {plural(sizes.sum(), 'gene')} in {plural(len(sizes), 'cluster')}{span}."
        + f" Another {n_background:,} fit none (the background)." * bool(n_background)
    )
    _warn_of(sizes == 0, "empty", "A smaller K may do, since no gene is assigned to", journal)
    if (uneven := uneven_clusters(labels, is_shape)) is None:
        return
    way_out = "--model shape sets unchanged genes aside, and groups the rest by their shape alone."
    if is_shape:
        way_out = "The report shows other values of K, and --select saves one."
    message = (
        f"The clusters are very uneven: the largest holds {uneven.largest_share:.0%} of the genes"
        + f", and {uneven.n_tiny} of the {uneven.k} hold only a few" * bool(uneven.n_tiny)
    )
    journal.warn(with_message(uneven, f"{message}. {way_out}"))


def _warn_of(is_weak: Array, reason: str, doubt: str, journal: Journal) -> None:
    if numbers := (np.flatnonzero(is_weak) + 1).tolist():
        names = f"cluster{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))}"
        message = f"{doubt}{'' if reason == 'empty' else ':'} {names}."
        journal.warn(WeakClustersWarning(message, clusters=numbers, reason=reason))


def _n_tested(study: Study) -> int:
    assert study.annotations is not None
    return int(np.sum(study.annotations.matrix.sum(axis=0) >= SMALLEST_TERM))
