"""One whole analysis: the design, checks of the data, the choice of genes, the result."""

try:
    import pandas  # noqa: F401
except ImportError as error:
    raise ImportError(
        'skcoexpr.analyze needs pandas. Install the extra "cli": run pip install ".[cli]" '
        "in the source folder."
    ) from error

from skcoexpr._public import publish_class as _publish_class
from skcoexpr.analysis._analysis import Analysis as Analysis
from skcoexpr.analysis._analyze import analyze as analyze
from skcoexpr.analysis._analyze import run_analysis as run_analysis
from skcoexpr.analysis.options import Journal as Journal
from skcoexpr.analysis.options import OptionError as OptionError
from skcoexpr.analysis.options import Options as Options
from skcoexpr.analysis.results import REPORT as REPORT
from skcoexpr.analysis.results import check_folder as check_folder

# The two public names belong to the top package.
__all__: list[str] = []
_publish_class(Analysis, "skcoexpr")
analyze.__module__ = "skcoexpr"
