"""The report: one page that needs no other file and no network.

Nothing here is public. :func:`render_report` turns a :class:`Report` into HTML.
"""

from skcoexpr.report._budget import choose_expressed, choose_ks
from skcoexpr.report._content import (
    DISSOLVED,
    REPLICATED,
    SIGNIFICANT,
    STABLE,
    Comparison,
    Genes,
    Method,
    Partition,
    Report,
    Samples,
    Selection,
    Variable,
)
from skcoexpr.report._methods import describe_methods
from skcoexpr.report._render import render_report

__all__: list[str] = []
