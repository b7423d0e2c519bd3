"""Each folder of designs/ has a simulated study and its command.

Genes named m1_ to m4_ were planted in those clusters, and genes named f_ are flat.
"""

import re
import shutil
from pathlib import Path

import pytest
from sklearn.metrics import adjusted_rand_score

DESIGNS = Path(__file__).parent / "designs"
MODELS = pytest.mark.parametrize("model", ["shape", "modules"])


@pytest.fixture
def design(command, monkeypatch):
    monkeypatch.setattr("skcoexpr.analysis._analysis.make_page", lambda *args: "")

    def run(name, more=""):
        shutil.copytree(DESIGNS / name, ".", dirs_exist_ok=True)
        return command(
            f"{Path('command.txt').read_text().removeprefix('skcoexpr')} --overwrite {more}"
        )

    return run


def check_clusters(run, k, planted, flat=9):
    """The K, at least so many planted genes, each with its own kind, and at most so many flat."""
    genes = run.table("clusters").dropna(subset="cluster")
    found = genes[genes["gene"].str.startswith("m")]
    assert run.record["result"]["k"] == k
    assert len(found) >= planted
    assert len(genes) - len(found) <= flat
    assert adjusted_rand_score(found["gene"].str[:2], found["cluster"]) > 0.95


def traits_of(run, planted):
    genes = run.table("clusters")
    cluster = genes.loc[genes["gene"].str.startswith(planted), "cluster"].mode()[0]
    return run.table("traits").set_index(["cluster", "trait"]).loc[cluster]


def test_every_design_has_a_test():
    names = set(re.findall(r'design\("([a-z-]+)"', Path(__file__).read_text()))
    assert {folder.name for folder in DESIGNS.iterdir()} == names


def test_effects_within_animals_are_tested_within_them(design):
    run = design("animal-within-time")
    check_clusters(run, 3, 110)
    assert "12 values of 'animal' lie within the conditions" in run.out
    assert run.record["warnings"] == []


@MODELS
def test_a_cohorts_batch_is_taken_out(design, model):
    run = design("cohort-batch", f"--model {model}")
    check_clusters(run, 4, 150)
    assert run.record["warnings"] == []


@MODELS
def test_a_lone_trait_is_not_the_condition(design, model):
    run = design("cohort-one-trait", f"--model {model}")
    check_clusters(run, 4, 150)
    assert sorted(run.table("traits")["cluster"]) == [1, 2, 3, 4]
    assert run.record["warnings"] == []


@MODELS
def test_a_cohort_with_traits(design, model):
    run = design("cohort-traits", f"--model {model}")
    check_clusters(run, 4, 150)
    assert traits_of(run, "m1_").loc["age", "correlation"] == pytest.approx(0.92, abs=0.015)
    assert run.record["warnings"] == []


def test_all_empty_samples_go_with_one_flag(design):
    run = design("empty-pseudobulks")
    assert run.code == 1
    assert len(set(re.findall(r"D\d+_[a-z]+", run.err))) == 24
    assert "--drop-empty" in run.err
    run = design("empty-pseudobulks", "--drop-empty")
    assert run.record["data"]["n_samples"] == 12
    check_clusters(run, 3, 120)


def test_a_series_matrix_is_a_sheet(design):
    run = design("geo-series-matrix")
    assert run.record["data"]["conditions"] == ["0h", "2h", "8h", "24h"]
    assert set(run.table("libraries")["condition"].value_counts()) == {3}


def test_missing_logs_are_counted_and_never_zeros(design):
    run = design("log-table-with-na")
    assert run.code == 1
    assert re.search(r"154\b.*\b120\b", run.err)
    assert "0 for no reads" not in run.err
    check_clusters(design("log-table-with-na", "--missing fill"), 4, 160)
    assert design("log-table-with-na", "--missing drop").record["data"]["n_fitted"] <= 200


def test_months_follow_weeks(design):
    run = design("months-as-minutes")
    assert run.record["data"]["conditions"] == ["1h", "1d", "1w", "1m", "3m"]
    (warning,) = run.record["warnings"]
    assert "minutes or months" in warning


def test_numbers_with_units_and_unknowns_are_one_trait_each(design):
    traits = traits_of(design("numeric-trait-as-categories"), "m3_")
    assert dict(traits["n_samples"]) == {"score": 8, "age": 20}
    assert dict(traits["correlation"]) == pytest.approx({"score": 0.95, "age": 0.92}, abs=0.015)


def test_a_cluster_that_rests_on_one_sample(design):
    assert "--ignore-columns P07." in design("outlier-sample").record["warnings"][0]
    run = design("outlier-sample", "--ignore-columns P07")
    check_clusters(run, 4, 150, flat=0)
    assert run.record["warnings"] == []


def test_a_measurement_is_a_slope(design):
    assert "--covariate RIN" in design("rin-as-batch").record["warnings"][0]
    run = design("rin-as-batch", "--covariate RIN")
    check_clusters(run, 3, 115)
    assert run.record["warnings"] == []
