"""What the command takes from this folder."""

from skcoexpr.analysis._command import run_command
from skcoexpr.analysis.options import Journal
