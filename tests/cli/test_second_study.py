import gzip
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from skcoexpr import Analysis, analyze
from skcoexpr.datasets import make_cohort
from skcoexpr.exceptions import InputError, InputWarning, NotCountsWarning
from skcoexpr.model_selection import cluster_preservation
from skcoexpr.preprocessing import library_sizes

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

TABLE, LABELS = make_cohort(600, n_samples=48, n_modules=4, membership=(0.8, 0.95), random_state=0)
COUNTS = pd.DataFrame(TABLE, [f"ENSG{i:08}" for i in range(600)]).add_prefix("s")
FIRST, SECOND = COUNTS.iloc[:, :28], COUNTS.iloc[:, 28:]
SHEET = pd.DataFrame(
    {"plate": ["a", "b"] * 24, "RIN": np.random.default_rng(0).normal(8, 1, 48).round(1)},
    pd.Index(COUNTS.columns, name="sample"),
)
MODEL = {"model": "kmeans", "k": 4, "min_mean": 0}


def test_the_command_tells_kept_modules_from_a_scrambled_one(command):
    second, sizes = SECOND.copy(), library_sizes(SECOND)
    shuffled = np.random.default_rng(0).permuted(second[LABELS == 0] / sizes, axis=1)
    second[LABELS == 0] = (shuffled * sizes).round().astype(int)
    FIRST.to_csv("first.tsv", sep="\t")
    second[:49:-1].add_suffix(".7", axis=0).to_csv("second.tsv", sep="\t")
    run = command("first.tsv --model modules -k 4 --min-mean 0 --compare second.tsv", report=True)

    table, genes = run.table("preservation"), run.table("clusters")
    scrambled = genes["cluster"][LABELS == 0].mode()[0]
    assert table["preserved"].tolist() == [number != scrambled for number in range(1, 5)]
    assert list(table)[:5] == ["cluster", "n_genes", "coherence", "z", "preserved"]
    assert table["n_genes"].tolist() == genes["cluster"][50:].value_counts().sort_index().tolist()
    assert "\tfalse\t" in Path("out/preservation.tsv").read_text()
    assert "550 of the 600 genes" in run.out
    assert "without a version suffix" in run.out
    assert "3 of 4 modules hold" in run.out
    assert "3 of 4 modules hold" in " ".join(run.record["notes"])

    eigengenes = run.table("compare_eigengenes").set_index("sample")
    for number in table["cluster"][table["preserved"]]:
        mean = np.log(second / second.sum() * 1e5 + 1)[
            (genes["cluster"] == number).to_numpy()
        ].mean()
        assert mean.corr(eigengenes[f"cluster_{number}"]) > 0.9


@pytest.mark.parametrize(
    ("options", "design"),
    [
        ({}, {}),
        ({"batch": "plate", "covariate": "RIN"}, {"batches": "plate", "covariates": "RIN"}),
        ({"batch": "plate", "compare_covariate": "rin"}, {"covariates": "RIN"}),
        ({"compare_batch": "plate"}, {"batches": "plate"}),
    ],
)
def test_the_second_study_has_its_own_design(options, design):
    sheets = {
        "samples": SHEET[:28].assign(condition=["x"] * 14 + ["y"] * 14),
        "compare_samples": SHEET[:27:-1],
    }
    analysis = analyze(FIRST, **sheets, compare=SECOND, **MODEL, **options)
    design = {name: SHEET[column][28:] for name, column in design.items()}
    expected = cluster_preservation(analysis.clustering, SECOND, **design)
    labels = analysis.clusters["label"]
    assert_allclose(analysis.preservation["z"], expected["z"][labels], atol=1e-5)
    projected = analysis.clustering.project(SECOND, **design)[:, labels]
    assert_allclose(analysis.compare_eigengenes.iloc[:, 1:], projected, atol=1e-6)


def test_a_comparison_follows_k_and_survives_a_pickle():
    analysis = analyze(FIRST, compare=SECOND, **MODEL | {"k": [2, 4]})
    again = pickle.loads(pickle.dumps(analysis))
    assert_frame_equal(again.preservation, analysis.preservation)
    assert "<th>preserved</th>" in again._repr_html_()
    assert again.notes == analysis.notes
    assert len(again.select(k=2).preservation) == 2
    assert analyze(FIRST, **MODEL).preservation is None


def test_a_second_table_of_logs_is_told_and_can_be_named():
    logs = np.log2(SECOND / library_sizes(SECOND) * SECOND.sum().mean() + 4)
    with pytest.warns(NotCountsWarning, match="compare_input='log'"):
        analyze(FIRST, compare=logs, **MODEL)
    as_logs = analyze(FIRST, compare=logs, compare_input="log", **MODEL).preservation
    as_counts = analyze(FIRST, compare=SECOND, **MODEL).preservation
    assert_allclose(as_logs["coherence"], as_counts["coherence"], atol=0.03)


def test_samples_that_made_the_clusters_are_no_second_study():
    with pytest.warns(InputWarning, match="samples of the first: 'xs26', 'xs27'"):
        analyze(FIRST, compare=COUNTS.iloc[:, 26:].add_prefix("x"), **MODEL)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"compare": SECOND.add_prefix("mouse_", axis=0)}, InputError, "Only 0 of the 600"),
        ({"compare": SECOND.iloc[:, :2]}, ValueError, "3 or more samples"),
        ({"compare": "absent.tsv"}, OSError, "absent.tsv"),
        ({"compare_batch": "lane"}, ValueError, "no column 'lane'.*compare_batch"),
        ({"compare_covariate": "plate"}, ValueError, "'plate' has no number"),
        ({"compare_batch": "site"}, ValueError, "'site' has no value for 's30'"),
        ({"compare_batch": "half"}, ValueError, "In the second study: .*confounded"),
    ],
)
def test_faults_of_the_second_study_come_before_the_fit(options, error, message, monkeypatch):
    monkeypatch.delattr("skcoexpr.ModelSelectorCV.fit")
    halves = ["x"] * 10 + ["y"] * 10
    sheet = SHEET[28:].assign(site=SHEET["plate"].drop("s30"), half=halves, condition=halves)
    given = options if "compare" in options else {"compare": SECOND, "compare_samples": sheet}
    with pytest.raises(error, match=message):
        analyze(FIRST, **MODEL, **given | options)


def test_an_analysis_of_the_last_release_gives_the_newer_frames(tmp_path):
    stored = Path(__file__).parents[1] / "stored" / "0.2.0.pickle.gz"
    (analysis,) = (
        item
        for item, _ in pickle.loads(gzip.decompress(stored.read_bytes()))
        if isinstance(item, Analysis)
    )
    assert set(analysis.drivers["factor"]) == {"condition", "sequencing depth"}
    assert set(analysis.edges["cluster"]) == set(analysis.clusters.query("n_genes > 1")["cluster"])
    assert analysis.preservation is analysis.compare_eigengenes is analysis.gene_traits is None
    assert (analysis.save(tmp_path) / "drivers.tsv").exists()
