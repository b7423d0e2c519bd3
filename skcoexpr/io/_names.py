"""What the names of columns, rows and files say about them."""

import re
from collections.abc import Sequence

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


def _strip_suffixes(name: str) -> str:
    while suffix := _TOOL_SUFFIX.search(name):
        name = name[: suffix.start()]
    return name
