import sys

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from skcoexpr.io import read_counts
from skcoexpr.io._text import _source

anndata = pytest.importorskip("anndata")

COUNTS = np.array([[1, 2, 3], [4, 0, 6]], dtype=np.float32)


@pytest.fixture
def h5ad(tmp_path):
    def write_file(matrix, **layers):
        obs, var = (
            pd.DataFrame(index=pd.Index(names, dtype=object))
            for names in (["a", "b"], ["NA", "007", "x"])
        )
        anndata.AnnData(matrix, obs=obs, var=var, layers=layers).write_h5ad(tmp_path / "c.h5ad")
        return tmp_path / "c.h5ad"

    return write_file


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix])
def test_samples_are_in_rows(h5ad, form):
    counts = read_counts(h5ad(form(COUNTS)))
    assert counts.to_dict("list") == {"a": [1, 2, 3], "b": [4, 0, 6]}
    assert list(counts.index) == ["NA", "007", "x"]


def test_layers(h5ad):
    path = h5ad(COUNTS - 2, counts=COUNTS)
    assert read_counts(path).to_numpy().sum() == 16
    with pytest.raises(ValueError, match=r"gene 'NA', sample 'a'.*negative"):
        read_counts(path, layer="X")
    with pytest.raises(ValueError, match="'X', 'counts'"):
        read_counts(path, layer="spliced")


def test_size_limit(h5ad, monkeypatch):
    monkeypatch.setattr(_source, "MAX_CELLS", 5)
    with pytest.raises(ValueError, match="too large"):
        read_counts(h5ad(sparse.csr_matrix(COUNTS)))


def test_a_truncated_file(h5ad, write):
    with pytest.raises(ValueError, match="not a readable AnnData"):
        read_counts(write(h5ad(COUNTS).read_bytes()[:900]))


def test_without_the_extra(h5ad, monkeypatch):
    path = h5ad(COUNTS)
    monkeypatch.setitem(sys.modules, "anndata", None)
    with pytest.raises(ImportError, match=r'pip install ".\[anndata\]"'):
        read_counts(path)


def test_htseq_counts_summary_rows_are_dropped():
    frame = pd.DataFrame(COUNTS, index=["a.sam", "b.sam"], columns=["x", "y", "__no_feature"])
    assert read_counts(anndata.AnnData(frame)).to_dict("list") == {"a": [1, 2], "b": [4, 0]}
