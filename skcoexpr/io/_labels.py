"""What the names of columns, rows and files say about them."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from enum import Enum
from functools import lru_cache

_STATISTICS = {
    "adjusted p": r"p ?adj(ust(ed)?)?|adj(usted)? ?p( ?val(ue)?s?)?|p ?val(ue)? ?adj(usted)?|fdr"
    r"|q ?val(ue)?s?|corrected p ?val(ue)?",
    "p": r"p ?val(ue)?s?",
    "log fold": r"log ?2? ?(fc|fold ?change|ratio)|l2?fc",
}
_EXTENSIONS = r"bam|sam|cram|txt|tsv|csv|tab|tabular|xlsx|sf|results|counts?|htseq|out"
FILE_NAME = re.compile(rf"\.({_EXTENSIONS})(\.gz|\.bz2|\.xz)?$", re.IGNORECASE)
_TOOL_SUFFIX = re.compile(
    rf"(\.({_EXTENSIONS}|gz|bz2|xz|genes|isoforms|sortedByCoord|toTranscriptome)"
    r"|[._-]?(Aligned|ReadsPerGene)"
    r"|[._-](sorted|sort|markdup|dedup|htseq|featureCounts|counts?))$",
    re.IGNORECASE,
)


class Label(Enum):
    """What a label may say that its column holds."""

    GENE_ID = (
        r"(gene|feature|transcript|target|tracking|probe|locus|tx)s?(stable)?(ids?|identifier|tag)?"
        r"(version)?|ids?|identifier|(ensembl|ens|entrez|ncbi|refseq|flybase)(gene)?(id)?(version)?"
    )
    SYMBOL = r"(external|hgnc|mgi|official)?(gene|feature)?(symbol|name)s?|rownames?"
    GENE = f"{GENE_ID}|{SYMBOL}"
    #: Any property of genes.
    ANNOTATION = (
        rf"{GENE}|(gene|transcript|tx|exon|exonic|feature|cds|eff|effective|merged)?"
        r"(length|len|width|start|end|stop|strand|biotype|type|description|desc|chr)(position|pos)?"
        r"(bp|kb|nt)?|genesize|chrom|chromosome(name)?|chromosomescaffoldname|seq(name|id)s?|contig"
        r"|(percent|percentage|pct)?(gene)?gc(content|percent|pct|fraction)|(percent|pct)gc|copies"
        r"|annotation|product|alias|synonyms?|notes?|comments?|remarks?|(hgnc|mgi|omim|tax|taxon)id"
        r"|(base|row)?means?|average|rowsums?|log2?(fc|foldchange|cpm)|lfcse|pvalue|pval|padj|fdr"
    )
    #: Annotations after which people also name samples: a treatment, or the first and last time.
    ALSO_A_SAMPLE = r"start|end|stop|tx|target|probe|product|id"
    SAMPLE = r"samples?(name|id)?s?"
    #: These name samples too, unless they name lanes or count the runs.
    LIBRARY = r"(sample|library|run|file)s?(name|id)?s?"
    FACTOR = r"(condition|group|treatment|tissue|genotype|time|batch|replicate)s?"
    #: Blank, or as R and pandas call them.
    ROW_NUMBER = r"|x|x1|unnamed\d+|index|level0|row|rownumber|no|nr|n|v1"
    TERM = (
        r"(?=.)(go|goslim|kegg|reactome|gs)?"
        r"(term|pathway|set|geneset|category|module|ontology|annotation)?s?(id|name|accession)?s?"
    )

    def fits(self, label: str) -> bool:
        """Tell whether a label says so, in any spelling. R's readr calls a blank one ``...1``."""
        return bool(re.fullmatch(self.value, "" if label == "...1" else simplify(label)))


def simplify(label: str) -> str:
    """Drop the case, spaces and punctuation in which spellings of a label differ."""
    return re.sub(r"[\W_]", "", label.lower())


def words_of(label: str) -> list[str]:
    """Split a label at its punctuation, in lower case."""
    return re.findall(r"[^\W_]+", label.lower())


def statistic_in(label: str) -> str | None:
    """Return "adjusted p", "p" or "log fold" if the label names one, as in ``KO_vs_WT.padj``."""
    text = " ".join(words_of(label))
    return next((k for k, words in _STATISTICS.items() if re.search(rf"\b({words})\b", text)), None)


def shape_of(name: str) -> str:
    """Return what names that differ only in their digits have in common."""
    return re.sub(r"\d+", "0", name)


def shorten_paths(names: Sequence[str]) -> list[str]:
    """Reduce the names that are file paths to their stems, and leave the others."""
    paths = list(dict.fromkeys(name for name in names if FILE_NAME.search(name)))
    short = dict(zip(paths, stems(paths), strict=True))
    return [short.get(name, name) for name in names]


def stems(paths: Sequence[str]) -> list[str]:
    """Name files without folders and tool suffixes, unless only those tell them apart."""
    parts = [re.split(r"[/\\]", path) for path in paths]
    files = [_strip_suffixes(part[-1]) for part in parts]
    n_distinct = len(set(paths))
    generic = {"", "quant", "abundance", "accepted_hits"}
    if len(set(files)) == n_distinct and generic.isdisjoint(files):
        return files
    for depth in range(2, max(map(len, parts)) + 1):
        folders = [part[-depth] if len(part) >= depth else "" for part in parts]
        if len(set(folders)) == n_distinct and all(folders):
            return folders
    return list(paths)


def match_names(names: Iterable[str], wanted: Iterable[str]) -> dict[str, str]:
    """Pair a sheet's names with samples, by ever looser rules but never by a guess."""
    pairs: dict[str, str] = {}
    sides = tuple(filter(None, dict.fromkeys(names))), tuple(wanted)
    for ours, theirs in zip(*map(_by_each_rule, sides), strict=True) if all(sides) else ():
        taken = set(pairs.values())
        for key, name in ours.items():
            if key in theirs and name not in pairs and theirs[key] not in taken:
                pairs[name] = theirs[key]
    return pairs


@lru_cache(maxsize=2)  # Each column of a sheet is tried against the same samples.
def _by_each_rule(names: tuple[str, ...]) -> list[dict[str, str]]:
    """Index names as written, without paths, as R rewrites them, and as GEO's files have them."""
    short = stems(names)
    in_r = [re.sub(r"^(?=[\d_])", "X", re.sub(r"[^\w.]", ".", name)) for name in short]
    in_geo = [re.sub(r"^(GSM\d+)\D.*", r"\1", re.sub(r",? ", "_", name)) for name in short]
    rules = [(Counter(k), zip(k, names, strict=True)) for k in (names, short, in_r, in_geo)]
    return [{key: name for key, name in pairs if n[key] == 1} for n, pairs in rules]


def _strip_suffixes(name: str) -> str:
    while suffix := _TOOL_SUFFIX.search(name, max(len(name) - 20, 0)):
        name = name[: suffix.start()]
    return name


def as_list(names: str | Sequence[str] | None) -> list[str]:
    """Take one name, several or none."""
    return [] if names is None else [names] if isinstance(names, str) else list(map(str, names))
