"""A hierarchy over the clusters of a mixture."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.cluster.hierarchy import cut_tree
from sklearn.base import BaseEstimator, ClusterMixin, MetaEstimatorMixin, clone
from sklearn.utils import Tags
from sklearn.utils.metadata_routing import MetadataRouter, MethodMapping
from sklearn.utils.validation import check_is_fitted, has_fit_parameter, validate_data

from skcoexpr._clustering import gene_keywords, unwrap
from skcoexpr._engine import Family, Mixture, Stopping, climb
from skcoexpr._routing import input_tags, route
from skcoexpr._threads import one_thread
from skcoexpr._typing import Array, Table
from skcoexpr._validation import check_integer
from skcoexpr.mixture._base import BaseMixture

# Each step refits the pairs that the family's own estimate ranks this high.
_SHORTLIST = 50
_REFIT = Stopping(tol=1e-10, max_iter=100, plain_steps=3)


class HybridTree(ClusterMixin, MetaEstimatorMixin, BaseEstimator):
    """Merge the clusters of a mixture into a tree (Si et al. 2014).

    Each step merges the two clusters that lose the least log-likelihood when their genes are
    refitted as one. Dispersions that a cluster does not own stay as they are.

    Parameters
    ----------
    estimator : PoissonMixture, NBMixtureSi, ShapeMixture or ModuleMixture
        It is cloned and fitted; its clusters are the leaves. It may be inside a pipeline, a
        selector or a search. For the tree of clusters that you already have, such as those of a
        fitted selector, wrap that in ``sklearn.frozen.FrozenEstimator``.
    n_clusters : int, optional
        Where to cut the tree for ``labels_``. By default the labels are the leaves.

    Attributes
    ----------
    estimator_ : estimator
        The fitted estimator.
    leaves_ : ndarray of shape (n_genes,)
        Each gene's cluster in ``estimator_``.
    labels_ : ndarray of shape (n_genes,)
        Each gene's cluster. A background stays -1, and a gene with no counts follows its leaf.
    linkage_ : ndarray of shape (n_leaves - 1, 4)
        For ``scipy.cluster.hierarchy``. A merge's height is all the log-likelihood lost up to
        and including it, so heights never fall.

    Examples
    --------
    >>> from skcoexpr import PoissonMixture
    >>> from skcoexpr.datasets import make_poisson_mixture
    >>> counts, _ = make_poisson_mixture(300, random_state=0)
    >>> tree = HybridTree(PoissonMixture(8, random_state=0)).fit(counts)
    >>> tree.linkage_.shape, len(set(tree.cut(4)))
    ((7, 4), 4)
    """

    def __init__(self, estimator: Any, n_clusters: int | None = None) -> None:
        self.estimator = estimator
        self.n_clusters = n_clusters

    def fit(self, X: Table, y: Any = None, **fit_params: Any) -> Self:
        """Fit the mixture and build the tree.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_genes, n_samples)
            Counts.
        y : None
            Ignored.
        **fit_params : array-like
            For the estimator, such as ``sample_weight`` and ``offsets``.

        Returns
        -------
        self
            The fitted tree.
        """
        fit_params = route(self, "fit", fit_params)
        self.estimator_ = clone(self.estimator).fit(X, y, **fit_params)
        parts = unwrap(self.estimator_)
        model = parts.final
        if parts.tree is not None or not (isinstance(model, BaseMixture) and model._has_tree):
            raise ValueError(
                "estimator must be a PoissonMixture or an NBMixtureSi or a ShapeMixture or a "
                f"ModuleMixture, or end in one; got {self.estimator!r}."
            )
        params = gene_keywords(fit_params, X)
        params = {name: value for name, value in params.items() if has_fit_parameter(model, name)}
        problem, mixture = model._applied_to(parts.transform(X), **params)
        validate_data(self, X, skip_check_array=True)
        with one_thread():
            self.leaves_ = model._weigh(problem, mixture).labels
            weights = problem.weights
            fitted = problem.counted if weights is None else problem.counted & (weights > 0)
            clusters = mixture.components[problem.family.traits.n_background :]
            self.linkage_ = _agglomerate(problem.family, clusters, self.leaves_[fitted])
        self.labels_ = self.cut(len(clusters) if self.n_clusters is None else self.n_clusters)
        return self

    def cut(self, n_clusters: int) -> Array:
        """Return each fitted gene's cluster when the tree is cut into ``n_clusters``."""
        check_is_fitted(self, "linkage_")
        return self._branch_of_leaf(n_clusters)[self.leaves_]

    def predict(self, X: Table, **params: Any) -> Array:
        """Return the cluster, as in ``labels_``, of each gene's most probable leaf."""
        check_is_fitted(self, "linkage_")
        leaves = self.estimator_.predict(X, **route(self, "predict", params))
        return self._branch_of_leaf(self.n_clusters or len(self.linkage_) + 1)[leaves]

    def _branch_of_leaf(self, n_clusters: int) -> Array:
        """Return each leaf's branch, and then a -1 for the background's label to index."""
        check_integer("n_clusters", n_clusters, 1)
        n_leaves = len(self.linkage_) + 1
        if n_clusters > n_leaves:
            raise ValueError(
                f"n_clusters={n_clusters} is more than the tree's {n_leaves} leaves. "
                "Raise the estimator's n_components."
            )
        if n_clusters == n_leaves:
            return np.append(np.arange(n_leaves), -1)
        # Heights can tie, so the cut goes by the order of the merges.
        in_order = self.linkage_.copy()
        in_order[:, 2] = np.arange(len(in_order))
        return np.append(cut_tree(in_order, n_clusters), -1)

    def get_metadata_routing(self) -> MetadataRouter:
        """Route metadata to the estimator."""
        mapping = MethodMapping().add(caller="fit", callee="fit")
        mapping.add(caller="predict", callee="predict")
        return MetadataRouter(owner="HybridTree").add(
            estimator=self.estimator, method_mapping=mapping
        )

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags = input_tags(self.estimator)
        return tags

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        # Trees stored by 0.1.0 left their leaves with the estimator.
        if "linkage_" in state and "leaves_" not in state:
            self.leaves_ = self.estimator_.labels_


@dataclass(frozen=True)
class _Branch:
    """Some genes, refitted as one cluster."""

    genes: Array
    component: Array
    statistics: Array
    log_likelihood: float
    n_leaves: int


def _refit(family: Family, genes: Array, start: Array, n_leaves: int) -> _Branch:
    # An empty cluster is fitted to a gene that counts for nothing.
    part = family.local(genes) if len(genes) else family.local(np.array([0]), np.array([1e-9]))
    fit = climb(part, Mixture(np.ones(1), start[None]), _REFIT)
    log_likelihood = fit.objective if len(genes) else 0.0
    return _Branch(genes, fit.mixture.components[0], fit.statistics[0], log_likelihood, n_leaves)


def _agglomerate(family: Family, components: Array, labels: Array) -> Array:
    branches = {
        k: _refit(family, np.flatnonzero(labels == k), component, 1)
        for k, component in enumerate(components)
    }
    unions: dict[tuple[int, int], tuple[float, _Branch]] = {}
    linkage = np.zeros((len(components) - 1, 4))
    height = 0.0
    for step in range(len(linkage)):
        names = list(branches)
        first, second = np.triu_indices(len(names), 1)
        starts, estimates = family.merge(
            np.array([branch.statistics for branch in branches.values()]),
            np.array([branch.component for branch in branches.values()]),
            first,
            second,
        )
        for i in np.argsort(estimates, kind="stable")[:_SHORTLIST]:
            if (pair := (names[first[i]], names[second[i]])) not in unions:
                a, b = (branches[name] for name in pair)
                both = _refit(
                    family, np.append(a.genes, b.genes), starts[i], a.n_leaves + b.n_leaves
                )
                unions[pair] = a.log_likelihood + b.log_likelihood - both.log_likelihood, both

        pair = min(unions, key=lambda pair: unions[pair][0])
        loss, branches[len(components) + step] = unions[pair]
        height += max(loss, 0)
        linkage[step] = *pair, height, unions[pair][1].n_leaves
        del branches[pair[0]], branches[pair[1]]
        unions = {other: union for other, union in unions.items() if not set(other) & set(pair)}
    return linkage
