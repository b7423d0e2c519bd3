"""Counts together with their sample sheet, each of which helps to read the other."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from skcoexpr._wording import listing, option, plural, quote
from skcoexpr.analysis.options import DESIGN, READING, Journal, Options, has_own_sheet
from skcoexpr.exceptions import EmptySamplesError, InputError
from skcoexpr.io._counts import CountOptions, in_memory, load_anndata, read_values, settle_missing
from skcoexpr.io._sheets import as_labels, candidate_names, match_sheet, open_sheet
from skcoexpr.io._text import texts, wording_options

_KINDS = {"counts": "Counts", "normalized": "Normalised values", "log": "Log2 values"}
# For each keyword of the readers, the option that sets it.
_FOR_COUNTS = {f.name: f.name for f in fields(CountOptions) if hasattr(Options, f.name)}
_FOR_SHEETS = {name.removeprefix("samples_"): name for name in READING if "samples_" in name}
# These do nothing to a table that does not need them, so they serve a second study too.
_SHARED = ("missing", "drop_empty", "sum_repeats", "samples_subset")


def worded_as(reader: str, names: Mapping[str, str]) -> AbstractContextManager[None]:
    """Have a reader name the options that set its keywords, or itself where none does."""

    def word(keyword: str, value: Any) -> str:
        if keyword in names:
            return option(names[keyword], value)
        return f"{keyword}{'' if value is None else f'={value!r}'} in skcoexpr.io.{reader}"

    return wording_options(word)


def read_second_study(
    options: Options, journal: Journal
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Return the table to compare with, and its sheet as labels if it has one."""
    second = Options(
        options.compare,
        options.compare_samples,
        batch=options.compare_batch or options.batch,
        covariate=options.compare_covariate or options.covariate,
        input=options.compare_input or options.input,
        **{name: getattr(options, name) for name in _SHARED},
    )
    counts, sheet = read_experiment(second, journal, is_second=True)
    return without_gaps(counts, second, journal), None if sheet is None else as_labels(sheet)


def read_experiment(
    options: Options, journal: Journal, is_second: bool = False
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Return the values, for :func:`without_gaps`, and any sheet with the same samples in order."""
    for_counts = _FOR_COUNTS | {"samples": "samples"}
    for_sheets = _FOR_SHEETS | {"ignore_samples": "ignore_columns"}
    if is_second:
        for_counts = {name: name for name in _SHARED}
        for_counts |= {"samples": "compare_samples", "input": "compare_input"}
        for_sheets = {"subset": "samples_subset"}
    table, samples, source = _with_own_sheet(options)
    with worded_as("read_samples", for_sheets):
        opened = None
        if samples is not None:
            opened = open_sheet(samples, options.samples_encoding, options.samples_sheet)
    ignored = options.ignore_columns or []
    reading = replace(
        CountOptions(**{name: getattr(options, name) for name in _FOR_COUNTS}),
        ignore_columns=ignored,
        # What is missing is judged once the empty samples are gone.
        missing=options.missing or ("drop" if options.drop_empty else None),
        name_lists=candidate_names(opened) if opened else [],
        only_listed=options.samples_subset,
    )
    with worded_as("read_counts", for_counts):
        counts = read_values(table, reading)
    counts, empty = _without_empty(counts, options)
    sheet = None
    if opened:
        factors = [*(options.condition or ()), *filter(None, [options.time])]
        used = [*factors, *(options.batch or ()), *(options.covariate or ())] if factors else []
        with worded_as("read_samples", for_sheets):
            left_out = [*ignored, *empty]
            sheet = match_sheet(opened, counts.columns, left_out, options.samples_subset, used)
        sheet.attrs["source"] = source
        _follow_categories(sheet, factors)
        counts = counts if len(sheet) == counts.shape[1] else counts[list(sheet.index)]
    shown = list(map(quote, counts.columns))
    shown[3:-2] = shown[3:-2] if len(shown) <= 6 else ["..."]
    journal.note(
        f"{'Second table' if is_second else _KINDS[options.input]}: {plural(len(counts), 'gene')} "
        f"and {plural(counts.shape[1], 'sample')}{origin(options.counts)}.",
        *counts.attrs["notes"],
        # A stray column, which shows only here if there is no sheet, tends to be first or last.
        f"Samples: {', '.join(shown)}.",
    )
    if counts.shape[1] < 2:
        raise InputError(
            "The table has one sample, and a profile needs at least two. Give a table with a "
            "column for each sample, or the folder that holds a file for each."
        )
    return counts, sheet


def without_gaps(
    counts: pd.DataFrame, options: Options, journal: Journal, conditions: list[str] | None = None
) -> pd.DataFrame:
    """Drop or fill what is missing, as asked, and give whole counts an integer type."""
    counts.attrs["notes"] = notes = list[str]()
    reading = CountOptions(input=options.input, missing=options.missing)
    counts = settle_missing(counts, reading, conditions)
    if notes:
        journal.note(*notes)
    return counts


def origin(sources: Any) -> str:
    """Name the files that something came from. A list of genes is not a list of files."""
    paths = [sources] if isinstance(sources, str) else sources
    are_files = isinstance(paths, list) and all(
        isinstance(path, str) and Path(path).expanduser().exists() for path in paths
    )
    return f" from {', '.join(paths)}" if are_files else ""


def _with_own_sheet(options: Options) -> tuple[Any, Any, str]:
    """Return the table, its sheet and that one's name. An AnnData may bring its own."""
    table, samples = options.counts, options.samples
    if samples is None and has_own_sheet(table):
        is_named = any(getattr(options, name) for name in DESIGN)
        if is_named and isinstance(table, str):
            table = load_anndata(Path(table).expanduser())
        if is_named or (not isinstance(table, str) and "condition" in table.obs.columns):
            return table, in_memory(table.var if options.transpose else table.obs), "the AnnData"
    return table, samples, samples if isinstance(samples, str) else "the sample sheet"


def _without_empty(counts: pd.DataFrame, options: Options) -> tuple[pd.DataFrame, list[str]]:
    """Refuse or drop the samples that have no reads, as pseudobulks of no cells do."""
    values = counts.to_numpy()
    lowest, highest = np.fmin.reduce(values), np.fmax.reduce(values)
    # Among ratios, the reference has nothing but zeros.
    is_empty = np.isnan(highest) | ((highest == 0) & ~(lowest < 0).any())
    if not (empty := list(counts.columns[is_empty])):
        return counts, []
    text = f"{len(empty):,} of the {plural(len(is_empty), 'sample')}"
    names = listing(empty, 100)
    if (~is_empty).sum() < 2 or not options.drop_empty:
        way_out = f"Leave them out with {option('drop_empty', True)}."
        if (~is_empty).sum() < 2:
            way_out = "Check that this is the right table."
        raise EmptySamplesError(
            f"The table has no reads in {text}{origin(options.counts)}: {names}. {way_out}",
            samples=empty,
        )
    counts.attrs["notes"].append(f"Left out {text}, which have no reads: {names}.")
    return counts.loc[:, ~is_empty], empty


def _follow_categories(sheet: pd.DataFrame, factors: list[str]) -> None:
    """Order the rows by the categoricals that make the conditions."""
    names = [factor.casefold() for factor in factors or ["condition"]]
    columns = [c for name in names for c in sheet.columns if c.casefold() == name]
    for column in reversed(columns or ([] if factors else list(sheet.columns))):
        if order := category_order(sheet[column]):
            places = pd.Index(order).get_indexer(texts(sheet[column]))
            ranks = dict(zip(sheet.index, places, strict=True))
            sheet.attrs["sheet_order"].sort(key=ranks.__getitem__)


def category_order(column: pd.Series) -> list[str]:
    """Return a categorical's labels, unless their order is only the one that pandas gives."""
    if not isinstance(kind := column.dtype, pd.CategoricalDtype):
        return []
    is_chosen = kind.ordered or not kind.categories.is_monotonic_increasing
    return list(dict.fromkeys(texts(kind.categories))) if is_chosen else []
