"""The result of an analysis."""

import os
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from skcoexpr._clustering import Clustering
from skcoexpr._wording import naming_flags, option
from skcoexpr.analysis.options import Journal, describe_ks
from skcoexpr.analysis.results import (
    NETWORK,
    RECORD,
    REPORT,
    SecondStudy,
    Verdict,
    check_folder,
    compare,
    describe_choice,
    drivers,
    edges,
    gene_traits,
    judge,
    make_page,
    make_record,
    relate,
    score_clusters,
    staging,
    tables,
    views,
    write_gene_sets,
    write_graphml,
    write_record,
    write_table,
)
from skcoexpr.analysis.run import Numbered, Study, enrich
from skcoexpr.exceptions import SkcoexprError, SkcoexprWarning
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
        return tables.genes(self._study, self._numbered)

    @property
    def clusters(self) -> pd.DataFrame:
        """Each cluster's size, replication and stability: ``cluster_summary.tsv``."""
        return tables.clusters(self._numbered, self._judge())

    @property
    def profiles(self) -> pd.DataFrame:
        """Each cluster's mean expression in each condition: ``profiles.tsv``."""
        return tables.profiles(self._study, self._numbered)

    @property
    def eigengenes(self) -> pd.DataFrame:
        """Each cluster's eigengene, with a row for each sample: ``eigengenes.tsv``."""
        return tables.by_sample(self._numbered.eigengenes, self._study.inputs.counts.columns)

    @property
    def enrichment(self) -> pd.DataFrame | None:
        """The tests of the gene sets, if any were given: ``enrichment.tsv``."""
        return None if self._enrichment is None else self._enrichment.copy()

    @property
    def traits(self) -> pd.DataFrame | None:
        """The eigengenes' correlations with the traits, if any were named: ``traits.tsv``."""
        return relate(self._study, self._numbered)

    @property
    def gene_traits(self) -> pd.DataFrame | None:
        """Each expressed gene's correlation with each trait, if any: ``gene_traits.tsv``."""
        table = gene_traits(self._study)
        return None if table is None else table.round(6).reset_index(allow_duplicates=True)

    @property
    def drivers(self) -> pd.DataFrame:
        """How far each factor, each trait and depth explain each eigengene: ``drivers.tsv``."""
        return drivers(self._study, self._numbered)

    @property
    def preservation(self) -> pd.DataFrame | None:
        """Whether each cluster holds in the second table, if there is one: ``preservation.tsv``."""
        return None if self._comparison is None else self._comparison.preservation.copy()

    @property
    def compare_eigengenes(self) -> pd.DataFrame | None:
        """The eigengenes in the samples of that table: ``compare_eigengenes.tsv``."""
        return None if self._comparison is None else self._comparison.eigengenes.copy()

    @property
    def edges(self) -> pd.DataFrame:
        """Each gene's five strongest partners in its cluster: ``edges.tsv``."""
        return edges(self._study, self._numbered)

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
            raise SkcoexprError(
                f"K = {k} was not fitted; these were: {describe_ks(ks)}. To have it, analyse again "
                f"with a wider {option('k')}."
            )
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
        journal = Journal()
        saved = self._save(os.fspath(folder), overwrite, journal)
        for warning in journal.warnings:
            warnings.warn(warning, stacklevel=2)
        return saved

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
        views.annotate(adata, self.genes, self.k, self._study.options.gene_column, prefix)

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

    @cached_property
    def _comparison(self) -> SecondStudy | None:
        second = self._study.second
        return None if second is None else compare(self._numbered, second)

    def _judge(self, journal: Journal | None = None) -> Verdict:
        if self._verdict is None:
            study, journal = self._study, journal or Journal(self._study.names_flags)
            with naming_flags(study.names_flags):
                scores = score_clusters(study, self._numbered)
                verdict = judge(study, self._numbered, scores, self._enrichment, journal)
            if self._comparison is not None:
                journal.note(self._comparison.describe(study.options.noun))
                verdict.notes.append(journal.notes[-1])
            self._verdict = verdict
        return self._verdict

    def _tables(self) -> dict[str, pd.DataFrame]:
        found = {
            "clusters": self.genes,
            "posteriors": tables.posteriors(self._study, self._numbered),
            "cluster_summary": self.clusters,
            "profiles": self.profiles,
            "libraries": tables.libraries(self._study),
            "selection": pd.DataFrame(self.selector.cv_results_),
            "enrichment": self._enrichment,
            "clusters_by_k": tables.clusters_by_k(self._study),
            "eigengenes": self.eigengenes,
            "traits": self.traits,
            "drivers": self.drivers,
            "gene_traits": self.gene_traits,
            "preservation": self.preservation,
            "compare_eigengenes": self.compare_eigengenes,
            "edges": self.edges if self._study.options.network else None,
        }
        return {f"{name}.tsv": table for name, table in found.items() if table is not None}

    def _save(
        self, name: str, overwrite: bool, journal: Journal, commit: Callable[[], None] | None = None
    ) -> Path:
        """Write the folder; ``commit`` is called once only the moves into place are left."""
        study, numbered, folder = self._study, self._numbered, Path(name).expanduser()
        is_chosen = self.k == self.selector.best_k_ and study.options.select != self.k
        options = replace(
            study.options, output=name, overwrite=overwrite, select=None if is_chosen else self.k
        )
        with journal.listening():
            taken = check_folder(folder, overwrite, options)
            frames, verdict = self._tables(), self._judge()
            for file in [file for file in frames if file in taken]:
                del frames[file]
                warning = SkcoexprWarning(
                    f"{file} was not written, since {folder} has a file of that name that is no "
                    "result. Move it, or choose another output folder."
                )
                journal.warn(warning)
                verdict = replace(verdict, warnings=[*verdict.warnings, warning])
            files = [*frames, "clusters.gmt", *[NETWORK] * bool(options.network), REPORT, RECORD]
            record = make_record(study, options, numbered, verdict, files)
            page = make_page(study, options, numbered, verdict, record, self._comparison)
            with staging(folder, overwrite, commit) as new:
                for file, table in frames.items():
                    write_table(table, new / file)
                write_gene_sets(tables.gene_sets(study, numbered), new / "clusters.gmt")
                if options.network:
                    write_graphml(frames["clusters.tsv"], frames["edges.tsv"], new / NETWORK)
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
        return views.summary_html(
            describe_choice(self._study, self.k),
            self.clusters,
            self.genes,
            self._enrichment,
            self.drivers,
            self.preservation,
            self.warnings,
            self.notes,
        )
