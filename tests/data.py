"""Test data: the reference values in this repository, and real tables kept outside it."""

import json
import os
from pathlib import Path

import pandas as pd
import pytest

REFERENCE = Path(__file__).parent / "reference"
SHARED = Path(os.environ.get("SKCOEXPR_SHARED", Path(__file__).parents[2] / "shared"))


def reference(name):
    return json.loads((REFERENCE / f"{name}.json").read_text())


def reference_counts():
    return pd.read_csv(REFERENCE / "counts.tsv", sep="\t", index_col=0).to_numpy()


def shared(relative):
    """The path of a real file; the test is skipped where it is absent."""
    path = SHARED / relative
    if not path.exists():
        pytest.skip(f"{relative} is not under {SHARED} (set SKCOEXPR_SHARED)")
    return path


def real_table(name):
    """A real count table and its conditions (None without replicates)."""
    counts = pd.read_csv(shared(f"data/{name}_counts.tsv.gz"), sep="\t", index_col=0)
    if name == "fly":
        return counts, None
    sheet = pd.read_csv(shared(f"data/{name}_samples.tsv"), sep="\t", index_col=0)
    return counts, sheet.loc[counts.columns, "condition"].tolist()
