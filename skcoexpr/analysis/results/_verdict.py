"""How far the clusters at one K can be trusted."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from skcoexpr._typing import Array
from skcoexpr._wording import naming_flags, option, plural, quote
from skcoexpr.analysis.checks import carrying_samples
from skcoexpr.analysis.options import Journal, with_message
from skcoexpr.analysis.results._drivers import drivers
from skcoexpr.analysis.results._scores import is_listed
from skcoexpr.analysis.run import SMALLEST_TERM, Numbered, Study
from skcoexpr.exceptions import WeakClustersWarning
from skcoexpr.model_selection._internal import CRITERIA, uneven_clusters
from skcoexpr.report import DISSOLVED, REPLICATED, SIGNIFICANT, STABLE

_MOST_NAMED = 10


@dataclass
class Verdict:
    """Scores by cluster number, where they were asked for, and what was said about this K."""

    stability: Array | None
    replication: Array | None
    notes: list[str]
    warnings: list[Warning]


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
    _about_odd_samples(study, numbered, journal)
    _about_replication(study, numbered, scores[1], journal)
    if study.options.model == "modules":
        _about_the_drivers(study, numbered, journal)
    stability, clusters = scores[0], plural(len(numbered.order), study.options.noun)
    if stability is not None:
        journal.note(f"Stability: {np.sum(stability >= STABLE)} of {clusters} reach {STABLE}.")
        doubt = (
            f"Not found again when the genes are resampled (stability {DISSOLVED} or less), so do "
            "not read much into the borders"
        )
        is_unstable = (stability <= DISSOLVED) & (numbered.sizes > 0)
        journal.warn(_weak(study, is_unstable, "unstable", f"{doubt}:"))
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
    ks = f"{study.ks[0]} to {study.ks[-1]}"
    how = f"by {CRITERIA[selector.criterion_].title} from {ks}"
    with naming_flags(study.names_flags):
        if selector.criterion_ == "distinct":
            how = (
                f"from {ks} as the most clusters that still differ in shape "
                f"({option('max_similarity', options.max_similarity)}; lower gives fewer)"
            )
        elif selector.criterion_ == "resolution":
            how = (
                f"from {ks} as the most {options.noun}s that each add enough to the fit "
                f"({option('resolution', options.resolution or 1.0)}; higher gives more)"
            )
    if k != selector.best_k_:
        return f"K = {k}, as you asked. K = {selector.best_k_} was chosen {how}."
    low, high = selector.k_interval_
    return f"K = {k}, chosen {how}." + bool(doubt and high > low) * (
        f" The data support K from {low} to {high} about equally; check in the report that your "
        "conclusions hold across that range."
    )


def _about_the_drivers(study: Study, numbered: Numbered, journal: Journal) -> None:
    table = drivers(study, numbered)
    found = table[table["adjusted_p_value"] <= SIGNIFICANT]
    strongest = found.sort_values("p_value", kind="stable").drop_duplicates("cluster")["factor"]
    counts = [f"{name} for {n}" for name, n in strongest.value_counts().items()]
    journal.note(
        f"Drivers: {len(strongest)} of {plural(len(numbered.order), 'module')} go with a factor, a "
        f"trait or depth, at an FDR of {SIGNIFICANT}.",
        *[f"The clearest is {', '.join(counts)}."] * bool(counts),
    )


def _about_the_sizes(study: Study, numbered: Numbered, journal: Journal) -> None:
    sizes, labels, noun = numbered.sizes, numbered.clustering.labels, study.options.noun
    has_background, n_background = study.options.has_background, np.sum(labels < 0)
    span = f", of {sizes.min():,} to {sizes.max():,} genes" if len(sizes) > 1 else ""
    journal.note(
        f"Clusters: {plural(sizes.sum(), 'gene')} in {plural(len(sizes), noun)}{span}."
        + f" Another {n_background:,} fit none (the background)." * bool(n_background)
    )
    journal.warn(
        _weak(study, sizes == 0, "empty", "A smaller K may do, since no gene is assigned to")
    )
    if (uneven := uneven_clusters(labels, has_background)) is None:
        return
    way_out = f"The report shows other values of K, and {option('select')} saves one."
    if not has_background:
        model = option("model", "modules" if study.inputs.layout.is_cohort else "shape")
        way_out = f"{model} sets steady genes aside, and groups the rest whatever their strength."
    message = (
        f"The {noun}s are very uneven: the largest holds "
        f"{uneven.largest_share:.0%} of the genes"
        + f", and {uneven.n_tiny} of the {uneven.k} hold only a few"
        * bool(uneven.n_tiny)
    )
    journal.warn(with_message(uneven, f"{message}. {way_out}"))


def _about_odd_samples(study: Study, numbered: Numbered, journal: Journal) -> None:
    if not (found := resting_on(study, numbered)):
        return
    noun = study.options.noun
    carried: dict[str, list[int]] = {}
    for cluster, columns in found.items():
        for name in study.inputs.counts.columns[columns]:
            carried.setdefault(str(name), []).append(cluster)
    worst = sorted(carried, key=lambda name: (-len(carried[name]), name))
    shown = [f"{quote(name)} ({_name(study, carried[name])})" for name in worst[:_MOST_NAMED]]
    more = f" and {len(worst) - len(shown)} more" * (len(worst) > len(shown))
    message = (
        f"One or two samples hold much of the variance of {plural(len(found), noun)}: "
        f"{', '.join(shown)}{more}. Check them for contamination or a wrong label; if they are "
        f"faulty, leave them out with {option('ignore_columns', worst[:_MOST_NAMED])}."
    )
    if study.inputs.layout.is_cohort and max(map(len, found.values())) > 1:
        message += " If a pair are the replicates of a condition, say so in a sample sheet."
    journal.warn(WeakClustersWarning(message, clusters=[*found], reason="outlier", samples=worst))


def _about_replication(
    study: Study, numbered: Numbered, scores: Array | None, journal: Journal
) -> None:
    if scores is not None:
        clusters = plural(len(scores), study.options.noun)
        journal.note(
            f"Replication: {np.sum(scores >= REPLICATED)} of {clusters} "
            f"confirmed by held-out samples (a score of {REPLICATED} or more)."
        )
        doubt = f"Not confirmed by held-out samples (a score under {REPLICATED}), so maybe noise"
        is_weak = (scores < REPLICATED) & (numbered.sizes > 0)
        journal.warn(_weak(study, is_weak, "unreplicated", f"{doubt}:"))
    elif study.options.replication and is_listed(study):
        message = (
            "There is no score of replication. If the list of genes was chosen on these "
            "samples, no sample is unseen, and even noise would seem to replicate. For a score, "
            f"leave out {option('genes')}; or do without by {option('replication', False)}."
        )
        numbers = list(range(1, len(numbered.order) + 1))
        journal.warn(WeakClustersWarning(message, clusters=numbers, reason="unscored"))
    elif study.options.replication:
        journal.note("Replication: no score, since the batches leave no samples to spare.")


def _weak(study: Study, is_weak: Array, reason: str, doubt: str) -> Warning | None:
    if not (numbers := (np.flatnonzero(is_weak) + 1).tolist()):
        return None
    return WeakClustersWarning(f"{doubt} {_name(study, numbers)}.", clusters=numbers, reason=reason)


def _name(study: Study, numbers: list[int]) -> str:
    return f"{study.options.noun}{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))}"


def _n_tested(study: Study) -> int:
    assert study.annotations is not None
    return int(np.sum(study.annotations.matrix.sum(axis=0) >= SMALLEST_TERM))
