"""One whole analysis: the design, checks of the data, the choice of genes, the result."""

from importlib import import_module as _import_module

from skcoexpr._wording import missing_extra as _missing_extra

try:
    _import_module("pandas")
except ImportError as error:
    raise _missing_extra("skcoexpr.analyze", "pandas", "cli") from error

from skcoexpr._public import publish_class as _publish_class
from skcoexpr.analysis._analysis import Analysis as Analysis
from skcoexpr.analysis._analyze import analyze as analyze

# The two public names belong to the top package.
__all__: list[str] = []
_publish_class(Analysis, "skcoexpr")
analyze.__module__ = "skcoexpr"
