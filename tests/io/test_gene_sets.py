import pytest

from skcoexpr.io import read_gene_sets

SETS = {"GO:1": ["NA", "007"], "GO:2": ["007"]}
PAIRS = "NA\tGO:1\n007\tGO:1\n007\tGO:2\n"


def gaf_row(gene, symbol, qualifier, term):
    return "\t".join(["FB", gene, symbol, qualifier, term, "ref", "IEA", "", "P", *[""] * 8]) + "\n"


@pytest.mark.parametrize(
    "content",
    [
        "GO:1\tfirst, of two\tNA\t007\t007\t\nGO:2\t\t007\n",
        PAIRS,
        PAIRS.replace("\t", " "),
        "Gene stable ID\tGO term accession\nlonely\t\n" + PAIRS + PAIRS,
        "locus_x\tprocess\n" + PAIRS,
        "term,gene\nGO:1,NA\nGO:1,007\nGO:2,007\n",
        "NA\tGO:1\n007\tGO:1, GO:2\n",
        "gene\tgo_id\tterm name\n" + PAIRS.replace("\n", "\tgrowth\n"),
    ],
)
def test_every_form_gives_the_same_sets(write, content):
    assert read_gene_sets(write(content)) == SETS


def test_gmt_descriptions(write):
    sets = read_gene_sets(write("a\tcell cycle\tx\nb\tna\ty\nc\tc\tz\n"))
    assert sets.descriptions == {"a": "cell cycle"}


def test_gaf_without_its_not_rows(write):
    path = write(
        "!gaf-version: 2.2\n"
        + gaf_row("FB1", "eve", "involved_in", "GO:1")
        + gaf_row("FB2", "ftz", "NOT|involved_in", "GO:1")
        + gaf_row("FB2", "ftz", "NOT", "GO:3")
        + gaf_row("FB2", "ftz", "", "GO:2")
    )
    assert read_gene_sets(path) == {"GO:1": ["FB1"], "GO:2": ["FB2"]}
    assert read_gene_sets(path, genes=["eve"]) == {"GO:1": ["eve"], "GO:2": ["ftz"]}


def test_the_genes_tell_two_columns_apart(write):
    path = write("a,x\nb,y\n")
    assert read_gene_sets(path, genes=["x"]) == {"a": ["x"], "b": ["y"]}
    assert read_gene_sets(path, genes=["a"]) == {"x": ["a"], "y": ["b"]}
    with pytest.raises(ValueError, match="which column holds the genes"):
        read_gene_sets(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a\t\tx\ty\na\t\tz\n", "term 'a' is repeated, in line 1 and line 2"),
        (PAIRS, "names none of the count table's genes.*'NA'.*'x'"),
        ("x\ny\n", "no gene sets"),
        ("!gaf-version: 2.2\nFB\tx\n", "line 2: a GAF row"),
    ],
)
def test_a_fault_is_named(write, content, message):
    with pytest.raises(ValueError, match=message):
        read_gene_sets(write(content), genes=["x"])
