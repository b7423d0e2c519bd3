"""The entry point: from arguments to an exit code."""

import sys
from collections.abc import Sequence
from importlib.util import find_spec

from skcoexpr._wording import missing_extra
from skcoexpr.cli._console import write
from skcoexpr.cli._options import UsageError, parse
from skcoexpr.cli._signals import exit_code, interruption, stop_on_signals

_NEEDED = ("pandas", "jinja2", "plotly", "tqdm")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the ``skcoexpr`` command.

    Parameters
    ----------
    argv : sequence of str, optional
        The arguments. By default those of the process.

    Returns
    -------
    int
        The exit code: 0 for success, 1 for a fault in the input or the run, 2 for a fault in the
        options, 130 after Ctrl-C and 143 after SIGTERM.
    """
    with stop_on_signals():
        try:
            given = parse(sys.argv[1:] if argv is None else argv)
            if missing := [name for name in _NEEDED if find_spec(name) is None]:
                raise missing_extra("The command", ", ".join(missing), "cli")
            from skcoexpr.cli._run import run

            run(given)
        except SystemExit as done:  # --help and --version
            return int(done.code or 0)
        except UsageError as error:
            write(f"Error: {error} See skcoexpr --help.", sys.stderr)
            return 2
        except BaseException as error:
            if stop := interruption(error):
                write("Interrupted. No results were written or changed.", sys.stderr)
                return exit_code(stop)
            if not isinstance(error, ValueError | OSError | ImportError | MemoryError):
                raise
            write(f"Error: {_describe(error)}", sys.stderr)
            return 1
    return 0


def _describe(error: Exception) -> str:
    """Say what went wrong, without Python's terms."""
    if isinstance(error, MemoryError):
        return "There is not enough memory. Raise --min-mean, or lower --jobs or -k."
    if isinstance(error, FileNotFoundError) and error.filename:
        return f"{error.filename} does not exist. Check the name and the folder."
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    return str(error)
