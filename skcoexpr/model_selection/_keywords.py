"""Share the keywords of the selector's ``fit`` among its estimator, its splitter and its scorer."""

import inspect
from typing import Any, NamedTuple

from sklearn.utils.metadata_routing import process_routing

from skcoexpr._clustering import Chain
from skcoexpr._routing import is_routing


class Keywords(NamedTuple):
    """For the estimator's ``fit``, the splitter's ``split`` and the scorer."""

    estimator: dict[str, Any]
    splitter: dict[str, Any]
    scorer: dict[str, Any]


def share_keywords(selector: Any, params: dict[str, Any]) -> Keywords:
    """Follow metadata routing if it is on, and otherwise the signatures."""
    scorer, for_scorer = selector.criterion, None
    if params and is_routing():
        routed = process_routing(selector, "fit", **params)
        params = dict(routed["estimator"]["fit"])
        for_splitter = dict(routed["splitter"]["split"]) if "splitter" in routed else {}
        for_scorer = dict(routed["scorer"]["score"]) if "scorer" in routed else None
    else:
        for_splitter = {name: params[name] for name in params.keys() & {"groups"}}
        params = {name: value for name, value in params.items() if name != "groups"}
        if for_splitter and not hasattr(selector.cv, "split"):
            raise ValueError("groups needs a splitter that takes them, such as cv=GroupKFold(5).")
    if for_scorer is None:
        offered = Chain(selector.estimator).for_last(params) if callable(scorer) else {}
        for_scorer = {name: value for name, value in offered.items() if _takes(scorer, name)}
    return Keywords(params, for_splitter, for_scorer)


def _takes(scorer: Any, name: str) -> bool:
    # scikit-learn's scorers name any keyword, but refuse all others unless routing is on.
    if hasattr(scorer, "set_score_request"):
        return name == "sample_weight"
    arguments = inspect.signature(scorer).parameters
    return name in arguments or any(a.kind is a.VAR_KEYWORD for a in arguments.values())
