"""The ``skcoexpr`` command. This package imports without the extra "cli"."""

from skcoexpr._public import publish as _publish
from skcoexpr.cli._main import main

__all__ = ["main"]
_publish(__name__)
