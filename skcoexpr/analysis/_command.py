"""The analysis as the command runs it: into a folder."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from skcoexpr.analysis._run import run_analysis
from skcoexpr.analysis.options import Journal, Options
from skcoexpr.analysis.results import REPORT, check_folder, describe_choice


def run_command(
    given: dict[str, Any], remarks: list[str], journal: Journal, commit: Callable[[], None]
) -> None:
    """Check the flags and the folder, note the ``remarks``, analyse and write.

    ``commit`` is called once only the moves into place are left.
    """
    with journal.listening():
        options = Options.read(given)
        check_folder(Path(options.output).expanduser(), options.overwrite, options)
        for remark in remarks:
            journal.note(remark)
        analysis = run_analysis(options, journal)
    journal.show_note("Writing the tables and the report.")
    with journal.step("Writing"):
        folder = analysis._save(options.output, options.overwrite, journal, commit)
    for line in (
        "",
        describe_choice(analysis._study, analysis.k),
        f"Report: {folder / REPORT}",
        f"Each gene's cluster: {folder / 'clusters.tsv'}",
    ):
        journal.show_note(line)
