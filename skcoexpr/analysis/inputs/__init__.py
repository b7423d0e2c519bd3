"""The tables of an analysis, and the design that they describe."""

from skcoexpr.analysis.inputs._experiment import read_second_study
from skcoexpr.analysis.inputs._inputs import Inputs, read_inputs
from skcoexpr.analysis.inputs._layout import Layout
from skcoexpr.analysis.inputs._times import times_out_of_order

__all__ = ["Inputs", "Layout", "read_inputs", "read_second_study", "times_out_of_order"]
