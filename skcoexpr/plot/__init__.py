"""Figures and a text summary of fitted clusterers, pipelines and selectors."""

from skcoexpr._wording import missing_extra as _missing_extra

try:
    import matplotlib as _matplotlib
    import pandas as _pandas
except ImportError as error:
    raise _missing_extra("skcoexpr.plot", "matplotlib and pandas", "cli") from error

from skcoexpr._public import publish as _publish
from skcoexpr.plot._agreement import plot_agreement
from skcoexpr.plot._courses import plot_time_course
from skcoexpr.plot._criteria import plot_criteria
from skcoexpr.plot._drivers import plot_drivers, plot_eigengenes
from skcoexpr.plot._enrichment import plot_enrichment
from skcoexpr.plot._heatmap import plot_heatmap
from skcoexpr.plot._histograms import plot_histograms
from skcoexpr.plot._overview import plot_overview
from skcoexpr.plot._posteriors import plot_posteriors
from skcoexpr.plot._preservation import plot_preservation
from skcoexpr.plot._profiles import plot_profiles
from skcoexpr.plot._shares import plot_shares
from skcoexpr.plot._slope import plot_ddse, plot_djump
from skcoexpr.plot._summary import summary
from skcoexpr.plot._tree import plot_tree

__all__ = [
    "plot_agreement",
    "plot_criteria",
    "plot_ddse",
    "plot_djump",
    "plot_drivers",
    "plot_eigengenes",
    "plot_enrichment",
    "plot_heatmap",
    "plot_histograms",
    "plot_overview",
    "plot_posteriors",
    "plot_preservation",
    "plot_profiles",
    "plot_shares",
    "plot_time_course",
    "plot_tree",
    "summary",
]
_publish(__name__)
