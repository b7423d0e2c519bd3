"""Library sizes, filters, profiles and their transformations."""

from skcoexpr._design import steady_library_sizes
from skcoexpr._expression import library_sizes, size_factors
from skcoexpr._public import publish as _publish
from skcoexpr.preprocessing._batches import BatchRemover, batch_effects
from skcoexpr.preprocessing._changes import change_filter, change_test
from skcoexpr.preprocessing._chart import ProfileChart
from skcoexpr.preprocessing._counts import LogCPMTransformer, ProfileTransformer
from skcoexpr.preprocessing._filters import jaccard_filter, mean_filter
from skcoexpr.preprocessing._profiles import (
    ALRTransformer,
    ArcsineTransformer,
    CLRTransformer,
    ILRTransformer,
    LogCLRTransformer,
    LogitTransformer,
)

__all__ = [
    "ALRTransformer",
    "ArcsineTransformer",
    "BatchRemover",
    "CLRTransformer",
    "ILRTransformer",
    "LogCLRTransformer",
    "LogCPMTransformer",
    "LogitTransformer",
    "ProfileChart",
    "ProfileTransformer",
    "batch_effects",
    "change_filter",
    "change_test",
    "jaccard_filter",
    "library_sizes",
    "mean_filter",
    "size_factors",
    "steady_library_sizes",
]
_publish(__name__)
