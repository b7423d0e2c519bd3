"""The tables of an analysis, and the design that they describe."""

from skcoexpr.analysis.inputs._inputs import Inputs, read_inputs
from skcoexpr.analysis.inputs._layout import Layout

__all__ = ["Inputs", "Layout", "read_inputs"]
