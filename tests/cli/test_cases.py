"""Each folder of cases/ has a user's files, the command, and the right result in words."""

import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

CASES = Path(__file__).parent / "cases"
SAMPLES = [f"t{hours}h_{replicate}" for hours in (0, 2, 10, 24) for replicate in (1, 2)]
GO = [f"GO:000000{i}" for i in range(1, 5)]


@pytest.fixture
def case(command):
    def run(name, *more):
        shutil.copytree(CASES / name, ".", dirs_exist_ok=True)
        line = Path("command.txt").read_text().removeprefix("skcoexpr")
        return command(line, "--overwrite", *more)

    return run


def warnings_of(run):
    return run.record["warnings"]


def has_the_four_groups(run):
    clusters = run.table("clusters")["cluster"].to_numpy().reshape(-1, 4)
    return (clusters == clusters[0]).all() and len(set(clusters[0])) == 4


def test_every_case_has_a_test():
    names = set(re.findall(r'"([a-z-]+)"', Path(__file__).read_text()))
    assert {folder.name for folder in CASES.iterdir()} <= names


@pytest.mark.parametrize(
    ("name", "n_terms", "of_ten"),
    [
        ("eggnog", 7, GO),
        ("gene-term-name", 7, GO),
        ("ontology-column", 7, GO),
        ("r-pairs-as-gmt", 4, GO),
        ("versioned-ids", 4, GO),
        ("few-ids-match", 4, GO),
        ("sets-in-columns", 4, ["flat", "up", "down", "peak"]),
        ("terms-in-one-cell", 7, [f"ko0001{i}" for i in range(4)]),
    ],
)
def test_gene_sets(case, name, n_terms, of_ten):
    run = case(name)
    table = run.table("enrichment")
    assert table["term"].nunique() == n_terms
    best = table.query("overlap == term_size == cluster_size == 10")
    assert sorted(best["term"]) == sorted(of_ten)
    assert f"{n_terms} terms" in run.out
    assert "(100%) match" in run.out
    if name == "few-ids-match":
        assert "only 2 of its 40 gene ids match in their letter case" in run.err
    else:
        assert warnings_of(run) == []


def test_sets_match_a_column_of_symbols_with_a_repeat(case):
    table = case("symbols-beside-ids").table("enrichment")
    assert (table["adjusted_p_value"] < 1e-4).sum() == 4


def test_a_table_of_results_as_a_list(case):
    assert "only 30 have 'padj' below 0.05. Set --genes-fdr" in case("de-table-as-list").err
    run = case("de-table-as-list", "--genes-fdr", "0.05")
    assert (run.record["data"]["n_clustered"], warnings_of(run)) == (30, [])


@pytest.mark.parametrize(("name", "n"), [("list-in-two-columns", 20), ("false-transposed", 6)])
def test_lists(case, name, n):
    run = case(name)
    assert (run.record["data"]["n_clustered"], warnings_of(run)) == (n, [])


@pytest.mark.parametrize("name", ["sheet-extra-row", "sheet-lanes", "sheet-transposed"])
def test_sheets(case, name):
    run = case(name)
    libraries = run.table("libraries")
    assert list(libraries["sample"]) == SAMPLES
    assert list(libraries["condition"]) == [sample[1:-2] for sample in SAMPLES]
    assert ("no counts read: 't48h_1'" in run.out) == (name == "sheet-extra-row")


def test_a_sheet_of_some_samples(case):
    run = case("sheet-subset")
    assert run.code == 1
    assert "--samples-subset" in run.err
    assert "--ignore-columns" in run.err
    run = case("sheet-subset", "--samples-subset")
    assert list(run.table("libraries")["sample"]) == SAMPLES[2:]


def test_statistics_are_no_samples(case):
    assert list(case("statistics-as-samples").table("libraries")["sample"]) == SAMPLES


def test_a_transposed_table(case):
    run = case("table-transposed")
    assert (run.code, "--transpose" in run.err) == (1, True)
    assert has_the_four_groups(case("table-transposed", "--transpose"))


def test_a_failed_library(case):
    warning = warnings_of(case("failed-library"))[0]
    assert re.search(r"'t2h_2' .* 0\.1\d% .* --ignore-columns t2h_2", warning)
    assert has_the_four_groups(case("failed-library", "--ignore-columns", "t2h_2"))


@pytest.mark.parametrize(
    ("name", "evidence", "input"),
    [("log-values", "logarithms", "log"), ("tpm", "sums to about a million", "normalized")],
)
def test_values_that_are_no_counts(case, command, name, evidence, input):
    warning = warnings_of(case(name))[0]
    assert evidence in warning
    assert f"--model shape --input {input}" in warning
    run = command(f"counts.tsv --model shape --input {input} --overwrite")
    assert "look like" not in run.err
    assert run.record["result"]["k"] >= 3


def test_few_genes_get_no_advice_for_more_clusters(case):
    run = case("thirty-genes")
    assert "Try -k" not in run.err
    assert "hold only a few" in run.err


def test_the_manuals_recipe_keeps_every_id(case):
    manual = (Path(__file__).parents[2] / "docs" / "results.md").read_text(encoding="utf-8")
    recipe = re.search(r"pd\.read_csv\(.*?\)$", manual, re.M | re.S)[0]
    assert case("docs-recipe-na").code == 0
    clusters = eval(recipe.replace("results/", "out/"), {"pd": pd})
    assert list(clusters["gene"][:2]) == ["nan", "NA"]
    assert clusters["cluster"].dtype.kind in "if"
