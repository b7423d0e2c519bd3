"""Which column of a sheet plays which part."""

import dataclasses
import json

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

from skcoexpr import analyze
from skcoexpr.analysis.inputs._doubts import about_the_labels, is_measurement
from skcoexpr.analysis.options import Options
from skcoexpr.cli import main
from skcoexpr.datasets import make_cohort, make_experiment
from skcoexpr.exceptions import ConfoundedDesignError, InputError, NoClustersError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

NAMES = [f"P{j}" for j in range(12)]
# So few genes and samples show only tight modules.
TABLE, _ = make_cohort(60, n_samples=12, n_modules=2, membership=(0.9, 0.98), random_state=1)
COUNTS = pd.DataFrame(TABLE, columns=NAMES)
SHEET = pd.DataFrame(
    {
        "group": list("aaaaaabbbbbb"),
        "condition": list("xxxyyyxxxyyy"),
        "plate": list("ABABABABABAB"),
        "age": [31, 45, 52, 60, 38, 41, 77, 64, 45, 58, 29, 70],
        "id": [f"id{j}" for j in range(12)],
        "site": ["here"] * 12,
    },
    NAMES,
)


def run(columns, **options):
    return analyze(COUNTS, SHEET[columns], **{"model": "kmeans", "k": 2} | options)


@pytest.mark.parametrize(
    ("columns", "options", "conditions"),
    [
        (["group"], {}, ["a", "b"]),
        (["group", "plate"], {"batch": "plate"}, ["a", "b"]),
        (["group", "age"], {"covariate": "age"}, ["a", "b"]),
        (["group"], {"condition": "group", "traits": "group"}, ["a", "b"]),
        (["condition", "group"], {"traits": "group"}, ["x", "y"]),
        (["condition", "group"], {"traits": ["condition", "group"]}, ["x", "y"]),
        (["group"], {"traits": "GROUP"}, NAMES),
        (["condition"], {"traits": "condition"}, NAMES),
        (["plate"], {"batch": "plate"}, NAMES),
        (["age"], {"covariates": "age"}, NAMES),
        (["group", "plate"], {"batch": "plate", "traits": "group"}, NAMES),
        (["plate", "age"], {"traits": "age"}, NAMES),
        (["id", "plate"], {"batch": "plate"}, NAMES),
        (["id", "plate", "age"], {"condition": "id", "batch": "plate"}, NAMES),
        (["group", "plate"], {"model": "modules"}, NAMES),
        (["age"], {"model": "modules"}, NAMES),
    ],
)
def test_the_conditions(columns, options, conditions):
    assert list(run(columns, **options).profiles["condition"].unique()) == conditions


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"batch": "id"}, ConfoundedDesignError, "no difference between the 12 samples is left"),
        ({"condition": "group", "batch": "group"}, ConfoundedDesignError, "cannot be told"),
        ({"covariate": "plate"}, InputError, "categories.*batch='plate'"),
        ({"covariate": "weight"}, InputError, "no column 'weight'.*Set covariate"),
        ({"condition": "site"}, InputError, "nothing to compare"),
        ({}, InputError, "No column.*in use"),
    ],
)
def test_designs_that_are_refused(options, error, message):
    with pytest.raises(error, match=message):
        run(["group", "plate", "id", "site"], **options)


def test_a_covariate_is_read_as_a_trait_is():
    expected = run(["age"], covariate="age").eigengenes
    sheet = SHEET[["age"]].map("{} years".format)
    options = {"model": "kmeans", "k": 2, "covariate": "age"}
    pd.testing.assert_frame_equal(analyze(COUNTS, sheet, **options).eigengenes, expected)
    sheet.loc["P3"] = "unknown"
    with pytest.raises(InputError, match=r"no number for 'P3'.*ignore_columns=\['P3'\]"):
        analyze(COUNTS, sheet, **options)


@pytest.mark.parametrize("model", ["modules", "shape", "kmeans", "poisson", "nb", "gaussian"])
def test_every_model_takes_out_a_cohorts_batch_and_covariate(model):
    settings = {"n_modules": 3, "noise": 0, "membership": (0.95, 0.98), "n_batches": 2}
    table, labels, truth = make_cohort(
        150, n_samples=16, **settings, batch_effect=1, return_params=True, random_state=0
    )
    rng = np.random.default_rng(0)
    sheet = pd.DataFrame({"plate": truth["batches"], "rin": rng.normal(size=16)})
    # The slopes are steep, since the module model damps a mild trend by itself.
    table = pd.DataFrame(
        rng.poisson(10 * table * np.exp(np.outer(rng.normal(size=150), sheet["rin"])))
    )
    options = {"model": model, "k": 3, "batch": "plate", "replication": False}
    options |= {"covariance": "spherical"} if model == "gaussian" else {}
    with_slope, without = (
        adjusted_rand_score(
            labels, analyze(table, part, **options, **more).genes["cluster"].fillna(0)
        )
        for part, more in [(sheet, {"covariate": "rin"}), (sheet[["plate"]], {})]
    )
    assert with_slope > max(0.8, without + 0.2)


@pytest.mark.parametrize("seed", range(3))
def test_samples_of_one_mouse_are_no_evidence_for_its_genotype(seed):
    rng = np.random.default_rng(seed)
    mice = np.repeat(range(6), 3)
    sheet = pd.DataFrame({"genotype": np.where(mice < 3, "wt", "ko"), "mouse": mice})
    means = np.exp(rng.normal(6, 1, (1000, 1)) + rng.normal(0, 0.3, (1000, 6))[:, mice])
    counts = pd.DataFrame(rng.poisson(means * rng.gamma(50, 0.02, means.shape)))
    with pytest.raises(NoClustersError) as caught:
        analyze(counts, sheet, condition="genotype", batch="mouse")
    assert caught.value.reason == "unchanged"
    if seed == 0:
        doubts = analyze(counts, sheet, condition="genotype", k=2).warnings
        assert any("batch='mouse'" in str(doubt) for doubt in doubts)


@pytest.mark.parametrize("other", ["WT", "wt.", "w.t.", "wt,", "'wt'", "wt*", "w t", "wt_", "w-t"])
def test_a_mistyped_label(other):
    (warning,) = about_the_labels(pd.Series(["wt", "ko", other], name="strain"), "the sheet")
    assert warning.columns == ["strain"]


@pytest.mark.parametrize(
    "labels",
    [
        "CD4+ CD4- CD4",
        "+/+ +/- -/-",
        "0.5h 05h .5h 5h",
        "-1 1",
        "1-2 12 1_2 1.2",
        "wt wt2",
        "d-1 d1",
    ],
)
def test_labels_that_differ_in_meaning(labels):
    assert list(about_the_labels(pd.Series(labels.split()), "the sheet")) == []


def test_a_mistyped_label_is_seen_in_one_factor_of_two():
    sheet = SHEET.assign(group=list("aaaaaabbb") + ["b."] * 3)
    analysis = analyze(COUNTS, sheet, model="kmeans", k=2, condition=["group", "condition"])
    assert "'b', 'b.'" in str(analysis.warnings[0])


@pytest.mark.parametrize("n", [12, 40, 150])
def test_measurements_are_told_from_numbered_batches(n):
    rng = np.random.default_rng(0)
    for values in (rng.normal(8, 0.8, n).round(1), rng.normal(55, 14, n).astype(int)):
        assert is_measurement(pd.Series(values).astype(str))
    for values in (np.arange(n) // 2, np.arange(n) % 4 + 1.1, np.arange(n) % 6 + 20240101):
        assert not is_measurement(pd.Series(values).astype(str))


def test_logs_given_as_counts_still_have_their_replicates(capsys, tmp_path):
    np.log2(COUNTS + 1).to_csv(tmp_path / "logs.csv")
    SHEET[["group"]].to_csv(tmp_path / "sheet.csv")
    line = f"{tmp_path}/logs.csv --samples {tmp_path}/sheet.csv --model shape -o {tmp_path}/out"
    assert main(line.split()) == 1
    said = capsys.readouterr()
    assert "--input log" in said.err
    assert "replicates" not in said.out + said.err


def test_the_options_stay_as_given_and_the_record_has_them_settled(tmp_path):
    options = Options.read({"counts": "counts.tsv"})
    with pytest.raises(dataclasses.FrozenInstanceError):
        options.changing = 0.05
    table, _, truth = make_experiment(300, n_shapes=2, return_params=True, random_state=0)
    analysis = analyze(pd.DataFrame(table), pd.DataFrame({"day": truth["conditions"]}))
    record = json.loads((analysis.save(tmp_path) / "run.json").read_text())["options"]
    assert (record["changing"], record["min_mean"], record["replication"]) == (0.05, 50, True)
    assert record["k"] == list(analysis.selector.estimators_)
