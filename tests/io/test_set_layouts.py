import pandas as pd
import pytest

from skcoexpr.io import read_gene_sets
from tests.io.layouts import ANY_TERMS, DESCRIBED, WITH_IDS, Known, eggnog, interproscan, text

pytestmark = pytest.mark.filterwarnings("error::skcoexpr.exceptions.InputWarning")
SEEDS = range(8)


def as_sets(sets):
    return {term: set(genes) for term, genes in sets.items()}


@pytest.mark.parametrize("layout", WITH_IDS | ANY_TERMS)
def test_term_ids_come_back_from_every_layout(write, layout):
    for seed in SEEDS:
        known = Known.make(seed)
        sets = read_gene_sets(write((WITH_IDS | ANY_TERMS)[layout](known)), genes=known.genes)
        assert as_sets(sets) == as_sets(known.sets), seed
        if layout in DESCRIBED:
            assert sets.descriptions == known.names, seed
        assert sets.descriptions.items() <= known.names.items(), seed


@pytest.mark.parametrize("layout", ANY_TERMS)
def test_names_with_commas_come_back_whole(write, layout):
    for seed in SEEDS:
        known = Known.make(seed).named()
        sets = read_gene_sets(write(ANY_TERMS[layout](known)), genes=known.genes)
        assert as_sets(sets) == as_sets(known.sets), seed


@pytest.mark.parametrize("layout", sorted(WITH_IDS.keys() - {"uniprot"}))
def test_term_ids_need_no_count_table(write, layout):
    for seed in SEEDS:
        known = Known.make(seed)
        assert as_sets(read_gene_sets(write(WITH_IDS[layout](known)))) == as_sets(known.sets), seed


@pytest.mark.parametrize("separator", [",", ", ", ";", "|", " "])
@pytest.mark.parametrize("form", ["OG{:04}", "xyz:{:03}"])
def test_lists_of_unfamiliar_ids_are_split(write, separator, form):
    known = Known.make(0)
    ids = {term: form.format(i) for i, term in enumerate(known.sets)}
    path = write(text((g, separator.join(map(ids.get, ts))) for g, ts in known.by_gene()))
    expected = {ids[term]: set(genes) for term, genes in known.sets.items()}
    assert as_sets(read_gene_sets(path, genes=known.genes)) == expected


def test_unquoted_commas_in_names(write):
    known = Known.make(1).named()
    del known.sets["1,2-dichloroethane degradation"]
    for header, row in [("gene,term\n", "{0},{1}\n"), ("term,gene\n", "{1},{0}\n")]:
        path = write(header + "".join(row.format(*pair) for pair in known.pairs()))
        assert as_sets(read_gene_sets(path, genes=known.genes)) == as_sets(known.sets)


@pytest.mark.parametrize(
    "content",
    [
        "gene,term\na,cell cycle\nb,cell cycle\nc,1,2-dichloroethane degradation\n",
        "term,gene\ncell cycle,a\ncell cycle,b\n1,2-dichloroethane degradation,c\n",
        "a growth\nb growth\nc growth\nd cell cycle\n",
    ],
)
def test_a_name_that_a_separator_cut_is_refused(write, content):
    with pytest.raises(ValueError, match="line 4 has 3 cells"):
        read_gene_sets(write(content), genes="abcd")


def test_regulators_are_terms_though_they_are_genes(write):
    genes = [f"G{i}" for i in range(30)]
    sets = {"G0": genes[3:12], "G1": genes[8:30], "G2": genes[5:20]}
    pairs = [(tf, gene) for tf, targets in sets.items() for gene in targets]
    for content in [
        text(pairs),
        text([("tf", "confidence", "target", "mor")] + [(t, "A", g, 1) for t, g in pairs]),
        text([tf, tf, *targets] for tf, targets in sets.items()),
        pd.DataFrame({tf: pd.Series(targets) for tf, targets in sets.items()}).to_csv(index=False),
    ]:
        assert read_gene_sets(write(content), genes=genes) == sets


def test_columns_can_be_chosen(write):
    known = Known.make(0)
    path = write(eggnog(known))
    assert "'KEGG_Pathway'" in " ".join(read_gene_sets(path, genes=known.genes).notes)
    sets = read_gene_sets(path, genes=known.genes, term_column=["GOs", "KEGG_Pathway"])
    assert sets.keys() == {*known.sets, "ko00010", "ko00011", "ko00012"}
    with pytest.raises(ValueError, match=r"no column 'KEGG'.*term_column.*'GOs'"):
        read_gene_sets(path, term_column="KEGG")
    sets = read_gene_sets(write(interproscan(known)), gene_column=1, term_column="12")
    assert list(sets) == ["IPR000719"]


def test_two_unrelated_columns_of_names_are_not_guessed(write):
    genes = [f"g{i}" for i in range(24)]
    path = write(text((g, "abc"[i % 3], "wxyz"[i % 4]) for i, g in enumerate(genes)))
    with pytest.raises(ValueError, match=r"term_column.*column 2 \(as 'a'\)"):
        read_gene_sets(path, genes=genes)
    assert list(read_gene_sets(path, genes=genes, term_column=3)) == list("wxyz")


def test_the_layout_can_be_stated(write):
    assert read_gene_sets(write("up\na\nb\n"), layout="columns") == {"up": ["a", "b"]}
    gmx = read_gene_sets(write("up\tdown\nrising\tna\na\tb\n", "sets.gmx"))
    assert (gmx, gmx.descriptions) == ({"up": ["a"], "down": ["b"]}, {"up": "rising"})


def test_frames_are_read_as_their_files_are():
    known = Known.make(2)
    pairs = pd.DataFrame(known.pairs(), columns=["gene", "term"])
    lists = pairs.groupby("gene").agg(list)
    columns = pd.DataFrame({term: pd.Series(genes) for term, genes in known.sets.items()})
    for frame in (pairs, pairs.set_index("gene"), lists, columns):
        assert as_sets(read_gene_sets(frame, genes=known.genes)) == as_sets(known.sets)


@pytest.mark.parametrize(
    ("cells", "terms"),
    [
        (["T cells, old", "T cells, young", "B cells, old", "B cells, young"], None),
        (
            ["glycolysis, TCA cycle", "TCA cycle", "glycolysis", "serine, glycine"],
            ["glycolysis", "TCA cycle", "serine, glycine"],
        ),
        (
            ["a b, c, d", "c, a b, d", "d, x, y z", "x, y z, c", "a b", "e, f", "f", "e"],
            ["a b", "c", "d", "x, y z", "e", "f"],
        ),
    ],
)
def test_a_comma_splits_only_what_behaves_as_a_list(write, cells, terms):
    rows = [(f"g{i}", cell) for i, cell in enumerate(cells)]
    assert list(read_gene_sets(write(text([("gene", "term"), *rows])))) == (terms or cells)


def test_synonyms_do_not_pass_terms_to_other_genes(write):
    path = write("Entry\tGene Names\tGene Ontology IDs\nP1\ta b\tGO:1\nP2\told b\tGO:2\n")
    assert read_gene_sets(path, genes="ab") == {"GO:1": ["a"], "GO:2": ["b"]}


def test_a_category_that_groups_terms_is_not_the_term(write):
    path = write("gene,category,title\na,KEGG,x\nb,KEGG,x\nc,KEGG,y\nd,GO,z\nc,GO,z\n")
    assert list(read_gene_sets(path, genes="abcd")) == ["x", "y", "z"]


def test_aspects_do_not_stand_in_for_an_empty_column_of_terms(write):
    with pytest.raises(ValueError, match="which column holds the terms"):
        read_gene_sets(write("gene,ontology,go_id\na,BP,\nb,MF,\n"), genes="ab")


def test_columns_of_sets_beside_remarks_are_not_taken_for_gmt(write):
    path = write("up,down,flat,remark\na,b,c,seen\nd,e,f,seen\n")
    with pytest.raises(ValueError, match="layout"):
        read_gene_sets(path, genes="abcdef")
