import bz2
import gzip
import lzma

import numpy as np
import pandas as pd
import pytest

from skcoexpr.io import read_counts

GENES = ["mt-Co1", "NA", "007", "1e5"]
SAMPLES = ["wt_1", "wt_2", "kö"]
VALUES = [[1200, 0, 3], [4, 50, 6], [7, 8, 1234567], [0, 11, 12]]
HEADER = "gene,wt_1,wt_2,kö\n"
BODY = "mt-Co1,1200,0,3\nNA,4,50,6\n007,7,8,1234567\n1e5,0,11,12\n"
CSV = HEADER + BODY
TSV = CSV.replace(",", "\t")


def assert_expected(counts):
    assert list(counts.index) == GENES
    assert list(counts.columns) == SAMPLES
    assert counts.to_numpy().tolist() == VALUES
    assert counts.to_numpy().dtype == np.int64


def with_column(position, label, cells):
    rows = [line.split(",") for line in CSV.splitlines()]
    for row, cell in zip(rows, [label, *cells], strict=True):
        row.insert(position, str(cell))
    return "\n".join(map(",".join, rows))


def notes(counts):
    return " ".join(counts.attrs["notes"])


SAME_TABLE = {
    "commas": CSV,
    "tabs": TSV,
    "semicolons": CSV.replace(",", ";"),
    "spaces": CSV.replace(",", " "),
    "aligned": CSV.replace(",", "    "),
    "comma and space": CSV.replace(",", ", "),
    "quoted": "\n".join('"' + line.replace(",", '","') + '"' for line in CSV.splitlines()),
    "crlf": CSV.replace("\n", "\r\n"),
    "cr": CSV.replace("\n", "\r"),
    "gzip": gzip.compress(CSV.encode()),
    "bzip2": bz2.compress(CSV.encode()),
    "xz": lzma.compress(CSV.encode()),
    "utf-8 mark": CSV.encode("utf-8-sig"),
    "utf-16": TSV.encode("utf-16"),
    "utf-16 unmarked": TSV.encode("utf-16-be"),
    "windows": CSV.encode("cp1252"),
    "title": "Counts, second run\n\n" + CSV,
    "padded title": "Counts,,,\n,,,\n" + CSV,
    "title as wide as the table": "Counts of run two\n" + CSV.replace(",", " "),
    "title over a short header": "Gene,counts\n" + CSV.removeprefix("gene,"),
    "separator hint": "sep=;\n" + CSV.replace(",", ";"),
    "comments": "# a,b,c,d\n" + CSV.replace("NA,", "# checked\nNA,") + "# end\n",
    "commented header": "#" + TSV,
    "footnote": CSV + "\nExported on 3 May\n",
    "blank rows": CSV.replace("\n", "\n\n,,,\n"),
    "trailing separators": CSV.replace("\n", ",,\n"),
    "trailing separators in rows only": HEADER + BODY.replace("\n", ",\n"),
    "blank first column": "".join("," + line for line in CSV.splitlines(keepends=True)),
    "short header": CSV.removeprefix("gene,"),
    "short header with spaces": CSV.removeprefix("gene,").replace(",", " "),
    "blank corner": CSV.removeprefix("gene"),
    "R row numbers": with_column(0, '""', "1234"),
    "R row numbers, short header": with_column(0, "", "1234")[1:],
    "pandas row numbers": with_column(0, "", "0123"),
    "filtered row numbers": with_column(0, "Unnamed: 0", [90, 4, 17, 200]),
    "length": with_column(1, "Length", [900, 800, 700, 600]),
    "trailing length": with_column(4, "gene length (bp)", [900, 800, 700, 600]),
    "entrez": with_column(1, "entrezgene_id", [17708, "NA", 5, 6]),
    "gc content": with_column(1, "GC", [0.41, 0.5, 0.38, 0.6]),
    "unknown text": with_column(1, "what", ['"kinase, 1"', '5" end', "", "x"]),
    "cell on two lines": with_column(1, "what", ['"two\nlines"', "a", "b", "c"]),
    "sparse last column": with_column(4, "flag", ["check", "", "", ""]),
    "total column": with_column(4, "Total", map(sum, VALUES)),
    "total row": CSV + "Total,1211,69,1234588\n",
    "unnamed total row": CSV + ",1211,69,1234588\n",
    "htseq rows": CSV + "__no_feature,5,5,5\n__ambiguous,1,1,1\n",
    "grouped by commas": TSV.replace("1200", "1,200").replace("1234567", "1,234,567"),
    "grouped by points": TSV.replace("1200", "1.200").replace("1234567", "1.234.567"),
    "grouped by spaces": TSV.replace("1200", "1 200").replace("1234567", "1\u00a0234\u00a0567"),
    "exponent": CSV.replace("1200", "1.2e+03"),
    "gct": "#1.2\n4\t3\n" + with_column(1, "Description", "1234").replace(",", "\t"),
    "gct 1.3": "#1.3\n4\t3\t0\t1\n" + TSV.replace("mt-Co1", "dose\t1\t2\t3\nmt-Co1"),
}


@pytest.mark.parametrize("form", SAME_TABLE)
def test_every_form_gives_the_same_table(write, form):
    assert_expected(read_counts(write(SAME_TABLE[form])))


FAULTS = {
    "text cell": (CSV.replace(",50,", ",5o,"), "line 3, gene 'NA', column 'wt_2': '5o' is not"),
    "text in the first sample": (CSV.replace("1200", "many"), "line 2.*'wt_1'.*ignore_columns"),
    "blank cell": (CSV.replace(",50,", ",,"), "line 3.*'wt_2'.*missing"),
    "NA cell": (CSV.replace(",50,", ",NA,"), "line 3.*'wt_2'.*missing"),
    "nan cell": (CSV.replace(",50,", ",nan,"), "line 3.*'wt_2'.*missing"),
    "infinite cell": (CSV.replace(",50,", ",inf,"), "line 3.*'inf' is not"),
    "overflow": (CSV.replace(",50,", ",1e999,"), "line 3.*too large"),
    "underscore": (CSV.replace(",50,", ",5_0,"), "'5_0' is not"),
    "negative": (CSV.replace(",50,", ",-5,"), "line 3.*negative"),
    "first gene all NA": (CSV.replace("1200,0,3", "NA,NA,NA"), "line 2.*missing"),
    "same, under a short header": (CSV[5:].replace("1200,0,3", "NA,NA,NA"), "line 2.*missing"),
    "sample all NA": (with_column(4, "x", ["NA"] * 4), "column 'x'.*missing"),
    "sample all blank": (with_column(4, "x", [""] * 4), "column 'x'.*missing"),
    "failed sample": (with_column(4, "wt_3", ["failed"] * 4), "'wt_3': 'failed'"),
    "short row": (CSV.replace("4,50,6", "4,50"), "line 3.*'kö'.*missing"),
    "row cut after its id": (CSV + "Xist", "line 6.*missing"),
    "long row": (CSV.replace("4,50,6", "4,50,6,1"), "line 3 has 5 cells"),
    "repeated gene": (CSV + "007,1,1,1\n", "'007' is repeated, in line 4 and line 6"),
    "missing gene": (CSV.replace("007", ""), "line 4: the gene id is missing"),
    "repeated sample": (CSV.replace("wt_2", "wt_1"), "'wt_1' is repeated, in column 2 and"),
    "unnamed sample": (CSV.replace("wt_2", ""), "column 3: the sample name is missing"),
    "unnamed last sample": (CSV.replace(",kö", ""), "header has 3 cells but the rows have 4"),
    "second header": (HEADER + "group,a,a,b\n" + BODY, "line 2.*'a' is not a number"),
    "no header": (BODY, "line 1.*header_line"),
    "no ids": ("s1,s2\n5,6\n7,8\n", "looks like counts"),
    "comma either way": (TSV.replace("1200", "1,200"), "line 2.*'1,200'.*decimal"),
    "point either way": (TSV.replace("1200", "1.200"), "line 2.*'1.200'.*decimal"),
    "all grouped": ("gene\ta\n" + "".join(f"g{i}\t1.{i}\n" for i in range(100, 200)), "decimal"),
    "mixed marks": ("gene;a;b\nx;1,5;2\ny;2.5;3\n", "line 3.*'2.5' does not fit"),
    "empty": ("", "empty"),
    "header only": (HEADER, "no rows"),
    "one column": ("a\nb\nc\n", "only one column"),
    "no numbers": ("sample,condition\na,x\nb,y\n", "no column of counts"),
    "truncated gzip": (gzip.compress(CSV.encode())[:-12], "cut short"),
    "truncated gct": ("#1.2\n9\t3\t\n" + SAME_TABLE["gct"].split("\n", 2)[2], "declares 9 genes"),
    "binary": (bytes(range(256)), "not text"),
    "xls": (b"\xd0\xcf\x11\xe0" + bytes(50), r"\.xls"),
    "broken workbook": (b"PK\x03\x04" + bytes(50), "not a readable .xlsx"),
    "other code page": (CSV.replace("kö", "печень").encode("cp1251"), "line 1.*encoding"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_named_with_its_place(write, fault):
    content, message = FAULTS[fault]
    with pytest.raises(ValueError, match=message):
        read_counts(write(content))


def test_a_bad_cell_far_down_is_located(write):
    rows = [f"g{i},{i},1" for i in range(3000)]
    rows[2500] = "g2500,7,x"
    with pytest.raises(ValueError, match="line 2502, gene 'g2500', column 'b'"):
        read_counts(write("\n".join(["gene,a,b", *rows])))


def test_a_missing_file(tmp_path):
    with pytest.raises(FileNotFoundError, match="absent"):
        read_counts(tmp_path / "absent.tsv")


def test_decimal_commas(write):
    counts = read_counts(write("gene;a;b\nx;1,250;2\ny;0,5;1.000,25\n"))
    assert counts.to_numpy().tolist() == [[1.25, 2], [0.5, 1000.25]]


@pytest.mark.parametrize(("decimal", "value"), [(".", 1200), (",", 1.2)])
def test_the_decimal_option_settles_a_doubt(write, decimal, value):
    assert read_counts(write(TSV.replace("1200", "1,200")), decimal=decimal).iloc[0, 0] == value


def test_the_encoding_option(write):
    path = write(CSV.replace("kö", "печень").encode("cp1251"))
    assert read_counts(path, encoding="cp1251").columns[-1] == "печень"


@pytest.mark.parametrize("label", ["gene,", "EntrezID,", "whatever,", ",", ""])
def test_numeric_ids_are_not_counts(write, label):
    counts = read_counts(write(f"{label}a,b\n7157,1,2\n0672,3,4\n1956,5,6\n"))
    assert counts.to_dict("list") == {"a": [1, 3, 5], "b": [2, 4, 6]}
    assert list(counts.index) == ["7157", "0672", "1956"]


def test_numeric_ids_beside_symbols_are_not_row_numbers(write):
    counts = read_counts(write(",symbol,a\n1,A1BG,5\n2,A2M,6\n9,NAT1,7\n"))
    assert list(counts.index) == ["1", "2", "9"]


@pytest.mark.parametrize("corner", ["gene,", ",", ""])
def test_numeric_sample_names(write, corner):
    counts = read_counts(write(f"{corner}01,2,3.0\n{BODY}"))
    assert list(counts.columns) == ["01", "2", "3.0"]
    assert list(counts.index) == GENES


def test_the_header_line_option(write):
    assert read_counts(write("x,1,2,3\n" + BODY), header_line=1).shape == (4, 3)
    assert_expected(read_counts(write("group,a,b,c\n" + CSV), header_line=2))
    unnamed = read_counts(write(BODY), header_line=0)
    assert list(unnamed.columns) == ["sample1", "sample2", "sample3"]
    assert unnamed.to_numpy().tolist() == VALUES


def test_columns_can_be_ignored_or_taken_as_ids(write):
    path = write(with_column(2, "score", [1, "x", 3, 4]))
    assert_expected(read_counts(path, ignore_columns="score"))
    with pytest.raises(ValueError, match="no column 'scor'"):
        read_counts(path, ignore_columns=["scor"])
    path = write(with_column(0, "symbol", "aabc"))
    assert_expected(read_counts(path, gene_column="gene"))


def test_samples_whose_names_could_be_annotations(write):
    counts = read_counts(write("gene,GC,total,WT/KO\nx,500,7,1\ny,3,900,2\n"))
    assert list(counts.columns) == ["GC", "total", "WT/KO"]


@pytest.mark.parametrize("separator", ["\t", ",", " "])
@pytest.mark.parametrize("paths", ["/d/a.sorted.bam /d/b.sorted.bam", "a/hits.bam b/hits.bam"])
def test_featurecounts(write, separator, paths):
    text = (
        f"# Program:featureCounts v2.0.6\nGeneid Chr Start End Strand Length {paths}\n"
        "x 1;1 5;50 9;70 +;+ 26 3 4\ny 2;2 7;30 9;40 -;- 14 5 6\n"
    )
    counts = read_counts(write(text.replace(" ", separator)))
    assert counts.to_dict("list") == {"a": [3, 5], "b": [4, 6]}
    assert "'Length'" in notes(counts)
    assert "Shortened" in notes(counts)


def test_nfcore_rsem(write):
    text = "gene_id\ttranscript_id(s)\ta\tb\nx\tt1,t2\t1.50\t2.00\ny\tt3,t4\t0.00\t7.25\n"
    assert read_counts(write(text)).to_dict("list") == {"a": [1.5, 0], "b": [2, 7.25]}


def test_names_that_became_dates_are_noted(write):
    assert "'2-Sep'" in notes(read_counts(write(CSV + "2-Sep,1,1,1\n")))


def test_workbooks(tmp_path):
    path = tmp_path / "counts.xlsx"
    frame = pd.DataFrame(VALUES, index=GENES, columns=SAMPLES)
    with pd.ExcelWriter(path) as writer:
        pd.DataFrame({"About": ["Raw counts"]}).to_excel(writer, sheet_name="about", index=False)
        frame.to_excel(writer, sheet_name="raw", startrow=2, startcol=1)
    assert_expected(read_counts(path))

    with pd.ExcelWriter(path, mode="a") as writer:
        (frame / 7).to_excel(writer, sheet_name="scaled")
    with pytest.raises(ValueError, match=r"'raw', 'scaled'.*sheet"):
        read_counts(path)
    np.testing.assert_allclose(read_counts(path, sheet="scaled"), frame / 7)
