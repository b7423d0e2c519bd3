"""Fit a clustering's model again on other data, to see what survives."""

import warnings
from dataclasses import dataclass
from typing import Any, Self

from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.frozen import FrozenEstimator

from skcoexpr._clustering import Chain, Clustering, Parts, gene_keywords, unwrap
from skcoexpr._typing import Array, Seed, Table
from skcoexpr.exceptions import SkcoexprWarning
from skcoexpr.mixture import HybridTree
from skcoexpr.model_selection._resampling import n_rows, seeded_clone
from skcoexpr.model_selection.path import k_parameter, sweep

# These steer a choice among fits, and mean nothing to one fit.
_FOR_SELECTORS = ("annotations", "groups")


def fitted_parts(
    source: Any, X: Table, random_state: Seed, params: dict[str, Any]
) -> tuple[Clustering, Parts, dict[str, Any]]:
    """Return the clusters to assess, their estimator's parts, and its last step's keywords."""
    own = gene_keywords({k: v for k, v in params.items() if k not in _FOR_SELECTORS}, X)
    if isinstance(source, Clustering):
        if n_rows(X) != len(source.labels):
            raise ValueError(
                f"This Clustering has {len(source.labels)} genes, and X has {n_rows(X)}. Pass the "
                "genes that it was made from."
            )
        return source, unwrap(source.estimator), own
    try:
        parts = unwrap(source)
    except NotFittedError:
        parts = unwrap(source := _fit_clone(source, X, random_state, params))
    return Clustering.from_estimator(source, X, **own), parts, own


def _fit_clone(estimator: Any, X: Table, random_state: Seed, params: dict[str, Any]) -> Any:
    """Fit as the caller would, so that the clusters are those of the estimator's own seed."""
    own = Chain(estimator).final.get_params()
    has_seed = any(name.endswith("random_state") and own[name] is not None for name in own)
    chain = Chain(seeded_clone(estimator, None if has_seed else random_state))
    table, params = chain.fit_transform(X, None, params)
    return chain.ending_in(chain.final.fit(table, **params))


@dataclass(frozen=True)
class Refitter:
    """An unfitted clusterer, its number of clusters, and that of the tree that is cut from them."""

    estimator: Any
    n_leaves: int
    n_clusters: int

    @classmethod
    def of(cls, parts: Parts) -> Self:
        """Copy a fitted clusterer, with its library sizes, which belong to the columns."""
        estimator = clone(parts.final)
        if getattr(parts.final, "size_factors_", None) is not None:
            estimator.set_params(norm=parts.final.size_factors_)
        k = getattr(estimator, k_parameter(estimator))
        return cls(estimator, k, parts.tree.n_clusters if parts.is_cut else k)

    def labels(self, table: Table, params: dict[str, Any], seed: int) -> Array:
        """Fit from nothing, along the path if the model has one, and label the genes."""
        # What there is to say about these data was said when they were first fitted.
        with warnings.catch_warnings(action="ignore", category=SkcoexprWarning):
            estimator, k = seeded_clone(self.estimator, seed), self.n_leaves
            fit = sweep(estimator, table, params, [k], along_path=True).candidates[k]
            if self.n_clusters == k:
                return fit.labels
            tree = HybridTree(FrozenEstimator(fit.estimator), self.n_clusters)
            return tree.fit(table, **params).labels_
