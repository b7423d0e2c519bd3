import sys
import threading

from skcoexpr.cli import _progress
from skcoexpr.model_selection.parallel._progress import Progress


def finish(name, total):
    stage = Progress(name, total, 0)
    for _ in range(total):
        stage.step()


def test_a_log_has_one_line_for_each_outer_stage_of_several_tasks(capsys):
    with _progress.Status().showing("Fitting"):
        finish("Alone", 1)
        outer = Progress("Resample", 2, 0)
        for _ in range(2):
            finish("Inner", 3)
            outer.step()
    finish("Later", 2)
    assert [line.split(" [")[0] for line in capsys.readouterr().err.splitlines()] == [
        "  Resample: 2 of 2"
    ]


def test_a_silent_step_shows_its_clock(monkeypatch):
    lines, said = [], threading.Event()
    monkeypatch.setattr(_progress, "write", lambda line, _: (lines.append(line), said.set()))
    monkeypatch.setattr(_progress, "_SECONDS_BETWEEN_TICKS", 0.001)
    monkeypatch.setattr(_progress, "_SECONDS_BETWEEN_LINES", 0)
    with _progress.Status().showing("Reading"):
        assert said.wait(60)
    assert lines[0].startswith("  Reading [00:")


def test_a_terminal_has_a_bar_that_is_taken_away(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with _progress.Status().showing("Fitting"):
        finish("Label", 2)
    shown = capsys.readouterr().err
    assert "Label: 1 of 2" in shown
    assert "\n" not in shown
    assert shown.split("\r")[-2].strip() == ""
