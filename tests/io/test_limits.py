import gzip
import importlib
import sys

import pandas as pd
import pytest

import skcoexpr.io
from skcoexpr.io import read_counts, read_gene_sets, read_samples
from skcoexpr.io._text import _source

TABLE = "gene,a,b\n" + "x,0,0\n" * 20_000


@pytest.mark.parametrize("read", [read_counts, read_samples, read_gene_sets])
def test_gzip_is_measured_after_decompression(write, monkeypatch, read):
    monkeypatch.setattr(_source, "MAX_BYTES", 50_000)
    with pytest.raises(ValueError, match="50,000 bytes after decompression"):
        read(write(gzip.compress(TABLE.encode())))


def test_a_workbook_is_measured_after_decompression(tmp_path, monkeypatch):
    path = tmp_path / "counts.xlsx"
    pd.DataFrame(0, index=range(200), columns=["a", "b"]).to_excel(path)
    monkeypatch.setattr(_source, "MAX_BYTES", 2 * path.stat().st_size)
    with pytest.raises(ValueError, match="after decompression"):
        read_counts(path)


@pytest.mark.parametrize(("limit", "unit"), [("MAX_CELLS", "cells"), ("MAX_LINES", "lines")])
def test_cells_and_lines_are_limited(write, monkeypatch, limit, unit):
    monkeypatch.setattr(_source, limit, 1000)
    with pytest.raises(ValueError, match=f"1,000 {unit}"):
        read_counts(write(TABLE))


def test_without_pandas(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match=r'pip install ".\[cli\]"'):
        importlib.reload(skcoexpr.io)
