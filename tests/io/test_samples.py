import pytest

from skcoexpr.io import read_samples

SAMPLES = ["007", "NA", "c"]
BODY = "c,ko\n007,wt\nNA,NA\n"
SHEET = "sample,condition\n" + BODY


@pytest.mark.parametrize(
    "content",
    [
        SHEET,
        SHEET.replace(",", ";").encode("utf-16"),
        SHEET.replace(",", " "),
        SHEET.replace(",", " , "),
        "My experiment, May\n\n" + SHEET,
        "# design\n" + SHEET + "\nChecked on 3 May\n",
        "#" + SHEET,
        "condition\n" + BODY,
        ",condition\n" + BODY,
        "condition,library\nko,c\nwt,007\nNA,NA\n",
        ",sample,condition\n1,c,ko\n2,007,wt\n3,NA,NA\n",
        BODY,
    ],
)
def test_rows_are_matched_by_name(write, content):
    sheet = read_samples(write(content), SAMPLES)
    assert list(sheet.index) == SAMPLES
    assert sheet.to_dict("list") == {"condition": ["wt", "NA", "ko"]}
    assert sheet.attrs["sheet_order"] == ["c", "007", "NA"]


def test_without_samples_the_sheet_keeps_its_order(write):
    sheet = read_samples(write("dose,Sample ID,note\n1.0,b,\n02,a,late\n"))
    assert list(sheet.index) == ["b", "a"]
    assert sheet.to_dict("list") == {"dose": ["1.0", "02"], "note": ["", "late"]}


def test_a_mismatch_lists_both_sides(write):
    with pytest.raises(ValueError, match=r"count table: 'd', 'e'\. Only in the sheet: 'c'\."):
        read_samples(write(SHEET), ["007", "NA", "d", "e"])


def test_no_name_in_common(write):
    with pytest.raises(ValueError, match=r"count table: 'x'\. Only in the sheet: 'c', '007', 'NA'"):
        read_samples(write(SHEET), ["x"])


def test_ignored_samples_may_be_in_the_sheet(write):
    sheet = read_samples(write(SHEET), ["NA", "c"], ignore_samples=["007", "Length"])
    assert sheet.attrs["sheet_order"] == ["c", "NA"]


@pytest.mark.parametrize(
    ("in_sheet", "in_table"),
    [
        (["/d/a.sorted.bam", "/d/b.sorted.bam"], ["a", "b"]),
        (["a_counts", "b_counts"], ["a", "b"]),
        (["a", "b"], ["/d/a.bam", "/d/b.bam"]),
        (["1-a", "2-a"], ["X1.a", "X2.a"]),
    ],
)
def test_names_match_by_stem_or_as_r_writes_them(write, in_sheet, in_table):
    sheet = read_samples(write("id,group\n{1},y\n{0},x\n".format(*in_sheet)), in_table)
    assert sheet["group"].to_dict() == dict(zip(in_table, "xy", strict=True))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (SHEET + "c,wt\n", "'c' is repeated, in line 2 and line 5"),
        (SHEET + ",wt\n", "line 5: the sample name is missing"),
        (SHEET.replace("wt", "wt,1"), "line 3 has 3 cells"),
        ("sample,condition\n" + BODY.replace("\n", ",x\n"), "line 2 has 3 cells"),
        ("sample,x,x\nc,1,2\n", "column name 'x' is repeated"),
        ("sample,condition\n", "no rows"),
    ],
)
def test_a_fault_is_named_with_its_place(write, content, message):
    with pytest.raises(ValueError, match=message):
        read_samples(write(content), SAMPLES)
