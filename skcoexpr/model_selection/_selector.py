"""Sweep over K and choose."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator, MetaEstimatorMixin, clone
from sklearn.utils import Tags, get_tags
from sklearn.utils.metadata_routing import MetadataRouter, MethodMapping
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted, validate_data

from skcoexpr._alignment import in_gene_order
from skcoexpr._clustering import Chain, aligned
from skcoexpr._engine import FamilyEstimator
from skcoexpr._routing import input_tags, route
from skcoexpr._typing import Array, Seed, Table
from skcoexpr._validation import check_integer, check_number, check_option, gene_ids
from skcoexpr._wording import format_ks
from skcoexpr.metrics._internal import check_annotations
from skcoexpr.model_selection._keywords import share_keywords
from skcoexpr.model_selection._resampling import draw_seed, n_rows, seeded_clone
from skcoexpr.model_selection.criteria import (
    Contest,
    Job,
    Ranking,
    about_the_choice,
    about_the_fits,
    check_criterion,
    distinct,
    own_criterion,
    resolution,
)
from skcoexpr.model_selection.path import USUAL_TOP, Sweep, k_parameter, rungs, sweep

_MOST_DISTINCT = 100
# An open range of modules ends before they would have fewer genes than this.
_GENES_FOR_A_MODULE = 8


def _final_step_has(method: str) -> Callable[[Any], bool]:
    return lambda selector: hasattr(Chain(selector.estimator).final, method)


class ModelSelectorCV(MetaEstimatorMixin, BaseEstimator):
    """Fit a clusterer for each number of clusters K in a range, and choose among the fits.

    What does not depend on K is done once: a pipeline's transformers, size factors and genes'
    dispersions. Reasons to doubt the choice are given as warnings.

    Parameters
    ----------
    estimator : estimator
        One of this package's clusterers, any other with ``n_components`` or ``n_clusters``, or a
        ``Pipeline`` that ends in one.
    k_range : iterable of int, optional
        The values of K, evenly spaced or not. The default is 2 to 30; for ``"distinct"`` it is
        from 1 as far as needed, up to 100; for ``"resolution"`` it has no such limit, and above 40
        its values are 5% apart.
    criterion : str or callable, default="auto"
        ``"distinct"`` (the most clusters that still look different, and no more than BIC's);
        ``"resolution"`` (as many as each add a set share of the likelihood);
        ``"ddse"`` or ``"djump"`` (the slope heuristics, which need 10 values of K); ``"aic"``,
        ``"bic"``, ``"icl"``; ``"ical"`` or ``"sicl"`` (with ``annotations``); ``"cv"`` (held-out
        log-likelihood); ``"calinski_harabasz"``, ``"silhouette"`` or ``"gap"`` (in the clustered
        space, or for count models on profiles); or ``scorer(estimator, X, y)``, of which greater
        is better. ``"auto"`` is ``"resolution"`` for the module mixture, ``"distinct"`` for the
        shape mixture, ICL for Gaussian mixtures and otherwise DDSE. With too few K that warns and
        takes ICL, or for k-means Calinski-Harabasz.
    search : {"auto", "path", "independent"}, default="auto"
        ``"path"`` seeds each K by a split of K - 1 and a merge of K + 1. It draws no random
        numbers, and does not use the estimator's starts or annealing. ``"independent"`` fits
        each K from the estimator's own starts. ``"auto"`` is the path for this package's
        estimators.
    cv : int, splitter or iterable of splits, optional
        Folds of genes for ``"cv"``, by default 5 shuffled ones. If given, a scorer is also taken
        on held-out genes, and the held-out log-likelihood is computed whatever the criterion.
        Each fold fits its own transformers.
    n_jobs : int, optional
        The number of workers, as in joblib. It never changes the result.
    random_state : int, RandomState or None, default=None
        If given, replaces the estimator's. It also seeds folds, silhouette and gap.
    verbose : int, default=0
        1 prints progress; 2 prints every task.
    max_similarity : float, default=0.9
        For ``"distinct"``: how highly two clusters' mean shapes over the conditions may correlate.
        Lower it for a few broad clusters, and raise it for many fine ones.
    resolution : float, default=1.0
        For ``"resolution"``: higher gives more clusters. At 1, a cluster must add 0.01 to the
        log-likelihood for each gene of the table, and what BIC asks. That price is divided by the
        resolution, down to half of BIC's.

    Attributes
    ----------
    best_k_ : int
        The chosen K.
    best_estimator_ : estimator
        The fit at ``best_k_``.
    labels_ : ndarray of shape (n_genes,)
        Its clusters.
    criterion_ : str
        The criterion that chose; ``"score"`` for a scorer.
    k_interval_ : tuple of int
        The least and the greatest K that this criterion supports about as well as ``best_k_``.
    selected_k_ : dict
        The K of each criterion that was computed.
    estimators_ : dict
        The fit at each K. They share nothing; the one at ``best_k_`` is ``best_estimator_``.
    failed_k_ : dict
        The reason for each K that could not be fitted.
    cv_results_ : dict of ndarray
        In order of K: ``"k"``, ``"n_parameters"``, ``"log_likelihood"`` and ``"objective"`` or
        ``"inertia"``, and each criterion. Greater is better for ``"cv"``, ``"score"`` and the
        three that use distances; ``"distinct"`` has the highest similarity of two clusters;
        lower is better for the rest.
    ddse_ : DDSEResult or None
        None with fewer than 10 values of K.
    djump_ : DjumpResult or None
        Likewise.

    Examples
    --------
    >>> from skcoexpr import PoissonMixture
    >>> from skcoexpr.datasets import make_poisson_mixture
    >>> counts, _, truth = make_poisson_mixture(random_state=0, return_params=True)
    >>> model = PoissonMixture(conditions=truth["conditions"])
    >>> ModelSelectorCV(model, range(1, 16)).fit(counts).best_k_
    4
    """

    __metadata_request__fit: ClassVar = {"annotations": True}
    # The default scorer of scikit-learn 1.6 does not ask what a wrapped estimator requests.
    __metadata_request__score: ClassVar = dict.fromkeys(
        ["sample_weight", "offsets", "gene_dispersion"], True
    )

    def __init__(
        self,
        estimator: Any,
        k_range: Any = None,
        *,
        criterion: str | Callable[..., float] = "auto",
        search: str = "auto",
        cv: Any = None,
        n_jobs: int | None = None,
        random_state: Seed = None,
        verbose: int = 0,
        max_similarity: float = 0.9,
        resolution: float = 1.0,
    ) -> None:
        self.estimator = estimator
        self.k_range = k_range
        self.criterion = criterion
        self.search = search
        self.cv = cv
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose
        self.max_similarity = max_similarity
        self.resolution = resolution

    def fit(self, X: Table, y: Any = None, *, annotations: Any = None, **fit_params: Any) -> Self:
        """Fit each K and choose.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_genes, n_samples)
            What the estimator takes.
        y : array-like, optional
            For the transformers and the splitter, and for a scorer if there are no ``annotations``.
        annotations : array-like, sparse matrix or frame of shape (n_genes, n_terms), or mapping
            For ICAL, SICL or a scorer. A mapping from terms to gene ids is matched to the index
            of ``X``.
        **fit_params : array-like
            For the estimator, such as ``sample_weight`` and ``offsets``. They follow their genes
            into folds, and go to a scorer that takes them; the criteria that use distances
            ignore weights. ``groups`` goes to the splitter.

        Returns
        -------
        self
            The fitted selector.
        """
        estimator = seeded_clone(self.estimator, self.random_state)
        chain = Chain(clone(estimator))
        own = own_criterion(self.criterion, chain.final)
        is_open = own in ("distinct", "resolution") and self.k_range is None
        most = _MOST_DISTINCT if own == "distinct" else max(n_rows(X) // _GENES_FOR_A_MODULE, 1)
        last = most if own == "distinct" else min(most, USUAL_TOP)
        ks = self._check_ks()
        if is_open:
            ks = list(range(1, last + 1)) if own == "distinct" else rungs(last)
        check_number("resolution", self.resolution, positive=True)
        check_number("max_similarity", self.max_similarity, most=1)
        along_path = self._check_search(chain.final)
        check_criterion(self.criterion, chain.final, len(ks), self.cv, annotations is not None)
        keywords = share_keywords(self, aligned(fit_params, X))
        terms, target = self._check_annotations(annotations, X, y)
        table, params = chain.fit_transform(X, y, keywords.estimator)
        scorer = self.criterion if callable(self.criterion) else None
        job = Job(estimator, X, y, keywords.estimator, along_path, scorer, target, keywords.scorer)
        seed = draw_seed(self.random_state)

        def contest(fits: Sweep) -> Contest:
            return Contest(
                ks=np.array(list(fits.candidates)),
                candidates=list(fits.candidates.values()),
                job=job,
                chain=chain,
                table=table,
                annotations=terms,
                cv=self.cv,
                split_params=keywords.splitter,
                max_similarity=self.max_similarity,
                resolution=self.resolution,
                seed=seed,
                n_jobs=self.n_jobs,
                verbose=self.verbose,
            )

        def is_enough(fits: Sweep) -> bool:
            return is_open and distinct(contest(fits)).details

        run = along_path, self.n_jobs, self.verbose
        fits = sweep(
            chain.final, table, params, ks, *run, is_enough=is_enough if own == "distinct" else None
        )
        while (
            is_open and last < most and not fits.failures and not resolution(contest(fits)).details
        ):
            last = min(2 * last, most)
            fits = sweep(chain.final, table, params, rungs(last), *run)
        validate_data(self, X, skip_check_array=True)
        last = max(fits.candidates)
        can_grow = last + 1 not in fits.failures
        if is_open:
            fits.failures = {k: reason for k, reason in fits.failures.items() if k < last}
        ranking = Ranking(contest(fits), self.criterion)
        self._store(chain, fits, ranking)
        for warning in (*about_the_fits(fits), *about_the_choice(ranking, can_grow)):
            warnings.warn(warning, stacklevel=2)
        return self

    @property
    def best_index_(self) -> int:
        """The position of ``best_k_`` in ``cv_results_``."""
        return self.cv_results_["k"].tolist().index(self.best_k_)

    @property
    def best_params_(self) -> dict[str, int]:
        """``best_k_``, under the name by which the estimator's ``set_params`` takes it."""
        chain = Chain(self.best_estimator_)
        path = [pipeline.steps[-1][0] for pipeline in chain.pipelines]
        return {"__".join([*path, k_parameter(chain.final)]): self.best_k_}

    def fit_predict(self, X: Table, y: Any = None, **fit_params: Any) -> Array:
        """Fit, as :meth:`fit` does, and return ``labels_``."""
        return self.fit(X, y, **fit_params).labels_

    def select(self, criterion: str | None = None, *, k: int | None = None) -> Any:
        """Return another of the fitted estimators. Nothing is refitted or changed.

        Parameters
        ----------
        criterion : str, optional
            A key of ``selected_k_``.
        k : int, optional
            A key of ``estimators_``. With neither argument, ``best_estimator_`` is returned.

        Returns
        -------
        estimator
            The fit at that K.
        """
        check_is_fitted(self)
        if criterion is not None and k is not None:
            raise ValueError("Pass either criterion or k, not both.")
        if k is None and criterion in (None, "auto"):
            return self.best_estimator_
        if k is None and criterion not in self.selected_k_:
            raise ValueError(
                f"criterion={criterion!r} was not computed; these were: "
                f"{', '.join(self.selected_k_)}. Fit again with it as the criterion."
            )
        k = self.selected_k_[str(criterion)] if k is None else k
        if k not in self.estimators_:
            fitted = format_ks(list(self.estimators_))
            raise ValueError(f"k={k} was not fitted. Choose from {fitted}.")
        return self.estimators_[k]

    @available_if(_final_step_has("predict"))
    def predict(self, X: Table, **params: Any) -> Array:
        """Return the clusters of ``best_estimator_``."""
        return self._delegate("predict", X, params)

    @available_if(_final_step_has("predict_proba"))
    def predict_proba(self, X: Table, **params: Any) -> Array:
        """Return the posterior probabilities of ``best_estimator_``."""
        return self._delegate("predict_proba", X, params)

    @available_if(_final_step_has("score_samples"))
    def score_samples(self, X: Table, **params: Any) -> Array:
        """Return each gene's log-likelihood under ``best_estimator_``."""
        return self._delegate("score_samples", X, params)

    @available_if(_final_step_has("score"))
    def score(self, X: Table, y: Any = None, **params: Any) -> float:
        """Return the score of ``best_estimator_``."""
        return float(self._delegate("score", X, params))

    def _delegate(self, method: str, X: Table, params: dict[str, Any]) -> Any:
        check_is_fitted(self)
        routed_as = method.removesuffix("_samples")
        return Chain(self.best_estimator_).call(
            method, X, route(self, routed_as, params), routed_as
        )

    def _check_ks(self) -> list[int]:
        if self.k_range is None:
            return list(range(2, 31))
        ks = list(self.k_range) if np.iterable(self.k_range) else []
        if not ks:
            raise ValueError(f"k_range must list values of K, like range(2, 31): {self.k_range!r}.")
        for k in ks:
            check_integer("Each K in k_range", k, 1)
        return sorted({int(k) for k in ks})

    def _check_search(self, final: Any) -> bool:
        """Return whether to take the path."""
        check_option("search", self.search, ("auto", "path", "independent"))
        k_parameter(final)
        is_ours = isinstance(final, FamilyEstimator)
        if self.search == "path" and not is_ours:
            raise ValueError(
                f'search="path" needs one of skcoexpr\'s estimators, not {type(final).__module__}.'
                f'{type(final).__name__}. Use search="independent".'
            )
        for name, value in final.get_params(deep=False).items():
            if name.endswith("_init") and np.ndim(value) > 0:
                raise ValueError(f"{name} fits one K only, so it cannot start a sweep. Unset it.")
        return is_ours and self.search != "independent"

    def _check_annotations(self, annotations: Any, X: Table, y: Any) -> tuple[Any, Any]:
        """Return the annotations as the criteria take them, and the ``y`` of a scorer."""
        terms = None
        if annotations is not None:
            terms = check_annotations(annotations, n_rows(X), gene_ids(X))
            if self.criterion == "ical":
                terms.require_binary()
            y = terms.matrix if isinstance(annotations, Mapping) else annotations
        return terms, in_gene_order(y, X, "annotations") if callable(self.criterion) else None

    def _store(self, chain: Chain, fits: Sweep, ranking: Ranking) -> None:
        self.estimators_ = {k: chain.ending_in(c.estimator) for k, c in fits.candidates.items()}
        self.failed_k_, self.cv_results_ = fits.failures, ranking.columns()
        self.selected_k_ = {name: ranking.selected(name) for name in ranking.choices}
        self.ddse_, self.djump_ = ranking.details("ddse"), ranking.details("djump")
        self.criterion_, self.k_interval_ = ranking.criterion, ranking.interval(ranking.criterion)
        self.best_k_ = self.selected_k_[self.criterion_]
        self.best_estimator_ = self.estimators_[self.best_k_]
        self.labels_ = fits.candidates[self.best_k_].labels

    def get_metadata_routing(self) -> MetadataRouter:
        """Keep ``annotations``, and route other metadata to the estimator, splitter and scorer."""
        mapping = MethodMapping()
        for method in ("fit", "predict", "predict_proba", "score"):
            mapping.add(caller=method, callee=method)
        router = MetadataRouter(owner="ModelSelectorCV").add_self_request(self)
        router.add(estimator=self.estimator, method_mapping=mapping)
        for name, child, callee in (
            ("splitter", self.cv, "split"),
            ("scorer", self.criterion, "score"),
        ):
            if hasattr(child, "get_metadata_routing"):
                mapping = MethodMapping().add(caller="fit", callee=callee)
                router.add(**{name: child}, method_mapping=mapping)
        return router

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Selectors stored by earlier releases lack these arguments.
        super().__setstate__({"max_similarity": 0.9, "resolution": 1.0} | state)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "best_estimator_")

    def __sklearn_tags__(self) -> Tags:
        tags, own = super().__sklearn_tags__(), get_tags(Chain(self.estimator).final)
        tags.estimator_type, tags.non_deterministic = own.estimator_type, own.non_deterministic
        tags.input_tags = input_tags(self.estimator)
        return tags
