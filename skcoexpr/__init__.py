"""Co-expression clustering of RNA-seq counts as scikit-learn estimators."""

from contextlib import suppress as _suppress
from importlib import import_module as _import_module
from importlib.util import find_spec as _find_spec
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from skcoexpr._clustering import Clustering
    from skcoexpr.analysis import Analysis, analyze
    from skcoexpr.cluster import CompositionalKMeans
    from skcoexpr.mixture import (
        GaussianMixture,
        HybridTree,
        ModuleMixture,
        NBMixtureSi,
        PoissonMixture,
        ShapeMixture,
    )
    from skcoexpr.model_selection import ModelSelectorCV
    from skcoexpr.preprocessing import (
        ALRTransformer,
        ArcsineTransformer,
        BatchRemover,
        CLRTransformer,
        ILRTransformer,
        LogCLRTransformer,
        LogCPMTransformer,
        LogitTransformer,
        ProfileChart,
        ProfileTransformer,
    )

__version__ = "0.3.0"

__all__ = [
    "ALRTransformer",
    "ArcsineTransformer",
    "BatchRemover",
    "CLRTransformer",
    "Clustering",
    "CompositionalKMeans",
    "GaussianMixture",
    "HybridTree",
    "ILRTransformer",
    "LogCLRTransformer",
    "LogCPMTransformer",
    "LogitTransformer",
    "ModelSelectorCV",
    "ModuleMixture",
    "NBMixtureSi",
    "PoissonMixture",
    "ProfileChart",
    "ProfileTransformer",
    "ShapeMixture",
]
# "from skcoexpr import *" must work without the extras.
with _suppress(ImportError, ValueError):
    if _find_spec("pandas") is not None:
        __all__ += ["Analysis", "analyze"]

# Each name is imported when it is first used, so that "skcoexpr --help" answers at once.
_HOMES = {
    **dict.fromkeys(__all__, "preprocessing"),
    **{name: "mixture" for name in __all__ if "Mixture" in name},
    "Analysis": "analysis",
    "analyze": "analysis",
    "Clustering": "_clustering",
    "CompositionalKMeans": "cluster",
    "HybridTree": "mixture",
    "ModelSelectorCV": "model_selection",
}
_MODULES = (
    *("cluster", "datasets", "exceptions", "metrics"),
    *("mixture", "model_selection", "preprocessing"),
)
_MODULES_WITH_EXTRAS = ("io", "plot")


def __getattr__(name: str) -> Any:
    if name in _MODULES + _MODULES_WITH_EXTRAS:
        return _import_module(f"{__name__}.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(_import_module(f"{__name__}.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__, *_MODULES} - {"Any", "TYPE_CHECKING"})
