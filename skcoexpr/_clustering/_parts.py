"""Look through pipelines, searches, frozen estimators and trees to the clusterer inside."""

from typing import Any, NamedTuple

import numpy as np
from sklearn.frozen import FrozenEstimator
from sklearn.utils import get_tags
from sklearn.utils.validation import check_is_fitted

from skcoexpr._clustering._chain import Chain
from skcoexpr._expression import close_rows, to_profiles
from skcoexpr._typing import Array, Table
from skcoexpr._validation import check_table
from skcoexpr.preprocessing import BatchRemover


class Expression(NamedTuple):
    """Genes x samples on a scale ("shares", "log2" or "given"), and which genes have counts."""

    values: Array
    scale: str
    has_counts: Array


class Parts(Chain):
    """The chain inside a fitted estimator, and the wrappers around it that matter.

    Wrappers are known by their fitted attributes, since they are built on top of this folder.
    """

    selector: Any = None
    tree: Any = None

    @property
    def is_cut(self) -> bool:
        """Whether the clusters are branches of a tree, and not the model's components."""
        return self.tree is not None and self.tree.n_clusters is not None

    @property
    def conditions(self) -> Any:
        """The conditions that the clusterer was given, or else a transformer; or None."""
        return self._given("conditions")

    @property
    def batches(self) -> Any:
        """Likewise, the batches."""
        return self._given("batches")

    @property
    def covariates(self) -> Any:
        """Likewise, the covariates."""
        return self._given("covariates")

    def _given(self, name: str) -> Any:
        values = (getattr(step, name, None) for step in (self.final, *self.steps))
        return next((value for value in values if value is not None), None)

    def expression(self, X: Table) -> Expression:
        """Return the genes' expression under the model's own normalisation, if it has one."""
        given, found = X, None
        for step in (*self.steps, self.final):
            if hasattr(step, "_log2_expression"):
                values, has_counts = step._log2_expression(X)
                return Expression(values, "log2", has_counts)
            sizes = getattr(step, "size_factors_", getattr(step, "library_sizes_", None))
            if isinstance(step, BatchRemover):
                X = step.transform(X)
                found = to_profiles(check_table(X), step.size_factors_)
                continue
            if sizes is not None:
                pseudocount = getattr(step, "pseudocount", 1.0)
                found = to_profiles(check_table(X), sizes / sizes.sum(), pseudocount)
                break
            if getattr(step, "input", None) == "profiles" and step.transformation is not None:
                found = close_rows(check_table(X))
                break
            if step is not self.final:
                X = step.transform(X)
        given = check_table(given)
        has_counts = np.count_nonzero(given, axis=1) > 0
        if found is not None:
            return Expression(found, "shares", has_counts)
        # In other coordinates than counts, a row of zeros is a point like any other.
        are_counts = given.min() >= 0 and not (given % 1).any()
        return Expression(given, "given", has_counts | (not are_counts))

    def assign(self, table: Table, params: dict[str, Any]) -> tuple[Array, Array | None, int]:
        """Return a transformed table's labels, its posteriors if there are any, and their K."""
        final, posteriors = self.final, None
        if hasattr(final, "predict_proba"):
            posteriors = final.predict_proba(table, **params)
        if posteriors is not None and get_tags(final).estimator_type == "density_estimator":
            labels = posteriors.argmax(axis=1)
        elif hasattr(final, "predict"):
            labels = np.asarray(final.predict(table, **params))
        elif len(labels := final.labels_) != np.shape(table)[0]:
            raise ValueError(
                f"{type(final).__name__} cannot place new genes. Pass the {len(labels)} genes "
                "that it was fitted on."
            )
        if posteriors is None:
            k = max(len(getattr(final, "cluster_centers_", ())), int(labels.max()) + 1)
            return labels, None, k
        k = posteriors.shape[1] - hasattr(final, "_log2_expression")  # The background's column.
        labels, posteriors = np.where(labels < k, labels, -1), posteriors[:, :k]
        if not self.is_cut:
            return labels, posteriors, k
        branches, k = self.tree._branch_of_leaf(self.tree.n_clusters), self.tree.n_clusters
        return branches[labels], posteriors @ np.eye(k)[branches[:-1]], k


def unwrap(estimator: Any) -> Parts:
    """Take a fitted estimator apart."""
    parts = Parts(estimator)
    while True:
        outer = parts.final
        if not hasattr(outer, "fit"):
            raise ValueError(
                f"Pass a fitted clusterer, pipeline or selector first, not {type(outer).__name__}."
            )
        if isinstance(outer, FrozenEstimator):
            parts.enter(outer.estimator)
            continue
        check_is_fitted(outer)
        if hasattr(outer, "best_estimator_"):
            parts.selector = outer if hasattr(outer, "selected_k_") else parts.selector
            parts.enter(outer.best_estimator_)
        elif hasattr(outer, "linkage_") and hasattr(outer, "estimator_"):
            parts.tree = outer
            parts.enter(outer.estimator_)
        elif hasattr(outer, "cv_results_"):
            raise ValueError(f"This {type(outer).__name__} kept no fit. Fit it with refit=True.")
        else:
            return parts
