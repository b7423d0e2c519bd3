"""The clusters of some genes, as a plain object."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from skcoexpr._alignment import encode_conditions
from skcoexpr._clustering._chain import gene_keywords
from skcoexpr._clustering._other_samples import corrected_logs, find_genes, library_error
from skcoexpr._clustering._parts import unwrap
from skcoexpr._clustering._shapes import cluster_sums, eigengene, standardize, to_log2
from skcoexpr._typing import Array, Norm, Table
from skcoexpr._validation import gene_ids, sample_names


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Clustering:
    """Which gene is in which cluster, whatever found them. Make one with :meth:`from_estimator`.

    The plots, :func:`~skcoexpr.plot.summary`, :func:`~skcoexpr.metrics.enrichment` and
    :func:`~skcoexpr.model_selection.cluster_stability` all take one.

    Attributes
    ----------
    labels : ndarray of shape (n_genes,)
        The estimator's labels, but -1 for a gene that has no counts or is in no cluster.
    posteriors : ndarray of shape (n_genes, n_clusters) or None
        None for a model without probabilities. What a row lacks to 1 is the background's, and a
        gene with no counts has zeros.
    has_counts : ndarray of bool of shape (n_genes,)
        The genes that tests of enrichment compare a cluster with.
    n_clusters : int
        Empty ones included.
    genes : ndarray of shape (n_genes,)
        The index of ``X``, or else the rows' numbers.
    samples : list of length n_samples
        The columns of ``X``, or else their numbers.
    conditions : list of length n_conditions
        In the order of first appearance, or of an ordered categorical.
    condition_index : ndarray of shape (n_samples,)
        Each sample's position in ``conditions``.
    values : ndarray of shape (n_genes, n_samples)
        The genes' expression under the model's own normalisation, without any batch effects
        that it removes.
    scale : {"shares", "log2", "given"}
        Whether ``values`` are profiles that sum to 1, log2 ratios to each gene's mean, or ``X``
        itself, for a model that does not normalise.
    estimator : estimator
        What the clusters came from.

    Examples
    --------
    >>> from skcoexpr import PoissonMixture
    >>> from skcoexpr.datasets import make_poisson_mixture
    >>> counts, _ = make_poisson_mixture(300, random_state=0)
    >>> model = PoissonMixture(4, random_state=0).fit(counts)
    >>> clustering = Clustering.from_estimator(model, np.vstack([counts, np.zeros(8)]))
    >>> int(clustering.labels[-1]), clustering.eigengenes.shape
    (-1, (8, 4))
    """

    labels: Array
    posteriors: Array | None
    has_counts: Array
    n_clusters: int
    genes: Array
    samples: list[Hashable]
    conditions: list[Any]
    condition_index: Array
    values: Array
    scale: str
    estimator: Any

    @classmethod
    def from_estimator(
        cls, estimator: Any, X: Table, conditions: Any = None, **params: Any
    ) -> Self:
        """Apply a fitted estimator to some genes.

        Parameters
        ----------
        estimator : estimator
            A fitted clusterer, inside any nest of ``Pipeline``, ``GridSearchCV``,
            ``FrozenEstimator``, :class:`~skcoexpr.model_selection.ModelSelectorCV` and
            :class:`~skcoexpr.mixture.HybridTree`.
        X : array-like or sparse matrix of shape (n_genes, n_samples)
            The genes, as the estimator takes them.
        conditions : sequence of length n_samples, optional
            Each column's condition. The default is the estimator's, or else one for each column.
        **params : array-like
            For the clusterer's ``predict``, such as ``offsets``.

        Returns
        -------
        Clustering
            Of the genes of ``X``, in their order.
        """
        parts, params = unwrap(estimator), gene_keywords(params, X)
        params.pop("sample_weight", None)
        labels, posteriors, k = parts.assign(parts.transform(X), params)
        genes = cls._ungrouped(estimator, X, conditions)
        return replace(
            genes,
            labels=np.where(genes.has_counts & (labels >= 0), labels, -1),
            posteriors=None if posteriors is None else posteriors * genes.has_counts[:, None],
            n_clusters=k,
        )

    @classmethod
    def _ungrouped(cls, estimator: Any, X: Table, conditions: Any) -> Self:
        """Return the genes as an estimator sees them, in no cluster yet."""
        parts = unwrap(estimator)
        values, scale, has_counts = parts.expression(X)
        samples = sample_names(X) or []
        if len(samples) != values.shape[1]:
            samples = list(range(values.shape[1]))
        if conditions is None:
            conditions = samples if parts.conditions is None else parts.conditions
        names, index = order_conditions(conditions, X, len(samples))
        ids = gene_ids(X)
        return cls(
            labels=np.full(len(values), -1),
            posteriors=None,
            has_counts=has_counts,
            n_clusters=0,
            genes=np.arange(len(values)) if ids is None else np.fromiter(ids, object, len(ids)),
            samples=samples,
            conditions=names,
            condition_index=index,
            values=values,
            scale=scale,
            estimator=estimator,
        )

    @property
    def sizes(self) -> Array:
        """The number of genes in each cluster."""
        return np.bincount(self.labels[self.labels >= 0], minlength=self.n_clusters)

    @property
    def probabilities(self) -> Array | None:
        """Each gene's posterior for its own cluster, or 0 in none; None without posteriors."""
        if self.posteriors is None:
            return None
        return self.posteriors[np.arange(len(self.labels)), self.labels] * (self.labels >= 0)

    @property
    def eigengenes(self) -> Array:
        """Samples x clusters: the first principal axis of each one's standardised log expression.

        Each has length 1, and rises where its genes do (Langfelder and Horvath 2007). An empty
        cluster has zeros.
        """
        return self._eigengenes_and_membership[0]

    @property
    def membership(self) -> Array:
        """Each gene's correlation with its cluster's eigengene, or 0 in none. Hubs are near 1."""
        return self._eigengenes_and_membership[1]

    def project(
        self,
        X: Table,
        *,
        conditions: Any = None,
        batches: Any = None,
        covariates: Any = None,
        norm: Norm = "tmm",
        input: str | None = None,
    ) -> Array:
        """Return the clusters' eigengenes in other samples.

        Each gene is standardised over those samples, and weighted by its :attr:`membership`. So
        the values compare the new samples with each other, and not with the first ones.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_other_genes, n_other_samples)
            The whole second table, before any filter, with three or more samples. A frame's genes
            are matched by id. An array must have the rows of the first table.
        conditions : sequence of length n_other_samples, optional
            They only keep the design's effects from being taken out with the batches.
        batches, covariates : sequence of length n_other_samples, or frame, optional
            Of the second table, as in :class:`~skcoexpr.preprocessing.BatchRemover`.
        norm : str, None or array-like, default="tmm"
            Its own normalisation, as in :func:`~skcoexpr.preprocessing.library_sizes`.
        input : {"counts", "normalized", "log"}, optional
            What it holds. By default, what the first table held.

        Returns
        -------
        ndarray of shape (n_other_samples, n_clusters)
            As :attr:`eigengenes`. A cluster with no gene that varies in ``X`` has zeros.

        Raises
        ------
        InputError
            If under a tenth of the clustered genes are in ``X``. Under half draws a warning.
        """
        rows, logs, _ = self._in_other_samples(X, input, norm, conditions, batches, covariates)
        genes = np.flatnonzero((rows >= 0) & (self.labels >= 0))
        shapes = standardize(logs[rows[genes]])
        if self.scale == "log2":  # These models take it out of the first table too.
            error = library_error(logs, rows[rows >= 0])
            shapes = standardize(logs[rows[genes]] - error) * shapes.any(axis=1, keepdims=True)
        shapes *= self.membership[genes, None]
        return standardize(cluster_sums(shapes, self.labels[genes], self.n_clusters)).T

    def to_frame(self) -> Any:
        """Return a pandas frame of each gene's ``cluster``, ``probability`` and ``membership``."""
        import pandas as pd

        columns = {
            "cluster": self.labels,
            "probability": self.probabilities,
            "membership": self.membership,
        }
        return pd.DataFrame(
            {name: column for name, column in columns.items() if column is not None},
            pd.Index(self.genes.tolist(), name="gene", tupleize_cols=False),
        )

    def _in_other_samples(self, X: Table, input: str | None, *settings: Any) -> tuple[Array, ...]:
        """Return each gene's row in a second table or -1, its corrected logs, and its depths."""
        rows = find_genes(self.genes.tolist(), X, self.labels >= 0)
        return rows, *corrected_logs(X, input or self._input, *settings)

    @property
    def _input(self) -> str:
        """What the table held. Values that the model took as given are counts, or else logs."""
        if self.scale == "given":
            return "counts" if self.values.min() >= 0 and not (self.values % 1).any() else "log"
        parts = unwrap(self.estimator)
        input = getattr(parts.final, "input", "counts")
        return input if input != "profiles" else "counts" if parts.steps else "normalized"

    @cached_property
    def _shapes(self) -> Array:
        """The genes' standardised logs."""
        return standardize(to_log2(self.values, self.scale))

    def _regrouped(self, **changes: Any) -> Self:
        """Return other clusters of the same genes, which are not standardised again."""
        other = replace(self, **changes)
        vars(other)["_shapes"] = self._shapes
        return other

    @cached_property
    def _eigengenes_and_membership(self) -> tuple[Array, Array]:
        eigengenes = np.zeros((len(self.samples), self.n_clusters))
        membership = np.zeros(len(self.labels))
        for k in np.flatnonzero(self.sizes):
            genes = np.flatnonzero(self.labels == k)
            shapes = self._shapes[genes]
            eigengenes[:, k] = eigengene(shapes)
            membership[genes] = (shapes @ eigengenes[:, k]).clip(-1, 1)
        return eigengenes, membership

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __repr__(self) -> str:
        return (
            f"<Clustering of {len(self.labels):,} genes: {self.sizes.sum():,} in "
            f"{self.n_clusters} clusters>"
        )


def order_conditions(conditions: Any, X: Table, n_samples: int) -> tuple[list[Any], Array]:
    """Return the conditions in the user's order, and each column's position in it."""
    found, index = encode_conditions(conditions, X, n_samples)
    names = found.tolist()
    dtype = getattr(conditions, "dtype", None)
    if getattr(dtype, "ordered", False):
        given = list(dtype.categories)  # type: ignore[union-attr]
    else:
        given = list(conditions.values() if isinstance(conditions, Mapping) else conditions)
    order = np.argsort([given.index(name) for name in names])
    return [names[i] for i in order], np.argsort(order)[index]
