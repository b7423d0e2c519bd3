"""Read the user's tables, and say what was found."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from skcoexpr._wording import listing, plural
from skcoexpr.analysis.inputs._experiment import read_experiment
from skcoexpr.analysis.inputs._layout import Layout, lay_out
from skcoexpr.analysis.inputs._traits import as_numbers, read_traits
from skcoexpr.analysis.options import DESIGN, READING, Journal, Options, has_own_sheet
from skcoexpr.io import read_gene_list, read_gene_sets
from skcoexpr.io._counts import load_anndata

_LINK = re.compile(r"https?://")


@dataclass
class Inputs:
    """All that was read.

    Attributes
    ----------
    symbols : list of str, optional
        For each gene, or "".
    listed, marked : list of str, optional
        The genes to cluster, and those to name in the heatmap.
    traits : DataFrame of shape (n_samples, n_traits), optional
        Numbers, with NaN where a value is missing. Categories give columns of ones and zeros.
    whole_traits : DataFrame of shape (n_samples, n_columns), optional
        Each trait as the one column that it is in the sheet: floats, or a categorical.
    """

    counts: pd.DataFrame
    sheet: pd.DataFrame | None
    layout: Layout
    symbols: list[str] | None = None
    listed: list[str] | None = None
    marked: list[str] = field(default_factory=list)
    traits: pd.DataFrame | None = None
    gene_sets: dict[str, list[str]] | None = None
    descriptions: dict[str, str] = field(default_factory=dict)
    whole_traits: pd.DataFrame | None = None

    def __post_init__(self) -> None:
        if self.whole_traits is None:  # An analysis stored by 0.2.0 has only the ones and zeros.
            self.whole_traits = self.traits


def read_inputs(options: Options, journal: Journal) -> Inputs:
    """Read every table before any long work starts."""
    counts, sheet = _read_experiment(options, journal)
    inputs = Inputs(counts, sheet, lay_out(counts.columns, sheet, options, journal))
    if options.traits is not None:
        inputs.whole_traits = read_traits(sheet, options.traits, inputs.layout, journal)
        inputs.traits = as_numbers(inputs.whole_traits)
    if options.genes is not None:
        listed = read_gene_list(options.genes, counts, **_prefixed(options, "genes_"))
        text = f"Gene list: {plural(len(listed), 'gene')}{_origin(options.genes)}."
        journal.note(text, *listed.notes)
        inputs.listed = list(listed)
    if options.mark is not None:
        inputs.marked = _read_marked(options.mark, counts, journal)
    if options.gene_sets is not None:
        sets = read_gene_sets(options.gene_sets, genes=counts, **_prefixed(options, "gene_sets_"))
        text = f"Gene sets: {plural(len(sets), 'term')}{_origin(options.gene_sets)}."
        journal.note(text, *sets.notes)
        inputs.gene_sets = dict(sets)
        # MSigDB has a link there, which says less than the term's name.
        inputs.descriptions = {
            term: text for term, text in sets.descriptions.items() if not _LINK.match(text)
        }
    if symbols := counts.attrs["symbols"]:
        inputs.symbols = [symbols.get(gene, "") for gene in counts.index]
    # pandas copies a frame's attrs in every operation.
    counts.attrs = {}
    return inputs


def _read_experiment(options: Options, journal: Journal) -> tuple[pd.DataFrame, Any]:
    table, samples = options.counts, options.samples
    source = samples if isinstance(samples, str) else "the sample sheet"
    if samples is None and has_own_sheet(table):
        is_named = any(getattr(options, name) for name in DESIGN)
        if is_named and isinstance(table, str):
            table = load_anndata(Path(table).expanduser())
        if is_named or "condition" in getattr(table, "obs", ()):
            samples, source = table.var if options.transpose else table.obs, "the AnnData"
    factors = [*(options.condition or ()), *filter(None, [options.time])]
    counts, sheet = read_experiment(
        table,
        samples,
        factors=[*factors, *(options.batch or ())] if factors else None,
        input=options.input,
        **{
            name: getattr(options, name)
            for name in READING
            if not name.startswith(("genes_", "gene_sets_"))
        },
    )
    what = {"counts": "Counts", "normalized": "Normalised values", "log": "Log2 values"}
    journal.note(
        f"{what[options.input]}: {plural(len(counts), 'gene')} and "
        f"{plural(counts.shape[1], 'sample')}{_origin(options.counts)}.",
        *counts.attrs["notes"],
        # A sheet has been matched to them; without one, a stray column shows only here.
        f"Samples: {listing(counts.columns, 50 if sheet is None else 3)}.",
    )
    if counts.shape[1] < 2:
        raise ValueError(
            "The table has one sample, and a profile needs at least two. Give a table with a "
            "column for each sample, or the folder that holds a file for each."
        )
    if sheet is not None:
        sheet.attrs["source"] = source
        _follow_categories(sheet, samples, factors or ["condition"])
    return counts, sheet


def _follow_categories(sheet: pd.DataFrame, given: Any, factors: list[str]) -> None:
    """Order the rows by the user's ordered categoricals, which reading has turned into text."""
    for factor in reversed(factors if isinstance(given, pd.DataFrame) else []):
        if factor in given and factor in sheet and getattr(given[factor].dtype, "ordered", False):
            places = {str(name): i for i, name in enumerate(given[factor].cat.categories)}
            ranks = sheet[factor].map(places).fillna(len(places)).to_dict()
            sheet.attrs["sheet_order"] = sorted(sheet.attrs["sheet_order"], key=ranks.__getitem__)


def _read_marked(mark: Any, counts: pd.DataFrame, journal: Journal) -> list[str]:
    """Take ids or symbols, or one file of them."""
    mark = [mark] if isinstance(mark, str) else mark
    is_one_name = isinstance(mark, list) and len(mark) == 1 and isinstance(mark[0], str)
    if is_one_name and mark[0] not in counts.index and Path(mark[0]).expanduser().is_file():
        (mark,) = mark
    try:
        marked = read_gene_list(mark, counts)
    except ValueError as error:
        raise ValueError(f"--mark takes ids, symbols or a file of them. {error}") from None
    journal.note(f"Marked: {plural(len(marked), 'gene')}.")
    return list(marked)


def _prefixed(options: Options, prefix: str) -> dict[str, Any]:
    names = (name for name in READING if name.startswith(prefix))
    return {name.removeprefix(prefix): getattr(options, name) for name in names}


def _origin(sources: Any) -> str:
    """Name the files that something came from. A list of genes is not a list of files."""
    paths = [sources] if isinstance(sources, str) else sources
    are_files = isinstance(paths, list) and all(
        isinstance(path, str) and Path(path).expanduser().exists() for path in paths
    )
    return f" from {', '.join(paths)}" if are_files else ""
