"""Gene sets from GMT files, GAF files and tables of gene-term pairs."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from ._matrix import check_names
from ._messages import listing
from ._names import is_gene_label, simplify
from ._numbers import is_missing
from ._table import Row, Table, body_of, read_table, usual_width

_TERM_ID = re.compile(r"(GO|HP|MP|DOID|KEGG|PO|FBbt):\d+|R-[A-Z]{3}-\d+|path:\w+")
_TERM_LABEL = re.compile(
    r"(go|goslim|kegg|reactome|gs)?(term|pathway|set|geneset|category|module|ontology|annotation)?"
    r"s?(id|name|accession)?"
)
_GAF_ID, _GAF_SYMBOL, _GAF_QUALIFIER, _GAF_TERM = 1, 2, 3, 4


class _GeneSets(dict[str, list[str]]):
    """Genes by term, with the terms' ``descriptions`` and ``notes`` on what was inferred."""

    descriptions: dict[str, str]
    notes: list[str]


def read_gene_sets(
    path: str | os.PathLike[str],
    *,
    genes: Iterable[str] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> _GeneSets:
    """Read gene sets from a GMT file, a GAF file or a two-column table.

    Parameters
    ----------
    path : str or path-like
        Text (plain or compressed) or an .xlsx workbook. A GAF file's ``NOT`` rows are left out.
    genes : iterable of str, optional
        The gene ids of the count table. They decide between a GAF file's ids and symbols, and
        which of two columns holds the genes. The sets are not cut down to them.
    encoding : str, optional
        The encoding of text that has no byte-order mark. By default UTF-8, or else Windows-1252.
    sheet : str, optional
        The name of the sheet, for a workbook with several tables.

    Returns
    -------
    gene_sets : dict of str to list of str
        Each term's genes, once each and in the file's order. Its attribute ``descriptions`` maps
        the terms that a GMT file describes to their text, and ``notes`` lists what was inferred.

    Raises
    ------
    ValueError
        If the file is in none of these formats, or names none of ``genes``.
    """
    source = Path(path).expanduser()
    table = read_table(source, encoding, sheet, flag_prefix="gene-sets-")
    known = set() if genes is None else {str(gene) for gene in genes}
    head = table.head()
    body = body_of(head)
    descriptions: dict[str, str] = {}
    if head[0].cell(0).startswith("!gaf-version") or all(map(_is_gaf_row, body)):
        pairs = _gaf_pairs(table, known)
    elif ".gmt" not in source.name.lower() and (header := _wide_header(head)):
        pairs = _labelled_pairs(table, header, known)
    elif usual_width(body) > 2 or ".gmt" in source.name.lower():
        pairs, descriptions = _gmt_pairs(table, known)
    else:
        pairs = _two_column_pairs(table, known)

    members: dict[str, dict[str, None]] = {}
    for term, gene in pairs:
        if term and gene:
            members.setdefault(term, {})[gene] = None
    if not members:
        raise ValueError(
            f"{source} holds no gene sets. Give a GMT file, a GAF file, or a table with a "
            "column of genes and a column of terms."
        )
    if known and all(known.isdisjoint(in_set) for in_set in members.values()):
        raise ValueError(
            f"{source} names none of the count table's genes: it has ids such as "
            f"{listing(list(next(iter(members.values())))[:3])}, and the table has "
            f"{listing(sorted(known)[:3])}. Use gene sets with the table's kind of id."
        )
    gene_sets = _GeneSets((term, list(in_set)) for term, in_set in members.items())
    gene_sets.descriptions = {term: text for term, text in descriptions.items() if term in members}
    gene_sets.notes = table.notes
    return gene_sets


def _plain_rows(table: Table) -> Iterable[Row]:
    return (row for row in table.rows() if not row.is_comment)


def _is_gaf_row(row: Row) -> bool:
    return len(row.cells) >= 9 and row.cell(_GAF_TERM).startswith("GO:")


def _gaf_pairs(table: Table, known: set[str]) -> list[tuple[str, str]]:
    terms, ids, symbols, n_negated = [], [], [], 0
    for row in _plain_rows(table):
        if ":" not in row.cell(_GAF_TERM):
            raise ValueError(
                f"{table.place(row.line)}: a GAF row has a term such as GO:0008150 in its fifth "
                "column, and this one has none. Correct or remove the row."
            )
        if "NOT" in row.cell(_GAF_QUALIFIER).upper().split("|"):
            n_negated += 1
            continue
        terms.append(row.cell(_GAF_TERM))
        ids.append(row.cell(_GAF_ID))
        symbols.append(row.cell(_GAF_SYMBOL))
    by_symbol = len(known.intersection(symbols)) > len(known.intersection(ids))
    table.notes.append(
        f"The format is GAF. Took the genes' {'symbols' if by_symbol else 'ids'}; "
        f"NOT rows left out: {n_negated:,}."
    )
    return list(zip(terms, symbols if by_symbol else ids, strict=True))


def _gmt_pairs(table: Table, known: set[str]) -> tuple[list[tuple[str, str]], dict[str, str]]:
    rows = [row for row in _plain_rows(table) if len(row.cells) > 1]
    check_names(
        [row.cell(0) for row in rows],
        "term",
        lambda i: f"line {rows[i].line}",
        table.source,
        "A GMT file has one line for each term; a table of genes and terms has two columns.",
    )
    table.notes.append("The format is GMT.")
    first_gene = 2
    if 2 * sum(row.cell(1) in known and row.cell(1) != row.cell(0) for row in rows) > len(rows):
        first_gene = 1
        table.notes.append("Its second column holds genes, not descriptions.")
    pairs = [(row.cell(0), gene.strip()) for row in rows for gene in row.cells[first_gene:]]
    descriptions = {
        row.cell(0): row.cell(1)
        for row in rows
        if first_gene == 2 and not is_missing(row.cell(1)) and row.cell(1) != row.cell(0)
    }
    return pairs, descriptions


def _is_term_label(label: str) -> bool:
    return bool(simplify(label) and _TERM_LABEL.fullmatch(simplify(label)))


def _is_header(row: Row) -> bool:
    genes = {j for j, label in enumerate(row.cells) if is_gene_label(label)}
    terms = {j for j, label in enumerate(row.cells) if _is_term_label(label)}
    return bool(genes and terms - genes)


def _wide_header(head: list[Row]) -> Row | None:
    """Find the header of a table of pairs that has further columns, as BioMart's often do."""
    width = max(len(row.cells) for row in head if not row.is_comment)
    return next((row for row in head[:10] if len(row.cells) == width > 2 and _is_header(row)), None)


def _labelled_pairs(table: Table, header: Row, known: set[str]) -> list[tuple[str, str]]:
    rows = [row for row in table.rows(after=header.line) if not row.is_comment]
    labels = header.cells
    terms = max(
        (j for j, label in enumerate(labels) if _is_term_label(label)),
        key=lambda j: not is_gene_label(labels[j]),
    )
    genes = max(
        (j for j, label in enumerate(labels) if is_gene_label(label)),
        key=lambda j: (j != terms, len(known.intersection(row.cell(j) for row in rows))),
    )
    table.notes.append(f"Read gene-term pairs from {labels[genes]!r} and {labels[terms]!r}.")
    return [(term, row.cell(genes)) for row in rows for term in _terms_in(row.cell(terms))]


def _two_column_pairs(table: Table, known: set[str]) -> list[tuple[str, str]]:
    rows = [row for row in _plain_rows(table) if len(row.cells) > 1]
    start = next((i for i, row in enumerate(rows[:10]) if _is_header(row)), 0)
    rows = rows[start:]
    for row in rows:
        if len(row.cells) > 2:
            raise ValueError(
                f"{table.place(row.line)} has {len(row.cells)} cells, but a table of genes and "
                "terms has two. Remove the others, or quote a cell that holds the separator."
            )
    if not rows:
        return []
    columns = [[row.cell(j) for row in rows] for j in (0, 1)]
    labels = [column[0] for column in columns]
    genes = _find_gene_column(table, columns, known)
    terms = columns[1 - genes]
    is_labelled = is_gene_label(labels[genes]) or _is_term_label(labels[1 - genes])
    odd_one_out = all(map(_TERM_ID.match, terms[1:20])) and not _TERM_ID.match(terms[0])
    is_unique = all(column.count(column[0]) == 1 for column in columns)
    start = int((is_labelled or odd_one_out) and is_unique and labels[genes] not in known)
    table.notes.append(f"Read gene-term pairs, with the genes in column {genes + 1}.")
    return [
        (term, gene)
        for cell, gene in zip(terms[start:], columns[genes][start:], strict=True)
        for term in _terms_in(cell)
    ]


def _terms_in(cell: str) -> list[str]:
    """Split a list of term ids; the name of a term may hold commas, and stays whole."""
    parts = re.split(r"[,;|\s]+", cell.strip(",;| "))
    if all(map(_TERM_ID.fullmatch, parts)):
        return parts
    return [] if is_missing(cell) else [cell]


def _find_gene_column(table: Table, columns: list[list[str]], known: set[str]) -> int:
    """Take the first kind of evidence that tells the two columns apart."""
    distinct = [set(column) for column in columns]
    evidence: list[list[int]] = [
        [len(known & cells) for cells in distinct],
        [2 * sum(not _TERM_ID.match(cell) for cell in cells) > len(cells) for cells in distinct],
        [is_gene_label(column[0]) - _is_term_label(column[0]) for column in columns],
        [len(distinct[j]) >= 1.5 * len(distinct[1 - j]) for j in (0, 1)],
    ]
    for first, second in evidence:
        if first != second:
            return int(second > first)
    if known:  # Neither column matches, which the caller reports.
        return 0
    raise ValueError(
        f"{table.source}: it is not clear which column holds the genes. "
        "Add a header that names the columns 'gene' and 'term'."
    )
