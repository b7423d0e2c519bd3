"""Counts among other columns, in other shapes, and with their sheets."""

import random

import numpy as np
import pandas as pd
import pytest

from skcoexpr.analysis.inputs import _experiment
from skcoexpr.analysis.options import Journal, Options
from skcoexpr.exceptions import InputWarning, TransposedTableWarning
from skcoexpr.io import read_counts, read_samples
from tests.io.layouts import numbered, text

pytestmark = pytest.mark.filterwarnings("error::skcoexpr.exceptions.SkcoexprWarning")
SAMPLES = ["wt_1", "wt_2", "ko_1", "ko_2"]
SEEDS = range(4)


def make_counts(seed=0, samples=SAMPLES, n=120):
    rng = np.random.default_rng(seed)
    means = rng.lognormal(4, 2, (n, 1)) * rng.lognormal(0, 0.3, (n, len(samples)))
    genes = pd.Index([f"g{i}" for i in range(n)], name="gene")
    return pd.DataFrame(rng.poisson(means), genes, samples)


def read_experiment(counts, samples, **options):
    given = Options.read({"counts": counts, "samples": samples, **options})
    return _experiment.read_experiment(given, Journal())


def assert_same(counts, expected):
    pd.testing.assert_frame_equal(counts, expected, check_dtype=False)


@pytest.fixture(params=["file", "frame"])
def source(request, write):
    return lambda frame: frame if request.param == "frame" else write(frame.to_csv(sep="\t"))


def extras(counts, rng):
    n, level = len(counts), np.log2(counts.mean(axis=1) + 0.5)
    p, start = rng.random(n), rng.integers(1, 10**8, n)
    fpkm = counts.div(rng.uniform(0.5, 9, n), axis=0)
    return {
        "edgeR": {"logFC": rng.normal(size=n), "logCPM": level, "F": 9 * p, "PValue": p, "FDR": p},
        "limma": {"AveExpr": level, "t": rng.normal(size=n), "P.Value": p, "B": rng.normal(size=n)},
        "DESeq2": {"baseMean": 2**level, "stat": rng.normal(size=n), "KO_vs_WT_padj": p},
        "means": {"wt_mean": counts.iloc[:, :2].mean(axis=1) + 0.1, "ko.sd": 30 * p},
        "fpkm": dict(fpkm.add_suffix("_FPKM")),
        "tpm": dict(fpkm.add_prefix("TPM.")),
        "positions": {"Start": start, "End": start + rng.integers(200, 9000, n)},
    }


@pytest.mark.parametrize("kind", ["edgeR", "limma", "DESeq2", "means", "fpkm", "tpm", "positions"])
@pytest.mark.parametrize("scale", [1, 1.0371])
def test_named_extras_are_no_samples(source, kind, scale):
    for seed in SEEDS:
        counts = make_counts(seed) * scale
        table = counts.assign(**extras(counts, np.random.default_rng(seed))[kind])
        assert_same(read_counts(source(table)), counts)


@pytest.mark.parametrize("kind", ["ids", "rank", "taxon", "scores", "signed", "normalised"])
def test_extras_of_any_name_are_set_aside_with_a_warning_unless_listed(write, kind):
    for seed in SEEDS:
        counts, rng = make_counts(seed), np.random.default_rng(seed)
        columns = {
            "ids": {"xref": rng.permutation(10**5)[:120] + 1000},
            "rank": {"order": np.arange(120)},
            "taxon": {"species": 9606},
            "scores": {"phastCons": rng.random(120)},
            "signed": {"slope": rng.normal(size=120)},
            "normalised": dict((counts / 1.37).add_prefix("norm ")),
        }[kind]
        table = counts.assign(**columns)
        path = write(table.to_csv(sep="\t"))
        for source, samples in (path, None), (table, SAMPLES):
            with pytest.warns(InputWarning, match="set aside.*list it in the sample") as caught:
                assert_same(read_counts(source, samples=samples), counts)
            assert caught[0].message.columns == list(columns)
        if kind != "signed":
            assert_same(read_counts(path, samples=table.columns), table)
            with pytest.warns(InputWarning, match="kept.*ignore_columns="):
                assert_same(read_counts(table), table)


@pytest.mark.parametrize(
    "names",
    ["Ctrl Tx Veh", "Start Mid End", "Start End", "Tx Target", "B T F P", "CPM_1 CPM_2 SD_1 SD_2"],
)
@pytest.mark.parametrize("scale", [1, 1.0371])
def test_samples_with_the_names_of_annotations_stay(source, names, scale):
    if "CPM" in names and scale != 1:
        names = "SD_1 SD_2 LD_1 LD_2"
    for seed in SEEDS:
        counts = make_counts(seed, names.split()) * scale
        assert_same(read_counts(source(counts)), counts)


def test_poor_samples_stay(source):
    counts, rng = make_counts(), np.random.default_rng(1)
    counts = counts.assign(failed=rng.poisson(0.05, 120), empty=0, other=make_counts(5)["wt_1"] + 1)
    assert_same(read_counts(source(counts)), counts)


def test_a_listed_column_is_a_sample_whatever_its_name(source):
    counts = make_counts(0, ["Length", "Mean", "FDR", "a"])
    sheet = pd.Series(["Start", "Start", "End", "End"], counts.columns)
    table = counts.assign(Start=np.arange(120) * 1000 + 1, End=np.arange(120) * 1000 + 900)
    assert_same(read_experiment(source(table), sheet)[0], counts)


def test_other_kinds_of_input(source):
    counts = make_counts()
    logs = np.log2(counts / 7 + 0.1).round(3)
    with pytest.raises(ValueError, match=r"negative.*input='log'"):
        read_counts(source(logs))
    assert_same(read_counts(source(logs.assign(padj=0.5)), input="log"), logs)
    tpm = (counts / 7).add_suffix("_tpm")
    assert_same(read_counts(source(counts.join(tpm)), input="normalized"), tpm)
    assert_same(read_counts(source(tpm)), tpm)


def test_repeated_ids_are_summed_on_request(source):
    counts = make_counts()
    table = source(pd.concat([counts, counts.iloc[:3]]))
    with pytest.raises(ValueError, match=r"'g0' is repeated.*sum_repeats"):
        read_counts(table)
    counts.iloc[:3] *= 2
    assert_same(read_counts(table, sum_repeats=True), counts)
    with pytest.raises(ValueError, match="logarithms cannot be added"):
        read_counts(table, sum_repeats=True, input="log")


def test_repeated_symbols_are_told_apart_by_their_ids(source):
    table = source(make_counts(n=4).assign(symbol=["A", "Y", "Y", None]))
    with pytest.warns(InputWarning, match="sum_repeats"):
        counts = read_counts(table, gene_column="symbol")
    assert list(counts.index) == ["A", "Y_g1", "Y_g2", "g3"]
    assert counts.attrs["symbols"]["Y_g2"] == "Y"


def test_a_transposed_table(source):
    counts = make_counts().rename(index={"g1": "Start", "g2": "F"})
    turned = counts.T.rename_axis(index="sample", columns=None)
    with pytest.raises(ValueError, match=r"transposed.*transpose"):
        read_counts(source(turned))
    with pytest.raises(ValueError, match="the sample sheet names its rows"):
        read_counts(source(turned.rename_axis(None)), samples=SAMPLES)
    with pytest.warns(TransposedTableWarning, match="transpose"):
        read_counts(source(turned.rename_axis(None)))
    described = turned.assign(strain=list("wwkk"), batch=[1, 2, 1, 2], rin=8)
    assert_same(read_counts(source(described), transpose=True, ignore_columns="rin"), counts)
    names_last = turned.assign(name=SAMPLES).reset_index(drop=True)
    assert_same(read_counts(source(names_last), transpose=True), counts)
    assert len(read_counts(source(turned), transpose=False)) == 4


def test_few_genes_are_not_called_transposed(source):
    counts = make_counts(0, [f"s{i}" for i in range(30)], n=5)
    assert_same(read_counts(source(counts)), counts)


def test_a_bad_cell_of_a_transposed_table_is_located(write):
    with pytest.raises(ValueError, match=r"column 3, gene 'y'.*'b'.*negative"):
        read_counts(write("sample,x,y\na,1,2\nb,3,-4\n"), transpose=True)


def test_frames_of_any_build():
    counts = make_counts()
    before = counts.copy()
    summary = pd.DataFrame(5, ["__no_feature"], SAMPLES)
    for frame in (
        counts.reset_index(),
        counts.astype("Int64"),
        counts.astype(str),
        pd.concat([counts, summary]),
    ):
        assert_same(read_counts(frame), counts)
    assert list(read_counts(counts.to_numpy()).columns) == ["0", "1", "2", "3"]
    read_counts(counts)
    assert counts.equals(before)
    assert not counts.attrs
    with pytest.raises(ValueError, match=r"gene 'g0', sample 'wt_1'.*missing"):
        read_counts(counts.astype("Int64").mask(counts == counts.iloc[0, 0]))


def test_anndata_in_memory():
    anndata = pytest.importorskip("anndata")
    counts = make_counts()
    data = anndata.AnnData(counts.T.astype(float))
    data.var["gene_symbols"], data.obs["group"] = counts.index.str.upper(), list("wwkk")
    read, sheet = read_experiment(data, data.obs)
    assert_same(read, counts)
    assert (read.attrs["symbols"]["g3"], sheet["group"].tolist()) == ("G3", list("wwkk"))


HEADER = ["sample", "condition", "dose"]
SHEETS = {
    "plain": lambda rows: [HEADER, *rows],
    "lanes": lambda rows: (
        [["fastq", *HEADER]] + [[f"{r[0]}_L{i}.fq", *r] for i in (1, 2) for r in rows]
    ),
    "one sample has lanes": lambda rows: [
        [*HEADER, "lane"],
        *([*r, 1] for r in rows),
        [*rows[0], 2],
    ],
    "lanes left blank": lambda rows: [HEADER, *rows, *([r[0]] for r in rows)],
    "in columns": lambda rows: zip(HEADER, *rows, strict=True),
    "in columns, by R": lambda rows: [
        [r[0] for r in rows],
        *list(zip(HEADER, *rows, strict=True))[1:],
    ],
    "in columns, names last": lambda rows: [
        list(zip(HEADER, *rows, strict=True))[i] for i in (1, 2, 0)
    ],
    "row numbers": lambda rows: [["", *HEADER], *numbered(rows)],
    "floats": lambda rows: [HEADER, *rows, *([s, c, float(d)] for s, c, d in rows)],
}


@pytest.mark.parametrize("layout", SHEETS)
@pytest.mark.parametrize("separator", "\t,;")
def test_a_design_comes_back_from_every_layout(write, layout, separator):
    for seed in SEEDS:
        rng = random.Random(seed)
        rows = [
            [f"s{i}", rng.choice(["wt", "k o"]), rng.choice("025")]
            for i in range(rng.randint(3, 9))
        ]
        shuffled = rng.sample(rows, len(rows))
        sheet = read_samples(write(text(SHEETS[layout](shuffled), separator)), [r[0] for r in rows])
        assert sheet.reset_index()[HEADER].to_numpy().tolist() == rows, seed
        assert sheet.attrs["sheet_order"] == [row[0] for row in shuffled]


def test_a_number_is_one_condition_however_it_is_written():
    cells = ["2.0", "2", "0.50h", "0.5h", "1", "1,000", "2d"]
    sheet = read_samples(dict(zip("abcdefg", cells, strict=True)))
    assert sheet["condition"].tolist() == ["2", "2", "0.5h", "0.5h", "1", "1,000", "2d"]


def test_lanes_must_agree_on_the_factors_in_use(write):
    path = write("sample,strain,flowcell\na,x,1\na,x,2\nb,y,1\nb,y,2\n")
    assert list(read_samples(path, factors="strain")) == ["strain"]
    with pytest.raises(ValueError, match="line 2 and line 3, where 'flowcell' is '1' and '2'"):
        read_samples(path, factors=["strain", "flowcell"])


def test_a_sheet_with_other_samples(source):
    counts = make_counts()
    design = dict(zip(SAMPLES, "wwkk", strict=True))
    with pytest.warns(InputWarning, match="no counts.*'late'"):
        assert len(read_experiment(source(counts), design | {"late": "k"})[1]) == 4
    _, sheet = read_experiment(source(counts), design | {"late": "k"}, ignore_columns="late")
    assert "'late'" in sheet.attrs["notes"][-1]
    with pytest.raises(ValueError, match="no column 'lat'"):
        read_experiment(source(counts), design, ignore_columns="lat")

    del design["wt_2"]
    with pytest.raises(ValueError, match=r"'wt_2'.*samples_subset=True"):
        read_experiment(source(counts), design)
    kept, sheet = read_experiment(source(counts.assign(wt_2=np.nan)), design, samples_subset=True)
    assert_same(kept, counts[list(design)])
    assert list(sheet.index) == list(design)
