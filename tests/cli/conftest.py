import json
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pytest

from skcoexpr.cli import main
from skcoexpr.datasets import make_poisson_mixture

TIMES = ["0", "0", "2", "2", "10", "10"]


@dataclass
class Run:
    code: int
    out: str
    err: str
    folder: Path

    def table(self, name):
        assert self.code == 0, self.err
        path = self.folder / f"{name}.tsv"
        text = dict.fromkeys(["gene", "condition"], str)
        return pd.read_csv(path, sep="\t", dtype=text, keep_default_na=False, na_values=[""])

    @property
    def record(self):
        assert self.code == 0, self.err
        return json.loads((self.folder / "run.json").read_text())


@pytest.fixture
def study(tmp_path, monkeypatch):
    """A working folder with counts, a sheet and gene sets; returns the counts and true labels."""
    monkeypatch.chdir(tmp_path)
    totals = [0] * 5 + [30] * 55 + [1200] * 140
    table, labels = make_poisson_mixture(200, conditions=TIMES, totals=totals, random_state=0)
    genes = pd.Index([f"g{i}" for i in range(200)], name="gene")
    counts = pd.DataFrame(table, genes, list("abcdef"))
    counts.to_csv("counts.tsv", sep="\t")
    Path("samples.csv").write_text("sample,time,sex\nc,2,F\nd,2,M\ne,10,F\nf,10,M\na,0,F\nb,0,M\n")
    sets = {f"T{k}": genes[60:][labels[60:] == k] for k in range(4)}
    lines = ["\t".join([term, f"about {term}", *ids, "absent"]) for term, ids in sets.items()]
    Path("sets.gmt").write_text("\n".join(lines))
    return counts, labels


@pytest.fixture
def command(study, capsys, monkeypatch):
    """Run the command in this process. The report takes a while, so it is on request."""

    def run(line, *more, report=False, output="out"):
        with monkeypatch.context() as patch:
            if not report:
                patch.setattr("skcoexpr.analysis.results._page.render_report", lambda *args: "")
            code = main(["-o", output, *line.split(), *more])
        return Run(code, *capsys.readouterr(), Path(output))

    return run


@pytest.fixture
def snapshot():
    def take(folder="out"):
        return {path: path.is_file() and path.read_bytes() for path in Path(folder).rglob("*")}

    return take
