"""What the names of columns, rows and files say about them."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache

_GENE_ID = re.compile(
    r"(gene|feature|transcript|target|tracking|probe|locus|tx)s?(stable)?(ids?|identifier|tag)?"
    r"(version)?|ids?|identifier|(ensembl|ens|entrez|ncbi|refseq|flybase)(gene)?(id)?(version)?"
)
_GENE_NAME = re.compile(r"(external|hgnc|mgi|official)?(gene|feature)?(symbol|name)s?|rownames?")
_ANNOTATION = re.compile(
    r"(gene|transcript|tx|exon|exonic|feature|cds|eff|effective|merged)?"
    r"(length|len|width|start|end|stop|strand|biotype|type|description|desc|chr)(position|pos)?"
    r"(bp|kb|nt)?|genesize|chrom|chromosome(name)?|chromosomescaffoldname|seq(name|id)s?|contig"
    r"|(percent|percentage|pct)?(gene)?gc(content|percent|pct|fraction)|(percent|pct)gc"
    r"|annotation|product|alias|synonyms?|notes?|comments?|remarks?|(hgnc|mgi|omim|tax|taxon)id|copies"
    r"|(base|row)?means?|average|rowsums?|log2?(fc|foldchange|cpm)|lfcse|pvalue|pval|padj|fdr"
)
# Words that people also give to samples: a treatment, or the first and last time point.
_ALSO_A_SAMPLE = re.compile(r"start|end|stop|tx|target|probe|product|id")
_SAMPLE = re.compile(r"(sample|library|run|file)s?(name|id)?s?")
_FACTOR = re.compile(r"(condition|group|treatment|tissue|genotype|time|batch|replicate)s?")
_ADJUSTED_P = re.compile(
    r"p ?adj(ust(ed)?)?|adj(usted)? ?p( ?val(ue)?s?)?|p ?val(ue)? ?adj(usted)?|fdr|q ?val(ue)?s?"
    r"|corrected p ?val(ue)?"
)
_RAW_P = re.compile(r"p ?val(ue)?s?")
_LOG_FOLD = re.compile(r"log ?2? ?(fc|fold ?change|ratio)|l2?fc")
_ROW_NUMBER = re.compile(r"|x|x1|unnamed\d+|index|level0|row|rownumber|no|nr|n|v1")

_EXTENSIONS = r"bam|sam|cram|txt|tsv|csv|tab|tabular|xlsx|sf|results|counts?|htseq|out"
_FILE_NAME = re.compile(rf"\.({_EXTENSIONS})(\.gz|\.bz2|\.xz)?$", re.IGNORECASE)
_TOOL_SUFFIX = re.compile(
    rf"(\.({_EXTENSIONS}|gz|bz2|xz|genes|isoforms|sortedByCoord|toTranscriptome)"
    r"|[._-]?(Aligned|ReadsPerGene)"
    r"|[._-](sorted|sort|markdup|dedup|htseq|featureCounts|counts?))$",
    re.IGNORECASE,
)


def simplify(label: str) -> str:
    """Drop the case, spaces and punctuation in which spellings of a label differ."""
    return re.sub(r"[\W_]", "", label.lower())


def is_gene_id_label(label: str) -> bool:
    """Tell whether a label says that its column holds gene ids."""
    return bool(_GENE_ID.fullmatch(simplify(label)))


def is_gene_label(label: str) -> bool:
    """Tell whether a label says that its column holds gene ids or gene names."""
    return is_gene_id_label(label) or bool(_GENE_NAME.fullmatch(simplify(label)))


def is_symbol_label(label: str) -> bool:
    """Tell whether a label says that its column holds gene names."""
    return bool(_GENE_NAME.fullmatch(simplify(label)))


def is_sample_label(label: str) -> bool:
    """Tell whether a label says that its column holds the names of samples."""
    return bool(_SAMPLE.fullmatch(simplify(label)))


def says_sample(label: str) -> bool:
    """Tell whether a label says so beyond doubt, as ``run`` and ``file`` do not."""
    return simplify(label).startswith("sample") and is_sample_label(label)


def is_factor_label(label: str) -> bool:
    """Tell whether a label is a usual one for a factor of a design."""
    return bool(_FACTOR.fullmatch(simplify(label)))


def could_name_a_sample(label: str) -> bool:
    """Tell whether an annotation's label is also an ordinary name for a sample."""
    return bool(_ALSO_A_SAMPLE.fullmatch(simplify(label)))


def words_of(label: str) -> list[str]:
    """Split a label at its punctuation, in lower case."""
    return re.findall(r"[^\W_]+", label.lower())


def statistic_in(label: str) -> str | None:
    """Return "adjusted p", "p" or "log fold" if the label names one, as in ``KO_vs_WT.padj``."""
    text = " ".join(words_of(label))
    for kind, pattern in (("adjusted p", _ADJUSTED_P), ("p", _RAW_P), ("log fold", _LOG_FOLD)):
        if re.search(rf"\b({pattern.pattern})\b", text):
            return kind
    return None


def shape_of(name: str) -> str:
    """Return what names that differ only in their digits have in common."""
    return re.sub(r"\d+", "0", name)


def is_annotation_label(label: str) -> bool:
    """Tell whether a label is that of a property of genes, not of a sample."""
    return is_gene_label(label) or bool(_ANNOTATION.fullmatch(simplify(label)))


def is_row_number_label(label: str) -> bool:
    """Tell whether a label is blank, or one that R or pandas gives to row numbers."""
    return label == "...1" or bool(_ROW_NUMBER.fullmatch(simplify(label)))


def shorten_paths(names: Sequence[str]) -> list[str]:
    """Reduce the names that are file paths to their stems, and leave the others."""
    paths = list(dict.fromkeys(name for name in names if _FILE_NAME.search(name)))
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


def is_file_name(name: str) -> bool:
    """Tell whether a name ends as files of reads or counts do."""
    return bool(_FILE_NAME.search(name))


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
    indexes = []
    for keys in (names, short, in_r, in_geo):
        counts = Counter(keys)
        indexes.append(
            {key: name for key, name in zip(keys, names, strict=True) if counts[key] == 1}
        )
    return indexes


def _strip_suffixes(name: str) -> str:
    while suffix := _TOOL_SUFFIX.search(name, max(len(name) - 20, 0)):
        name = name[: suffix.start()]
    return name


def as_list(names: str | Sequence[str] | None) -> list[str]:
    """Take one name, several or none."""
    return [] if names is None else [names] if isinstance(names, str) else list(map(str, names))
