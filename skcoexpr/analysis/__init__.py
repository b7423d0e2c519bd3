"""One whole analysis: the design, checks of the data, the choice of genes, the result."""

from skcoexpr._wording import missing_extra as _missing_extra

try:
    import pandas as _pandas
except ImportError as error:
    raise _missing_extra("skcoexpr.analyze", "pandas", "cli") from error

from skcoexpr._public import publish_class as _publish_class
from skcoexpr.analysis._analysis import Analysis as Analysis
from skcoexpr.analysis._analyze import analyze as analyze

# The two public names belong to the top package.
__all__: list[str] = []
_publish_class(Analysis, "skcoexpr")
analyze.__module__ = "skcoexpr"
