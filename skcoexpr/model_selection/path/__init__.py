"""Fits for each K, along the split/merge path or apart. Private to the package."""

from skcoexpr.model_selection.path._descent import USUAL_TOP, rungs
from skcoexpr.model_selection.path._sweep import Candidate, Sweep, k_parameter, sweep
