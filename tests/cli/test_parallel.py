import contextlib
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

LINE = "counts.tsv --model poisson -k 2:5 --criterion bic --stability 2"


def test_a_dask_cluster_does_the_work_and_changes_nothing(command):
    distributed = pytest.importorskip("distributed")
    command(LINE, output="here")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
    ) as cluster:
        run = command(f"{LINE} --scheduler {cluster.scheduler_address}")
        assert run.code == 0, run.err
        assert cluster.workers[0].state.executed_count > 5
    for name in ("clusters.tsv", "cluster_summary.tsv", "selection.tsv"):
        assert Path("out", name).read_bytes() == Path("here", name).read_bytes()


@pytest.mark.parametrize(
    ("is_installed", "message"), [(True, "No Dask scheduler answers"), (False, '".[dask]"')]
)
def test_no_scheduler_is_one_message(command, monkeypatch, is_installed, message):
    if is_installed:
        pytest.importorskip("distributed")
    else:
        monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.setattr("skcoexpr.cli._parallel._SECONDS_TO_CONNECT", 0.2)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        run = command(f"{LINE} --scheduler tcp://127.0.0.1:{reserved.getsockname()[1]}")
    (error,) = run.err.splitlines()
    assert run.code == 1
    assert message in error


@pytest.mark.skipif(os.name != "posix", reason="sends signals to a process group")
@pytest.mark.parametrize(
    ("send", "name", "code"), [("killpg", "SIGINT", 130), ("kill", "SIGTERM", 143)]
)
def test_a_signal_stops_a_parallel_run_cleanly(command, snapshot, send, name, code):
    command("counts.tsv -k 2")
    before = snapshot()
    line = "counts.tsv -k 8 --stability 20000 --jobs 2 -o out --overwrite"
    with subprocess.Popen(
        [sys.executable, "-m", "skcoexpr", *line.split()],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A test run in the background would pass on an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            workers = []
            while len(workers) < 2 and process.poll() is None:
                time.sleep(0.1)
                with contextlib.suppress(psutil.Error):
                    children = psutil.Process(process.pid).children()
                    workers = [child for child in children if "Loky" in " ".join(child.cmdline())]
            getattr(os, send)(process.pid, getattr(signal, name))
            errors = process.communicate(timeout=120)[1]
            left = psutil.wait_procs(workers, timeout=20)[1]
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
    assert process.returncode == code, errors
    said = [line for line in errors.splitlines() if not line.startswith("  ")]
    assert said == ["Interrupted. No results were written or changed."]
    assert not left
    assert snapshot() == before
