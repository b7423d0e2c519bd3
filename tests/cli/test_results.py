import gzip
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

from skcoexpr import CompositionalKMeans, ModelSelectorCV
from skcoexpr.model_selection import cluster_stability
from skcoexpr.preprocessing import ProfileTransformer, library_sizes
from tests.data import shared

DESIGN = "counts.tsv --samples samples.csv --condition time"


@pytest.mark.parametrize(
    "model",
    [
        "kmeans --transformation ilr",
        "poisson --norm deseq",
        "nb",
        "nb --dispersion 0.01",
        "gaussian --covariance diag",
        "gaussian --transformation profile --norm none",
    ],
)
def test_each_model_finds_the_planted_clusters(command, study, model):
    counts, labels = study
    clusters = command(f"{DESIGN} -k 4 --model {model}").table("clusters")
    assert list(clusters["gene"]) == list(counts.index)
    assert adjusted_rand_score(labels[60:], clusters["cluster"][60:]) > 0.95
    assert list(clusters["note"][:60]) == ["no counts"] * 5 + ["low mean count"] * 55
    assert clusters[["cluster", "probability"]][:60].isna().all(axis=None)


def test_all_tables_share_one_numbering_and_agree_with_the_library(command, study):
    run = command(f"{DESIGN} -k 7 --gene-sets sets.gmt --stability 2")
    counts, sizes = study[0][60:], library_sizes(study[0])
    clusters = run.table("clusters")[60:].set_index("gene")
    numbers = clusters["cluster"].astype(int).to_numpy()
    selector = ModelSelectorCV(CompositionalKMeans(norm=sizes), [7], random_state=0).fit(counts)
    label_of = pd.Series(selector.labels_).groupby(numbers).first()
    assert list(label_of.index) == list(range(1, 8))
    assert list(label_of[numbers]) == list(selector.labels_)

    posteriors = run.table("posteriors").set_index("gene").to_numpy()
    np.testing.assert_allclose(posteriors, selector.predict_proba(counts)[:, label_of], atol=1e-6)
    assert list(posteriors[np.arange(140), numbers - 1]) == list(clusters["probability"])
    summary = run.table("cluster_summary")
    assert list(summary["n_genes"]) == list(np.bincount(numbers)[1:])
    stability = cluster_stability(selector, counts, n_resamples=2, random_state=0)
    np.testing.assert_allclose(summary["stability"], stability[label_of], atol=1e-6)

    profiles = run.table("profiles")
    assert list(profiles["condition"][:3]) == ["2", "10", "0"]
    shares = ProfileTransformer(sizes).fit_transform(counts)[:, 2:4].sum(axis=1)
    expected = pd.Series(shares).groupby(numbers).mean()
    np.testing.assert_allclose(profiles["share"][::3], expected, atol=1e-6)
    for row in run.table("enrichment").itertuples():
        assert row.overlap == np.sum((numbers == row.cluster) & (study[1][60:] == int(row.term[1])))
        assert row.description == f"about {row.term}"
    assert "140 of its 141 gene ids" in run.out
    assert "gene ids" not in run.err
    assert (run.err.count("Resample"), run.err.count("1 of 1")) == (1, 0)


@pytest.mark.parametrize(
    "text", ["{lines}", "id\n{lines}\nabsent", "{commas}", "rank,gene\n{ranked}"]
)
def test_a_gene_list_is_normalised_on_all_genes(command, study, text):
    ids = list(study[0].index[50:100])
    forms = {
        "lines": "\n".join(ids),
        "commas": ", ".join(ids),
        "ranked": "\n".join(f"{i},{gene}" for i, gene in enumerate(ids)),
    }
    Path("list.txt").write_text(text.format(**forms))
    run = command("counts.tsv -k 2 --genes list.txt")
    notes = run.table("clusters")["note"].fillna("").value_counts().to_dict()
    assert notes == {"not in the gene list": 150, "": 40, "low mean count": 10}
    np.testing.assert_allclose(run.table("libraries")["library_size"], library_sizes(study[0]))
    assert ("'absent'" in run.err) == ("absent" in text)
    assert "--min-mean 0" in run.err


def test_several_factors_and_ignored_samples(command):
    run = command(f"{DESIGN} --condition Sex -k 2 --ignore-columns d")
    assert run.record["data"]["conditions"] == ["2 / F", "10 / F", "10 / M", "0 / F", "0 / M"]
    assert "5 conditions from 'time', 'sex'" in run.out


def test_doubtful_conditions_are_kept_with_a_warning(command):
    Path("odd.csv").write_text("sample,group\na,WT\nb,wt\nc,None\nd,None\ne,NA\nf,#REF!\n")
    run = command("counts.tsv --samples odd.csv -k 2")
    assert run.record["data"]["conditions"] == ["WT", "wt", "None", "NA", "#REF!"]
    missing, alike = run.record["warnings"]
    assert missing.startswith("'NA', '#REF!' in the column 'group'")
    assert "'WT', 'wt'" in alike


def test_gene_sets_change_k_only_through_ical(command):
    line = f"{DESIGN} --model poisson -k 2:4,6 --gene-sets sets.gmt --overwrite --criterion"
    assert "ical" not in command(f"{line} icl").table("selection")
    run = command(f"{line} ical")
    assert list(run.table("selection")["k"]) == [2, 3, 4, 6]
    assert run.record["result"]["criterion"] == "ical"
    assert "T3" in run.record["result"]["terms"]
    assert command(f"{line} ical --terms T1 T0").record["result"]["terms"] == ["T1", "T0"]


def test_warnings_name_flags(command):
    run = command("counts.tsv -k 2:3")
    assert "Widen -k, or choose a --criterion." in run.err
    assert "Try -k 2:6." in run.err
    assert all(f"Warning: {text}" in run.err for text in run.record["warnings"])
    assert "--model modules" in run.record["warnings"][2]
    assert len(run.record["warnings"]) == 3


def test_a_range_of_equal_support_is_said_once(command, monkeypatch):
    monkeypatch.setattr("skcoexpr.model_selection.criteria._penalized.WEAK_EVIDENCE", 100)
    run = command(f"{DESIGN} --model poisson -k 2:7 --criterion bic", report=True)
    low, high = run.record["result"]["k_interval"]
    sentence = f"support K from {low} to {high} about equally"
    assert high - low > 1
    assert (run.out + run.err).count(sentence) == 1
    assert sentence in (run.folder / "report.html").read_text(encoding="utf-8")


def test_the_same_table_saved_otherwise_gives_the_same_clusters(command, study):
    counts = study[0]
    expected = (command("counts.tsv -k 4").folder / "clusters.tsv").read_bytes()
    counts.astype(float).to_csv("a.csv", sep=";", decimal=",", encoding="utf-16")
    Path("b.gz").write_bytes(gzip.compress(b"My counts\n\n" + Path("counts.tsv").read_bytes()))
    counts.iloc[:, ::-1].to_excel("c.xlsx")
    for name in ("a.csv", "b.gz", "c.xlsx"):
        assert command(f"{name} -k 4 --overwrite").code == 0
        assert Path("out/clusters.tsv").read_bytes() == expected


def test_the_advice_on_sheets_and_encodings_can_be_followed(command, study):
    with pd.ExcelWriter("all.xlsx") as workbook:
        study[0].to_excel(workbook, sheet_name="counts")
        pd.read_csv("samples.csv").to_excel(workbook, sheet_name="design", index=False)
    Path("sets.gmt").write_text("рибосома\t\tg100\tg101\tg102\n", encoding="cp1251")
    line = "all.xlsx -k 2 --samples all.xlsx --condition time --gene-sets sets.gmt"
    for flag, value in [
        ("samples-sheet", "design"),
        ("sheet", "counts"),
        ("gene-sets-encoding", "cp1251"),
    ]:
        assert f" --{flag}" in command(line).err
        line += f" --{flag} {value}"
    assert set(command(line).table("enrichment")["term"]) == {"рибосома"}


def test_the_demo_finds_its_six_clusters(command):
    run = command("--demo -k 2:15 --model poisson")
    assert run.record["result"]["k"] == 6
    assert run.out.splitlines()[-3].startswith("K = 6")


def test_a_real_table_with_two_factors(command):
    counts = shared("tables/GSE96870_counts_cerebellum.csv.gz")
    sheet = shared("tables/GSE96870_coldata_cerebellum.csv")
    line = "--model poisson -k 3 --condition sex --condition time --samples"
    data = command(line, str(sheet), str(counts)).record["data"]
    assert (data["n_genes"], data["n_samples"], len(data["conditions"])) == (41_786, 22, 6)
