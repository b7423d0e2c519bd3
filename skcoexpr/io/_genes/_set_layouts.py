"""The layouts of gene sets: telling them apart, and reading GAF, rows and columns."""

import itertools
from dataclasses import dataclass, field

from skcoexpr._wording import listing
from skcoexpr.io._labels import Label, shape_of, simplify
from skcoexpr.io._text import (
    FrameTable,
    Row,
    Table,
    body_of,
    is_fraction,
    is_missing,
    option,
    usual_width,
)

from ._ids import KnownGenes
from ._terms import column_family, family_of, genes_in, is_term_id, split_ids

_GAF_ID, _GAF_SYMBOL, _GAF_QUALIFIER, _GAF_TERM, _GAF_ASPECT, _GAF_SYNONYMS = 1, 2, 3, 4, 8, 10
_COLUMNS_TO_INSPECT = 30


@dataclass
class Annotation:
    """The genes of each term, as a source writes them, and the terms' descriptions."""

    members: dict[str, list[str]] = field(default_factory=dict)
    descriptions: dict[str, str] = field(default_factory=dict)


def is_labelled(row: Row) -> bool:
    """Tell whether a row has one label for genes and another for terms."""
    cells = row.cells[:200]
    genes = {j for j, label in enumerate(cells) if Label.GENE.fits(label)}
    terms = {j for j, label in enumerate(cells) if Label.TERM.fits(label)}
    return bool(genes and terms - genes)


def find_layout(table: Table, known: KnownGenes) -> str:
    """Return "gaf", "table" (genes beside their terms), "rows" (as GMT) or "columns"."""
    head = table.head()
    if head[0].cell(0).startswith("!gaf-version") or all(map(_is_gaf_row, body_of(head))):
        return "gaf"
    name = table.name.lower().replace("\\", "/").rpartition("/")[2]
    if ".gmt" in name or ".gmx" in name:
        return "rows" if ".gmt" in name else "columns"
    rows = [Row(r.line, r.cells[:_COLUMNS_TO_INSPECT]) for r in _set_rows(head)]
    if not rows:
        return "table"
    if _has_a_set_in_each_column(rows, known):
        return "columns"
    if isinstance(table, FrameTable) or (len(rows[0].cells) > 2 and is_labelled(rows[0])):
        # A header of three labels may stand over GMT rows, whose genes run on past it.
        widths = [len(row.cells) for row in rows]
        runs_on = usual_width(rows) > widths[0] + 1 or len(set(widths)) > 3
        if not (runs_on and Label.GENE.fits(rows[0].cells[-1])):
            return "table"
    if not _has_a_set_in_each_row(rows, known):
        return "table"
    has_header = not _share_of_genes(rows[0].cells, known) and not is_labelled(rows[0])
    if has_header and _share_of_genes([row.cell(0) for row in rows[1:]], known) > 0.5:
        text = (
            "has a header, and genes in several columns, so its layout is not clear. Set "
            f"{option('layout', 'columns')} for a set in each column, or "
            f"{option('layout', 'table')} for genes beside their terms."
        )
        raise table.error(text, option="layout")
    return "rows"


def _set_rows(rows: list[Row]) -> list[Row]:
    """Drop comments, the titles above the first wide row, and R's or pandas' row numbers."""
    rows = [row for row in rows if not row.is_comment]
    first = next((i for i, row in enumerate(rows) if len(row.cells) > 1), 0)
    header, *body = rows[first:] or [Row(0, [])]
    numbers = [row.cell(0) for row in body]
    if body and all(map(str.isdigit, numbers)) and len(set(numbers)) == len(numbers):
        is_short = len(header.cells) < max(len(row.cells) for row in body)
        if not header.cell(0).isdigit() and (is_short or Label.ROW_NUMBER.fits(header.cell(0))):
            header = Row(header.line, header.cells[not is_short :])
            return [header, *(Row(row.line, row.cells[1:]) for row in body)]
    return rows[first:]


def _share_of_genes(cells: list[str], known: KnownGenes) -> float:
    return sum(bool(known.find(cell)) for cell in cells) / max(len(cells), 1)


def _has_a_set_in_each_column(rows: list[Row], known: KnownGenes) -> bool:
    header, *body = rows
    width = len(header.cells)
    if width < 2 or not body or is_labelled(header) or max(len(r.cells) for r in body) > width:
        return False
    full = [[row.cell(j) for row in body] for j in range(width) if header.cell(j)]
    columns = [list(filter(known.is_listed, cells)) for cells in full]
    if len(columns) < width or any(len(set(cells)) < 0.9 * len(cells) for cells in columns):
        return False
    if any(map(column_family, columns)):
        return False
    shares = [_share_of_genes(cells, known) for cells in columns if cells]
    if len(shares) < 2:
        return False
    shapes = {shape_of(cell) for cells in columns for cell in cells}
    if len(shapes) == 1 and shapes.isdisjoint(map(shape_of, header.cells)):
        return True
    # An id beside its symbol is one gene twice.
    genes = [{g for cell in row.cells for g in known.find(cell.strip())[:1]} for row in body]
    has_genes = shares[0] and 2 * sum(map(bool, shares)) > len(shares) and max(map(len, genes)) > 1
    # Where few ids are known, the first column may still share some with other rows.
    others = {cell for row in body for cell in row.cells[1:] if cell != row.cells[0]}
    if not has_genes and others.isdisjoint(columns[0]):
        return False
    n_repeated = sum(cell in others for cell in header.cells)
    if _share_of_genes(header.cells, known) < 0.5 * max(shares) and 2 * n_repeated < width:
        return True
    # Sets may be named after genes. Only columns leave a gap before a row's last cell.
    return any(not all(map(str.strip, row.cells[2:])) or not row.cell(0) for row in body)


def _has_a_set_in_each_row(rows: list[Row], known: KnownGenes) -> bool:
    rows = [row for row in rows if len(row.cells) > 1]
    if rows and is_labelled(rows[0]):
        rows = rows[1:]
    widths = {len(row.cells) for row in rows}
    if max(widths, default=0) < 3:
        return False
    names, seconds = ([row.cell(j) for row in rows] for j in (0, 1))
    members = [cell.strip() for row in rows for cell in row.cells[2:] if cell.strip()]
    n_found = sum(bool(known.find(cell)) for cell in members)
    if not n_found and any(map(known.find, names + seconds)):
        return False
    others = [cell for cell in members if not known.find(cell)]
    n_no_genes = sum(bool(family_of(c) or set(" ,;|") & set(c) or is_fraction(c)) for c in others)
    if n_no_genes > 0.1 * len(members):
        return False
    # A GMT file may give each set's id as its description, but no id twice.
    ids = [term for cell in seconds for term in split_ids([cell], {})[cell] if is_term_id(term)]
    if not n_found and len(set(ids)) < len(ids):
        return False
    if len(widths) > 2:
        return True
    described = [cell for cell in seconds if not is_missing(cell)]
    has_terms_second = 1 < len(set(described)) <= len(described) / 2 and max(widths) == 3
    is_unique = len(set(names)) == len(names)
    return not has_terms_second and (
        is_unique or (len(widths) > 1 and n_found > 0 and not described)
    )


def _is_gaf_row(row: Row) -> bool:
    return row.cell(_GAF_TERM).startswith("GO:") and row.cell(_GAF_ASPECT) in ("P", "F", "C")


def read_gaf(table: Table, known: KnownGenes) -> Annotation:
    """Read a GAF file without its NOT rows, by the kind of name that the count table has."""
    terms, n_not = [], 0
    names: dict[str, list[str]] = {"ids": [], "symbols": [], "synonyms": []}
    for row in table.rows():
        if row.is_comment:
            continue
        if ":" not in row.cell(_GAF_TERM):
            text = ": a GAF row has a term such as GO:0008150 in column 5, and this has none."
            raise table.error(f"{text} Correct or remove the row.", row.line)
        if "NOT" in row.cell(_GAF_QUALIFIER).upper().split("|"):
            n_not += 1
            continue
        terms.append(row.cell(_GAF_TERM))
        for cells, j in zip(names.values(), (_GAF_ID, _GAF_SYMBOL, _GAF_SYNONYMS), strict=True):
            cells.append(row.cell(j))
    n_found = {
        kind: sum(any(map(known.find, cell.split("|"))) for cell in set(cells))
        for kind, cells in names.items()
    }
    # Synonyms hold the locus tags of plants and bacteria, but also the names of other genes.
    n_found["synonyms"] //= 2
    kind = max(n_found, key=n_found.__getitem__)
    table.notes.append(f"The format is GAF. Took the genes' {kind}; NOT rows left out: {n_not:,}.")
    annotation = Annotation()
    for term, cell in zip(terms, names[kind], strict=True):
        genes = filter(known.find, cell.split("|")) if kind == "synonyms" else [cell]
        annotation.members.setdefault(term, []).extend(genes)
    return annotation


def read_rows(table: Table, known: KnownGenes) -> Annotation:
    """Read a term, perhaps its description, and its genes from each line."""
    rows = [row for row in table.rows() if len(row.cells) > 1 and not row.is_comment]
    if rows and is_labelled(rows[0]) and not any(map(known.find, rows[0].cells)):
        del rows[0]
    terms, as_table = [row.cell(0) for row in rows], option("layout", "table")
    advice = f"A GMT file has one line for each term. For genes beside their terms, set {as_table}."
    table.check_names(terms, "term", lambda i: table.position(rows[i].line), advice)
    table.notes.append("The format is GMT: each line has a term in column 1, and then its genes.")
    first_gene = 2
    if _has_genes_second(rows, known):
        first_gene = 1
        table.notes.append("Its second column holds genes, not descriptions.")
    members = {row.cell(0): row.texts[first_gene:] for row in rows}
    if all(len(genes) <= 1 for genes in members.values()):
        members = {term: genes_in("".join(genes), known) for term, genes in members.items()}
    beside = {row.cell(0): row.cell(1) for row in rows if first_gene == 2}
    descriptions = {t: text for t, text in beside.items() if text != t and not is_missing(text)}
    return Annotation(members, descriptions)


def _has_genes_second(rows: list[Row], known: KnownGenes) -> bool:
    """Tell a first gene from a description, by the count table or by the cells after it."""
    rows = rows[:300]
    seconds = [row.cell(1) for row in rows if row.cell(1) != row.cell(0)]
    n_second = sum(bool(known.find(cell)) for cell in seconds)
    n_third = sum(bool(known.find(row.cell(2))) for row in rows)
    if 2 * n_second > (n_third if n_second > 2 else len(rows)):
        return True
    members = {cell.strip() for row in rows for cell in row.cells[2:100]} - {""}
    # A number may be the set's size.
    shapes = {shape_of(cell) for cell in itertools.islice(members, 2000)} - {"0"}
    n_alike = sum(
        cell in members or (len(shapes) == 1 and shape_of(cell) in shapes) for cell in seconds
    )
    return 2 * n_alike > len(rows) and not all(map(is_missing, seconds))


def read_columns(table: Table, known: KnownGenes) -> Annotation:
    """Read a term from the top of each column, and its genes from below."""
    header, *rows = _set_rows(list(table.rows())) or [Row(0, [])]
    if long := next((row for row in rows if len(row.cells) > len(header.cells)), None):
        raise table.error("has more cells than there are names of sets.", long.line)
    terms = header.texts
    table.check_names(terms, "term", lambda j: f"column {j + 1}")
    annotation = Annotation({term: [] for term in terms})
    is_gmx = ".gmx" in table.name.lower()
    second = rows[0].texts if rows else []
    is_text = is_gmx or any(" " in cell or simplify(cell) == "na" for cell in second)
    if is_text and not any(map(known.find, second)):
        pairs = zip(terms, second, strict=False)
        annotation.descriptions = {term: text for term, text in pairs if not is_missing(text)}
        rows = rows[1:]
    for row in rows:
        for term, gene in zip(terms, row.texts, strict=False):
            if known.is_listed(gene):
                annotation.members[term].append(gene)
    table.notes.append(f"Read a set from each column: {listing(terms, 5)}.")
    return annotation
