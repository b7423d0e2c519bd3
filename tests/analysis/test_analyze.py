import json
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats
from sklearn.metrics import adjusted_rand_score

from skcoexpr import analyze, exceptions
from skcoexpr.cli import main
from skcoexpr.datasets import make_experiment
from skcoexpr.io import read_gene_sets
from tests.data import shared

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def agreement(analysis, labels):
    """Return the ARI of the planted genes that were clustered, and their share."""
    found = analysis.genes["cluster"].fillna(0).to_numpy(int)[labels >= 0]
    return adjusted_rand_score(labels[labels >= 0][found > 0], found[found > 0]), np.mean(found > 0)


def tables(folder):
    return {p.name: p.read_bytes() for p in folder.iterdir() if p.suffix in (".tsv", ".gmt")}


def test_the_planted_shapes_are_found_and_every_other_gene_has_a_note(analysis, experiment):
    ari, kept = agreement(analysis, experiment.labels)
    assert (analysis.k, analysis.warnings) == (4, [])
    assert ari > 0.95
    assert kept > 0.8
    genes = analysis.genes
    assert (genes["cluster"].isna() == (genes["note"] != "")).all()
    tested = genes[genes["note"] != "low mean count"]
    assert ((tested["change_adjusted_p_value"] > 0.05) == (tested["note"] == "unchanged")).all()
    assert (analysis.clusters["replication"] > 0.7).all()


def test_unchanged_genes_stay_in_the_universe(analysis, experiment):
    genes = analysis.genes.query("note != 'low mean count'")
    for row in analysis.enrichment.itertuples():
        in_term = genes["gene"].isin(experiment.gene_sets[row.term])
        inside = genes["cluster"].fillna(0) == row.cluster
        assert (row.overlap, row.term_size) == (sum(inside & in_term), in_term.sum())
        assert row.fold_enrichment == pytest.approx(inside[in_term].mean() / inside.mean(), rel=0.2)


def test_membership_and_traits_are_correlations_with_the_eigengenes(analysis, experiment):
    eigengenes = analysis.eigengenes.set_index("sample")
    values = pd.DataFrame(analysis.clustering.values, analysis.clustering.genes)
    for row in analysis.genes.dropna(subset="cluster")[::20].itertuples():
        r = stats.pearsonr(values.loc[row.gene], eigengenes[f"cluster_{row.cluster}"])[0]
        assert row.membership == pytest.approx(r, abs=1e-5)
    known = {
        "weight": experiment.sheet["weight"],
        "strain: mut": experiment.sheet["strain"] == "mut",
    }
    traits = analysis.traits
    for row in traits.itertuples():
        trait = known[row.trait].astype(float)
        within = trait - trait.groupby(experiment.sheet["donor"]).transform("mean")
        r = stats.pearsonr(eigengenes[f"cluster_{row.cluster}"], within)[0]
        p_value = stats.f.sf(20 * r**2 / (1 - r**2), 1, 20)
        assert (row.correlation, row.p_value) == pytest.approx((r, p_value), rel=1e-3, abs=1e-5)
    assert_allclose(traits["adjusted_p_value"], stats.false_discovery_control(traits["p_value"]))
    assert "no independent test" in " ".join(analysis.notes)


def test_select_refits_nothing_and_the_folder_has_every_k(analysis, tmp_path, monkeypatch):
    folder = analysis.save(tmp_path / "out")
    by_k = pd.read_csv(folder / "clusters_by_k.tsv", sep="\t", index_col=0)
    monkeypatch.setattr(type(analysis.selector), "fit", None)
    for k in (2, 4, 6):
        genes = analysis.select(k=k).genes.set_index("gene")
        assert list(genes["cluster"][by_k.index].fillna(0)) == list(by_k[f"k_{k}"].fillna(0))
    members = analysis.genes.groupby("cluster")["gene"].agg(set)
    assert [set(ids) for ids in read_gene_sets(folder / "clusters.gmt").values()] == list(members)
    with pytest.raises(ValueError, match="K = 50 was not fitted"):
        analysis.select(k=50)
    with pytest.raises(ValueError, match="overwrite"):
        analysis.save(folder)


def test_an_open_range_reaches_the_k_that_is_asked_for(analysis, experiment):
    further = experiment.analyze(select=10, replication=False)
    assert max(analysis.selector.estimators_) < further.k == 10
    assert_frame_equal(further.select().genes, analysis.genes)


def test_the_command_writes_the_same_tables_on_the_fission_table(tmp_path):
    counts, sheet, sets = (
        shared(f"data/fission_{name}") for name in ("counts.tsv.gz", "samples.tsv", "goslim.gmt.gz")
    )
    frames = (pd.read_csv(path, sep="\t", index_col=0) for path in (counts, sheet))
    analysis = analyze(*frames, condition="strain", time="time", gene_sets=sets, k="1:8")
    line = [counts, "--samples", sheet, "--gene-sets", sets, "--model", "shape", "-k", "1:8"]
    line = [*map(str, line), "--condition", "strain", "--time", "time"]
    for name, flags, result in [
        ("a", [], analysis),
        ("b", ["--select", "6"], analysis.select(k=6)),
    ]:
        assert main([*line, *flags, "-o", str(tmp_path / name)]) == 0
        assert tables(result.save(tmp_path / f"own_{name}")) == tables(tmp_path / name)
    assert json.loads((tmp_path / "own_b" / "run.json").read_text())["result"]["k"] == 6


def test_no_order_of_genes_samples_or_rows_matters(analysis, experiment):
    counts = experiment.counts.sample(frac=1, random_state=0).sample(frac=1, axis=1, random_state=1)
    sheet = pd.concat([experiment.sheet[:1], experiment.sheet[1:].sample(frac=1, random_state=2)])
    other = experiment.analyze(counts, sheet)
    one, two = (result.genes.set_index("gene").sort_index() for result in (analysis, other))
    assert_frame_equal(one, two, atol=1e-5)
    assert_frame_equal(analysis.profiles, other.profiles, atol=1e-5)
    assert list(other.profiles["condition"][:4]) == ["wt / 0h", "wt / 30min", "wt / 2h", "wt / 10h"]


@pytest.mark.parametrize("model", ["shape", "kmeans", "poisson", "nb", "gaussian"])
def test_every_model_takes_batches_and_the_test_of_change(model):
    settings = {"n_shapes": 3, "fold_range": (4, 5), "batch_effect": 1, "return_params": True}
    table, labels, truth = make_experiment(500, **settings, median_count=3000, random_state=0)
    sheet = pd.DataFrame({"condition": truth["conditions"], "donor": truth["batches"]})
    options = {"model": model, "k": 3, "replication": True, "changing": 1e-4}
    if model == "gaussian":
        options["covariance"] = "diag"
    analysis = analyze(pd.DataFrame(table), sheet, batch="donor", **options)
    assert min(agreement(analysis, labels)) > 0.8
    assert (analysis.clusters["replication"] > 0.5).all()


@pytest.mark.parametrize("input", ["normalized", "log"])
def test_other_values_give_the_same_shapes(experiment, input):
    cpm = experiment.counts / experiment.counts.sum() * 1e6
    analysis = experiment.analyze(np.log2(cpm + 1) if input == "log" else cpm, input=input)
    assert (analysis.k, analysis.warnings) == (4, [])
    assert agreement(analysis, experiment.labels)[0] > 0.95


def test_noise_is_refused_with_the_way_out(experiment, tmp_path, capsys):
    noise = experiment.counts[experiment.labels < 0]
    with pytest.raises(ValueError, match=r"Next to nothing changes.*changing=1"):
        experiment.analyze(noise)
    noise.to_csv(counts := tmp_path / "counts.csv")
    experiment.sheet.to_csv(sheet := tmp_path / "sheet.csv")
    line = f"{counts} --samples {sheet} --time time --batch donor --model shape -o {tmp_path}/out"
    assert main(line.split()) == 1
    assert "--changing 1" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"batch": "strain"}, "'strain' cannot be told from the conditions of 'strain', 'time'"),
        ({"time": "strain"}, "'wt', 'mut' cannot be read as a time"),
        ({"traits": "height"}, "no column 'height'"),
        ({"model": "poisson", "input": "log"}, "input='log' needs model='shape'"),
        ({"changing": 5}, "changing: 5 is not a number above 0 and at most 1"),
        ({"min_fold": 1000}, "Lower min_fold"),
        ({"mark": ["absent"]}, "mark takes ids"),
    ],
)
def test_errors_name_keywords(experiment, options, message):
    with pytest.raises(ValueError, match=message):
        experiment.analyze(**options)


def test_without_replicates_genes_are_chosen_by_fold_change(experiment):
    counts = experiment.counts.loc[
        :, experiment.sheet["donor"] == experiment.sheet["donor"].iloc[0]
    ]
    with pytest.raises(ValueError, match="min_fold=2"):
        analyze(counts, changing=0.05)
    notes = analyze(counts, min_fold=3).genes["note"]
    assert np.mean(notes[experiment.labels < 0].isin(["small change", "low mean count"])) > 0.9


def test_doubts_about_the_design_are_raised_as_their_classes(experiment):
    swapped = experiment.counts.rename(columns={"s0": "s21", "s21": "s0"})
    with pytest.warns(exceptions.MisplacedSampleWarning) as caught:
        experiment.analyze(swapped, k=2)
    assert {getattr(record.message, "sample", "s0") for record in caught} == {"s0", "s21"}
    with pytest.warns(exceptions.HiddenFactorWarning, match="'donor'"):
        experiment.analyze(batch=None, k=2)
    with pytest.warns(exceptions.TimeOrderWarning, match="'10h', '2h'"):
        experiment.analyze(sheet=experiment.sheet[::-1], time=None, condition=["strain", "time"])


def test_anndata_goes_in_and_takes_the_labels(analysis, experiment):
    anndata = pytest.importorskip("anndata")
    adata = anndata.AnnData(experiment.counts.T, obs=experiment.sheet.copy())
    own = analyze(adata, condition="strain", time="time", batch="donor")
    assert_frame_equal(own.genes, analysis.genes)
    assert adata.var.empty
    part = adata[:, ::-3].copy()
    own.annotate(part)
    expected = analysis.genes["cluster"][::-3].fillna(0)
    assert list(part.var["skcoexpr_cluster"].cat.codes + 1) == list(expected)


def test_a_pickle_and_a_notebook(analysis, experiment):
    stored = pickle.dumps(analysis)
    assert b"skcoexpr.analysis" not in stored
    assert_frame_equal(pickle.loads(stored).select(k=3).genes, analysis.select(k=3).genes)
    view = experiment.analyze(gene_sets={"<b>": experiment.gene_sets["T0"]}, k=4)._repr_html_()
    assert "&lt;b&gt;" in view
    assert view.count("<tr") == 5


@pytest.mark.parametrize("flag", ["--help", "--version"])
def test_the_command_answers_without_the_heavy_libraries(flag):
    script = (
        f"import sys; from skcoexpr.cli import main; main([{flag!r}]); "
        "sys.exit(bool({'sklearn', 'scipy', 'pandas'} & set(sys.modules)))"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (run.returncode, "skcoexpr" in run.stdout) == (0, True)
