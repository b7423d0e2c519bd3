"""An analysis in a notebook, and in an AnnData."""

from collections.abc import Iterable
from html import escape
from typing import Any

import pandas as pd

from skcoexpr._wording import listing
from skcoexpr.report import SIGNIFICANT

_HUBS, _TERMS = 3, 2


def summary_html(
    choice: str,
    clusters: pd.DataFrame,
    genes: pd.DataFrame,
    enrichment: pd.DataFrame | None,
    drivers: pd.DataFrame,
    preservation: pd.DataFrame | None,
    warnings: list[Warning],
    notes: list[str],
) -> str:
    """Return the choice of K, the warnings, a row for each cluster, and the notes."""
    table = clusters.set_index("cluster")[["n_genes", "replication", "stability"]]
    table = table.dropna(axis=1, how="all").round(2).rename(columns={"n_genes": "genes"})
    if preservation is not None:
        table["preserved"] = preservation.set_index("cluster")["preserved"]
    if len(found := drivers[drivers["adjusted_p_value"] <= SIGNIFICANT]):
        strongest = found.groupby("cluster")["variance_share"].idxmax()
        table["main driver"] = found.loc[strongest].set_index("cluster")["factor"]
    hubs = genes.dropna(subset="cluster").sort_values("membership", ascending=False, kind="stable")
    table["hub genes"] = _first(hubs, "symbol", "gene", _HUBS, ", ")
    if enrichment is not None:
        significant = enrichment[enrichment["adjusted_p_value"] <= SIGNIFICANT]
        table["top terms"] = _first(significant, "description", "term", _TERMS, "; ")
    with pd.option_context("display.max_colwidth", 120):
        # Without this class, a notebook reads two dollar signs as mathematics.
        rows = table.reset_index().to_html(index=False, na_rep="", border=0, escape=True)
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(choice)}</b></p>'
        f"{_items(f'Warning: {warning}' for warning in warnings)}{rows}"
        f"<details><summary>What was done</summary>{_items(notes)}</details></div>"
    )


def annotate(adata: Any, genes: pd.DataFrame, k: int, gene_column: str | None, prefix: str) -> None:
    """Write some columns of the genes' table into ``adata.var``."""
    if not hasattr(adata, "var_names"):
        raise TypeError(f"annotate takes an AnnData, not {type(adata).__name__}.")
    ids = pd.Index(adata.var.get(gene_column, adata.var_names)).astype(str)
    if not ids.isin(genes["gene"]).any():
        raise ValueError(
            f"The AnnData has none of the analysed genes: its ids are like {listing(ids[:3])}, and "
            f"theirs like {listing(genes['gene'][:3])}."
        )
    rows = genes.set_index("gene").reindex(ids)
    numbers = [str(number) for number in range(1, k + 1)]
    columns = {
        # As scanpy holds clusters.
        "cluster": pd.Categorical.from_codes(rows["cluster"].fillna(0).astype(int) - 1, numbers),
        "probability": rows["probability"].to_numpy(),
        "membership": rows["membership"].to_numpy(),
        "note": pd.Categorical(rows["note"]),
    }
    for name, values in columns.items():
        adata.var[prefix + name] = values


def _first(table: pd.DataFrame, column: str, fallback: str, n: int, separator: str) -> pd.Series:
    """Join the names in each cluster's first rows."""
    table = table.groupby("cluster").head(n)
    names = table[column].where(table[column] != "", table[fallback]).astype(object)
    return names.groupby(table["cluster"].astype(int)).agg(separator.join)


def _items(lines: Iterable[str]) -> str:
    items = "".join(f"<li>{escape(line)}</li>" for line in lines)
    return items and f"<ul>{items}</ul>"
