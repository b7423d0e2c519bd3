import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

# The runs that wrote these folders. Their files stand for users' results: never write them again.
STORED_RUNS = {
    "format_1": "--condition time --model poisson -k 1:10 --stability 2",
    "format_1_from_0.2.0": "--time time --batch sex --model shape --traits time -k 2:4",
    "format_1_from_0.3.0": "--condition time --model poisson --traits sex --compare counts.tsv "
    "--network -k 4",
}


def assert_has_keys(new, old):
    for key, value in old.items():
        assert key in new
        assert type(new[key]) is type(value), key
        if isinstance(value, dict):
            assert_has_keys(new[key], value)


@pytest.mark.parametrize(("name", "flags"), STORED_RUNS.items(), ids=STORED_RUNS)
def test_format_1_is_still_written_and_recognised(command, name, flags):
    shutil.copytree(earlier := Path(__file__).parent / name, "out")
    run = command(f"counts.tsv --samples samples.csv --gene-sets sets.gmt {flags} --overwrite")
    stored = json.loads((earlier / "run.json").read_text())
    assert run.record["format_version"] == stored["format_version"] == 1
    assert_has_keys(run.record, stored)
    assert (
        set(stored["files"]) <= set(run.record["files"]) == {p.name for p in run.folder.iterdir()}
    )
    for name in (name for name in stored["files"] if name.endswith(".tsv")):
        old, new = (pd.read_csv(folder / name, sep="\t") for folder in (earlier, run.folder))
        assert list(new.columns[: old.shape[1]]) == list(old.columns), name
    notes = pd.read_csv(earlier / "clusters.tsv", sep="\t")["note"]
    assert run.table("clusters")["note"].equals(notes)


def test_results_are_replaced_only_on_request_and_other_files_never(command, snapshot):
    Path("out").mkdir()
    Path("out/mine.txt").write_text("mine")
    assert command("counts.tsv -k 2 --gene-sets sets.gmt").code == 0
    before = snapshot()
    assert "--overwrite" in command("counts.tsv -k 3").err
    assert snapshot() == before

    record = json.loads(Path("out/run.json").read_text())
    record["files"] += ["mine.txt", "../counts.tsv"]
    Path("out/run.json").write_text(json.dumps(record))
    run = command("counts.tsv -k 3 --overwrite")
    assert run.record["result"]["k"] == 3
    assert {path.name for path in snapshot()} == {"mine.txt", *run.record["files"]}
    assert not Path("out/enrichment.tsv").exists()
    assert Path("counts.tsv").exists()


@pytest.mark.parametrize("name", ["report.html", "run.json"])
def test_a_users_file_with_a_results_name_is_safe(command, name):
    Path(name).write_text("[]")
    run = command("counts.tsv -k 2 --overwrite", output=".")
    assert run.code == 1
    assert "never replaced" in run.err
    assert Path(name).read_text() == "[]"


@pytest.mark.parametrize(
    ("fault", "code"), [(OSError(28, "No space left on device"), 1), (KeyboardInterrupt(), 130)]
)
def test_a_run_that_stops_while_writing_changes_nothing(
    command, snapshot, monkeypatch, fault, code
):
    def write_half(table, path):
        path.write_text("half")
        raise fault

    command("counts.tsv -k 2")
    before = snapshot(".")
    monkeypatch.setattr("skcoexpr.analysis._analysis.write_table", write_half)
    assert command("counts.tsv -k 3 --overwrite").code == code
    assert command("counts.tsv -k 3", output="new/deeper").code == code
    assert snapshot(".") == before


def test_a_file_that_cannot_be_moved_puts_the_others_back(command, snapshot, monkeypatch):
    replace = Path.replace

    def fail_late(source, target):
        if source.parts[-2:] == ("new", "selection.tsv"):
            raise PermissionError(13, "Permission denied", str(target))
        return replace(source, target)

    command("counts.tsv -k 2")
    before = snapshot()
    monkeypatch.setattr(Path, "replace", fail_late)
    assert "selection.tsv: Permission denied" in command("counts.tsv -k 3 --overwrite").err
    assert snapshot() == before
