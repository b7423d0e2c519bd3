"""What an analysis makes of its tables before any model sees them."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skcoexpr import exceptions
from skcoexpr.analysis.inputs import read_inputs
from skcoexpr.analysis.inputs._experiment import read_second_study
from skcoexpr.analysis.options import Journal, Options
from skcoexpr.io import read_counts, read_samples
from skcoexpr.preprocessing import change_test
from tests.io.test_frames import write_h5ad

SAMPLES = [f"s{j}" for j in range(12)]
SHEET = pd.DataFrame({"condition": np.repeat(list("abcd"), 3)}, SAMPLES)
GENES = [f"g{i}" for i in range(50)]
COUNTS = pd.DataFrame(np.random.default_rng(0).poisson(100, (50, 12)), GENES, SAMPLES)


def read(counts=COUNTS, samples=SHEET, reader=read_inputs, flags=False, **options):
    journal = Journal(flags)
    with journal.listening():
        given = {"counts": counts, "samples": samples, **options}
        return reader(Options.read(given), journal), journal


def with_gaps(logs, share, seed=1):
    return logs.mask(np.random.default_rng(seed).random(logs.shape) < share)


def test_a_sheets_columns_keep_their_types():
    rng = np.random.default_rng(0)
    sheet = pd.DataFrame(
        {
            "Dose": pd.Categorical(np.repeat([10, 0, 5], 4), [0, 5, 10], ordered=True),
            "site": pd.Categorical([3, 1, 2] * 4),
            "stage": pd.Categorical(["late", "early", None] * 4, ["late", "early"]),
            "tiny": rng.random(12) * 1e-9,
            "rin": rng.random(12),
        },
        SAMPLES,
    )
    inputs, _ = read(
        samples=sheet, condition="dose", traits=["site", "stage", "tiny"], covariate="rin"
    )
    assert inputs.layout.order == ["0", "5", "10"]
    assert list(inputs.traits) == ["site: 1", "site: 2", "site: 3", "stage: early", "tiny"]
    assert list(inputs.whole_traits.count()) == [12, 8, 12]
    assert inputs.traits["tiny"].tolist() == sheet["tiny"].tolist()
    assert inputs.layout.covariates == {"rin": sheet["rin"].tolist()}


def test_only_a_chosen_order_of_categories_overrides_the_sheets():
    labels = np.repeat(["wt", "ko", "het"], 4)
    for categories, order in [(None, ["wt", "ko", "het"]), (["ko", "het", "wt"],) * 2]:
        sheet = pd.Series(pd.Categorical(labels, categories), SAMPLES, name="genotype")
        assert read(samples=sheet)[0].layout.order == order


def test_many_categories_of_one_sample_draw_a_warning():
    sheet = SHEET.assign(rin=[f"RIN {min(j, 9)}" for j in range(12)])
    (warning,) = read(samples=sheet, traits="rin")[1].warnings
    assert "write it as numbers" in str(warning)


@pytest.mark.parametrize("kind", ["file", "frame", "h5ad"])
@pytest.mark.parametrize("input", ["counts", "log"])
def test_all_empty_samples_are_named_and_left_out_together(tmp_path, kind, input):
    empty, sheet = SAMPLES[::3], SHEET
    table = COUNTS.assign(**dict.fromkeys(empty, 0))
    if kind == "file":
        table.to_csv(table := tmp_path / "counts.csv")
    elif kind == "h5ad":
        data = pytest.importorskip("anndata").AnnData(table.T.astype(float), obs=SHEET.copy())
        write_h5ad(data, table := tmp_path / "counts.h5ad")
        sheet = None
    options = {"condition": "condition", "input": input}
    with pytest.raises(exceptions.EmptySamplesError, match=r"'s9'.*drop_empty=True") as caught:
        read(table, sheet, **options)
    assert caught.value.samples == empty
    inputs, journal = read(table, sheet, drop_empty=True, **options)
    assert inputs.counts.equals(COUNTS.drop(columns=empty))
    assert (inputs.layout.conditions, journal.warnings) == (list("aabbccdd"), [])


def test_what_counts_as_an_empty_sample():
    ratios = COUNTS.sub(COUNTS["s0"], axis=0)
    assert read(ratios, input="log")[0].counts.shape == (50, 12)
    blank = COUNTS.assign(s1=np.nan)
    assert read(blank, SHEET.drop("s1"), drop_empty=True)[0].counts.shape == (50, 11)
    with pytest.raises(exceptions.MissingValuesError, match=r"ignore_columns=\['s1'\]"):
        read_counts(blank, missing="fill")


@pytest.mark.parametrize("input", ["log", "normalized", "counts"])
@pytest.mark.parametrize("blank", ["NA", "", "NaN", "#N/A"])
def test_missing_cells_are_counted_and_each_way_on_works(tmp_path, input, blank):
    table = with_gaps(np.log2(COUNTS).round(2), 0.03)
    table.to_csv(path := tmp_path / "logs.csv", na_rep=blank)
    lacks = table.isna()
    n_cells, genes = lacks.sum().sum(), list(table.index[lacks.any(axis=1)])
    text = f"line .*{n_cells} cells, in {len(genes)} of.*--missing fill.*--missing drop.*rows.$"
    with pytest.raises(exceptions.MissingValuesError, match=text) as caught:
        read(path, input=input, flags=True)
    assert (caught.value.n_cells, caught.value.genes) == (n_cells, genes)
    inputs, journal = read(path, input=input, missing="drop")
    assert inputs.counts.equals(table.dropna())
    assert f"Dropped {len(genes)} rows" in " ".join(journal.notes)
    filled = read(path, input=input, missing="fill")[0].counts
    assert filled.mask(lacks).equals(table.rename_axis("gene"))
    assert_allclose(filled, np.log2(COUNTS), atol=1)


def test_filling_follows_clear_changes_and_makes_none_of_noise():
    rng = np.random.default_rng(0)
    truth = np.full((4000, 12), 20.0) + rng.normal(size=12)
    truth[:200, 3:6] += 4
    logs = pd.DataFrame(truth + rng.normal(0, 0.3, truth.shape), columns=SAMPLES)
    table = with_gaps(logs, 0.15).rename(index="g{}".format)
    filled = read(table, input="log", missing="fill")[0].counts
    assert list(filled.index) == list(table.dropna(thresh=6).index)
    rows = table.index.get_indexer(filled.index)
    errors = (filled - truth[rows]).to_numpy()
    assert np.median(abs(errors[:200, 3:6][table.iloc[rows[:200], 3:6].isna()])) < 0.3
    # With the replicates' means for every gene, a third of the calls would be false.
    calls = change_test(filled, SHEET["condition"], input="log")["adjusted_p_value"] < 0.05
    assert np.mean(rows[calls] >= 200) < 0.08


def test_a_keyword_is_named_as_its_caller_knows_it(tmp_path):
    (path := tmp_path / "x.csv").write_bytes(SHEET.replace("a", "печень").to_csv().encode("cp1251"))
    with pytest.raises(exceptions.InputError, match="set encoding,"):
        read_samples(path)
    for name in "samples", "genes", "gene_sets":
        for flags, word in (
            (False, f"{name}_encoding"),
            (True, f"--{name}-encoding".replace("_", "-")),
        ):
            with pytest.raises(exceptions.InputError, match=f"set {word},"):
                read(flags=flags, **{name: path})
    with pytest.raises(exceptions.InputError, match=r"set encoding in skcoexpr\.io\.read_counts"):
        read(compare=path, reader=read_second_study)
    assert read(samples=path, samples_encoding="cp1251")[0].layout.order[0] == "печень"
