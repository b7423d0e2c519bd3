"""What a cell of an annotation holds: term ids, names of terms, or several genes."""

import itertools
import re
from collections import Counter
from collections.abc import Iterable

from skcoexpr.io._text import is_missing

from ._ids import KnownGenes

# Kinds of term id, from the most useful for enrichment to the least.
_FAMILIES = {
    "go": r"GO:\d+",
    "pathway": r"R-[A-Z]{3}-\d+|path:\w+|KEGG:\d+|(?:ko|map|hsa|mmu|rno|dme|cel|dre|sce|ath)\d{5}",
    "ontology": r"(?:HP|MP|DOID|PO|FBbt|UBERON|CL|MONDO|FYPO):\d+",
    "domain": r"IPR\d{6}|PF\d{5}",
    "other": r"ko:K\d{5}|EC:\d+(?:\.(?:n?\d+|-)){0,3}|PWY\d?-\d+",
}
FAMILIES = list(_FAMILIES)
_TERM_ID = re.compile(
    r"(?<![\w.])(?:{})(?!\w)".format("|".join(f"(?P<{k}>{v})" for k, v in _FAMILIES.items()))
)
_NO_TERM = re.compile(r"-+(NA-*)?|no (GO|IPS|hits?|match|terms?|annotation)\b.*", re.IGNORECASE)
# A mark that no closing bracket follows is not inside a pair of them.
_OUTSIDE_BRACKETS = r"(?![^()\[\]]{0,200}[)\]])"
_LIST_MARKS = [re.compile(mark + _OUTSIDE_BRACKETS) for mark in (r"[;|]", r",(?! )", r",")]
_GENE_SEPARATOR = re.compile(r"[,;|/\s]+")


def family_of(cell: str) -> str | None:
    """Return the kind of the first term id in a cell."""
    found = _TERM_ID.search(cell)
    return found.lastgroup if found else None


def is_term_id(text: str) -> bool:
    """Tell whether text is one id from a known database."""
    return bool(_TERM_ID.fullmatch(text))


def is_blank(cell: str) -> bool:
    """Tell whether a cell says that there is no term."""
    return is_missing(cell) or bool(_NO_TERM.fullmatch(cell))


def column_family(cells: Iterable[str]) -> str | None:
    """Return the best kind of term id that a column has, if most of its cells have any."""
    families = Counter(family_of(cell) for cell in cells if not is_blank(cell))
    if families.pop(None, 0) > families.total():
        return None
    return next((f for f in FAMILIES if 10 * families[f] >= families.total() > 0), None)


def split_ids(cells: Iterable[str], descriptions: dict[str, str]) -> dict[str, list[str]]:
    """Return the term ids of each distinct cell, and add the names that stand beside them."""
    terms_of = {}
    for cell in dict.fromkeys(cells):
        found = list(_TERM_ID.finditer(cell))
        if not found:
            terms_of[cell] = [] if is_blank(cell) else _words_or_whole(cell)
            continue
        ids = [match[0] for match in found]
        if ids == [cell]:
            terms_of[cell] = ids
            continue
        ends = [0, *(match.end() for match in found)]
        starts = [*(match.start() for match in found), len(cell)]
        texts = [_bare(cell[end:start]) for end, start in zip(ends, starts, strict=True)]
        for term, text in zip(ids, texts if texts[0] else texts[1:], strict=False):
            if len(text) > 2 and not text.endswith(":"):
                descriptions.setdefault(term, text)
        # eggNOG-mapper gives each KEGG pathway twice, as ko00010 and map00010.
        twins = {f"map{term[2:]}" for term in ids if term.startswith("ko")}
        terms_of[cell] = [term for term in ids if term not in twins]
    return terms_of


def _words_or_whole(cell: str) -> list[str]:
    parts = [part.strip() for part in re.split("[,;|]", cell) if part.strip()]
    return parts if all(re.fullmatch(r"\S*\d", part) for part in parts) else [cell]


def _bare(text: str) -> str:
    """Strip what surrounds a name that stands between two ids."""
    text = re.sub(r"^(\(\w*\))?[\s\])~^:,;|\"'-]*", "", text).rstrip(" [(,;|`\"'")
    return re.sub(r"(^|[ ,;|])[PFC]:$|^[PFC]:", "", text).rstrip(" ,;|")


def split_names(cells: Iterable[str]) -> dict[str, list[str]]:
    """Return the terms of each distinct cell, for terms that have no known kind of id.

    Names hold commas too, so commas split a column only if its parts behave as terms.
    """
    terms_of = {cell: [] if is_blank(cell) else [cell] for cell in dict.fromkeys(cells)}
    for mark in _LIST_MARKS:
        parts_of = {
            text: [part.strip() for part in mark.split(text) if part.strip()]
            for texts in terms_of.values()
            for text in texts
        }
        if mark is not _LIST_MARKS[0]:
            parts_of = _without_cut_names(parts_of)
        terms_of = {c: [p for text in ts for p in parts_of[text]] for c, ts in terms_of.items()}
    words_of = {text: text.split() for texts in terms_of.values() for text in texts}
    if all(re.fullmatch(r"\D+\d{3,}", word) for words in words_of.values() for word in words):
        return {c: [w for text in ts for w in words_of[text]] for c, ts in terms_of.items()}
    return terms_of


def _without_cut_names(parts_of: dict[str, list[str]]) -> dict[str, list[str]]:
    """Keep the splits whose parts are like ids, stand alone elsewhere, or come in any order."""
    lists = [parts for parts in parts_of.values() if len(parts) > 1]
    parts = {part for parts in lists for part in parts}
    are_words = not any(" " in text for text in parts_of)
    if are_words or all(re.fullmatch(r"[^\W\d]\S*\d", part) for part in parts):
        return parts_of
    alone = {parts[0] for parts in parts_of.values() if len(parts) == 1}
    leading = {part for parts in lists for part in parts[:-1]}
    trailing = {part for parts in lists for part in parts[1:]}
    if len(parts & (alone | (leading & trailing))) <= 0.7 * len(parts):
        return {text: parts if alone >= set(parts) else [text] for text, parts in parts_of.items()}
    # Two parts that never come without each other are one name.
    counts = Counter(part for parts in parts_of.values() for part in parts)
    pairs = Counter(pair for parts in lists for pair in itertools.pairwise(parts))
    joined: dict[str, list[str]] = {}
    for text, split in parts_of.items():
        joined[text] = split[:1]
        for first, second in itertools.pairwise(split):
            if counts[first] == counts[second] == pairs[first, second] > 1:
                joined[text][-1] += (", " if f"{first}, " in text else ",") + second
            else:
                joined[text].append(second)
    return joined


def genes_in(cell: str, known: KnownGenes) -> list[str]:
    """Split a cell into gene ids, unless it is one gene's id as it stands."""
    if cell in known.ids:
        return [cell]
    parts = [part for part in _GENE_SEPARATOR.split(cell) if part]
    if len(parts) > 1 and not known.find(cell):
        if any(map(known.find, parts)):
            return parts
        listed = [part.strip() for part in re.split("[,;]", cell) if part.strip()]
        if not any(" " in part for part in listed):
            return parts if len(parts) > 3 else listed
    return [] if cell in ("", "-") else [cell]
