"""A second study, made ready to test the clusters in."""

import warnings
from collections import Counter
from typing import Any

import pandas as pd

from skcoexpr._clustering import corrected_logs, find_genes
from skcoexpr._expression import library_sizes, not_counts_warning
from skcoexpr._typing import Array
from skcoexpr._wording import listing, option
from skcoexpr.analysis.inputs._design import find_columns
from skcoexpr.analysis.inputs._experiment import read_second_study
from skcoexpr.analysis.inputs._inputs import Inputs
from skcoexpr.analysis.inputs._layout import Layout
from skcoexpr.analysis.inputs._measurements import read_measurements
from skcoexpr.analysis.options import Journal, Options
from skcoexpr.exceptions import ConfoundedDesignError, InputError, InputWarning, NotCountsWarning
from skcoexpr.io._genes import KnownGenes
from skcoexpr.io._text import Source


def prepare_second(
    inputs: Inputs, is_fitted: Array, options: Options, journal: Journal
) -> dict[str, Any] | None:
    """Return the arguments of ``Clustering.project``, with the table under the first one's ids."""
    if options.compare is None:
        return None
    counts, sheet = read_second_study(options, journal)
    genes = inputs.counts.index[is_fitted]
    counts, ways = _renamed(counts, list(genes))
    n_matched = (find_genes(genes, counts, is_fitted[is_fitted]) >= 0).sum()

    design = _read_design(sheet, inputs.layout, options, journal)
    journal.note(
        f"Second table: it has {n_matched:,} of the {len(genes):,} genes that go to the model.",
        *ways,
        *(
            f"Taken out of each gene there: {listing(design[kind])}."
            for kind in ("batches", "covariates")
            if design[kind]
        ),
    )
    input, norm = options.compare_input or options.input, options.norm
    journal.warn(_about_shared_samples(inputs.counts, counts))
    if input == "counts" and (found := not_counts_warning(counts.to_numpy(float))):
        way_out = option("compare_input", "log" if found.kind == "log" else "normalized")
        message = (
            f"The second table seems not to be counts: {found.evidence}. If so, use {way_out}."
        )
        journal.warn(NotCountsWarning(message, **vars(found)))
    second = {"X": counts, "input": input, "norm": None if norm == "none" else norm, **design}
    if input == "counts":
        second["norm"] = library_sizes(counts, second["norm"])
    try:
        with warnings.catch_warnings(action="ignore", category=NotCountsWarning):
            corrected_logs(**second)
    except ConfoundedDesignError as error:
        raise ConfoundedDesignError(f"In the second study: {error}", **vars(error)) from None
    return second


def _renamed(counts: pd.DataFrame, genes: list[str]) -> tuple[pd.DataFrame, list[str]]:
    """Give rows the ids of the first table where they match one to one, and say how they did."""
    try:
        matches = KnownGenes(counts).match(genes, Source("The first table"))
    except InputError:  # None does, which find_genes will say.
        return counts, []
    pairs = {gene: rows[0] for gene, rows in matches.genes_of.items() if len(rows) == 1}
    times = Counter(pairs.values())
    pairs = {gene: row for gene, row in pairs.items() if times[row] == 1 and row != gene}
    ways = [
        f"Matched {len(ids):,} {way}, such as {ids[0]!r} to {pairs[ids[0]]!r}."
        for way, matched in matches.ways.items()
        if (ids := [gene for gene in matched if gene in pairs])
    ]
    counts.attrs = {}
    return counts.rename(index={row: gene for gene, row in pairs.items()}), ways


def _read_design(
    sheet: pd.DataFrame | None, first: Layout, options: Options, journal: Journal
) -> dict[str, Any]:
    """Take the columns that were named for the second sheet, or else those of the first."""
    own = {} if sheet is None else {column.casefold(): column for column in sheet.columns}

    def shared(columns: Any) -> list[str]:
        return [own[name.casefold()] for name in columns if name.casefold() in own]

    batches, covariates = shared(first.batches), shared(first.covariates)
    if options.compare_batch or options.compare_covariate:
        batches, covariates = (
            find_columns(sheet, getattr(options, name) or [], option(name))
            for name in ("compare_batch", "compare_covariate")
        )
    elif sheet is not None and not (batches or covariates):
        journal.note(
            "Second sheet: nothing is taken out of the second table. Name its batches, if any, "
            f"with {option('compare_batch')}."
        )
    if sheet is None or not (batches or covariates):
        return dict.fromkeys(("conditions", "batches", "covariates"))
    factors = shared(first.factors) or shared(["condition"])
    factors = [name for name in factors if name not in (*batches, *covariates)]
    measured: dict[str, Any] = {name: read_measurements(sheet[name]) for name in covariates}
    for name in (*factors, *batches, *covariates):
        values = measured.get(name, sheet[name].mask(sheet[name] == ""))
        if lacking := list(sheet.index if values is None else sheet.index[values.isna()]):
            what = "number" if name in measured else "value"
            raise InputError(
                f"In the second sheet, the column {name!r} has no {what} for "
                f"{listing(lacking, 5)}. Fill it in.",
                column=name,
            )
    conditions = list(sheet[factors].itertuples(index=False, name=None))
    return {
        "conditions": conditions if 1 < len(set(conditions)) < len(sheet) else None,
        "batches": {name: list(sheet[name]) for name in batches} or None,
        "covariates": {name: list(values) for name, values in measured.items()} or None,
    }


def _about_shared_samples(first: pd.DataFrame, second: pd.DataFrame) -> Warning | None:
    # A hundred genes that vary tell samples apart.
    genes = first.index.intersection(second.index)
    genes = first.loc[genes].std(axis=1).nlargest(100).index
    seen = set(map(tuple, first.loc[genes].to_numpy().T))
    if not (same := [name for name, values in second.loc[genes].items() if tuple(values) in seen]):
        return None
    return InputWarning(
        f"The second table has samples of the first: {listing(same, 5)}. Clusters hold in the "
        "samples that they were made from, so leave those out of it."
    )
