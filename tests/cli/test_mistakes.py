import inspect
import subprocess
import sys
from pathlib import Path

import pytest

from skcoexpr import __version__, analysis, cli

FILES = {
    "blank.csv": "sample,time\na,0\nb,\nc,2\nd,2\ne,4\nf,4\n",
    "same.csv": "sample,time\n" + "".join(f"{name},0\n" for name in "abcdef"),
    "other.txt": "FBgn1\nFBgn2\n",
    "weak.gmt": "weak\t\tg10\tg11\n",
    "flat.gmt": "flat\t\tg10\tg100\nweak\t\tg10\tg11\n",
    "one.tsv": "gene\ta\ng1\t100\ng2\t200\n",
    "empty.tsv": "gene\ta\tb\ng1\t100\t0\ng2\t200\t0\n",
    "twins.tsv": "gene\ta\tb\n" + "".join(f"g{i}\t100\t200\n" for i in range(9)),
    "full.tsv": "gene\ta\tb\ng10\t100\t300\ng11\t200\t100\ng12\t90\t100\n",
    "text.tsv": "gene\ta\tb\ng1\t100\t5\ng2\tx\t7\ng3\t4\t5\ng4\t4\t5\n",
}


@pytest.mark.parametrize(
    ("line", "code", "message"),
    [
        ("", 2, "--demo"),
        ("counts.tsv --demo", 2, "its own data"),
        ("counts.tsv --mod nb", 2, "--mod"),
        ("counts.tsv -k 9:2", 2, "starts with the smaller"),
        ("counts.tsv -k 2:999999999", 2, "1 to 1000"),
        ("counts.tsv --model shape --select 999999999", 2, "1 to 1000"),
        ("counts.tsv -k two", 2, "2:60,65,70"),
        ("counts.tsv -k 2:5 --criterion ddse", 2, "Widen -k"),
        ("counts.tsv --min-mean nan", 2, "0 or more"),
        ("counts.tsv --jobs 0", 2, "-1 for all"),
        ("counts.tsv --seed -1", 2, "whole number"),
        ("counts.tsv --dispersion gene", 2, "only to --model nb"),
        ("counts.tsv --model nb --covariance diag", 2, "only to --model gaussian"),
        ("counts.tsv --model poisson --transformation clr", 2, "kmeans and gaussian"),
        ("counts.tsv --condition time", 2, "needs --samples"),
        ("counts.tsv --criterion ical", 2, "needs --gene-sets"),
        ("counts.tsv --gene-sets sets.gmt --terms T1", 2, "only with --criterion ical"),
        ("absent.tsv", 1, "absent.tsv does not exist"),
        ("text.tsv", 1, "line 3"),
        ("one.tsv", 1, "one sample"),
        (
            "empty.tsv",
            1,
            "no reads in 1 of the 2 samples",
        ),
        ("twins.tsv -k 3", 1, "Use -k 1"),
        ("counts.tsv --min-mean 1e6", 1, "Lower --min-mean"),
        ("counts.tsv --model nb --dispersion gene", 1, "--dispersion common"),
        ("counts.tsv --samples samples.csv", 1, "--condition to one of 'time', 'sex'"),
        ("counts.tsv --samples blank.csv", 1, "blank for 'b'"),
        ("counts.tsv --samples same.csv", 1, "nothing to compare"),
        ("counts.tsv --genes other.txt", 1, "names none"),
        ("counts.tsv --gene-sets weak.gmt", 1, "No clustered gene"),
        ("counts.tsv --gene-sets flat.gmt --criterion ical", 1, "--terms"),
        ("counts.tsv --gene-sets flat.gmt --criterion ical --terms T9", 1, "no 'T9'"),
        ("counts.tsv --gene-sets flat.gmt --criterion ical --terms weak", 1, "no clustered gene"),
        ("full.tsv --gene-sets weak.gmt --criterion ical", 1, "none was left out"),
        ("counts.tsv -o counts.tsv/out", 1, "not a folder"),
    ],
)
def test_a_mistake_is_one_message(command, line, code, message):
    for name, text in FILES.items():
        Path(name).write_text(text)
    run = command(line)
    assert run.code == code
    (error,) = run.err.splitlines()
    assert error.startswith("Error: ")
    assert message in error
    assert not run.folder.exists()


def test_help_and_version(command):
    assert command("--version").out == f"skcoexpr {__version__}\n"
    run = command("--help")
    assert run.code == 0
    assert "--gene-sets" in run.out


def test_without_the_extra_the_command_says_what_to_install(tmp_path):
    script = (
        "import runpy, sys\n"
        "sys.modules.update(dict.fromkeys(['pandas', 'matplotlib', 'jinja2', 'tqdm']))\n"
        "runpy.run_module('skcoexpr', run_name='__main__')"
    )
    run = subprocess.run(
        [sys.executable, "-c", script, "--demo"], capture_output=True, text=True, cwd=tmp_path
    )
    assert run.returncode == 1
    assert 'pip install ".[cli]"' in run.stderr
    assert "Traceback" not in run.stderr


def test_the_front_end_offers_only_what_is_public():
    def offered(package):
        members = vars(package).items()
        return {name for name, member in members if name[0] != "_" and not is_part(member)}

    def is_part(member):
        return inspect.ismodule(member) and member.__name__.startswith("skcoexpr.")

    assert offered(analysis) == {"Analysis", "analyze"}
    assert offered(cli) == {"main"}


def test_a_failure_in_cleaning_up_is_still_an_interruption(command, monkeypatch):
    def run(given):
        try:
            raise KeyboardInterrupt
        finally:
            raise RuntimeError("cannot join thread before it is started")

    monkeypatch.setattr("skcoexpr.cli._run.run", run)
    assert command("counts.tsv").code == 130
