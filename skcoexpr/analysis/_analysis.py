"""The result of an analysis."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from skcoexpr._clustering import Clustering
from skcoexpr.analysis.options import Journal, describe_ks
from skcoexpr.analysis.results import (
    RECORD,
    REPORT,
    Verdict,
    check_folder,
    describe_choice,
    judge,
    make_page,
    make_record,
    relate,
    score_clusters,
    staging,
    write_gene_sets,
    write_record,
    write_table,
)
from skcoexpr.analysis.results import tables as _tables
from skcoexpr.analysis.results import views as _views
from skcoexpr.analysis.run import Numbered, Study, enrich
from skcoexpr.model_selection import ModelSelectorCV


class Analysis:
    """An experiment's clusters at one K, with the whole sweep behind them.

    :func:`analyze` makes one. Its frames are the tables of the result folder, where clusters are
    numbered from 1; each is a copy, so changing it changes nothing else. It can be pickled, and
    holds the table.

    Attributes
    ----------
    k : int
        The number of clusters.
    """

    def __init__(self, study: Study, k: int) -> None:
        self._study, self.k = study, int(k)
        self._verdict: Verdict | None = None

    @property
    def genes(self) -> pd.DataFrame:
        """Each input gene's cluster, or the note that says why it has none: ``clusters.tsv``."""
        return _tables.genes(self._study, self._numbered)

    @property
    def clusters(self) -> pd.DataFrame:
        """Each cluster's size, replication and stability: ``cluster_summary.tsv``."""
        return _tables.clusters(self._numbered, self._judge())

    @property
    def profiles(self) -> pd.DataFrame:
        """Each cluster's mean expression in each condition: ``profiles.tsv``."""
        return _tables.profiles(self._study, self._numbered)

    @property
    def eigengenes(self) -> pd.DataFrame:
        """Each cluster's eigengene, with a row for each sample: ``eigengenes.tsv``."""
        return _tables.eigengenes(self._study, self._numbered)

    @property
    def enrichment(self) -> pd.DataFrame | None:
        """The tests of the gene sets, if any were given: ``enrichment.tsv``."""
        return None if self._enrichment is None else self._enrichment.copy()

    @property
    def traits(self) -> pd.DataFrame | None:
        """The eigengenes' correlations with the traits, if any were named: ``traits.tsv``."""
        return relate(self._study, self._numbered)

    @property
    def clustering(self) -> Clustering:
        """The fitted genes' :class:`Clustering`, for :mod:`skcoexpr.plot`.

        Its labels are the estimator's, from 0: the column ``label`` of :attr:`clusters`.
        """
        return self._numbered.clustering

    @property
    def selector(self) -> ModelSelectorCV:
        """The fitted sweep, which is the same at every K."""
        return self._study.selector

    @property
    def notes(self) -> list[str]:
        """What was read, inferred and found, in sentences."""
        return [*self._study.notes, *self._judge().notes]

    @property
    def warnings(self) -> list[Warning]:
        """What to doubt, as instances of the classes in :mod:`skcoexpr.exceptions`."""
        return [*self._study.warnings, *self._judge().warnings]

    def select(self, criterion: str | None = None, *, k: int | None = None) -> "Analysis":
        """Return the analysis at another K of the sweep. Nothing is refitted or changed.

        Replication and stability, which need fits to parts of the table, are computed for the new
        K when they are first wanted.

        Parameters
        ----------
        criterion : str, optional
            A key of the selector's ``selected_k_``.
        k : int, optional
            One of the values that were fitted. With neither argument, the chosen K.

        Returns
        -------
        Analysis
            It shares the table and the sweep with this one.
        """
        if isinstance(criterion, int):
            raise TypeError(f"Give K by name, as in select(k={criterion}).")
        if k is not None and k not in (ks := self._study.ks):
            message = f"K = {k} was not fitted; these were: {describe_ks(ks)}. Widen -k to have it."
            raise ValueError(self._spell(message))
        fit = self.selector.select(criterion, k=k)
        k = next(k for k, other in self.selector.estimators_.items() if other is fit)
        return self if k == self.k else Analysis(self._study, k)

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
        """Write the command's result folder: all its files, or else none.

        Parameters
        ----------
        folder : str or path-like
            It is made if it does not exist.
        overwrite : bool, default=False
            Replace the results that are there. No other file is ever replaced.

        Returns
        -------
        Path
            The folder.
        """
        if not os.fspath(folder).strip():
            raise ValueError("The folder's name is empty. For the current folder, pass '.'.")
        return self._save(os.fspath(folder), overwrite, Journal())

    def annotate(self, adata: Any, *, prefix: str = "skcoexpr_") -> None:
        """Add each gene's ``cluster``, ``probability``, ``membership`` and ``note`` to ``var``.

        Parameters
        ----------
        adata : AnnData
            Its genes are matched by id. Those that were not analysed get missing values.
        prefix : str, optional
            Goes before the columns' names, as in ``skcoexpr_cluster``. Columns of those names are
            replaced.
        """
        _views.annotate(adata, self.genes, self.k, self._study.options.gene_column, prefix)

    @cached_property
    def _numbered(self) -> Numbered:
        return self._study.numbered(self.k)

    @cached_property
    def _enrichment(self) -> pd.DataFrame | None:
        study = self._study
        if study.annotations is None:
            return None
        clusters = study.in_universe(self._numbered.clusters)
        return enrich(clusters, study.annotations, study.inputs.descriptions)

    def _judge(self, journal: Journal | None = None) -> Verdict:
        if self._verdict is None:
            journal = journal or Journal(self._study.names_flags)
            scores = score_clusters(self._study, self._numbered)
            self._verdict = judge(self._study, self._numbered, scores, self._enrichment, journal)
        return self._verdict

    def _spell(self, text: str) -> str:
        return Journal(self._study.names_flags).spell(text)

    def _describe_choice(self) -> str:
        return self._spell(describe_choice(self._study, self.k))

    def _save(
        self, name: str, overwrite: bool, journal: Journal, commit: Callable[[], None] | None = None
    ) -> Path:
        """Write the folder; ``commit`` is called once only the moves into place are left."""
        study, folder = self._study, Path(name).expanduser()
        is_chosen = self.k == self.selector.best_k_ and study.options.select != self.k
        options = replace(
            study.options, output=name, overwrite=overwrite, select=None if is_chosen else self.k
        )
        with journal.listening():
            check_folder(folder, overwrite, options)
            verdict = self._judge()
            tables = {
                "clusters.tsv": self.genes,
                "posteriors.tsv": _tables.posteriors(study, self._numbered),
                "cluster_summary.tsv": self.clusters,
                "profiles.tsv": self.profiles,
                "libraries.tsv": _tables.libraries(study),
                "selection.tsv": pd.DataFrame(self.selector.cv_results_),
                "enrichment.tsv": self._enrichment,
                "clusters_by_k.tsv": _tables.clusters_by_k(study),
                "eigengenes.tsv": self.eigengenes,
                "traits.tsv": self.traits,
            }
            tables = {name: table for name, table in tables.items() if table is not None}
            files = [*tables, "clusters.gmt", REPORT, RECORD]
            record = make_record(study, options, self._numbered, verdict, files)
            page = make_page(study, options, self._numbered, verdict, record)
            with staging(folder, overwrite, options, commit) as new:
                for name, table in tables.items():
                    write_table(table, new / name)
                write_gene_sets(_tables.gene_sets(study, self._numbered), new / "clusters.gmt")
                (new / REPORT).write_text(page, encoding="utf-8", errors="replace")
                write_record(record, new / RECORD)
        return folder

    def __getstate__(self) -> dict[str, Any]:
        verdict = None if self._verdict is None else vars(self._verdict)
        return {"study": self._study.to_plain(), "k": self.k, "verdict": verdict}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._study, self.k = Study.from_plain(state["study"]), state["k"]
        self._verdict = None if state["verdict"] is None else Verdict(**state["verdict"])

    def __repr__(self) -> str:
        counts = self._study.inputs.counts
        return (
            f"<Analysis of {len(counts):,} genes x {counts.shape[1]} samples: "
            f"{self._numbered.sizes.sum():,} in {self.k} clusters>"
        )

    def _repr_html_(self) -> str:
        return _views.summary_html(
            self._describe_choice(),
            self.clusters,
            self.genes,
            self._enrichment,
            self.warnings,
            self.notes,
        )
