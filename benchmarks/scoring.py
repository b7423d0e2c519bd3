"""Real studies with their gene sets, and how much known biology a clustering of them recovers."""

import gzip
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import bdtrc

from skcoexpr.preprocessing import batch_effects, library_sizes, mean_filter

STUDIES = (
    *("ecoli", "fission", "tcell", "fly", "cerebellum", "snf2", "glabrata"),
    *("liver", "airway", "silique", "staph", "degs1", "tb"),
)
_N_STRATA = 10


class Scores(NamedTuple):
    k: int
    recovery: float
    families: float
    coherence: float
    left_out: float


def _read(folder, name):
    """Return the table, its sheet, and the name of its gene sets."""
    if name == "cerebellum":
        tables = folder.parent / "tables"
        table = pd.read_csv(tables / "GSE96870_counts_cerebellum.csv.gz", index_col=0)
        sheet = pd.read_csv(tables / "GSE96870_coldata_cerebellum.csv", index_col=0)
        # Mouse genes take the terms of the human genes of the same name.
        return table.rename(str.upper), sheet.assign(condition=sheet.sex + sheet.time), "tcell"
    (path,) = (p for kind in ("counts", "log") for p in folder.glob(f"{name}_{kind}.tsv.gz"))
    table = pd.read_csv(path, sep="\t", index_col=0)
    sheet = pd.DataFrame(index=table.columns)
    if (path := folder / f"{name}_samples.tsv").exists():
        sheet = pd.read_csv(path, sep="\t", index_col=0).rename(columns={"subject": "batch"})
    return table, sheet, name


@dataclass
class Experiment:
    """The genes with a mean normalised count above 50, or the logs that vary: the universe."""

    counts: pd.DataFrame
    sizes: np.ndarray
    conditions: list | None
    batches: list | None
    gene_set_files: list
    input: str = "counts"

    @classmethod
    def load(cls, folder, name):
        table, sheet, sets = _read(folder, name)
        design = [
            list(sheet.loc[table.columns, column]) if column in sheet else None
            for column in ("condition", "batch")
        ]
        files = sorted(folder.glob(f"{sets}_*.gmt.gz"))
        if (folder / f"{name}_log.tsv.gz").exists():
            return cls(table[table.std(axis=1) > 0], np.ones(table.shape[1]), *design, files, "log")
        return cls(table[mean_filter(table)], library_sizes(table), *design, files)

    @property
    def design(self):
        return {"conditions": self.conditions, "batches": self.batches, "norm": self.sizes}

    @cached_property
    def logs(self):
        """ln(normalised count + 4), without the batch effects."""
        if self.input == "log":
            return self.counts.to_numpy() * np.log(2)
        logs = np.log(self.counts.to_numpy() / (self.sizes / self.sizes.mean()) + 4)
        if self.batches is None:
            return logs
        effects = batch_effects(np.expm1(logs), self.batches, self.conditions, norm=None)
        return logs - (effects - effects.mean(axis=1, keepdims=True))

    @cached_property
    def sets(self):
        """Sets x genes, of the distinct sets that have 10 to 500 of these genes."""
        row_of, found = {gene: i for i, gene in enumerate(self.counts.index)}, set()
        for path in self.gene_set_files:
            with gzip.open(path, "rt") as file:
                for line in file:
                    ids = line.rstrip("\n").split("\t")[2:]
                    found.add(tuple(sorted({row_of[gene] for gene in ids if gene in row_of})))
        kept = sorted(genes for genes in found if 10 <= len(genes) <= 500)
        ends = np.cumsum([0, *map(len, kept)])
        members = np.ones(ends[-1]), np.concatenate(kept), ends
        return sparse.csr_array(members, shape=(len(kept), len(row_of)))

    @cached_property
    def set_weights(self):
        """1 over the number of sets that have a Jaccard index of a half or more with each."""
        sizes, shared = self.sets.sum(axis=1), (self.sets @ self.sets.T).tocoo()
        is_alike = 3 * shared.data >= sizes[shared.row] + sizes[shared.col]
        return 1 / np.bincount(shared.row[is_alike])

    def level_bins(self, n_bins):
        """Return each gene's bin of mean log expression. As clusters, they should earn nothing."""
        return self.logs.mean(axis=1).argsort(kind="stable").argsort() * n_bins // len(self.logs)

    def score(self, labels):
        members = (labels[:, None] == np.unique(labels[labels >= 0])).astype(float)
        if not members.size:
            return Scores(0, 0.0, 0.0, np.nan, 1.0)
        strata = np.eye(_N_STRATA)[self.level_bins(_N_STRATA)]
        expected = (self.sets @ strata / strata.sum(axis=0)) @ (strata.T @ members)
        overlap, set_sizes = self.sets @ members, self.sets.sum(axis=1)
        term, cluster = np.nonzero((overlap >= 2) & (overlap > expected))
        shared, n = overlap[term, cluster], set_sizes[term]
        p_values = bdtrc(shared - 1, n.astype(int), expected[term, cluster] / n)
        best = np.zeros(len(set_sizes))
        match = 2 * shared / (n + members.sum(axis=0)[cluster])
        np.maximum.at(best, term, match * (p_values <= 0.05 / overlap.size))

        centered = self.logs - self.logs.mean(axis=1, keepdims=True)
        units = centered / np.maximum(np.linalg.norm(centered, axis=1, keepdims=True), 1e-12)
        return Scores(
            members.shape[1],
            float(self.set_weights @ best),
            float(self.set_weights @ (best > 0)),
            float(np.linalg.norm(members.T @ units, axis=1).sum() / members.sum()),
            float(np.mean(labels < 0)),
        )
