import csv
import random

import pandas as pd
import pytest

from skcoexpr.exceptions import InputWarning
from skcoexpr.io import read_gene_list
from tests.io.layouts import numbered, random_genes, text

pytestmark = pytest.mark.filterwarnings("error::skcoexpr.exceptions.InputWarning")
SEEDS = range(8)


def wrapped(ids, n):
    return [ids[i : i + n] for i in range(0, len(ids), n)]


LISTS = {
    "lines": lambda ids: "\n".join(ids),
    "header": lambda ids: "\n".join(["gene", *ids]),
    "title and header": lambda ids: "\n".join(["Genes that went up", "", "gene id", *ids]),
    "one line": ", ".join,
    "wrapped by commas": lambda ids: ",\n".join(map(", ".join, wrapped(ids, 7))),
    "wrapped by spaces": lambda ids: text(wrapped(ids, 5), " "),
    "named columns": lambda ids: text([["up", "down", "flat"], *wrapped(ids, 3)], ","),
    "uneven columns": lambda ids: text(
        [["up", "down"], ids[:2], *(["", gene] for gene in ids[2:])], ","
    ),
    "mixed separators": lambda ids: text([a, "; ".join(b)] for a, *b in wrapped(ids, 4)),
    "write.csv": lambda ids: text([["", "x"], *numbered(wrapped(ids, 1))], ","),
    "write.table": lambda ids: text(
        [["x"], *numbered(wrapped(ids, 1))], " ", quoting=csv.QUOTE_ALL
    ),
    "ranked": lambda ids: text(numbered(wrapped(ids, 1))),
    "described": lambda ids: text([gene, f"binds {ids[0]} in the cell"] for gene in ids),
    "printed by R": lambda ids: "".join(
        f"[{6 * i + 1}] " + " ".join(f'"{g}"' for g in row) + "\n"
        for i, row in enumerate(wrapped(ids, 6))
    ),
}


@pytest.mark.parametrize("layout", LISTS)
def test_no_id_is_lost_or_gained(write, layout):
    for seed in SEEDS:
        rng = random.Random(seed)
        genes = [*random_genes(rng, 80), *map(str, range(1, 20))]
        ids = rng.sample(genes[:80], rng.randint(8, 50))
        assert read_gene_list(write(LISTS[layout](ids)), genes) == ids, seed


@pytest.mark.parametrize("form", [list, tuple, pd.Index, pd.Series, iter])
def test_ids_in_memory(form):
    assert read_gene_list(form(["NA", "a b", 7]), ["7", "a b", "NA", "a"]) == ["NA", "a b", "7"]


def test_ids_may_hold_separators(write):
    assert read_gene_list(write("a b\nc d\n"), ["a b", "c d", "a"]) == ["a b", "c d"]


@pytest.mark.parametrize("content", ["g9\ng1\ng2\n", "g1,g9\ng2\n", "gene\ng1\ng2\ng9\n"])
def test_an_unknown_id_is_named_wherever_it_stands(write, content):
    with pytest.warns(InputWarning, match="lacks 1 of the 3 ids: 'g9'"):
        assert read_gene_list(write(content), ["g1", "g2"]) == ["g1", "g2"]


GENES = ["a", "b", "c", "d"]
TOOLS = {
    "DESeq2": ["baseMean", "log2FoldChange", "pvalue", "padj"],
    "edgeR": ["logCPM", "logFC", "PValue", "FDR"],
    "limma": ["AveExpr", "logFC", "P.Value", "adj.P.Val"],
    "prefixed": ["mean", "KO_vs_WT.log2FC", "KO_vs_WT.pval", "KO_vs_WT.q_value"],
}
WRITERS = {
    "blank corner": lambda frame: frame.to_csv(na_rep="NA"),
    "short header": lambda frame: frame.to_csv(sep="\t", index_label=False, na_rep="NA"),
    "row numbers": lambda frame: frame.reset_index(names="gene").to_csv(),
    "decimal commas": lambda frame: frame.to_csv(sep=";", decimal=","),
    "ids last": lambda frame: frame.assign(name=GENES).to_csv(index=False),
}


def results(tool="DESeq2"):
    rows = [[9.5, 2.5, 1e-9, 1e-7], [8, 0.1, 0.01, 0.2], [7, -0.5, 1e-3, 0.04], [0, 3, 0.02, None]]
    return pd.DataFrame(rows, GENES, TOOLS[tool])


@pytest.mark.parametrize("tool", TOOLS)
@pytest.mark.parametrize("writer", [*WRITERS, "frame"])
def test_results_are_filtered_or_draw_a_warning(write, tool, writer):
    source = results(tool) if writer == "frame" else write(WRITERS[writer](results(tool)))
    with pytest.warns(InputWarning, match="all 4 rows were taken, though only 2 .*fdr"):
        assert read_gene_list(source, GENES) == GENES
    listed = read_gene_list(source, GENES, fdr=0.05)
    assert listed == ["a", "c"]
    assert f"Kept the 2 of 4 rows with {TOOLS[tool][3]!r} below 0.05." in listed.notes
    assert read_gene_list(source, GENES, fdr=0.05, min_log_fold=1) == ["a"]
    assert read_gene_list(source, GENES, fdr=1) == GENES


def test_results_that_are_filtered_already_draw_none():
    assert read_gene_list(results().loc[["a", "c"]], GENES) == ["a", "c"]


def test_p_values_are_noticed_without_a_label(write):
    path = write(results().to_csv(header=False))
    with pytest.warns(InputWarning, match="column 5.*fdr_column"):
        read_gene_list(path, GENES)
    assert read_gene_list(path, GENES, fdr=0.05, fdr_column=5) == ["a", "c"]


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (results().drop(columns="padj"), {"fdr": 0.05}, "no columns of adjusted.*fdr_column"),
        (results().assign(FDR=0.5), {"fdr": 0.05}, r"2 columns of adjusted.*'padj', 'FDR'"),
        (results(), {"fdr": 0.05, "fdr_column": "baseMean"}, "not p-values"),
        (results(), {"fdr": 1e-30}, "no row with 'padj' below 1e-30"),
        (results(), {"fdr": 5}, "at most 1"),
        (results(), {"column": "id"}, "no column 'id'.*column"),
        (results().assign(padj="low"), {"fdr": 0.05}, "position 0, 'padj': 'low' is not a number"),
        (["x"], {}, "names none"),
        ([], {}, "lists no genes|is empty"),
        ([True, False], {}, "mask"),
    ],
)
def test_a_fault_is_named(frame, options, message):
    with pytest.raises(ValueError, match=message):
        read_gene_list(frame, GENES, **options)
