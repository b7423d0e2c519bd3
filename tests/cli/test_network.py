import json
import shutil
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skcoexpr import analyze

COHORT = "counts.tsv --samples samples.csv --condition time --traits sex -k 4"


def test_the_network_links_each_gene_to_its_strongest_partners(command, study):
    run = command(f"{COHORT} --network --model shape --changing 1")
    graph, edges = nx.read_graphml("out/network.graphml"), run.table("edges")
    genes = run.table("clusters").dropna(subset="cluster").set_index("gene")
    nodes = pd.DataFrame.from_dict(dict(graph.nodes(data=True)), "index")
    assert list(nodes.index) == list(nodes["symbol"]) == list(genes.index)
    assert_allclose(nodes[["cluster", "membership"]], genes[["cluster", "membership"]])

    assert list(edges) == ["source", "target", "correlation", "cluster"]
    assert type(graph) is nx.Graph
    assert len(edges) == graph.number_of_edges()
    sizes = run.table("libraries")["library_size"].to_numpy()
    logs = np.log(study[0] / sizes * sizes.mean() + 4)
    expected = set()
    for cluster, members in genes.groupby("cluster"):
        for gene, partners in logs.loc[members.index].T.corr().items():
            for partner, r in partners.drop(gene).nlargest(5).items():
                assert graph.edges[gene, partner] == {
                    "correlation": pytest.approx(r, abs=1e-6),
                    "cluster": cluster,
                }
                expected.add(frozenset([gene, partner]))
    assert set(map(frozenset, edges[["source", "target"]].to_numpy())) == expected


def test_any_id_stays_text(study):
    odd = ['a"b', "c'd", "<x>&amp;", "=1+1", "@SUM(A1)", "t\tb", "l\r\nf", "é𝛼", "007", "]]>"]
    odd += ["bell\x07", "bell\\x07", "no\uffff"]
    counts = study[0].rename(dict(zip(study[0].index[100:], odd, strict=False)))
    analysis = analyze(counts, model="kmeans", k=2, network=True)
    odd = list(analysis.genes["gene"][100:113])
    folder = analysis.save("out")

    spelt = {"bell\x07": "bell\\x07_", "no\uffff": "no\\uffff"}
    graph = nx.read_graphml(folder / "network.graphml")
    assert len(graph) == analysis.genes["cluster"].count()
    assert all(graph.degree[spelt.get(gene, gene)] >= 5 for gene in odd)
    assert all(graph.nodes[gene]["symbol"] == gene for gene in odd[:10])
    edges = pd.read_csv(folder / "edges.tsv", sep="\t", dtype=str)
    named = {*edges["source"], *edges["target"]}
    assert {"'" * (gene[0] in "=@") + gene for gene in odd} <= named
    assert not any(gene.startswith(("=", "@")) for gene in named)


def test_the_edges_do_not_depend_on_the_order_of_the_table(study):
    tables = study[0], study[0].iloc[::-1, ::-1]
    pd.testing.assert_frame_equal(*(analyze(t, model="poisson", k=4).edges for t in tables))


def test_a_traits_name_stays_text(study):
    sheet = pd.DataFrame({"=cmd": range(6), "gene": [1, 5, 2, 8, 3, 4]}, list("abcdef"))
    analyze(study[0], sheet, model="kmeans", k=2, traits=list(sheet)).save("out")
    assert Path("out/gene_traits.tsv").read_text().startswith("gene\t'=cmd\tgene\n")


@pytest.mark.parametrize("earlier", [None, "format_1", "format_1_from_0.2.0"])
def test_files_of_the_users_with_the_newer_names_are_kept(command, earlier):
    if earlier:
        shutil.copytree(Path(__file__).parent / earlier, "out")
    Path("out").mkdir(exist_ok=True)
    names = ["drivers.tsv", "gene_traits.tsv", "edges.tsv", "network.graphml", "preservation.tsv"]
    for name in names:
        Path("out", name).write_text("mine")
    for _ in range(2):
        run = command(f"{COHORT} --overwrite")
        assert {path.name for path in run.folder.iterdir()} == {*run.record["files"], *names}
        assert not set(names) & set(run.record["files"])
        for name in names[:2]:
            assert f"{name} was not written" in run.err
            assert f"{name} was not written" in " ".join(run.record["warnings"])
    for flags in ("--network", "--compare counts.tsv"):
        run = command(f"{COHORT} --overwrite {flags}")
        assert run.code == 1
        assert "never replaced" in run.err
        assert "Counts:" not in run.out
    assert {Path("out", name).read_text() for name in names} == {"mine"}


def test_saving_from_python_tells_of_a_file_that_was_not_written(study):
    Path("drivers.tsv").write_text("mine")
    with pytest.warns(UserWarning, match=r"drivers\.tsv was not written"):
        analyze(study[0], model="kmeans", k=2).save(".")
    assert Path("drivers.tsv").read_text() == "mine"


def test_the_newer_files_of_an_earlier_run_are_cleared(command):
    before = command(f"{COHORT} --network").record["files"]
    assert {"drivers.tsv", "gene_traits.tsv", "edges.tsv", "network.graphml"} < set(before)
    after = command("counts.tsv -k 2 --overwrite").record["files"]
    assert {path.name for path in Path("out").iterdir()} == set(after) < set(before)
    assert json.loads(Path("out/run.json").read_text())["options"]["network"] is False
