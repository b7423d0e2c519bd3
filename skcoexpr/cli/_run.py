"""One run, from flags to files."""

import sys
from contextlib import AbstractContextManager
from typing import Any

from skcoexpr.analysis._internal import Journal, run_command
from skcoexpr.cli._console import write
from skcoexpr.cli._demo import demo_options
from skcoexpr.cli._options import DEFAULT_MODEL, UsageError
from skcoexpr.cli._parallel import workers
from skcoexpr.cli._progress import Status
from skcoexpr.cli._signals import finish_regardless
from skcoexpr.exceptions import OptionError

_WHICH_MODEL = (
    "No --model was given, so this is k-means. Try --model modules for the genes that move "
    "together, or --model shape for the distinct responses to a design."
)


class _Console(Journal):
    """Prints facts to standard output, and warnings and progress to standard error."""

    def __init__(self) -> None:
        super().__init__(names_flags=True)
        self.status = Status()

    def show_note(self, text: str, *details: str) -> None:
        with self.status.cleared():
            for line in (text, *(f"  {detail}" for detail in details)):
                write(line, sys.stdout)

    def show_warning(self, warning: Warning) -> None:
        with self.status.cleared():
            write(f"Warning: {warning}", sys.stderr)

    def step(self, name: str) -> AbstractContextManager[None]:
        return self.status.showing(name)

    def fitting(self, options: Any) -> AbstractContextManager[None]:
        return workers(options.jobs, options.scheduler, self)


def run(given: dict[str, Any]) -> None:
    """Read, cluster and write."""
    remarks = []
    if given["model"] is None:
        given = given | {"model": DEFAULT_MODEL}
        remarks.append(_WHICH_MODEL)
    if given["demo"]:
        about_the_demo, own = demo_options(given["model"].lower())
        given = given | {name: value for name, value in own.items() if given[name] is None}
        remarks.append(about_the_demo)
    try:
        run_command(given, remarks, _Console(), finish_regardless)
    except OptionError as error:
        raise UsageError(error) from None
