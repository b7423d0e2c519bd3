"""Frames, series and AnnData are taken as they are, and what files become is such a frame."""

import gzip
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from skcoexpr import exceptions
from skcoexpr.io import read_counts, read_gene_list, read_gene_sets, read_samples
from tests.io.test_experiments import SAMPLES, assert_same, make_counts

pytestmark = pytest.mark.filterwarnings("error::skcoexpr.exceptions.SkcoexprWarning")
GROUPS = list("aabbcc")


def write_h5ad(data, path):
    """AnnData does not write the strings of pandas 3."""
    for part in data.obs, data.var:
        part.index = part.index.astype(object)
        for name in part:
            part[name] = pd.Categorical(part[name], pd.Index(part[name].unique(), dtype=object))
    data.write_h5ad(path)


@pytest.mark.parametrize("index", [range(6), range(1, 7), list("uvwxyz")])
@pytest.mark.parametrize("label", ["run_order", "run", "mouse"])
def test_no_column_overrides_an_index_that_names_the_samples(index, label):
    sheet = pd.DataFrame({label: list(index)[::-1], "group": GROUPS}, index)
    read = read_samples(sheet, list(index))
    assert read["group"].tolist() == GROUPS
    assert read[label].tolist() == list(map(str, sheet[label]))


@pytest.mark.parametrize("label", ["sample", "Sample ID", "id"])
def test_a_column_of_names_overrides_row_numbers(label):
    sheet = pd.DataFrame({label: range(5, -1, -1), "group": GROUPS})
    assert read_samples(sheet, range(6))["group"].tolist() == GROUPS[::-1]


def test_a_column_of_any_label_holds_the_names_that_the_index_lacks():
    sheet = pd.DataFrame(
        {"group": list("wwkk"), "x": SAMPLES}, pd.Index(list("pqrs"), name="mouse")
    )
    read = read_samples(sheet, SAMPLES[::-1])
    assert read.to_dict("list") == {"mouse": list("srqp"), "group": list("kkww")}


def test_a_file_with_two_orders_of_the_names_says_so(write):
    path = write(pd.DataFrame({"group": GROUPS, "run_order": range(5, -1, -1)}).to_csv())
    with pytest.warns(exceptions.InputWarning, match="columns 1 and 3 both"):
        assert read_samples(path, range(6))["group"].tolist() == GROUPS


def test_a_frames_text_is_not_read_again():
    sheet = pd.DataFrame({"pup": ["1.1", "1.10", "a\tb"]}, ["#1", "!2", "//3"])
    with pytest.warns(exceptions.InputWarning, match="kept apart"):
        read = read_samples(sheet, sheet.index)
    assert read["pup"].tolist() == ["1.1", "1.10", "a b"]
    assert read_gene_list(["#a", "b"], ["#a", "b", "c"]) == ["#a", "b"]
    assert read_gene_sets(pd.DataFrame({"term": "#t", "gene": ["a", "b"]})) == {"#t": ["a", "b"]}


@pytest.mark.parametrize("labels_in_a_column", [False, True])
def test_a_frame_with_a_column_for_each_sample(labels_in_a_column):
    sheet = pd.DataFrame([list("wwkk"), [1, 2, 1, 2]], ["group", "day"], SAMPLES)
    read = read_samples(sheet.reset_index() if labels_in_a_column else sheet, SAMPLES)
    assert read.to_dict("list") == {"group": list("wwkk"), "day": list("1212")}


def test_frames_with_annotations_beside_the_counts():
    counts = make_counts()
    described = counts.assign(Description=[f"protein {i}" for i in range(120)], Length=900)
    flat = described.reset_index(names="gene_id")
    for frame in described, flat, flat[flat.columns[[5, 0, 1, 2, 3, 4, 6]]]:
        assert_same(read_counts(frame), counts)
    assert_same(read_counts(counts.reset_index(), gene_column="gene"), counts)


@pytest.mark.parametrize("dtype", [int, float])
def test_the_result_shares_nothing_with_the_frame(dtype):
    frame = make_counts().astype(dtype)
    counts = read_counts(frame)
    counts.iloc[:] = -1
    pd.testing.assert_frame_equal(frame, make_counts().astype(dtype))


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix, sparse.csc_matrix])
@pytest.mark.parametrize("storage", ["memory", "backed", "dask"])
def test_an_anndata_in_any_storage(tmp_path, form, storage):
    anndata, counts = pytest.importorskip("anndata"), make_counts()
    data = anndata.AnnData(counts.T.astype(float))
    data.X = form(data.X)
    if storage == "backed":
        write_h5ad(data, tmp_path / "a.h5ad")
        data = anndata.read_h5ad(tmp_path / "a.h5ad", backed="r")
    elif storage == "dask":
        data.X = pytest.importorskip("dask.array").from_array(data.X, (2, 50), asarray=False)
    assert_same(read_counts(data), counts)
    assert_same(read_counts(data, ignore_columns="wt_2"), counts.drop(columns="wt_2"))


SERIES = """\
!Series_title\t"Liver, with "quotes""

!Sample_title\t"wt 1"\t"wt 2"\t"ko 1"
!Sample_geo_accession\t"GSM1"\t"GSM2"\t"GSM3"
!Sample_source_name_ch1\t"liver"\t"liver"\t"liver"
!Sample_characteristics_ch1\t"sex: F"\t"age: 31 years"\t"sex: M"
!Sample_characteristics_ch1\t"age: 40 years"\t"dose: 1:10"\t"age: 52 years"
!Sample_description\t"Library name: A"\t"Library name: B"\t"Library name: C"
!Sample_data_processing\t"Reads were aligned: STAR"\t"the same"\t"the same"
!series_matrix_table_begin
"ID_REF"\t"GSM1"\t"GSM2"\t"GSM3"
!series_matrix_table_end
"""


@pytest.mark.parametrize(
    "names",
    [
        "GSM1|GSM2|GSM3",
        "wt 1|wt 2|ko 1",
        "wt.1|wt.2|ko.1",
        "wt_1|wt_2|ko_1",
        "A|B|C",
        "GSM1_x|GSM2_y|GSM3_z",
    ],
)
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_geo_series_matrix_is_a_sheet(write, names, pack):
    sheet = read_samples(write(pack(SERIES.encode())), names.split("|")[::-1])
    assert sheet.drop(columns=["title", "geo_accession", "description"], errors="ignore").to_dict(
        "list"
    ) == {
        "sex": ["M", "", "F"],
        "age": ["52 years", "31 years", "40 years"],
        "dose": ["", "1:10", ""],
    }


def test_errors_carry_their_place_and_their_option(write):
    with pytest.raises(exceptions.InputError) as caught:
        read_counts(path := write("gene\ta\tb\nx\t1\t2\ny\t3\t1,200\n"))
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.source, error.line, error.column, error.option) == (str(path), 3, "b", "decimal")
    with pytest.raises(exceptions.UnmatchedSamplesError) as caught:
        read_samples({"a": "x", "c": "y"}, ["a", "b"])
    assert (caught.value.only_in_table, caught.value.only_in_sheet) == (["b"], ["c"])


@pytest.mark.parametrize("separator", "\t,;")
@pytest.mark.parametrize("layout", ["counts first", "counts last", "counts apart"])
def test_every_row_of_a_wide_table_takes_either_path_to_the_same_counts(write, separator, layout):
    counts = make_counts(0, [f"s{j}" for j in range(40)], n=60)
    table = counts.astype(object)
    table.iloc[7, 3], table.iloc[9, 0] = f" {table.iloc[7, 3]}", f"{table.iloc[9, 0]}.0"
    place = {"counts first": 40, "counts last": 0, "counts apart": 20}[layout]
    table.insert(place, "note", ["a", f"b{separator}c", 'the 5" end', "", "tab\there"] * 12)
    assert_same(read_counts(write(table.to_csv(sep=separator))), counts)
