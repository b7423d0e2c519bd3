"""The result tables. Their names and columns are a promise: later releases only add."""

import numpy as np
import pandas as pd

from skcoexpr._clustering import cluster_means
from skcoexpr._expression import close_rows
from skcoexpr._typing import Array
from skcoexpr.analysis.results._verdict import Verdict
from skcoexpr.analysis.run import BACKGROUND, Numbered, Study

_CHANGE = {
    "p_value": "change_p_value",
    "adjusted_p_value": "change_adjusted_p_value",
    "log2_range": "log2_range",
}


def genes(study: Study, numbered: Numbered) -> pd.DataFrame:
    """Return a row for each input gene."""
    clustering, ids, change = numbered.clustering, study.inputs.counts.index, study.choice.change
    assert clustering.probabilities is not None
    columns = {
        "cluster": pd.array(numbered.clusters, dtype="Int64"),
        "probability": clustering.probabilities.round(6),
        "membership": clustering.membership.round(6),
    }
    table = pd.DataFrame(columns, study.table.index)[clustering.labels >= 0].reindex(ids)
    is_background = study.choice.is_fitted & table["cluster"].isna().to_numpy()
    table.insert(2, "note", np.where(is_background, BACKGROUND, study.choice.reasons))
    for name, column in _CHANGE.items():
        table[column] = np.nan if change is None else change[name]
    table["log2_range"] = table["log2_range"].round(6)
    table["symbol"] = study.inputs.symbols or ""
    return table.rename_axis("gene").reset_index()


def posteriors(study: Study, numbered: Numbered) -> pd.DataFrame:
    """Return a row for each gene that is in a cluster."""
    clustering = numbered.clustering
    assert clustering.posteriors is not None
    values = clustering.posteriors[:, numbered.order]
    table = pd.DataFrame(values, study.table.index, _names(values.shape[1]))
    if study.options.has_background:
        table[BACKGROUND] = (1 - values.sum(axis=1)).clip(0)
    return table[clustering.labels >= 0].round(6).rename_axis("gene").reset_index()


def clusters(numbered: Numbered, verdict: Verdict) -> pd.DataFrame:
    """Return a row for each cluster."""
    clustering = numbered.clustering
    assert clustering.probabilities is not None
    columns = {
        "cluster": np.arange(1, len(numbered.order) + 1),
        "n_genes": numbered.sizes,
        "mean_probability": _means(clustering.probabilities, numbered),
        "stability": np.nan if verdict.stability is None else verdict.stability,
        "replication": np.nan if verdict.replication is None else verdict.replication,
        "mean_membership": _means(clustering.membership, numbered),
        "label": numbered.order,
    }
    return pd.DataFrame(columns).round(6)


def profiles(study: Study, numbered: Numbered) -> pd.DataFrame:
    """Return a row for each cluster and condition."""
    clustering, layout, k = numbered.clustering, study.inputs.layout, len(numbered.order)

    def by_condition(values: Array) -> Array:
        return cluster_means(values.T, clustering.condition_index, len(layout.order)).T

    shares = np.full((k, len(layout.order)), np.nan)
    for place in np.flatnonzero(numbered.sizes):
        values = clustering.values[numbered.clusters == place + 1]
        values = np.exp2(values) if clustering.scale == "log2" else values
        shares[place] = close_rows(by_condition(values)).mean(axis=0)
    logs = by_condition(_means(study.corrected_log2_values(), numbered))
    columns = {
        "cluster": np.repeat(np.arange(1, k + 1), len(layout.order)),
        "condition": layout.order * k,
        "share": shares.ravel(),
        "log2_ratio": (logs - logs.mean(axis=1, keepdims=True)).ravel(),
    }
    return pd.DataFrame(columns).round(6)


def libraries(study: Study) -> pd.DataFrame:
    """Return a row for each sample."""
    counts, are_counts = study.inputs.counts, study.options.input == "counts"
    columns = {
        "sample": counts.columns,
        "condition": study.inputs.layout.conditions,
        "total_count": counts.sum().to_numpy() if are_counts else np.nan,
        "library_size": study.choice.library_sizes if are_counts else np.nan,
    }
    return pd.DataFrame(columns)


def by_sample(eigengenes: Array, samples: pd.Index) -> pd.DataFrame:
    """Return a row for each sample. A cluster with no gene that varies has no eigengene."""
    values = np.where(eigengenes.any(axis=0), eigengenes, np.nan).round(6)
    table = pd.DataFrame(values, columns=_names(values.shape[1]))
    table.insert(0, "sample", samples)
    return table


def clusters_by_k(study: Study) -> pd.DataFrame:
    """Return a row for each fitted gene."""
    columns = {f"k_{k}": np.where(n > 0, n, np.nan) for k, n in study.clusters_by_k().items()}
    return pd.DataFrame({"gene": study.table.index, **columns})


def gene_sets(study: Study, numbered: Numbered) -> list[list[str]]:
    """Return the lines of a GMT file: each cluster that has genes, with its hubs first."""
    rows = np.argsort(-numbered.clustering.membership.round(6), kind="stable")
    ids, numbers, k = study.table.index[rows], numbered.clusters[rows], len(numbered.order)
    return [
        [f"cluster_{number}", f"cluster {number} of {k}", *ids[numbers == number]]
        for number in np.flatnonzero(numbered.sizes) + 1
    ]


def _names(k: int) -> list[str]:
    return [f"cluster_{number + 1}" for number in range(k)]


def _means(values: Array, numbered: Numbered) -> Array:
    """Average some values of the genes in each cluster; an empty one has NaN."""
    return cluster_means(values, numbered.clusters - 1, len(numbered.order))
