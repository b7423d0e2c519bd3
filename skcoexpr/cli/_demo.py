"""The simulated experiments of ``--demo``."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from skcoexpr._typing import Array
from skcoexpr.datasets import make_cohort, make_poisson_mixture

_TIMES = ("0 h", "2 h", "6 h", "12 h", "24 h")
_PATTERNS = {
    "switched off": (2, 2, 1, 1, 1),
    "early response": (1, 2, 2, 1, 1),
    "middle response": (1, 1, 2, 2, 1),
    "late response": (1, 1, 1, 2, 2),
    "dip and recovery": (2, 1, 1, 1, 2),
    "housekeeping": (1, 1, 1, 1, 1),
}

_HOURS = (0, 2, 4, 8, 16, 24)
_GROUPS, _DONORS = ("control", "treated"), ("A", "B", "C")
_FLAT = (0, 0, 0, 0, 0, 0)
# Each response has the stem of its genes' symbols, their number, and its course in each group.
_RESPONSES = {
    "early burst": ("EAR", 260, _FLAT, (0, 10, 6, 2, 0, 0)),
    "second wave": ("WAV", 380, _FLAT, (0, 0, 3, 10, 5, 1)),
    "late induction": ("LAT", 520, _FLAT, (0, 0, 0, 2, 7, 10)),
    "lasting repression": ("REP", 460, _FLAT, (0, -3, -7, -10, -10, -9)),
    "brief repression": ("DIP", 220, _FLAT, (0, -10, -8, -2, 1, 1)),
    "daily rhythm": ("CLK", 180, (0, 4, 8, 8, -8, 0), (0, 4, 8, 8, -8, 0)),
    "decline in culture": ("DEC", 320, (0, -1, -2, -5, -8, -10), (0, -1, -2, -5, -8, -10)),
    "growth that treatment blocks": ("GRO", 260, (0, 0, 1, 4, 8, 10), _FLAT),
}
_N_STEADY = 3400

# With the stems of their genes' symbols. The first goes with age, and the second with diagnosis.
_MODULES = {
    "senescence": "SEN",
    "interferon response": "IFN",
    "ribosome": "RIB",
    "cell cycle": "CYC",
    "respiration": "RSP",
    "T cells": "TCL",
    "B cells": "BCL",
    "neutrophils": "NEU",
    "platelets": "PLT",
    "red cells": "RED",
    "protein folding": "FLD",
    "lipid synthesis": "LIP",
}


class _GeneSets(dict[str, list[str]]):
    descriptions: dict[str, str]


def demo_options(model: str) -> tuple[str, dict[str, Any]]:
    """Return a sentence about the model's demo, and the options that hold its data."""
    return {"modules": _cohort, "shape": _two_groups}.get(model, _time_course)()


def _cohort() -> tuple[str, dict[str, Any]]:
    """Simulate patients on three plates, with modules of which two go with a trait."""
    rng = np.random.RandomState(0)
    counts, labels, truth = make_cohort(
        6000,
        n_samples=80,
        n_modules=len(_MODULES),
        n_batches=3,
        return_params=True,
        random_state=rng,
    )
    samples = [f"patient{j + 1:02}" for j in range(counts.shape[1])]
    plates = np.array(["A", "B", "C"])[truth["batches"]]
    sheet = pd.DataFrame(truth["traits"] | {"plate": plates}, samples)
    stems = [*_MODULES.values(), "BGD"]
    table = _with_symbols(counts, samples, labels, stems, counts.mean(axis=1))
    about = (
        f"Demo: a cohort of {len(samples)} patients on 3 plates, simulated from {len(_MODULES)} "
        f"modules and {np.sum(labels < 0):,} genes that are in none."
    )
    return about, {
        "counts": table,
        "samples": sheet,
        "gene_sets": _draw(table.index, _chances(_MODULES, labels), rng),
        "batch": "plate",
        "traits": list(truth["traits"]),
        "mark": [f"{stem}1" for stem in stems[:-1]],
    }


def _time_course() -> tuple[str, dict[str, Any]]:
    """Simulate six Poisson clusters, each with a gene set that is mostly its own."""
    rng = np.random.RandomState(0)
    samples = [f"{time.replace(' ', '')}_{replicate}" for time in _TIMES for replicate in "abc"]
    conditions = pd.Series(np.repeat(_TIMES, 3).tolist(), samples)
    depths = rng.uniform(0.7, 1.3, len(samples))
    is_expressed = rng.uniform(size=2000) < 0.8
    totals = np.where(is_expressed, rng.randint(1200, 2400, 2000), rng.randint(0, 100, 2000))
    counts, labels = make_poisson_mixture(
        len(totals),
        profiles=np.array(list(_PATTERNS.values())) * depths.reshape(-1, 3).sum(axis=1),
        weights=(3, 2, 2, 3, 1, 4),
        conditions=list(conditions),
        size_factors=depths,
        totals=totals,
        random_state=rng,
    )
    genes = pd.Index([f"gene{i + 1:04}" for i in range(len(counts))])
    chances = {
        pattern: np.where(labels == label, 0.35, 0.004) * is_expressed
        for label, pattern in enumerate(_PATTERNS)
    }
    about = f"Demo: a time course with 3 replicates, simulated from {len(_PATTERNS)} patterns."
    table = pd.DataFrame(counts, genes, samples)
    return about, {"counts": table, "samples": conditions, "gene_sets": _draw(genes, chances, rng)}


def _two_groups() -> tuple[str, dict[str, Any]]:
    """Simulate responses of any strength, steady genes, donors' effects and overdispersion."""
    rng = np.random.RandomState(0)
    rows = [(group, hour, donor) for group in _GROUPS for hour in _HOURS for donor in _DONORS]
    sheet = pd.DataFrame(
        [(group, f"{hour}h", donor) for group, hour, donor in rows],
        [f"{group}_{hour}h_{donor}" for group, hour, donor in rows],
        ["treatment", "time", "donor"],
    )
    stems, sizes, *courses = zip(*_RESPONSES.values(), strict=True)
    labels = rng.permutation(np.repeat(np.arange(len(sizes) + 1), [*sizes, _N_STEADY]))
    n_genes, changes = len(labels), labels < len(sizes)
    shapes = np.vstack([np.hstack(courses), _FLAT * 2])[labels] / 10
    shapes += rng.normal(0, 0.06, shapes.shape) * changes[:, None]
    responses = shapes * np.log(2) * rng.uniform(1, 2.2, (n_genes, 1)) ** 2
    logs = (
        rng.normal(5.5, 1.5, (n_genes, 1))
        + np.repeat(responses, len(_DONORS), axis=1)
        + np.tile(rng.normal(0, 0.3, (n_genes, len(_DONORS))), shapes.shape[1])
        + np.log(rng.uniform(0.6, 1.5, len(sheet)))
    )
    dispersion = 0.03 * rng.lognormal(0, 0.6, (n_genes, 1))
    counts = rng.poisson(np.exp(logs) * rng.gamma(1 / dispersion, dispersion, logs.shape))
    table = _with_symbols(counts, sheet.index, labels, [*stems, "HKG"], logs.mean(axis=1))
    # A measurement that goes with one response, for --traits.
    late = responses[labels == stems.index("LAT")].mean(axis=0).repeat(len(_DONORS))
    sheet["cytokine"] = (20 + 30 * late + rng.normal(0, 5, len(sheet))).round(1)

    chances = _chances(_RESPONSES, labels)
    chances["response to treatment"] = np.where(labels < 3, 0.2, 0.01)
    about = (
        f"Demo: two groups over {len(_HOURS)} times in {len(_DONORS)} donors, simulated from "
        f"{len(_RESPONSES)} responses of any strength and {_N_STEADY:,} genes that do not change."
    )
    return about, {
        "counts": table,
        "samples": sheet,
        "gene_sets": _draw(table.index, chances, rng),
        "condition": "treatment",
        "time": "time",
        "batch": "donor",
        "traits": ["treatment", "time", "cytokine"],
        "mark": [f"{stem}1" for stem in stems],
    }


def _with_symbols(
    counts: Array, samples: Any, labels: Array, stems: list[str], merits: Array
) -> pd.DataFrame:
    """Return the table with a symbol for each gene: its cluster's stem, and its rank there."""
    genes = pd.Index([f"gene{i + 1:04}" for i in range(len(counts))], name="gene")
    table = pd.DataFrame(counts, genes, samples)
    ranks = pd.Series(-merits).groupby(labels).rank(method="first").astype(int)
    symbols = [f"{stems[label]}{rank}" for label, rank in zip(labels, ranks, strict=True)]
    table.insert(0, "gene_name", symbols)
    return table


def _chances(names: Iterable[str], labels: Array) -> dict[str, Array]:
    """Return each gene's chance to be in two sets for each cluster, and in unrelated ones."""
    chances = {}
    for label, name in enumerate(names):
        chances[name] = np.where(labels == label, 0.3, 0.004)
        chances[f"regulators of {name}"] = np.where(labels == label, 0.07, 0.003)
    return chances | {f"unrelated process {i + 1}": np.full(len(labels), 0.015) for i in range(20)}


def _draw(genes: pd.Index, chances: dict[str, Array], rng: np.random.RandomState) -> _GeneSets:
    """Draw a gene set for each name, given each gene's chance to be in it."""
    sets = _GeneSets()
    sets.descriptions = {}
    for number, (name, chance) in enumerate(chances.items(), 1):
        sets[f"SET:{number}"] = list(genes[rng.uniform(size=len(genes)) < chance])
        sets.descriptions[f"SET:{number}"] = f"{name} (simulated)"
    return sets
