"""What a figure may be drawn from: a fitted estimator, a Clustering, or a table of results."""

from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, TypeVar

import numpy as np

from skcoexpr._clustering import Arrangement, Clustering, Parts, unwrap
from skcoexpr._typing import Array

_Result = TypeVar("_Result")


def takes_clustering(function: Callable[..., _Result]) -> Callable[..., _Result]:
    """Let ``function(estimator, X)`` be called with a Clustering alone, which holds its genes."""

    @wraps(function)
    def call(*args: Any, **kwargs: Any) -> _Result:
        if len(args) < 2 and isinstance(args[0] if args else kwargs.get("estimator"), Clustering):
            kwargs.setdefault("X", None)
        return function(*args, **kwargs)

    return call


def filled_places(clustering: Arrangement, clusters: Any) -> list[int]:
    """Return the positions of some named clusters, or of all, without the empty ones."""
    if not (places := [place for place in clustering.find(clusters) if clustering.sizes[place]]):
        raise ValueError("These clusters hold no gene of X. Choose others.")
    return places


def read_columns(table: Any, names: Sequence[str], origin: str) -> dict[str, Array]:
    """Return some columns of a frame or a dict."""
    if missing := [name for name in names if table is None or name not in table]:
        raise ValueError(f"The table has no column {missing[0]!r}. Pass the result of {origin}.")
    return {name: np.asarray(table[name]) for name in names}


def parts_of(source: Any) -> Parts:
    """Take apart a fitted estimator, or the one behind a Clustering."""
    return unwrap(source.estimator if isinstance(source, Clustering) else source)


def selector_of(source: Any) -> Any:
    """Return the fitted selector that an estimator is, or holds."""
    if (selector := parts_of(source).selector) is None:
        raise ValueError(
            f"This figure compares values of K, so it needs a fitted ModelSelectorCV, not "
            f"{type(source).__name__}."
        )
    return selector
