"""Matching the gene ids of another file to those of the count table."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from skcoexpr import _wording
from skcoexpr._wording import listing, quote
from skcoexpr.io._text import Source, is_missing, texts

_VERSION = re.compile(r"\.\d+$")
# Without its suffix, an accession still names one gene. A clone's name, as in F25H2.1, does not.
_ACCESSION = re.compile(r"\d{5}$")
_ISOFORM = re.compile(r"(_i\d+|\.\d+)?\.p\d*$|(\.t\d+|_i\d+|-[RPT][A-Z]|_[TP]\d+|-mRNA-\d+)$")
# As in gene-b0001 from a GFF file, hsa:7157 from KEGG, and sp|P04637|P53_HUMAN from a FASTA file.
_PREFIXED = re.compile(r"(?:gene-|[a-z]{3,4}:|(?:sp|tr|lcl|ref)\|)([^|\s,;/]+)(?:\|\w*)?")
EXACT, CASE = "as written", "in another letter case"

Genes = tuple[str, ...]


@dataclass
class Matches:
    """The table's genes for each id that has any, and the ids by the way that they matched."""

    genes_of: dict[str, Genes] = field(default_factory=dict)
    ways: dict[str, list[str]] = field(default_factory=dict)

    def notes(self) -> list[str]:
        """Describe each way of matching but the exact one."""
        notes = [
            f"Matched {len(ids):,} of the ids {way}, such as {quote(ids[0])} to "
            f"{quote(self.genes_of[ids[0]][0])}."
            for way, ids in self.ways.items()
            if way != EXACT
        ]
        if shared := [name for name, genes in self.genes_of.items() if len(genes) > 1]:
            notes.append(
                f"A name that several genes have stands for them all: {len(shared):,} such, as "
                f"{quote(shared[0])}."
            )
        return notes


class KnownGenes:
    """The genes of a count table, under every name that leads to them without a guess."""

    def __init__(self, genes: Any) -> None:
        self._other_ids: dict[str, dict[str, str]] = {}
        if isinstance(genes, pd.DataFrame):
            self._other_ids = genes.attrs.get("other_ids", {})
            genes = genes.index
        self.ids = dict.fromkeys(() if genes is None else texts(genes))
        self._found: dict[str, tuple[str, Genes]] = {}

    def __bool__(self) -> bool:
        return bool(self.ids)

    def find(self, name: str) -> Genes:
        """Return the genes that a name may stand for."""
        return (name,) if name in self.ids else self._find_loosely(name)[1]

    def is_listed(self, cell: str) -> bool:
        """Tell whether a cell holds anything: NA is missing, unless a gene has that name."""
        return cell in self.ids or not is_missing(cell)

    def match(self, names: list[str], source: Source) -> Matches:
        """Match all the ids of one source, which together show what is ambiguous."""
        matches = Matches()
        for name in names:
            way, genes = (EXACT, (name,)) if name in self.ids else self._find_loosely(name)
            if genes:
                matches.genes_of[name] = genes
                matches.ways.setdefault(way, []).append(name)
        if by_case := matches.ways.pop(CASE, []):
            spellings = Counter(name.casefold() for name in names)
            # Where case tells genes apart, as in flies, a few stray matches are other genes.
            case_matters = len(spellings) < len(names) or None in self._by_case.values()
            are_strays = case_matters and len(by_case) < 0.05 * len(matches.genes_of)
            for name in by_case:
                if are_strays or spellings[name.casefold()] > 1:
                    del matches.genes_of[name]
                else:
                    matches.ways.setdefault(CASE, []).append(name)
        if not matches.genes_of:
            raise source.error(
                f"names none of the count table's genes: it has ids such as {listing(names[:3])}, "
                f"and the table has {listing(sorted(self.ids)[:3])}. Use the table's kind of id, "
                f"or take the table's ids from another column by {_wording.option('gene_column')}."
            )
        return matches

    def _find_loosely(self, name: str) -> tuple[str, Genes]:
        if name not in self._found:
            attempts = self._attempts(name) if name and self.ids else ()
            self._found[name] = next(((way, genes) for way, genes in attempts if genes), ("", ()))
        return self._found[name]

    def _attempts(self, name: str) -> Iterator[tuple[str, Genes | None]]:
        for label, genes_of in self._by_other_id.items():
            yield f"through the table's column {label!r}", genes_of.get(name)
        way = "without a version suffix"
        yield way, self._by_unversioned.get(name)
        if (base := _VERSION.sub("", name)) != name:
            # 7157.0 is an id that passed through a float; 7157.3 is a score.
            if base in self.ids and (not base.isdigit() or name == f"{base}.0"):
                yield way, (base,)
            if _ACCESSION.search(base):
                yield way, self._by_unversioned.get(base)
        if (gene := _ISOFORM.sub("", name)) in self.ids:
            yield "without the suffix of a transcript or protein", (gene,)
        yield "without a prefix", self._by_unprefixed.get(name)
        if (found := _PREFIXED.fullmatch(name)) and found[1] in self.ids:
            yield "without a prefix", (found[1],)
        yield CASE, self._by_case.get(name.casefold())
        if _ACCESSION.search(base):
            yield CASE, self._by_case.get(base.casefold())

    @cached_property
    def _by_other_id(self) -> dict[str, dict[str, Genes]]:
        columns: dict[str, dict[str, Genes]] = {}
        for label, names in self._other_ids.items():
            genes_of: dict[str, list[str]] = {}
            for gene, name in names.items():
                if gene in self.ids:
                    genes_of.setdefault(name, []).append(gene)
            columns[label] = {name: tuple(genes) for name, genes in genes_of.items()}
        return columns

    @cached_property
    def _by_unversioned(self) -> dict[str, Genes | None]:
        versioned = (gene for gene in self.ids if "." in gene and _VERSION.search(gene))
        return _unambiguous(((gene, (gene,)) for gene in versioned), lambda x: x.rpartition(".")[0])

    @cached_property
    def _by_unprefixed(self) -> dict[str, Genes | None]:
        found = filter(None, map(_PREFIXED.fullmatch, self.ids))
        return _unambiguous(((match[1], (match[0],)) for match in found), str)

    @cached_property
    def _by_case(self) -> dict[str, Genes | None]:
        accessions = {b: genes for b, genes in self._by_unversioned.items() if _ACCESSION.search(b)}
        found = _unambiguous(accessions.items(), str.casefold)
        for names in self._by_other_id.values():
            found |= _unambiguous(names.items(), str.casefold)
        return found | _unambiguous(((gene, (gene,)) for gene in self.ids), str.casefold)


def _unambiguous(
    names: Iterable[tuple[str, Genes | None]], simplified: Callable[[str], str]
) -> dict[str, Genes | None]:
    """Index genes by a simpler form of their names; a form that two names share gets None."""
    index: dict[str, Genes | None] = {}
    for name, genes in names:
        key = simplified(name)
        index[key] = None if key in index else genes
    return index
