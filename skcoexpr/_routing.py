"""Pass keywords on to a wrapped estimator, with or without scikit-learn's metadata routing."""

from typing import Any

from sklearn import get_config
from sklearn.utils.metadata_routing import process_routing


def is_routing() -> bool:
    """Tell whether metadata routing is switched on."""
    return bool(get_config()["enable_metadata_routing"])


def route(router: Any, method: str, params: dict[str, Any]) -> dict[str, Any]:
    """Return the keywords for ``method`` of the router's child named ``estimator``."""
    if not (params and is_routing()):
        return params
    return dict(process_routing(router, method, **params)["estimator"][method])
