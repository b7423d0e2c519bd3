"""The first screen: the main figures of the run, and what to doubt."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from skcoexpr._clustering import CONFIDENT
from skcoexpr._typing import Array
from skcoexpr._wording import format_ks
from skcoexpr.report._content import (
    DISSOLVED,
    REPLICATED,
    SIGNIFICANT,
    STABLE,
    Partition,
    Report,
    Samples,
)

# In hundreds of samples, depth is significant for clusters that it hardly touches.
_MUCH_DEPTH = 0.25
_FOLLOWS_DEPTH = "follows depth"


class Tile(NamedTuple):
    """A figure, and what it counts."""

    figure: str
    label: str


def summarise(report: Report) -> dict[str, Any]:
    """Return the words of the first screen, which are about the report's own K."""
    partition, k, samples = report.partitions[report.k], report.k, report.samples
    is_clustered = np.asarray(partition.clusters) > 0
    reasons, sizes = np.unique(list(map(str, report.genes.reasons)), return_counts=True)
    left_out = {str(reason): int(n) for reason, n in zip(reasons, sizes, strict=True) if reason}
    if n_background := int(np.sum(~is_clustered)):
        left_out[f"fits no {report.noun}"] = n_background

    def significant(table: Any, among: Any = True) -> Array:
        rows = (np.asarray(table["adjusted_p_value"], dtype=float) <= SIGNIFICANT) & among
        return np.isin(np.arange(1, k + 1), np.asarray(table["cluster"])[rows])

    checks: dict[str, Any] = {}
    fair = [name for name, variable in samples.variables.items() if variable.kind != "depth"]
    fair = [name for name in fair if name not in report.circular]
    if partition.drivers is not None and fair:
        among = np.isin(np.asarray(partition.drivers["factor"], dtype=object), fair)
        what = "a trait" if report.circular else "a factor or a trait"
        checks[f"go with {what}"] = significant(partition.drivers, among)
    if partition.replication is not None:
        checks["hold in samples that were held out"] = (
            np.asarray(partition.replication) >= REPLICATED
        )
    if report.comparison is not None:
        checks["are preserved in the second study"] = report.comparison.preservation["preserved"]
    if partition.stability is not None:
        checks["are stable when genes are resampled"] = np.asarray(partition.stability) >= STABLE
    if partition.enrichment is not None:
        checks["are enriched for some term"] = significant(partition.enrichment)
    tiles = [Tile(f"{np.sum(ok)} of {k}", f"{report.noun}s {what}") for what, ok in checks.items()]
    if is_clustered.any():
        sure = np.mean(np.asarray(partition.probabilities)[is_clustered] > CONFIDENT)
        label = f"of clustered genes have a probability above {CONFIDENT}"
        tiles.append(Tile(f"{sure:.0%}", label))
    return {
        "n_clustered": int(is_clustered.sum()),
        "left_out": sorted(left_out.items(), key=lambda item: -item[1]),
        "tiles": tiles,
        "doubts": [*report.warnings, *_doubts(report)],
    }


def flags(partition: Partition, samples: Samples) -> list[list[str]]:
    """Return the doubts about each cluster, in a few words each."""
    found: list[list[str]] = [[] for _ in range(np.shape(partition.eigengenes)[1])]
    for scores, is_weak, limit, doubt in [
        (partition.replication, np.less, REPLICATED, "not replicated"),
        (partition.stability, np.less_equal, DISSOLVED, "unstable"),
    ]:
        for index in () if scores is None else np.flatnonzero(is_weak(scores, limit)):
            found[index].append(doubt)
    for number, places in partition.outliers.items():
        found[number - 1].append(f"rests on {' and '.join(str(samples.names[i]) for i in places)}")
    if (table := partition.drivers) is not None:
        columns = "variance_share", "adjusted_p_value", "cluster", "factor"
        tests = sorted(zip(*(table[column] for column in columns), strict=True))
        strongest = {
            number: samples.variables[name].kind == "depth" and share >= _MUCH_DEPTH
            for share, p_value, number, name in tests
            if p_value <= SIGNIFICANT
        }
        for number in filter(strongest.get, strongest):
            found[number - 1].append(_FOLLOWS_DEPTH)
    return found


def _doubts(report: Report) -> Iterator[str]:
    found = flags(report.partitions[report.k], report.samples)
    if numbers := [i + 1 for i, doubts in enumerate(found) if _FOLLOWS_DEPTH in doubts]:
        yield (
            "Sequencing depth is the strongest driver, so the cause may be technical: "
            f"{report.noun}{'s' * (len(numbers) > 1)} {format_ks(numbers)}."
        )
    low, high = report.selection.k_interval
    if high > low:
        yield (
            f"The data support K from {low} to {high} about equally. Move K, at the top of the "
            "page, to check that your conclusions hold across that range."
        )
    if not report.samples.has_replicates and report.partitions[report.k].replication is None:
        yield (
            f"No two samples are known to be replicates, and the {report.noun}s were not checked "
            "in held-out samples, so a real pattern cannot be told from the noise of one sample."
        )
