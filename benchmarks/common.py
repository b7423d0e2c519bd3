"""Arguments, real tables and Markdown output for the studies."""

import argparse
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.pipeline import make_pipeline
from sklearn.utils.parallel import Parallel, delayed

from skcoexpr import (
    ArcsineTransformer,
    CompositionalKMeans,
    GaussianMixture,
    NBMixtureSi,
    PoissonMixture,
    ProfileTransformer,
)
from skcoexpr.io import read_counts, read_samples
from skcoexpr.preprocessing import library_sizes, mean_filter

# The selector's advice is for users; a study reports its choices instead.
warnings.simplefilter("ignore", UserWarning)


def parser(description, *, data=True, sets=None):
    arguments = argparse.ArgumentParser(description=description)
    if data:
        arguments.add_argument("data", type=Path, help="the folder of the real tables")
    if sets:
        arguments.add_argument("--sets", type=int, default=sets, help="the number of repeats")
        arguments.add_argument("--jobs", type=int, default=-1)
    return arguments


@dataclass
class Study:
    path: Path
    counts: pd.DataFrame
    conditions: list | None

    @property
    def filtered(self):
        return self.counts[mean_filter(self.counts)]

    def model(self, name):
        """Return one of the four usual models, normalised on all genes."""
        sizes = library_sizes(self.counts)
        design = {"conditions": self.conditions, "norm": sizes}
        return {
            "k-means": CompositionalKMeans(norm=sizes),
            "Poisson": PoissonMixture(**design),
            "NB, common": NBMixtureSi(dispersion="common", **design),
            "Gaussian": make_pipeline(
                ProfileTransformer(sizes), ArcsineTransformer(), GaussianMixture()
            ),
        }[name]


def load(folder, name):
    path, sheet = folder / f"{name}_counts.tsv.gz", folder / f"{name}_samples.tsv"
    counts = read_counts(path)
    conditions = list(read_samples(sheet, counts.columns)["condition"]) if sheet.exists() else None
    return Study(path, counts, conditions)


def repeat(function, seeds, jobs, *arguments):
    return Parallel(jobs)(delayed(function)(seed, *arguments) for seed in seeds)


def mean_sd(values, digits=2):
    return f"{np.mean(values):.{digits}f} ({np.std(values, ddof=1):.{digits}f})"


def print_table(header, rows):
    print("|", " | ".join(header), "|")
    print("|" + " --- |" * len(header))
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)
    print()
