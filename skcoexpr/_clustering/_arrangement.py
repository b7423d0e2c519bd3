"""A clustering of some genes, arranged for display."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np

from skcoexpr._clustering._clustering import Clustering, order_conditions
from skcoexpr._clustering._order import similar_order
from skcoexpr._clustering._parts import unwrap
from skcoexpr._clustering._shapes import cluster_means, running_means
from skcoexpr._expression import close_rows
from skcoexpr._typing import Array, Table

# HTSCluster's summary counts the genes above this posterior.
CONFIDENT = 0.9


@dataclass(frozen=True)
class Arrangement:
    """The genes that are in a cluster. Similar clusters are neighbours, and so are replicates.

    Attributes
    ----------
    source : Clustering
        What was arranged.
    names : ndarray of shape (n_clusters,)
        What the clusters are called, in display order. Empty ones come last.
    rows : ndarray of shape (n_genes,)
        Each gene's row in ``source``.
    places : ndarray of shape (n_genes,)
        Each gene's cluster, as a position in ``names``.
    posteriors : ndarray of shape (n_genes, n_clusters) or None
        None for a model without them.
    weights : ndarray of shape (n_clusters,)
        The mixing proportions, or else the shares of the genes.
    values : ndarray of shape (n_genes, n_samples)
        On the scale of ``source``.
    columns : ndarray of shape (n_samples,)
        Each of ``samples``' position in the table that was given.
    condition_index : ndarray of shape (n_samples,)
        Each of ``samples``' position in ``conditions``.
    model_shares : ndarray of shape (n_clusters, n_conditions) or None
        A count model's ``profiles_``, if these are its conditions.
    """

    source: Clustering
    names: Array
    rows: Array
    places: Array
    posteriors: Array | None
    weights: Array
    values: Array
    samples: list[str]
    columns: Array
    conditions: list[str]
    condition_index: Array
    model_shares: Array | None

    @property
    def are_shares(self) -> bool:
        """Whether the values are profiles."""
        return self.source.scale == "shares"

    @property
    def sizes(self) -> Array:
        """The number of genes in each cluster."""
        return np.bincount(self.places, minlength=len(self.names))

    @property
    def probabilities(self) -> Array:
        """Each gene's posterior for the cluster that it is in."""
        if self.posteriors is None:
            raise ValueError(
                "This estimator has no predict_proba. Use a mixture or CompositionalKMeans."
            )
        return self.posteriors[np.arange(len(self.places)), self.places]

    def by_condition(self) -> Array:
        """Average the replicates; profiles then sum to 1 over the conditions."""
        means = cluster_means(self.values.T, self.condition_index, len(self.conditions)).T
        return close_rows(means) if self.are_shares else means

    def means(self, values: Array) -> Array:
        """Average some values of the genes in each cluster; an empty one has NaN."""
        return cluster_means(values, self.places, len(self.names))

    def find(self, clusters: Any) -> list[int]:
        """Return the positions of some named clusters, or of all."""
        names = self.names.tolist()
        if clusters is None:
            return list(range(len(names)))
        wanted = list(clusters) if np.iterable(clusters) else [clusters]
        if not wanted or any(cluster not in names for cluster in wanted):
            raise ValueError(
                f"Clusters are named by their labels, from {min(names)} to {max(names)}; "
                f"got {clusters!r}."
            )
        return [names.index(cluster) for cluster in wanted]


def arrange(
    source: Any, X: Table = None, conditions: Any = None, params: dict[str, Any] | None = None
) -> Arrangement:
    """Put in order the clusters and samples of a Clustering, or of an estimator on ``X``."""
    if not isinstance(source, Clustering):
        source = Clustering.from_estimator(source, X, conditions, **(params or {}))
        conditions = None
    elif X is not None and np.shape(X)[0] != len(source.labels):
        raise ValueError(
            f"This Clustering has {len(source.labels)} genes, and X has {np.shape(X)[0]}. Leave X "
            "out, or pass the estimator in place of the Clustering."
        )
    if not len(rows := np.flatnonzero(source.labels >= 0)):
        raise ValueError("X has no gene in any cluster. Pass genes with counts.")
    labels, samples = source.labels[rows], source.samples
    (order,) = display_orders(source, [(source.labels, source.n_clusters)])
    parts = unwrap(source.estimator)
    has_own = hasattr(parts.final, "weights_") and not parts.is_cut
    weights = parts.final.weights_ if has_own else source.sizes / len(labels)

    names, index = source.conditions, source.condition_index
    if conditions is not None:
        names, index = order_conditions(conditions, SimpleNamespace(columns=samples), len(samples))
    columns = np.argsort(index, kind="stable")
    has_shares = has_own and hasattr(parts.final, "profiles_")
    return Arrangement(
        source=source,
        names=order,
        rows=rows,
        places=np.argsort(order)[labels],
        posteriors=None if source.posteriors is None else source.posteriors[rows][:, order],
        weights=weights[order],
        values=source.values[np.ix_(rows, columns)],
        samples=[str(samples[j]) for j in columns],
        columns=columns,
        conditions=[" / ".join(map(str, n)) if isinstance(n, tuple) else str(n) for n in names],
        condition_index=index[columns],
        model_shares=_model_shares(parts.final, index, order) if has_shares else None,
    )


def display_orders(source: Clustering, partitions: Iterable[tuple[Array, int]]) -> Iterator[Array]:
    """Put similar clusters side by side, for each pair of labels and K of the same genes."""
    # By name, so that moving the table's columns does not turn the order round.
    by_name = np.argsort([f"{s:09}" if isinstance(s, int) else str(s) for s in source.samples])
    compared = source._shapes if source.scale == "log2" else source.values
    for means in running_means(compared, partitions):
        # The last digits depend on the partitions that came before, and must not decide a tie.
        yield similar_order(means[:, by_name].round(10), source.scale == "shares")


def _model_shares(model: Any, index: Array, order: Array) -> Array | None:
    pairs = sorted(set(zip(index, model.condition_index_, strict=True)))
    if not len(pairs) == index.max() + 1 == len(model.conditions_):
        return None
    return model.profiles_[order][:, [own for _, own in pairs]]
