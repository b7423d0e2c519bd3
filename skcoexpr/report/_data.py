"""The genes and their clusters, as the page's scripts read them."""

from typing import Any

import numpy as np

from skcoexpr._clustering import similar_samples, standardize
from skcoexpr._design import indicators
from skcoexpr._typing import Array
from skcoexpr.report._budget import N_HUBS, choose_rows
from skcoexpr.report._choice import describe_selection
from skcoexpr.report._content import REPLICATED, SIGNIFICANT, Genes, Report
from skcoexpr.report._packing import fixed_point
from skcoexpr.report._samples import describe_samples, has_profiles
from skcoexpr.report._summary import flags
from skcoexpr.report._tree import describe_tree

_PRESERVATION = ("cluster", "n_genes", "coherence", "expected_coherence", "z", "preserved")


def page_data(report: Report) -> dict[str, Any]:
    """Return builtins and arrays. A gene's *row* counts the fitted genes alone."""
    fitted, comparison = fitted_genes(report.genes), report.comparison
    _check_shapes(report, len(fitted))
    terms: dict[Any, int] = {}
    partitions = [_partition(report, k, terms) for k in sorted(report.partitions)]
    samples = describe_samples(report.samples)
    samples["similar"] = similar_samples(report.partitions[report.k].eigengenes)
    return {
        "k": report.k,
        "noun": report.noun,
        # The other models also group by the strength of a response, which standardising hides.
        "scale": "standard" if report.method.model in ("shape", "modules") else "log2",
        "genes": _genes(report.genes, fitted) | _values(report, fitted, samples["conditionOf"]),
        "marked": _strings(report.marked),
        "samples": samples,
        "circular": report.circular,
        "partitions": partitions,
        "preservation": comparison
        and {n: _floats(comparison.preservation[n]) for n in _PRESERVATION},
        "terms": _terms(report, fitted, list(terms)),
        "selection": describe_selection(report.selection),
        "limits": {"significant": SIGNIFICANT, "replicated": REPLICATED, "hubs": N_HUBS},
    }


def fitted_genes(genes: Genes) -> Array:
    """Return the places, among all genes, of those that were fitted."""
    return np.flatnonzero(np.asarray(genes.reasons, dtype=object) == "")


def _check_shapes(report: Report, n_fitted: int) -> None:
    # The scripts index flat arrays, where a wrong length would show as another gene's values.
    n_samples = len(report.samples.names)
    expected: list[tuple[str, Any, tuple[int, ...]]] = [
        ("ids", report.genes.ids, (len(report.genes.reasons),)),
        ("values", report.genes.values, (n_fitted, n_samples)),
    ]
    for k, partition in report.partitions.items():
        expected.append((f"eigengenes at K = {k}", partition.eigengenes, (n_samples, k)))
        for name in ("clusters", "probabilities", "membership"):
            expected.append((f"{name} at K = {k}", getattr(partition, name), (n_fitted,)))
    for name, array, shape in expected:
        if np.shape(array) != shape:
            raise ValueError(f"The report's {name} have the shape {np.shape(array)}, not {shape}.")


def _strings(names: Any) -> list[str]:
    return [str(name) for name in names]


def _floats(values: Any) -> Array | None:
    return None if values is None else np.asarray(values, dtype=float)


def _minus_log10(p_values: Any) -> Array:
    return -np.log10(np.asarray(p_values, dtype=float).clip(1e-300)).astype(np.float32)


def _genes(genes: Genes, fitted: Array) -> dict[str, Any]:
    reasons, reason = np.unique(_strings(genes.reasons), return_inverse=True)
    return {
        "ids": _strings(genes.ids),
        "symbols": None if genes.symbols is None else _strings(genes.symbols),
        "reasons": reasons.tolist(),
        "reason": reason,
        "change": None if genes.change is None else _minus_log10(genes.change),
        "fitted": fitted,
    }


def _values(report: Report, fitted: Array, condition_of: list[int]) -> dict[str, Array | None]:
    """Return some genes' centred values, and all genes' deviations and means by condition."""
    values = np.asarray(report.genes.values)
    is_marked = np.isin(np.asarray(_strings(report.genes.ids))[fitted], _strings(report.marked))
    centres, means = values.mean(axis=1, dtype=float), None
    if has_profiles(report):
        members = indicators(np.array(condition_of))
        means = fixed_point(values @ (members / members.sum(axis=0)) - centres[:, None], 100)
    rows = choose_rows(report, is_marked, 0 if means is None else means.size)
    # The squares are summed in place, since the table may fill most of the memory.
    variances = np.einsum("ij,ij->i", values, values, dtype=float) / values.shape[1] - centres**2
    return {
        "carried": rows,
        "values": fixed_point(values[rows] - centres[rows, None], 100),
        "deviations": fixed_point(np.sqrt(variances.clip(0)), 1000),
        "means": means,
    }


def _partition(report: Report, k: int, terms: dict[Any, int]) -> dict[str, Any]:
    partition = report.partitions[k]
    clusters = np.asarray(partition.clusters, dtype=int).clip(0)
    shapes = standardize(np.asarray(partition.eigengenes, dtype=float).T)
    return {
        "k": k,
        "clusters": clusters,
        "probabilities": fixed_point(partition.probabilities, 100),
        "membership": fixed_point(partition.membership, 1000),
        "eigengenes": fixed_point(shapes * np.sqrt(shapes.shape[1]), 100),
        "tree": describe_tree(shapes, np.unique(clusters[clusters > 0])),
        "stability": _floats(partition.stability),
        "replication": _floats(partition.replication),
        "enrichment": _enrichment(partition.enrichment, terms),
        "traits": _tests(partition.traits, "trait", "correlation"),
        "drivers": _tests(partition.drivers, "factor", "variance_share"),
        "flags": flags(partition, report.samples),
    }


def _enrichment(table: Any, terms: dict[Any, int]) -> dict[str, Array] | None:
    """Return the significant rows, best first, and number their new terms in ``terms``."""
    if table is None:
        return None
    adjusted = np.asarray(table["adjusted_p_value"], dtype=float)
    rows = np.argsort(adjusted, kind="stable")[: np.sum(adjusted <= SIGNIFICANT)]
    rows = rows[np.asarray(table["cluster"], dtype=int)[rows] > 0]

    def column(name: str, kind: Any) -> Array:
        return np.asarray(table[name], dtype=kind)[rows]

    numbers = [terms.setdefault(term, len(terms)) for term in column("term", object)]
    return {
        "cluster": column("cluster", int),
        "term": np.array(numbers, dtype=int),
        "overlap": column("overlap", int),
        "size": column("term_size", int),
        "fold": column("fold_enrichment", np.float32),
        "score": _minus_log10(adjusted[rows]),
    }


def _tests(table: Any, name: str, effect: str) -> dict[str, Any] | None:
    if table is None or not len(table[name]):
        return None
    return {
        "cluster": np.asarray(table["cluster"], dtype=int),
        "name": _strings(table[name]),
        "effect": np.asarray(table[effect], dtype=np.float32),
        "score": _minus_log10(table["adjusted_p_value"]),
    }


def _terms(report: Report, fitted: Array, terms: list[Any]) -> dict[str, Any]:
    """Return the terms, with the rows of their genes as steps from one to the next."""
    ids = np.asarray(report.genes.ids, dtype=object)[fitted]
    row_of, sets = {gene: row for row, gene in enumerate(ids)}, report.gene_sets or {}
    members = [sorted({row_of[g] for g in sets.get(term, ()) if g in row_of}) for term in terms]
    steps = [np.diff(np.array(rows, dtype=int), prepend=0) for rows in members]
    return {
        "ids": _strings(terms),
        "descriptions": _strings(report.descriptions.get(term, "") for term in terms),
        "starts": np.cumsum([0, *map(len, members)]),
        "steps": np.concatenate([np.zeros(0, dtype=int), *steps]),
    }
