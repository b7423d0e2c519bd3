"""Lists of genes: one a line, wrapped in any way, or the rows of a table of results."""

import os
from collections.abc import Iterable
from typing import Any

import pandas as pd

from skcoexpr._wording import listing, plural
from skcoexpr.exceptions import InputError
from skcoexpr.io._labels import Label, shape_of, statistic_in
from skcoexpr.io._text import FrameTable, Row, is_number, open_table

from ._ids import KnownGenes
from ._significance import significant_rows
from ._table import GeneTable, read_gene_table
from ._terms import genes_in


class _GeneList(list[str]):
    """Gene ids, with ``notes`` on what was inferred."""

    notes: list[str]


def read_gene_list(
    path: Any,
    genes: Any,
    *,
    column: str | int | None = None,
    fdr: float | None = None,
    fdr_column: str | int | None = None,
    min_log_fold: float | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> _GeneList:
    """Read a list of genes, or the significant rows of a table of results.

    Parameters
    ----------
    path : str, path-like, DataFrame or iterable of str
        Text (plain or compressed), an .xlsx workbook, such a table as a frame, or the ids.
    genes : DataFrame or iterable of str
        The count table from :func:`read_counts`, or only its gene ids. Ids are matched to them
        as in :func:`read_gene_sets`.
    column : str or int, optional
        The label of the column of ids, or its number from 1. By default the column that matches
        best, or all columns of a list that is wrapped over several.
    fdr : float, optional
        Keep the rows whose adjusted p-value is below this; 1 keeps every row. By default every
        row is kept, with a warning if some are not significant.
    fdr_column : str or int, optional
        The column that ``fdr`` applies to. By default the one with a label such as ``padj``,
        ``FDR`` or ``adj.P.Val``.
    min_log_fold : float, optional
        Keep the rows whose log fold change is at least this, up or down.
    encoding : str, optional
        The encoding of text that has no byte-order mark. By default UTF-8, or else Windows-1252.
    sheet : str, optional
        The name of the sheet, for a workbook with several tables.

    Returns
    -------
    listed : list of str
        The listed genes that the count table has, once each and as it writes them. Its attribute
        ``notes`` lists what was inferred.

    Raises
    ------
    InputError
        If no gene is left, or the column for a threshold is absent or ambiguous.

    Warns
    -----
    InputWarning
        If the count table lacks some ids, or a table of results is taken whole.
    """
    known = KnownGenes(genes)
    if not isinstance(path, str | os.PathLike | pd.DataFrame):
        path, column = _as_frame(path), "gene"
    table = open_table(path, "The gene list", encoding, sheet)
    is_file = not isinstance(table, FrameTable)

    def is_labelled(row: Row) -> bool:
        cells = row.texts[:200]
        is_data = any(cell in known.ids or is_number(cell) for cell in cells)
        return not is_data and any(Label.GENE.fits(cell) or statistic_in(cell) for cell in cells)

    data = read_gene_table(table, known, is_labelled, [column, fdr_column])
    if not data.rows:
        raise table.error("lists no genes. Give one id on each line.")
    columns = _find_columns(data, known) if column is None else [data.require(column, "column")]
    kept = significant_rows(data, columns, fdr, fdr_column, min_log_fold)
    ids = [gene for row in kept for j in columns for gene in _ids_in(row.cell(j), known)]
    if len(data.labels) > 1 and column is None and is_file:
        # An id may hold a space or a comma, which then seems to be a separator.
        lines = [table.lines[row.line - 1].strip() for row in kept]
        if any(lines[i] in known.ids for i, row in enumerate(kept) if len(row.cells) > 1):
            ids, columns = lines, []
    if data.has_header and is_file:
        table.notes.append(f"Took {listing(filter(None, data.labels), 5)} for a header.")
    if len(data.labels) > 1 and columns:
        where = data.name(columns[0]) if len(columns) == 1 else f"{len(columns):,} columns"
        table.notes.append(f"Took the ids from {where}.")
    matches = known.match(ids := list(dict.fromkeys(ids)), table)
    listed = _GeneList(dict.fromkeys(g for genes in matches.genes_of.values() for g in genes))
    summary = f"{table.name} names {plural(len(listed), 'gene')}."
    listed.notes = [*table.notes, *matches.notes(), summary]
    if unknown := [gene for gene in ids if gene not in matches.genes_of]:
        text = f"lacks {len(unknown):,} of the {len(ids):,} ids: {listing(unknown, 5)}."
        table.warn(f": the count table {text}", genes=unknown)
    return listed


def _as_frame(ids: Iterable[Any]) -> pd.DataFrame:
    listed = sorted(ids, key=str) if isinstance(ids, set | frozenset) else list(ids)
    if listed and pd.api.types.infer_dtype(listed) == "boolean":
        raise InputError("The gene list is a mask. Give the ids, as in counts.index[mask].")
    return pd.DataFrame({"gene": listed}, dtype=object)


def _ids_in(cell: str, known: KnownGenes) -> list[str]:
    return genes_in(cell, known) if known.is_listed(cell) else []


def _find_columns(data: GeneTable, known: KnownGenes) -> list[int]:
    """Return the column that matches best, and the others into which the list runs on."""
    scores = data.gene_scores(known)
    exact = [len(known.ids.keys() & cells) for cells in data.inspected]
    enough = 0.9 * max(scores)
    best = max(range(len(scores)), key=lambda j: (scores[j] >= enough, exact[j], scores[j]))
    if not scores[best]:
        return [next((j for j, label in enumerate(data.labels) if Label.GENE.fits(label)), 0)]
    ours = data.inspected[best]
    shapes = {shape_of(cell) for cell in ours if known.find(cell)}
    is_numeric = all(name.isdigit() for c in ours for name in _ids_in(c, known))
    is_results = any(map(statistic_in, data.labels))
    columns = [best]
    for j, cells in enumerate(data.inspected):
        filled = list(filter(known.is_listed, cells))
        if j == best or not filled or (is_results and not Label.GENE.fits(data.labels[j])):
            continue
        found = [[g for name in genes_in(c, known) for g in known.find(name)] for c in cells]
        # A symbol beside its id is the same gene again.
        n_same = sum(
            not set(genes).isdisjoint(known.find(c)) for genes, c in zip(found, ours, strict=True)
        )
        n_found = sum(map(bool, found))
        if all(map(is_number, filled)):
            is_more = is_numeric and n_found > 0.8 * len(filled) and scores[j] > 1e-3
            is_more = is_more and not Label.GENE.fits(data.labels[best])
        elif n_found:
            names = [name for cell in filled for name in genes_in(cell, known)]
            is_prose = len(names) > 1.5 * len(filled) and 2 * sum(map(len, found)) < len(names)
            is_more = 2 * n_same < n_found and not is_prose
        else:
            is_more = shapes.issuperset(map(shape_of, filled))
        if is_more:
            columns.append(j)
    return sorted(columns)
