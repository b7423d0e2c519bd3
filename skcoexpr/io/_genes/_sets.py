"""The public reader of gene sets: any number of sources, matched to the count table's genes."""

import contextlib
import itertools
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from skcoexpr._wording import listing, plural, quote
from skcoexpr.exceptions import InputError
from skcoexpr.io._text import Source, Table, check_choice, open_table, option, texts

from ._ids import CASE, KnownGenes
from ._set_layouts import Annotation, find_layout, is_labelled, read_columns, read_gaf, read_rows
from ._set_table import read_set_table
from ._table import GeneTable, read_gene_table
from ._terms import is_term_id

_READERS = {"gaf": read_gaf, "rows": read_rows, "columns": read_columns}


class _GeneSets(dict[str, list[str]]):
    """Genes by term, with the terms' ``descriptions`` and ``notes`` on what was inferred."""

    descriptions: dict[str, str]
    notes: list[str]


@dataclass
class _Choices:
    """The user's layout and columns. Of several sources, only some need have such a column."""

    layout: str | None
    genes: str | int | None
    terms: list[str | int]
    is_strict: bool
    used: set[str | int] = field(default_factory=set)

    def position(self, data: GeneTable, name: str | int, keyword: str) -> int | None:
        found = data.require(name, keyword) if self.is_strict else data.find(name)
        if found is not None:
            self.used.add(name)
        return found


def read_gene_sets(
    path: Any,
    *,
    genes: Any = None,
    encoding: str | None = None,
    sheet: str | None = None,
    gene_column: str | int | None = None,
    term_column: str | int | Sequence[str | int] | None = None,
    layout: str | None = None,
) -> _GeneSets:
    """Read gene sets from GMT and GAF files, and from the tables of annotation tools.

    Parameters
    ----------
    path : str, path-like, DataFrame or mapping, or a list of them
        Text (plain or compressed), an .xlsx workbook, such a table as a frame, or a mapping from
        terms to gene ids. Where several sources have one term id, such as ``GO:0007049``, their
        genes are joined. Different sets of one free name stay apart, as ``up (a.gmt)``.
    genes : DataFrame or iterable of str, optional
        The count table from :func:`read_counts`, or only its gene ids. They show which column
        holds the genes. Ids that match them apart from a version suffix or letter case, or
        through the table's symbols, are rewritten as the table has them. The others are kept.
    encoding : str, optional
        The encoding of text that has no byte-order mark. By default UTF-8, or else Windows-1252.
    sheet : str, optional
        The name of the sheet, for a workbook with several tables.
    gene_column : str or int, optional
        The label of a table's column of genes, or its number from 1.
    term_column : str or int, or a sequence of them, optional
        Likewise for the terms. By default GO ids, or else other ids, or else names.
    layout : {"table", "rows", "columns"}, optional
        Genes beside their terms, a set on each line as in GMT, or a set in each column. By
        default it is recognised from the content.

    Returns
    -------
    gene_sets : dict of str to list of str
        Each term's genes, once each and in the file's order. Its attribute ``descriptions`` maps
        terms to their text where a source has any, and ``notes`` lists what was inferred.

    Raises
    ------
    InputError
        If a source is ambiguous, holds no sets, or names none of ``genes``.

    Warns
    -----
    InputWarning
        If few ids match, or most match only in another letter case.
    """
    check_choice("layout", layout, ("table", "rows", "columns"))
    sources = list(path) if isinstance(path, list | tuple) else [path]
    if not sources:
        raise InputError("No gene sets were given. Give a file, or a mapping from terms to genes.")
    terms = [term_column] if isinstance(term_column, str | int) else list(term_column or ())
    choices = _Choices(layout, gene_column, terms, is_strict=len(sources) == 1)
    known = KnownGenes(genes)
    notes: list[str] = []
    read = []
    for number, given in enumerate(sources, 1):
        source = Source("The annotation" + f" {number}" * (len(sources) > 1))
        if isinstance(given, Mapping):
            annotation = _from_mapping(given, source)
        elif isinstance(given, str | os.PathLike | pd.DataFrame):
            table = open_table(given, source.name, encoding, sheet)
            source, annotation = _from_table(table, known, choices)
        else:
            kinds = "a path, a frame or a mapping from terms to gene ids"
            raise TypeError(f"Gene sets must be {kinds}, not {type(given).__name__}.")
        label = Path(given).name if isinstance(given, str | os.PathLike) else str(number)
        read.append((label, _matched(annotation, source, known)))
        notes += source.notes
    if unused := [str(c) for c in (gene_column, *terms) if c is not None and c not in choices.used]:
        raise InputError(
            f"No table of gene sets has a column {listing(unused)}. Correct or leave out "
            f"{option('gene_column')} and {option('term_column')}."
        )
    merged = read[0][1] if len(read) == 1 else _merge(read, notes)
    gene_sets = _GeneSets(merged.members)
    gene_sets.descriptions = {t: text for t, text in merged.descriptions.items() if t in gene_sets}
    gene_sets.notes = notes
    return gene_sets


def _from_mapping(sets: Mapping[Any, Iterable[Any]], source: Source) -> Annotation:
    for term, genes in sets.items():
        if isinstance(genes, str) or not isinstance(genes, Iterable):
            raise source.error(f": {term!r} must map to a list of gene ids, not {genes!r}.")
    members = {
        str(term): sorted(texts(genes)) if isinstance(genes, set | frozenset) else texts(genes)
        for term, genes in sets.items()
    }
    return Annotation(members, dict(getattr(sets, "descriptions", {})))


def _from_table(table: Table, known: KnownGenes, choices: _Choices) -> tuple[Source, Annotation]:
    """Read a table; if that finds no genes, lists or names may have hidden its true separator."""
    failure = None
    try:
        annotation = _read_layout(table, known, choices)
    except InputError as error:
        annotation, failure = Annotation(), error
    for other in () if _names_genes(annotation, known) else table.with_other_separators():
        if failure and table.separator != " ":
            break
        with contextlib.suppress(InputError):
            attempt = _read_layout(other, known, choices)
            if _names_genes(attempt, known) and (known or any(map(is_term_id, attempt.members))):
                return other, attempt
    if failure:
        raise failure
    return table, annotation


def _names_genes(annotation: Annotation, known: KnownGenes) -> bool:
    names = itertools.chain.from_iterable(annotation.members.values())
    return any(map(known.find, names) if known else names)


def _read_layout(table: Table, known: KnownGenes, choices: _Choices) -> Annotation:
    names_columns = choices.is_strict and (choices.genes is not None or choices.terms)
    layout = choices.layout or ("table" if names_columns else find_layout(table, known))
    if layout != "table":
        return _READERS[layout](table, known)
    data = read_gene_table(table, known, is_labelled, [choices.genes, *choices.terms])
    genes = None if choices.genes is None else choices.position(data, choices.genes, "gene_column")
    terms = [choices.position(data, name, "term_column") for name in choices.terms]
    return read_set_table(data, known, genes, [j for j in terms if j is not None])


def _matched(annotation: Annotation, source: Source, known: KnownGenes) -> Annotation:
    """Rewrite the genes in the table's ids, once each, and say how well they match."""
    members = {t: list(filter(None, dict.fromkeys(ids))) for t, ids in annotation.members.items()}
    annotation.members = members = {term: ids for term, ids in members.items() if term and ids}
    if not members:
        raise source.error(
            "holds no gene sets. Give a GMT file, a GAF file, or a table with a column of genes "
            f"and a column of terms. For another layout, set {option('layout')}."
        )
    ids = list(dict.fromkeys(gene for genes in members.values() for gene in genes))
    summary = f"has {plural(len(members), 'term')}, such as {quote(next(iter(members)))}"
    if not known:
        source.notes.append(f"{source.name} {summary}, with {plural(len(ids), 'gene')}.")
        return annotation

    matches = known.match(ids, source)
    genes_of = matches.genes_of
    covered = {gene for genes in genes_of.values() for gene in genes}
    if loose := matches.notes():
        for term, genes in members.items():
            members[term] = list(dict.fromkeys(g for x in genes for g in genes_of.get(x, (x,))))
    shares = (
        f"{len(genes_of):,} of its {len(ids):,} gene ids ({len(genes_of) / len(ids):.0%}) match, "
        f"and cover {len(covered) / len(known.ids):.0%} of the count table's "
        f"{plural(len(known.ids), 'gene')}"
    )
    source.notes += [*loose, f"{source.name} {summary}; {shares}."]
    figures: Any = {"n_matched": len(genes_of), "n_ids": len(ids), "n_genes": len(known.ids)}
    # Either side may be a small part of the other, so only two low shares are a sign.
    if 2 * len(genes_of) < len(ids) and 2 * len(covered) < len(known.ids):
        ours = next(gene for gene in ids if gene not in genes_of)
        theirs = next(gene for gene in known.ids if gene not in covered)
        text = f": only {shares}. It has ids such as {quote(ours)}, and the table {quote(theirs)}."
        source.warn(f"{text} Check that both are of one species and one kind of id.", **figures)
    if 2 * len(by_case := matches.ways.get(CASE, [])) > len(genes_of):
        text = (
            f": only {len(genes_of) - len(by_case):,} of its {len(ids):,} gene ids match in their "
            f"letter case. Another {len(by_case):,} were matched without it, such as "
            f"{quote(by_case[0])} to {quote(genes_of[by_case[0]][0])}."
        )
        source.warn(f"{text} Check that the sets are for this species.", **figures)
    return annotation


def _merge(read: list[tuple[str, Annotation]], notes: list[str]) -> Annotation:
    """Join the genes of a term id. A free name, such as "up", may mean two things."""
    if len({label for label, _ in read}) < len(read):
        read = [(str(number), annotation) for number, (_, annotation) in enumerate(read, 1)]
    versions: dict[str, list[frozenset[str]]] = {}
    for _, annotation in read:
        for term, genes in annotation.members.items():
            versions.setdefault(term, []).append(frozenset(genes))
    shared = [term for term, sets in versions.items() if len(sets) > 1]
    apart = dict.fromkeys(t for t in shared if not is_term_id(t) and len(set(versions[t])) > 1)
    merged = Annotation()
    for label, annotation in read:
        for term, genes in annotation.members.items():
            name = f"{term} ({label})" if term in apart else term
            merged.members[name] = list(dict.fromkeys(merged.members.get(name, []) + genes))
            if term in annotation.descriptions:
                merged.descriptions.setdefault(name, annotation.descriptions[term])
    if joined := [term for term in shared if term not in apart]:
        notes.append(f"Joined the genes of terms that several sources have: {listing(joined, 3)}.")
    if apart:
        notes.append(f"Kept apart different sets of one name, by source: {listing(apart, 3)}.")
    notes.append(f"Together they have {plural(len(merged.members), 'term')}.")
    return merged
