"""Gene annotations in their several forms, as one sparse matrix."""

import warnings
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from types import SimpleNamespace
from typing import Any, Self

import numpy as np
from scipy import sparse

from skcoexpr._alignment import in_gene_order, is_missing
from skcoexpr._clustering import Clustering
from skcoexpr._typing import Array
from skcoexpr._validation import check_values, gene_ids, sample_names
from skcoexpr.exceptions import UnmatchedGenesWarning

_N_STRATA = 10


@dataclass(frozen=True)
class Annotations:
    """Which genes have which terms.

    Attributes
    ----------
    matrix : sparse array of shape (n_genes, n_columns)
        Ones where a gene has a term. A variable with more than two levels has a column for
        each level but its first.
    terms : list
        The name of each term or variable.
    term_of_column : ndarray of shape (n_columns,)
        The index in ``terms`` of each column.
    is_binary : bool
        Whether the user gave only 0 and 1.
    weights : ndarray of shape (n_genes,), optional
        How many genes each row stands for.
    levels : ndarray of shape (n_genes,), optional
        The genes' expression, if enrichment is to compare like with like.
    """

    matrix: sparse.csr_array
    terms: list[Hashable]
    term_of_column: Array
    is_binary: bool = True
    weights: Array | None = None
    levels: Array | None = None

    def of_genes(self, rows: Array) -> Self:
        """Keep some genes."""
        weights, levels = (None if v is None else v[rows] for v in (self.weights, self.levels))
        matrix = self.matrix[np.flatnonzero(rows)]
        return replace(self, matrix=matrix, weights=weights, levels=levels)

    @cached_property
    def by_stratum(self) -> tuple[Array, Array]:
        """Each gene's stratum of level, which equals share, and the strata's annotated genes."""
        levels = np.zeros(self.matrix.shape[0]) if self.levels is None else self.levels
        strata = np.sort(levels).searchsorted(levels) * _N_STRATA // max(len(levels), 1)
        return strata, self.count_by_cluster(strata, _N_STRATA)

    def count_by_cluster(self, cluster_index: Array, n_clusters: int) -> Array:
        """Return the number of annotated genes, of shape (n_clusters, n_columns)."""
        matrix, n_columns = self.matrix, self.matrix.shape[1]
        n_terms = np.diff(matrix.indptr)
        cells = np.repeat(cluster_index * n_columns, n_terms) + matrix.indices
        weights = matrix.data * (1 if self.weights is None else np.repeat(self.weights, n_terms))
        return np.bincount(cells, weights, n_clusters * n_columns).reshape(n_clusters, n_columns)

    def require_binary(self) -> None:
        """Raise unless every annotation is 0 or 1."""
        if not self.is_binary:
            raise ValueError(
                "annotations must hold only 0 and 1, with genes in rows and terms in columns. "
                "Only SICL takes variables with more levels."
            )


def check_annotations(
    annotations: Any, n_genes: int, ids: Sequence[Hashable] | None = None
) -> Annotations:
    """Read annotations for ``n_genes`` genes, matching by ``ids`` where both sides have them."""
    if isinstance(annotations, Annotations):
        return annotations
    if annotations is None:
        raise ValueError("annotations are needed: a genes x terms matrix, or a mapping of terms.")
    if ids is not None and len(ids) != n_genes:
        raise ValueError(f"There are {len(ids)} gene ids for {n_genes} genes.")
    if isinstance(annotations, Mapping):
        return _from_mapping(annotations, ids)

    read = _from_matrix(annotations)
    own_ids = gene_ids(annotations)
    if ids is not None and own_ids is not None and own_ids != list(ids):
        by_position = list(range(n_genes)) in (own_ids, list(ids)) and len(own_ids) == n_genes
        if not by_position or set(own_ids) == set(ids):
            return replace(read, matrix=_align(read.matrix, own_ids, ids))
    if read.matrix.shape[0] != n_genes:
        raise ValueError(
            f"annotations has {read.matrix.shape[0]} rows, but there are {n_genes} genes. Give "
            "one row for each gene, or a mapping from terms to gene ids."
        )
    return read


def _from_mapping(
    gene_sets: Mapping[Hashable, Iterable[Hashable]], ids: Sequence[Hashable] | None
) -> Annotations:
    if ids is None:
        raise ValueError(
            "annotations is a mapping from terms to gene ids, but the genes have no ids. Pass a "
            "pandas object indexed by gene id (or genes=), or a genes x terms matrix."
        )
    row_of: dict[Hashable, int] = {}
    rows: list[int] = []
    columns: list[int] = []
    for column, (term, genes) in enumerate(gene_sets.items()):
        if isinstance(genes, str):
            raise ValueError(f"Term {term!r} must map to a list of gene ids, got {genes!r}.")
        members = [row_of.setdefault(gene, len(row_of)) for gene in dict.fromkeys(genes)]
        rows += members
        columns += [column] * len(members)
    if not rows:
        raise ValueError("annotations names no gene. Give at least one term with its gene ids.")
    shape = (len(row_of), len(gene_sets))
    matrix = sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=shape)
    return Annotations(_align(matrix, list(row_of), ids), list(gene_sets), np.arange(shape[1]))


def _align(
    matrix: sparse.csr_array, own_ids: list[Hashable], ids: Sequence[Hashable]
) -> sparse.csr_array:
    """Give each of ``ids`` its row of ``matrix``, or an empty one."""
    row_of = {gene: row for row, gene in enumerate(own_ids)}
    if len(row_of) < len(own_ids):
        repeated = next(gene for row, gene in enumerate(own_ids) if row_of[gene] != row)
        raise ValueError(f"annotations has two rows for gene {repeated!r}. Merge them.")
    source = np.array([row_of.get(gene, -1) for gene in ids])
    found = np.flatnonzero(source >= 0)
    if not len(found):
        raise ValueError(
            f"No gene id matches: the annotations have ids like {own_ids[0]!r}, and the genes "
            f"have ids like {ids[0]!r}. Use the same kind of id on both sides."
        )
    n_matched = len(np.unique(source[found]))
    if n_matched < len(own_ids):
        warning = UnmatchedGenesWarning(
            f"{n_matched} of the {len(own_ids)} gene ids in the annotations matched one of the "
            f"{len(ids)} genes; the others are ignored.",
            n_matched=n_matched,
            n_ids=len(own_ids),
            n_genes=len(ids),
        )
        warnings.warn(warning, stacklevel=5)
    shape = (len(ids), len(own_ids))
    return sparse.csr_array((np.ones(len(found)), (found, source[found])), shape=shape) @ matrix


def _from_matrix(annotations: Any) -> Annotations:
    names = sample_names(annotations)
    if names is not None and hasattr(annotations, "sparse"):
        annotations = annotations.sparse.to_coo()
    if sparse.issparse(annotations):
        matrix = sparse.csr_array(annotations, dtype=np.float64)
        if np.isin(matrix.data, (0, 1)).all():
            n_terms = matrix.shape[1]
            return Annotations(matrix, names or list(range(n_terms)), np.arange(n_terms))
        annotations = matrix.toarray()

    values = np.asarray(annotations)
    if values.ndim not in (1, 2):
        raise ValueError(f"annotations must be genes x terms, got shape {values.shape}.")
    values = values.reshape(len(values), -1)
    names = names or list(range(values.shape[1]))
    missing = np.vectorize(is_missing)(values) if values.dtype == object else values != values
    if missing.any():
        row, column = np.argwhere(missing)[0]
        raise ValueError(
            f"annotations has a missing value (NaN) in row {row}, term {names[column]!r}. "
            "Use 0 for a gene that is not annotated."
        )
    ones = values == 1
    if np.all(ones | (values == 0)):
        return Annotations(sparse.csr_array(ones, dtype=np.float64), names, np.arange(len(names)))

    levels = [np.unique(column, return_inverse=True)[1] for column in values.T]
    blocks = [sparse.csr_array(v[:, None] == np.arange(1, v.max() + 1)) for v in levels]
    return Annotations(
        sparse.csr_array(sparse.hstack(blocks), dtype=np.float64),
        names,
        np.repeat(np.arange(len(names)), [block.shape[1] for block in blocks]),
        is_binary=False,
    )


def check_labelled(
    labels: Any,
    annotations: Any,
    genes: Sequence[Hashable] | None,
    universe: Any = None,
    levels: Any = None,
) -> tuple[Array, Array, Annotations]:
    """Return the clusters, each clustered gene's index in them, and those genes' annotations.

    Genes of the ``universe`` that are in no cluster are kept too, as the cluster -1.
    """
    ids = gene_ids(labels) if genes is None else list(genes)
    if isinstance(labels, Clustering):
        ids = labels.genes.tolist() if ids is None and labels.genes.dtype == object else ids
        labels = labels.labels
    labels = np.asarray(labels)
    if labels.ndim != 1:
        raise ValueError(f"labels must hold one label for each gene, got shape {labels.shape}.")
    read = check_annotations(annotations, len(labels), ids)
    named = SimpleNamespace(index=ids)
    universe = in_gene_order(universe, named, "universe")
    if (levels := in_gene_order(levels, named, "expression")) is not None:
        read = replace(read, levels=check_values("expression", levels, labels.shape, signed=True))
    if labels.dtype.kind in "if":
        clustered = labels >= 0
        kept = clustered if universe is None else clustered | _as_universe(universe, len(labels))
        if not clustered.all():
            labels, read = np.where(clustered, labels, -1)[kept], read.of_genes(kept)
    clusters, index = np.unique(labels, return_inverse=True)
    return clusters, index, read


def _as_universe(universe: Any, n_genes: int) -> Array:
    mask = np.asarray(universe)
    if mask.dtype != bool or mask.shape != (n_genes,):
        raise ValueError(f"universe must hold True or False for each of the {n_genes} genes.")
    return mask
