"""Gene sets from a table of genes beside their terms, as annotation tools write them."""

import re
from collections.abc import Sequence

from skcoexpr.io._labels import simplify
from skcoexpr.io._text import Row, option, usual_width

from ._ids import KnownGenes
from ._set_columns import find_gene_column, find_term_columns
from ._set_layouts import Annotation
from ._table import GeneTable
from ._terms import column_family, genes_in, is_blank, split_ids, split_names

_MEMBERSHIP = {"1": True, "true": True, "0": False, "false": False, "": False}


def read_set_table(
    data: GeneTable, known: KnownGenes, genes: int | None, terms: Sequence[int]
) -> Annotation:
    """Read the pairs of these columns; those that are not given are found by their content."""
    if len(data.labels) < 2 or not data.rows:
        return Annotation()
    n_labels = max((j + 1 for j, label in enumerate(data.labels) if label), default=0)
    if data.table.separator == ",":
        data = _with_names_rejoined(data, n_labels)
    families = [column_family(cells) for cells in data.inspected]
    if genes is None:
        genes = find_gene_column(data, known, families, terms)
    others = [j for j in range(len(data.labels)) if j != genes]
    if not terms and (flags := _membership_columns(data, others)):
        return _read_membership(data, genes, flags)
    is_chosen = bool(terms)
    terms = list(terms) or find_term_columns(data, genes, others, families)
    _check_widths(data, n_labels, genes, terms, families)

    gene_cells = _without_negated(data, genes)
    genes_of = {cell: genes_in(cell, known) for cell in set(gene_cells)}
    if simplify(data.labels[genes]).startswith("genenames"):
        # UniProt follows a gene's name with its synonyms, which other genes may bear too.
        genes_of |= {
            cell: [next(filter(known.find, words), words[0])]
            for cell in genes_of
            if len(words := cell.split()) > 1 and not set(",;") & set(cell)
        }
    annotation = Annotation()
    for j in terms:
        cells = data.column(j)
        terms_of = split_ids(cells, annotation.descriptions) if families[j] else split_names(cells)
        for cell, gene_cell in zip(cells, gene_cells, strict=True):
            for term in terms_of[cell]:
                annotation.members.setdefault(term, []).extend(genes_of[gene_cell])
        if len(terms) <= 5:
            rest = [i for i in others if i not in terms]
            annotation.descriptions |= _descriptions(data, j, terms_of, rest, families)
    names = ", ".join(map(data.name, terms[:5])) + (" and the rest" if len(terms) > 5 else "")
    data.table.notes.append(f"Took the genes from {data.name(genes)} and the terms from {names}.")
    if unused := [data.name(j) for j in others if families[j] and j not in terms and not is_chosen]:
        text = f"There are also terms in {', '.join(unused[:10])}, which {option('term_column')}"
        data.table.notes.append(f"{text} selects.")
    return annotation


def _with_names_rejoined(data: GeneTable, n_labels: int) -> GeneTable:
    """Undo the splitting of unquoted names at ", ", in a file that has no space after commas."""
    if all(row.cells[1].startswith(" ") for row in data.rows if len(row.cells) > 1):
        return data
    rows = []
    for row in data.rows:
        cells: list[str] = []
        for cell in row.cells:
            if cell.startswith(" ") and len(cells) > 0 and len(row.cells) > max(n_labels, 2):
                cells[-1] += f",{cell}"
            else:
                cells.append(cell)
        rows.append(Row(row.line, cells))
    width = max(n_labels, *(len(row.cells) for row in rows))
    return GeneTable(data.table, data.labels[:width], rows, data.has_header)


def _check_widths(
    data: GeneTable, n_labels: int, genes: int, terms: list[int], families: list[str | None]
) -> None:
    """Refuse a row that is too long, if a separator in a name may have moved or cut its cells."""
    width = n_labels or usual_width(data.rows)
    if all(families[j] or j >= width for j in terms) and genes < min(terms):
        return
    is_list = terms[-1] == len(data.labels) - 1 and data.table.separator != " "
    if not is_list and (long := next((r for r in data.rows if len(r.cells) > width), None)):
        data.table.check_width(long, width)


def _without_negated(data: GeneTable, genes: int) -> list[str]:
    """Return the gene column, blank where a qualifier says NOT, as in NCBI's gene2go."""
    cells = data.column(genes)
    if (j := data.find("qualifier")) is None:
        return cells
    negated = [bool(re.match(r"NOT(\b|_)", cell)) for cell in data.column(j)]
    data.table.notes.append(f"NOT rows left out: {sum(negated):,}.")
    return ["" if is_not else cell for cell, is_not in zip(cells, negated, strict=True)]


def _descriptions(
    data: GeneTable,
    terms: int,
    terms_of: dict[str, list[str]],
    columns: list[int],
    families: list[str | None],
) -> dict[str, str]:
    """Take the column of the shortest texts that go one to one with the terms."""
    fitting = []
    for j in columns:
        pairs = set(zip(data.inspected[terms], data.inspected[j], strict=True))
        pairs = {(cell, text) for cell, text in pairs if terms_of[cell]}
        texts = {text for _, text in pairs if not is_blank(text)}
        is_text = not families[j] and any(" " in text for text in texts)
        if is_text and len(texts) >= 0.9 * len(pairs) and len(pairs) == len(dict(pairs)):
            fitting.append((sum(map(len, texts)), j))
    if not fitting:
        return {}
    texts_of: dict[str, set[str]] = {}
    beside = zip(data.column(terms), data.column(min(fitting)[1]), strict=True)
    for cell, text in dict.fromkeys(beside):
        # Blast2GO's list of names follows the order of its list of ids.
        ids, names = terms_of[cell], [re.sub("^[PFC]:", "", x.strip()) for x in text.split(";")]
        names = names if len(names) == len(ids) else [text] * (len(ids) == 1)
        for term, name in zip(ids, names, strict=False):
            texts_of.setdefault(term, set()).add(name)
    return {t: text for t, (text, *rest) in texts_of.items() if not rest and not is_blank(text)}


def _membership_columns(data: GeneTable, others: list[int]) -> list[int]:
    """Return the columns of a matrix of genes x terms, if the table is one."""
    columns = [j for j in others if data.labels[j]]
    is_binary = all(c.lower() in _MEMBERSHIP for j in columns for c in set(data.inspected[j]))
    return columns if is_binary and len(columns) > 1 else []


def _read_membership(data: GeneTable, genes: int, columns: list[int]) -> Annotation:
    ids, annotation = data.column(genes), Annotation()
    for j in columns:
        flags = [_MEMBERSHIP.get(cell.lower()) for cell in data.column(j)]
        if None in flags:
            text = "a matrix of genes and terms holds only 0 and 1. Correct the cell."
            raise data.fault(flags.index(None), j, text)
        annotation.members[data.labels[j]] = [g for g, flag in zip(ids, flags, strict=True) if flag]
    data.table.notes.append(f"Took the genes from {data.name(genes)}, and terms from 0 and 1.")
    return annotation
