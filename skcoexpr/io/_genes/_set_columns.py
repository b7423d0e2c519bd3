"""Which columns of an annotation table hold the genes and the terms."""

import re
from collections.abc import Sequence

from skcoexpr._wording import quote
from skcoexpr.io._labels import Label, shape_of, simplify
from skcoexpr.io._text import is_fraction, option

from ._ids import KnownGenes
from ._table import GeneTable
from ._terms import FAMILIES, is_blank, split_ids

_ASPECT = re.compile(r"(go)?(bp|mf|cc|[pfc]|biologicalprocess|molecularfunction|cellularcomponent)")


def find_gene_column(
    data: GeneTable, known: KnownGenes, families: list[str | None], terms: Sequence[int]
) -> int:
    """Take the first kind of evidence that singles out a column."""
    distinct = [set(cells) - {""} for cells in data.inspected]
    columns = [j for j, cells in enumerate(distinct) if cells and j not in terms] or [0]
    scores = data.gene_scores(known)
    # A gene's symbol matches as well as its id, but may be another species' or stand for several.
    enough = 0.9 * max(scores[j] for j in columns)
    is_close = [score > 0 and score >= enough for score in scores]
    evidence: list[Sequence[int]] = [
        is_close,
        [len(known.ids.keys() & cells) if enough else 0 for cells in distinct],
        [family is None for family in families],
        [Label.GENE.fits(label) - Label.TERM.fits(label) for label in data.labels],
        [not data.counts_rows(j) for j in range(len(distinct))],
        [not any(map(is_fraction, cells)) for cells in distinct],
        [2 * sum(" " in cell for cell in cells) <= len(cells) for cells in distinct],
        [len(cells) > 1 for cells in distinct],
    ]
    for merits in evidence:
        best = max(merits[j] for j in columns)
        columns = [j for j in columns if merits[j] == best]
    largest, *others = sorted(columns, key=lambda j: -len(distinct[j]))
    if not others or any(families) or Label.GENE.fits(data.labels[columns[0]]):
        return columns[0]
    if len(distinct[largest]) >= 1.5 * len(distinct[others[0]]):
        return largest
    if known:  # If no column matches, the caller reports it.
        return columns[0]
    text = (
        f": it is not clear which column holds the genes. Set {option('gene_column')}, or add a "
        "header that names the columns 'gene' and 'term'."
    )
    raise data.table.error(text, option="gene_column")


def find_term_columns(
    data: GeneTable, genes: int, others: list[int], families: list[str | None]
) -> list[int]:
    """Take the best kind of term ids, or else a labelled column, or else the shared names."""
    labels = data.labels
    values = {j: {cell for cell in data.inspected[j] if not is_blank(cell)} for j in others}
    filled = [j for j in others if values[j]]
    aspects = [j for j in filled if all(_ASPECT.fullmatch(simplify(cell)) for cell in values[j])]
    if len(others) == 1 or not filled or (len(filled) == 1 and not aspects):
        return filled or others[:1]
    names = [
        j for j in filled if not (families[j] or j in aspects or all(map(is_fraction, values[j])))
    ]
    labelled = [j for j in names if Label.TERM.fits(labels[j]) and not Label.GENE.fits(labels[j])]
    finest = max(labelled, key=lambda j: len(values[j]), default=None)

    for family in FAMILIES:
        if columns := [j for j in filled if families[j] == family]:
            # Ids that only some sets have, as in MSigDB's tables, say where a set came from.
            if finest is None or not _is_finer(data, finest, columns[0]):
                return _complementary(data, columns)
            break
    if finest is not None and simplify(labels[finest]) in ("category", "ontology"):
        # Such a column may group the terms of another.
        finer = [j for j in names if len(values[j]) > len(values[finest])]
        finer = [j for j in finer if _is_shared(data, genes, j) and _follows_from(data, j, finest)]
        finest = finer[0] if finer else finest
    if finest is not None:
        if not any(labels[finest + 1 :]) and genes < finest and _is_ragged(data):
            return list(range(finest, len(labels)))
        return [j for j in filled if shape_of(labels[j]) == shape_of(labels[finest])]
    if genes == 0 and _is_ragged(data) and not any(labels[2:]):
        return others

    # A term has several genes; a row number, a symbol or a gene's description has one.
    n_genes = len(set(data.inspected[genes]))
    varied = [j for j in names if len(values[j]) > 1]
    shared = [j for j in varied if _is_shared(data, genes, j)]
    shared = shared or [j for j in varied if len(values[j]) != n_genes] or names
    # Of the rest, a source or a description follows from the term.
    best = max(shared, key=lambda j: len(values[j]), default=None)
    if best is not None and all(_follows_from(data, best, j) for j in shared):
        return [best]
    choices = (f"{data.name(j)} (as {quote(min(values[j]))})" for j in (shared or filled)[:10])
    text = f": it is not clear which column holds the terms. Set {option('term_column')} to one of"
    raise data.table.error(f"{text}: {', '.join(choices)}.", option="term_column")


def _is_ragged(data: GeneTable) -> bool:
    """Tell whether rows are lists of any length, with no gaps."""
    widths = {len(row.cells) for row in data.rows} - {1}
    if data.table.separator == "," and any(" " in c for cells in data.inspected for c in cells):
        return False  # The commas may be part of names.
    return len(widths) > 1 and all(all(row.cells) for row in data.rows[:1000])


def _pairs(data: GeneTable, first: int, second: int) -> list[tuple[str, str]]:
    pairs = set(zip(data.inspected[first], data.inspected[second], strict=True))
    return [(a, b) for a, b in pairs if not is_blank(a) and not is_blank(b)]


def _is_shared(data: GeneTable, genes: int, column: int) -> bool:
    """Tell whether a column's values tend to belong to several genes."""
    pairs = _pairs(data, column, genes)
    return len(pairs) > 1.2 * len(dict(pairs))


def _follows_from(data: GeneTable, first: int, second: int) -> bool:
    """Tell whether each value of the first column goes with one value of the second."""
    pairs = _pairs(data, first, second)
    return len(pairs) == len(dict(pairs))


def _is_finer(data: GeneTable, names: int, ids: int) -> bool:
    n_names, n_ids = (sum(not is_blank(c) for c in data.inspected[j]) for j in (names, ids))
    is_set_name = simplify(data.labels[names]).startswith(("gs", "set", "geneset"))
    return is_set_name and n_names > n_ids and _follows_from(data, names, ids)


def _complementary(data: GeneTable, columns: list[int]) -> list[int]:
    """Keep the richest column of ids, and those that continue it or have other terms."""
    terms = {j: set().union(*split_ids(data.inspected[j], {}).values()) for j in columns}
    chosen: list[int] = []
    seen: set[str] = set()
    shapes = {""}
    for j in sorted(columns, key=lambda j: -len(terms[j])):
        if seen.isdisjoint(terms[j]) or shape_of(data.labels[j]) in shapes:
            chosen.append(j)
            seen |= terms[j]
            shapes.add(shape_of(data.labels[j]))
    last = max(columns)
    if last in chosen and len(chosen) > 1:  # The longest rows may not have been inspected.
        chosen += [j for j in range(last + 1, len(data.labels)) if not any(data.inspected[j])]
    if any(not data.labels[j] for j in chosen) and columns[0] not in chosen:
        chosen.append(columns[0])
    return sorted(chosen)
