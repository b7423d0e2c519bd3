"""A finished sweep with all that went into it, and its clusters at any K."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from skcoexpr._clustering import Clustering, display_orders, unwrap
from skcoexpr._expression import to_profiles, usual_logs
from skcoexpr._typing import Array
from skcoexpr.analysis.inputs import Inputs, Layout
from skcoexpr.analysis.options import Options, known_warnings
from skcoexpr.analysis.run._genes import GeneChoice
from skcoexpr.analysis.run._models import fit_keywords
from skcoexpr.analysis.run._terms import annotate
from skcoexpr.metrics._internal import Annotations
from skcoexpr.model_selection import ModelSelectorCV
from skcoexpr.preprocessing import BatchRemover


@dataclass(frozen=True)
class Numbered:
    """The clusters at one K, numbered from 1 with similar ones adjacent and empty ones last.

    Attributes
    ----------
    order : ndarray of shape (n_clusters,)
        The estimator's label of each number.
    """

    clustering: Clustering
    order: Array

    @cached_property
    def clusters(self) -> Array:
        """Each fitted gene's number, or 0 in none."""
        return _numbers(self.clustering.labels, self.order)

    @property
    def sizes(self) -> Array:
        """The number of genes in each cluster."""
        return self.clustering.sizes[self.order]

    @property
    def eigengenes(self) -> Array:
        """Samples x clusters."""
        return self.clustering.eigengenes[:, self.order]


@dataclass
class Study:
    """What the analyses at every K share. The notes and warnings are those that hold for all.

    Attributes
    ----------
    terms : list of str
        Those of ICAL.
    names_flags : bool
        Whether messages name the command's flags, or keywords.
    second : dict, optional
        A second study, as the arguments of ``Clustering.project``.
    """

    options: Options
    inputs: Inputs
    choice: GeneChoice
    selector: ModelSelectorCV
    terms: list[str]
    notes: list[str]
    warnings: list[Warning]
    names_flags: bool
    second: dict[str, Any] | None = None

    @property
    def ks(self) -> list[int]:
        """The values of K that were fitted."""
        return [int(k) for k in self.selector.estimators_]

    @cached_property
    def table(self) -> pd.DataFrame:
        """The genes that were fitted, as the floats that estimators take without a copy."""
        counts, rows = self.inputs.counts, self.choice.is_fitted
        values = np.ascontiguousarray(counts.to_numpy()[rows], dtype=float)
        return pd.DataFrame(values, counts.index[rows], counts.columns, copy=False)

    @cached_property
    def keywords(self) -> dict[str, Array]:
        """What the model takes beside :attr:`table`."""
        return fit_keywords(self.table, self.options, self.choice.library_sizes, self.inputs.layout)

    @cached_property
    def annotations(self) -> Annotations | None:
        """The terms of the genes of the universe."""
        sets, genes = self.inputs.gene_sets, self.inputs.counts.index[self.choice.in_universe]
        return None if sets is None else annotate(sets, genes, self.choice.levels)

    def in_universe(self, clusters: Array) -> Array:
        """Spread the fitted genes' clusters over the universe."""
        spread = np.zeros(self.choice.in_universe.sum(), dtype=int)
        spread[self.choice.is_fitted[self.choice.in_universe]] = clusters
        return spread

    @property
    def shapes(self) -> Array:
        """The fitted genes' standardised logs, whose products are their correlations."""
        return self._genes._shapes

    def numbered(self, k: int) -> Numbered:
        """Return the clusters at one K. All share one copy of the genes' expression."""
        estimator, labels = self.selector.estimators_[k], self._labels(k)
        with known_warnings():
            posteriors = unwrap(estimator).final.predict_proba(self._seen, **self.keywords)
        clustering = self._genes._regrouped(
            labels=labels, posteriors=posteriors[:, :k], n_clusters=k, estimator=estimator
        )
        return Numbered(clustering, *display_orders(clustering, [(labels, k)]))

    def clusters_by_k(self) -> dict[int, Array]:
        """Return :attr:`Numbered.clusters` at every K, without applying any model again."""
        partitions = [(self._labels(k), k) for k in self.ks]
        orders = display_orders(self._genes, partitions)
        return {k: _numbers(labels, next(orders)) for labels, k in partitions}

    def _labels(self, k: int) -> Array:
        return unwrap(self.selector.estimators_[k]).final.labels_

    def log2_values(self, rows: Array | None = None) -> Array:
        """Return the logs of some genes, or of the expressed ones, with the batches still in."""
        rows = self.choice.is_expressed if rows is None else rows
        table, sizes = self.inputs.counts.to_numpy()[rows], self.choice.library_sizes
        logs = usual_logs(table, self.options.input, sizes / sizes.sum())
        return np.divide(logs, np.log(2), out=logs)

    def corrected_log2_values(self) -> Array:
        """Return the logs of the fitted genes, without batch effects."""
        if self._genes.scale == "log2":
            return self._genes.values
        return self.inputs.layout.linear_model().correct(self.log2_values(self.choice.is_fitted))

    @cached_property
    def _genes(self) -> Clustering:
        """What the clusterings at every K are made from."""
        layout, sizes = self.inputs.layout, self.choice.library_sizes
        with known_warnings():
            genes = Clustering._ungrouped(self.selector, self.table, layout.ordered)
            if not self.keywords:
                return genes
            # Offsets leave the batches in the counts.
            remover = BatchRemover(**layout.design, norm=sizes).set_output(transform="default")
            counts = remover.fit_transform(self.table)
        return replace(genes, values=to_profiles(counts, sizes / sizes.sum()))

    @cached_property
    def _seen(self) -> Any:
        """The table as the clusterer takes it, read as far as that does not depend on K."""
        parts = unwrap(self.selector)
        table = parts.transform(self.table)
        return parts.final._read_genes(table) if hasattr(parts.final, "_read_genes") else table

    def to_plain(self) -> dict[str, Any]:
        """Return the fields with no private class among them, so that a pickle lasts."""
        return {field.name: getattr(self, field.name) for field in fields(self)} | {
            "options": vars(self.options),
            "inputs": vars(self.inputs) | {"layout": vars(self.inputs.layout)},
            "choice": vars(self.choice),
        }

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> Self:
        """Undo :meth:`to_plain`."""
        inputs = plain["inputs"] | {"layout": Layout(**plain["inputs"]["layout"])}
        parts: dict[str, Any] = {
            "options": Options(**plain["options"]),
            "inputs": Inputs(**inputs),
            "choice": GeneChoice(**plain["choice"]),
        }
        return cls(**plain | parts)


def _numbers(labels: Array, order: Array) -> Array:
    return np.append(np.argsort(order) + 1, 0)[labels]
