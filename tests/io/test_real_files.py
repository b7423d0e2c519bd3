import pytest

from skcoexpr.io import read_counts, read_gene_sets, read_samples
from tests.data import real_table, shared


@pytest.mark.parametrize(
    ("name", "shape", "total"),
    [
        ("featurecounts.txt", (3683, 9), 148_178_911),
        ("nfcore_salmon.merged.gene_counts.tsv.gz", (63_140, 6), 413_196_281.463),
        ("genepattern.gct.gz", (57_773, 8), 156_876_690),
        ("short_header_comma.csv.gz", (64_102, 8), 175_516_423),
        ("htseq_per_sample", (4494, 6), 9_642_123),
        ("GSE96870_counts_cerebellum.csv.gz", (41_786, 22), 803_048_774),
    ],
)
def test_tables_from_other_tools(name, shape, total):
    counts = read_counts(shared(f"tables/{name}"))
    assert counts.shape == shape
    assert counts.to_numpy().sum() == pytest.approx(total, abs=1e-3)


@pytest.mark.parametrize("name", ["mouse", "sultan", "maize"])
def test_tables_with_their_sheets(name):
    expected, conditions = real_table(name)
    counts = read_counts(shared(f"data/{name}_counts.tsv.gz"))
    assert counts.equals(expected)
    sheet = read_samples(shared(f"data/{name}_samples.tsv"), counts.columns)
    assert sheet["condition"].tolist() == conditions


def test_a_sheet_with_two_factors():
    sheet = read_samples(shared("tables/GSE96870_coldata_cerebellum.csv"))
    assert sheet.shape == (22, 10)
    assert sheet.loc["GSM2545336", ["sex", "time"]].tolist() == ["Female", "Day8"]


@pytest.mark.parametrize(
    ("name", "n_terms"),
    [("data/fly_go_bp.gmt.gz", 1966), ("tables/biomart_fly_gene_GO.tab.gz", 8230)],
)
def test_fly_gene_sets(name, n_terms):
    genes = read_counts(shared("data/fly_counts.tsv.gz")).index
    sets = read_gene_sets(shared(name), genes=genes)
    assert len(sets) == n_terms
    assert all(term.startswith("GO:") for term in sets)
