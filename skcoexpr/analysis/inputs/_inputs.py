"""Read the user's tables, and say what was found."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from skcoexpr._wording import option, plural
from skcoexpr.analysis.inputs._design import lay_out
from skcoexpr.analysis.inputs._experiment import origin, read_experiment, without_gaps, worded_as
from skcoexpr.analysis.inputs._layout import Layout
from skcoexpr.analysis.inputs._traits import as_numbers, read_traits
from skcoexpr.analysis.options import READING, Journal, Options
from skcoexpr.exceptions import InputError
from skcoexpr.io import read_gene_list, read_gene_sets
from skcoexpr.io._sheets import as_labels

_LINK = re.compile(r"https?://")


@dataclass
class Inputs:
    """All that was read.

    Attributes
    ----------
    sheet : DataFrame, optional
        Each cell as a label, or "".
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
    counts, given = read_experiment(options, journal)
    sheet = None if given is None else as_labels(given)
    layout = lay_out(counts.columns, given, options, journal)
    counts = without_gaps(counts, options, journal, None if layout.is_cohort else layout.conditions)
    inputs = Inputs(counts, sheet, layout)
    if options.traits is not None:
        inputs.whole_traits = read_traits(given, options, layout, journal)
        inputs.traits = as_numbers(inputs.whole_traits)
    if options.genes is not None:
        listed = _read(read_gene_list, "genes", counts, options)
        text = f"Gene list: {plural(len(listed), 'gene')}{origin(options.genes)}."
        journal.note(text, *listed.notes)
        inputs.listed = list(listed)
    if options.mark is not None:
        inputs.marked = _read_marked(options.mark, counts, journal)
    if options.gene_sets is not None:
        sets = _read(read_gene_sets, "gene_sets", counts, options)
        text = f"Gene sets: {plural(len(sets), 'term')}{origin(options.gene_sets)}."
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


def _read(reader: Callable[..., Any], name: str, counts: pd.DataFrame, options: Options) -> Any:
    """Call a reader with the options that start with its source's name."""
    names = {o.removeprefix(f"{name}_"): o for o in READING if o.startswith(f"{name}_")}
    keywords = {keyword: getattr(options, o) for keyword, o in names.items()}
    with worded_as(reader.__name__, names):
        return reader(getattr(options, name), genes=counts, **keywords)


def _read_marked(mark: Any, counts: pd.DataFrame, journal: Journal) -> list[str]:
    """Take ids or symbols, or one file of them."""
    mark = [mark] if isinstance(mark, str) else mark
    is_one_name = isinstance(mark, list) and len(mark) == 1 and isinstance(mark[0], str)
    if is_one_name and mark[0] not in counts.index and Path(mark[0]).expanduser().is_file():
        (mark,) = mark
    try:
        with worded_as("read_gene_list", {}):
            marked = read_gene_list(mark, counts)
    except InputError as error:
        text = f"{option('mark')} takes ids, symbols or a file of them. {error}"
        raise InputError(text, option="mark") from None
    journal.note(f"Marked: {plural(len(marked), 'gene')}.")
    return list(marked)
