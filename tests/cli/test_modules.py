"""The command with --model modules."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

from skcoexpr import analyze
from skcoexpr.cli._demo import demo_options
from skcoexpr.datasets import make_cohort, make_experiment
from skcoexpr.exceptions import NoClustersError
from skcoexpr.preprocessing import change_test

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

TABLE, LABELS, TRUTH = make_cohort(
    400, n_samples=30, n_modules=4, membership=(0.8, 0.95), return_params=True, random_state=0
)
COUNTS = pd.DataFrame(TABLE).add_prefix("P").add_prefix("g", axis=0)
SHEET = pd.DataFrame(TRUTH["traits"], COUNTS.columns.rename("sample"))


@pytest.mark.parametrize("input", ["counts", "normalized", "log"])
def test_each_kind_of_values_gives_the_planted_modules(command, input, monkeypatch):
    if input != "counts":
        monkeypatch.setattr("skcoexpr.analysis._analysis.make_page", lambda *args: "")
    values = COUNTS / TRUTH["size_factors"] / 30
    {"counts": COUNTS, "normalized": values, "log": np.log2(values + 1)}[input].to_csv("x.csv")
    run = command(f"x.csv --model modules --input {input}")
    found = run.table("clusters")["cluster"]
    both = found.notna() & (LABELS >= 0)
    assert (run.record["result"]["k"], run.record["result"]["criterion"]) == (4, "resolution")
    assert both.sum() > 0.8 * np.sum(LABELS >= 0)
    assert adjusted_rand_score(LABELS[both], found[both]) > 0.95
    assert (run.table("cluster_summary")["replication"] > 0.5).all()
    options = run.record["options"]
    assert (options["resolution"], options["changing"], options["replication"]) == (1, None, True)
    assert "P5" not in run.out
    assert "No --model" not in run.out


def test_the_conditions_change_no_module():
    blind = analyze(COUNTS, model="modules", k=4)
    told = analyze(COUNTS, SHEET, model="modules", k=4, condition="diagnosis")
    assert list(told.selector.labels_) == list(blind.selector.labels_)
    assert "unchanged" not in set(told.genes["note"])


def test_the_resolution_is_the_dial_and_select_goes_past_the_range():
    coarse = analyze(COUNTS, model="modules", resolution=0.002, replication=False)
    assert coarse.k < 4
    k = max(coarse.selector.estimators_) + 1
    assert analyze(COUNTS, model="modules", select=k, replication=False).k == k


def test_noise_has_no_modules(command):
    noise = pd.DataFrame(make_cohort(400, n_samples=30, n_modules=0, random_state=0)[0])
    noise.add_prefix("P").add_prefix("g", axis=0).to_csv("x.csv")
    run = command("x.csv --model modules")
    assert (run.code, run.folder.exists()) == (1, False)
    assert "no modules" in run.err.splitlines()[-1]
    with pytest.raises(NoClustersError):
        analyze(noise, model="modules")


def test_one_line_says_which_model_to_try(command):
    run = command("counts.tsv -k 2")
    assert run.record["options"]["model"] == "kmeans"
    assert sum("--model modules" in line for line in run.out.splitlines()) == 1
    assert "--model" not in command("counts.tsv -k 2 --model kmeans --overwrite").out


def test_the_demo_has_its_modules_drivers_and_terms():
    options = demo_options("modules")[1]
    analysis = analyze(**options, model="modules", k=range(10, 15), replication=False)
    assert (analysis.k, analysis.warnings) == (12, [])
    best = analysis.drivers.sort_values("p_value").groupby("factor")["cluster"].first()
    terms = analysis.enrichment.sort_values("p_value").groupby("cluster")["description"].first()
    assert terms[best["age"]].startswith("senescence")
    assert terms[best["diagnosis"]].startswith("interferon")


def test_noise_that_was_picked_by_the_conditions_is_refused():
    table, _, truth = make_experiment(
        2000, n_shapes=0, n_conditions=4, batch_effect=0, return_params=True, random_state=0
    )
    counts, sheet = pd.DataFrame(table).add_prefix("g", axis=0), pd.Series(truth["conditions"])
    picked = counts.index[change_test(table, truth["conditions"])["p_value"] < 0.1]
    with pytest.raises(NoClustersError, match=r"Next to nothing changes.* changing=1"):
        analyze(counts, sheet, model="modules", genes=list(picked))
    assert analyze(counts, sheet, model="modules", genes=list(picked), changing=1, k=4).k == 4
    # A list that owes nothing to the conditions needs no change.
    listed = list(COUNTS.index[:300])
    assert analyze(COUNTS, SHEET, model="modules", condition="sex", genes=listed).k >= 3
