"""Where tasks run, and how they report their progress. Private to the package."""

from skcoexpr.model_selection.parallel._progress import Progress
from skcoexpr.model_selection.parallel._workers import Workers
