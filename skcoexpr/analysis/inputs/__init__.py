"""The tables of an analysis, and the design that they describe."""

from skcoexpr.analysis.inputs._doubts import is_measurement
from skcoexpr.analysis.inputs._inputs import Inputs, read_inputs
from skcoexpr.analysis.inputs._layout import Layout
from skcoexpr.analysis.inputs._measurements import read_measurements
from skcoexpr.analysis.inputs._second import prepare_second
from skcoexpr.analysis.inputs._times import times_out_of_order
