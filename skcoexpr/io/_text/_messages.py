"""Wording that the readers' errors and notes share."""

import inspect
import warnings


def option(name: str, prefix: str = "") -> str:
    """Name an option for users of Python and of the command alike.

    The command reads several files, so a flag has a ``prefix`` unless it is for the counts.
    """
    return f"the option {name} (--{prefix}{name.replace('_', '-')})"


def warn(warning: Warning) -> None:
    """Give a warning at the line that called a reader, however deep it arose."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("skcoexpr.io."):
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)
