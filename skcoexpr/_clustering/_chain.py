"""Any estimator, seen as some transformers followed by a clusterer."""

import copy
from typing import Any

import numpy as np
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline
from sklearn.utils.metadata_routing import get_routing_for_object, process_routing

from skcoexpr._alignment import in_gene_order
from skcoexpr._routing import is_routing
from skcoexpr._typing import Table


class Chain:
    """The transformers and the last step of a pipeline; a bare estimator has no transformers."""

    def __init__(self, estimator: Any) -> None:
        self.pipelines: list[Pipeline] = []
        self.enter(estimator)

    def enter(self, estimator: Any) -> None:
        """Go on to an estimator's last step, past the transformers of any pipelines."""
        while isinstance(estimator, Pipeline):
            self.pipelines.append(estimator)
            estimator = estimator.steps[-1][1]
        self.final = estimator

    @property
    def steps(self) -> list[Any]:
        """The single transformers, in order."""
        return [one for p in self.pipelines for _, step in p.steps[:-1] for one in _singles(step)]

    def fit_transform(
        self, X: Table, y: Any, params: dict[str, Any]
    ) -> tuple[Table, dict[str, Any]]:
        """Fit the transformers; return the last step's table and its keywords for ``fit``."""
        params = aligned(params, X)
        for pipeline in self.pipelines:
            if len(pipeline) > 1:
                head = pipeline[:-1]
                X = head.fit_transform(X, y, **_for_head(head, params))
                pipeline.steps[:-1] = head.steps
            params = _for_last(pipeline, "fit", params)
        return X, params

    def transform(self, X: Table) -> Table:
        """Return the last step's table."""
        for step in self.steps:
            X = step.transform(X)
        return X

    def for_last(self, params: dict[str, Any], method: str = "fit") -> dict[str, Any]:
        """Return the keywords that reach a method of the last step."""
        for pipeline in self.pipelines:
            params = _for_last(pipeline, method, params)
        return params

    def call(self, method: str, X: Table, params: dict[str, Any], routed_as: str) -> Any:
        """Transform ``X`` and call a method of the last step on it."""
        params = self.for_last(aligned(params, X), routed_as)
        return getattr(self.final, method)(self.transform(X), **params)

    def ending_in(self, final: Any) -> Any:
        """Return copies of the transformers, which a refit may change, before another last step."""
        for pipeline in reversed(self.pipelines):
            outer = copy.copy(pipeline)
            outer.steps = [*copy.deepcopy(pipeline.steps[:-1]), (pipeline.steps[-1][0], final)]
            final = outer
        return final


def aligned(params: dict[str, Any], X: Table) -> dict[str, Any]:
    """Put keywords in the order of the genes, before a transformer drops the index of ``X``."""
    return {
        name: in_gene_order(value, X, name) if np.ndim(value) else value
        for name, value in params.items()
        if value is not None
    }


def gene_keywords(params: dict[str, Any], X: Table) -> dict[str, Any]:
    """Return keywords in the order of the genes, and named as the last step takes them."""
    return {name.rpartition("__")[2]: value for name, value in aligned(params, X).items()}


def _singles(step: Any) -> list[Any]:
    if isinstance(step, FrozenEstimator):
        return _singles(step.estimator)
    if isinstance(step, Pipeline):
        return [single for _, inner in step.steps for single in _singles(inner)]
    return [] if step is None or step == "passthrough" else [step]


def _for_head(head: Pipeline, params: dict[str, Any]) -> dict[str, Any]:
    if params and is_routing():
        return {name: params[name] for name in get_routing_for_object(head).consumes("fit", params)}
    return {name: v for name, v in params.items() if name.split("__")[0] in head.named_steps}


def _for_last(pipeline: Pipeline, method: str, params: dict[str, Any]) -> dict[str, Any]:
    last = pipeline.steps[-1][0]
    if params and is_routing():
        return dict(process_routing(pipeline, method, **params)[last][method])
    earlier = {name for name, _ in pipeline.steps[:-1]}
    return {
        name.removeprefix(f"{last}__"): value
        for name, value in params.items()
        if name.split("__")[0] not in earlier
    }
