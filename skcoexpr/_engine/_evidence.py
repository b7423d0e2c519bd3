"""Penalised likelihoods, on scikit-learn's scale: lower is better."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from skcoexpr._typing import Array, Table
from skcoexpr._validation import gene_ids
from skcoexpr.metrics import ical_term, sicl_term
from skcoexpr.metrics._internal import Annotations, check_annotations


@dataclass(frozen=True)
class Evidence:
    """All that the criteria need to know about a model on a table.

    Attributes
    ----------
    counted : ndarray of bool
        The genes that take part; ``labels`` has an entry for each row of the table.
    n_gene_parameters : float
        Parameters of single genes, which only AIC counts.
    weights : ndarray, optional
        How many genes each row of the table stands for.
    """

    log_likelihood: float
    entropy: float
    n_parameters: int
    labels: Array
    counted: Array
    n_gene_parameters: float = 0
    weights: Array | None = None

    @property
    def n_genes(self) -> float:
        """The number of genes that the likelihood rests on."""
        return float((self.counted if self.weights is None else self.weights[self.counted]).sum())

    def aic(self) -> float:
        """Return Akaike's criterion."""
        return -2 * self.log_likelihood + 2 * (self.n_parameters + self.n_gene_parameters)

    def bic(self) -> float:
        """Return Schwarz's criterion."""
        if not self.n_genes:
            raise ValueError("The criteria need at least one gene with a count, and X has none.")
        return -2 * self.log_likelihood + self.n_parameters * float(np.log(self.n_genes))

    def icl(self) -> float:
        """Return the integrated completed likelihood."""
        return self.bic() + 2 * self.entropy

    def ical(self, annotations: Annotations) -> float:
        """Return the integrated completed annotated likelihood."""
        return self.icl() - 2 * ical_term(*self._annotated(annotations))

    def sicl(self, annotations: Annotations) -> float:
        """Return the supervised integrated completed likelihood."""
        return self.icl() - 2 * sicl_term(*self._annotated(annotations))

    def _annotated(self, annotations: Annotations) -> tuple[Array, Annotations]:
        # A background counts as one more cluster, or a fit would gain by hiding genes in it.
        labels = np.where(self.labels < 0, self.labels.max() + 1, self.labels)
        return np.where(self.counted, labels, -1), replace(annotations, weights=self.weights)


class CriteriaMixin(ABC):
    """The information criteria, for any model that can weigh a table."""

    @abstractmethod
    def _evidence(self, X: Table, *args: Any, **metadata: Any) -> Evidence: ...

    def aic(self, X: Table, **metadata: Any) -> float:
        """Return ``-2 log L + 2 p`` on the fitted genes ``X``; lower is better."""
        return self._evidence(X, **metadata).aic()

    def bic(self, X: Table, **metadata: Any) -> float:
        """Return ``-2 log L + p ln n`` on the fitted genes ``X``; lower is better."""
        return self._evidence(X, **metadata).bic()

    def icl(self, X: Table, **metadata: Any) -> float:
        """Return BIC plus twice the entropy of the posteriors; lower is better."""
        return self._evidence(X, **metadata).icl()

    def ical(self, X: Table, annotations: Any, **metadata: Any) -> float:
        """Return ICL with a penalty for splitting a term's genes; lower is better.

        Parameters
        ----------
        X : array-like of shape (n_genes, n_samples)
            The fitted genes.
        annotations : array-like, sparse matrix or frame of shape (n_genes, n_terms), or mapping
            A few chosen terms. A mapping from terms to gene ids is matched to ``X``'s index.
        **metadata : array-like
            ``sample_weight``; ``offsets`` and ``gene_dispersion``, for a model that takes them.

        Returns
        -------
        float
            ICL less twice :func:`~skcoexpr.metrics.ical_term`.
        """
        evidence = self._evidence(X, **metadata)
        return evidence.ical(check_annotations(annotations, len(evidence.labels), gene_ids(X)))

    def sicl(self, X: Table, annotations: Any, **metadata: Any) -> float:
        """Return ICL less twice :func:`~skcoexpr.metrics.sicl_term`; see :meth:`ical`."""
        evidence = self._evidence(X, **metadata)
        return evidence.sicl(check_annotations(annotations, len(evidence.labels), gene_ids(X)))
