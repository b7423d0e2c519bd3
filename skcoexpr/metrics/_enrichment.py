"""Over-representation of terms in clusters."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from scipy.special import bdtrc, gammaln, xlog1py, xlogy
from scipy.stats import hypergeom

from skcoexpr._clustering import Clustering
from skcoexpr._typing import Array
from skcoexpr._validation import check_integer, check_number, check_option, gene_ids
from skcoexpr.metrics._annotations import Annotations, check_labelled


def enrichment(
    labels: Any,
    annotations: Any,
    *,
    genes: Sequence[Hashable] | None = None,
    correction: str = "bh",
    min_genes: int = 1,
    universe: Any = None,
    expression: Any = None,
) -> dict[str, Array]:
    """Test each term for over-representation in each cluster, by a one-sided Fisher test.

    A cluster is compared with the clustered genes, annotated or not, and any others of the
    ``universe``. Pass a :class:`~skcoexpr.Clustering` rather than an estimator's ``labels_``, in
    which genes with no counts have a cluster.

    Parameters
    ----------
    labels : Clustering, or array-like of shape (n_genes,)
        Each gene's cluster. A negative label marks a gene that was not clustered.
    annotations : array-like, sparse matrix or frame of shape (n_genes, n_terms), or mapping
        Ones where a gene has a term, or a mapping from each term to its gene ids.
    genes : sequence of length n_genes, optional
        The gene ids, for a mapping. The default is the index of ``labels``.
    correction : {"bh", "bonferroni"}, default="bh"
        Benjamini-Hochberg or Bonferroni, over all tested pairs of a cluster and a term.
    min_genes : int, default=1
        Terms with fewer genes in the universe are not tested.
    universe : array-like of bool of shape (n_genes,), optional
        Genes to compare with although they are in no cluster, such as expressed genes that do
        not change. The default is none, or for a Clustering its genes with counts.
    expression : array-like of shape (n_genes,), optional
        Each gene's level, such as its mean log count; only the order matters. Well expressed genes
        are clustered more often, so Fisher's test favours the terms that hold them. With this, a
        cluster is compared with genes of like expression instead: the overlap is expected within
        each tenth of the universe, and the test is binomial.

    Returns
    -------
    dict of ndarray
        Columns for ``pandas.DataFrame``, with a row for each cluster and tested term, smallest
        p-value first: ``cluster``, ``term``, ``overlap``, ``cluster_size``, ``term_size``,
        ``fold_enrichment``, ``p_value`` and ``adjusted_p_value``.
    """
    check_integer("min_genes", min_genes, 1)
    if universe is None and isinstance(labels, Clustering):
        universe = labels.has_counts
    clusters, index, read = check_labelled(labels, annotations, genes, universe, expression)
    is_tested = np.array([cluster != -1 for cluster in clusters.tolist()], dtype=bool)
    return _test(clusters, index, read, is_tested, correction, (min_genes, np.inf))


def select_terms(
    selected: Any,
    annotations: Any,
    *,
    genes: Sequence[Hashable] | None = None,
    alpha: float = 0.05,
    correction: str = "bonferroni",
    max_terms: int | None = 10,
    min_genes: int = 1,
    max_genes: int | None = None,
) -> list[Hashable]:
    """Pick terms for ICAL: those over-represented among the genes to be clustered.

    This is the rule of Gallopin et al. (2015). It does not look at any clustering.

    Parameters
    ----------
    selected : array-like of bool of shape (n_genes,), or sequence of gene ids
        The genes to be clustered, among all measured genes.
    annotations : array-like, sparse matrix or frame of shape (n_genes, n_terms), or mapping
        The annotations of all measured genes, as in :func:`enrichment`.
    genes : sequence of length n_genes, optional
        The ids of all measured genes. The default is the index of a boolean ``selected``, or
        else of ``annotations``.
    alpha : float, default=0.05
        The largest adjusted p-value to keep.
    correction : {"bonferroni", "bh"}, default="bonferroni"
        The correction, over the tested terms.
    max_terms : int or None, default=10
        The most terms to return.
    min_genes, max_genes : int, optional
        Only terms with this many measured genes are tested.

    Returns
    -------
    list
        Names of terms (column numbers for a plain matrix), most significant first.
    """
    check_number("alpha", alpha, most=1)
    check_integer("min_genes", min_genes, 1)
    if max_terms is not None:
        check_integer("max_terms", max_terms, 1)
    mask, genes = _as_mask(selected, annotations, genes)
    if mask.all() or not mask.any():
        raise ValueError(
            "select_terms compares the selected genes with the other measured genes, but "
            f"{'all' if mask.any() else 'none'} of the {len(mask)} genes are selected. "
            "Pass the genes before filtering, or name the terms yourself."
        )
    clusters, index, read = check_labelled(mask.astype(int), annotations, genes)
    table = _test(
        clusters, index, read, clusters == 1, correction, (min_genes, max_genes or np.inf)
    )
    return list(table["term"][table["adjusted_p_value"] <= alpha][:max_terms])


def _as_mask(
    selected: Any, annotations: Any, genes: Sequence[Hashable] | None
) -> tuple[Array, Sequence[Hashable] | None]:
    values = np.asarray(list(selected))
    if values.dtype == bool:
        return values, gene_ids(selected) if genes is None else genes
    genes = gene_ids(annotations) if genes is None else genes
    if genes is None:
        raise ValueError(
            "selected must be a boolean mask over all measured genes, or gene ids together "
            "with genes=, the ids of all measured genes."
        )
    wanted = set(values.tolist())
    if unknown := wanted.difference(genes):
        raise ValueError(f"selected names {unknown.pop()!r}, which is not among the genes.")
    return np.array([gene in wanted for gene in genes]), genes


def significant_enrichment(
    labels: Array, annotations: Annotations, alpha: float, min_genes: int
) -> dict[str, Array]:
    """Return the rows of :func:`enrichment` whose adjusted p-value is at most ``alpha`` < 0.5.

    All genes are the universe, those labelled -1 too. This is quick enough to do at every K.
    """
    clusters, index = np.unique(labels, return_inverse=True)
    return _test(clusters, index, annotations, clusters >= 0, "bh", (min_genes, np.inf), alpha)


def _test(
    clusters: Array,
    index: Array,
    read: Annotations,
    is_tested: Array,
    correction: str,
    term_range: tuple[float, float],
    alpha: float = 1,
) -> dict[str, Array]:
    """Return the pairs of a cluster and a term with an adjusted p-value of at most ``alpha``."""
    check_option("correction", correction, ("bh", "bonferroni"))
    read.require_binary()
    counts, sizes = read.count_by_cluster(index, len(clusters)), np.bincount(index)
    term_sizes = counts.sum(axis=0).astype(np.int64)
    pairs = np.outer(is_tested, (term_sizes >= term_range[0]) & (term_sizes <= term_range[1]))
    n_tests, expected = pairs.sum(), _expected_overlaps(index, read)
    if alpha < 0.5:
        # An overlap that is no more than expected has a p-value of at least a half.
        pairs &= counts > expected
    cluster, term = np.nonzero(pairs)
    table = {
        "cluster": cluster,
        "term": term,
        "overlap": (overlap := counts[pairs].astype(np.int64)),
        "cluster_size": sizes[cluster],
        "term_size": term_sizes[term],
        "fold_enrichment": overlap / np.maximum(expected[pairs], 1e-300),
    }
    if read.levels is None:
        p_value = _fisher(overlap, len(index), table["term_size"], table["cluster_size"])
    else:
        step = alpha / max(n_tests, 1) if alpha < 1 else None
        p_value = _binomial(overlap, table["term_size"], expected[pairs], step)

    # The adjustment of a significant p-value depends only on the other significant ones.
    rows = np.flatnonzero(p_value <= alpha)
    rows = rows[np.argsort(p_value[rows], kind="stable")]
    ranks = np.arange(1, len(rows) + 1) if correction == "bh" else 1
    adjusted = np.minimum.accumulate((p_value[rows] * n_tests / ranks)[::-1])[::-1].clip(max=1)
    rows, adjusted = rows[adjusted <= alpha], adjusted[adjusted <= alpha]
    return {name: column[rows] for name, column in table.items()} | {
        "cluster": clusters[cluster[rows]],
        "term": np.fromiter(read.terms, dtype=object, count=len(read.terms))[term[rows]],
        "p_value": p_value[rows],
        "adjusted_p_value": adjusted,
    }


def _expected_overlaps(index: Array, read: Annotations) -> Array:
    """Return clusters x terms, were the terms spread at random within each stratum of level."""
    strata, annotated = read.by_stratum
    shared = np.zeros((index.max(initial=-1) + 1, len(annotated)))
    np.add.at(shared, (index, strata), 1)
    return shared / np.maximum(shared.sum(axis=0), 1) @ annotated


def _fisher(overlap: Array, n_genes: int, term_size: Array, cluster_size: Array) -> Array:
    # A test is slow, and most terms of a cluster share their size and overlap with others.
    keys = (cluster_size * (n_genes + 1) + term_size) * (n_genes + 1) + overlap
    _, rows, inverse = np.unique(keys, return_index=True, return_inverse=True)
    tails = hypergeom.sf(overlap[rows] - 1, n_genes, term_size[rows], cluster_size[rows])
    return tails.clip(0, 1)[inverse]


def _binomial(overlap: Array, trials: Array, expected: Array, step: float | None) -> Array:
    """Return the upper tails; 1 for those that cannot be as small as ``step`` times their rank."""
    chance, p_value = np.minimum(expected / trials, 1), np.ones(len(overlap))
    rows = np.arange(len(overlap))
    if step is not None:
        # A tail is slow, and at least its first term. Few pairs pass even on that.
        log_factorial, rest = gammaln(np.arange(trials.max(initial=0) + 1) + 1), trials - overlap
        first = log_factorial[trials] - log_factorial[overlap] - log_factorial[rest]
        first += xlogy(overlap, chance) + xlog1py(rest, -chance)
        first = np.exp(first - 1e-9)
        while not (may_pass := first[rows] <= step * len(rows)).all():
            rows = rows[may_pass]
    p_value[rows] = bdtrc(overlap[rows] - 1, trials[rows], chance[rows])
    return p_value
