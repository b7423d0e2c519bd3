"""The report: one page that needs no other file and no network.

Nothing here is public. :func:`render_report` turns a :class:`Report` into HTML.
"""

from skcoexpr.report._budget import choose_expressed as choose_expressed
from skcoexpr.report._budget import choose_ks as choose_ks
from skcoexpr.report._content import DISSOLVED as DISSOLVED
from skcoexpr.report._content import REPLICATED as REPLICATED
from skcoexpr.report._content import SIGNIFICANT as SIGNIFICANT
from skcoexpr.report._content import STABLE as STABLE
from skcoexpr.report._content import Comparison as Comparison
from skcoexpr.report._content import Genes as Genes
from skcoexpr.report._content import Method as Method
from skcoexpr.report._content import Partition as Partition
from skcoexpr.report._content import Report as Report
from skcoexpr.report._content import Samples as Samples
from skcoexpr.report._content import Selection as Selection
from skcoexpr.report._content import Variable as Variable
from skcoexpr.report._methods import describe_methods as describe_methods
from skcoexpr.report._render import render_report as render_report

__all__: list[str] = []
