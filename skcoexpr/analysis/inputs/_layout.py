"""What the sample sheet says: conditions, times and batches."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, field

import pandas as pd

from skcoexpr._design import Design, make_design
from skcoexpr._wording import listing, plural
from skcoexpr.analysis.inputs._times import Times, read_times, times_out_of_order
from skcoexpr.analysis.options import Journal, Options
from skcoexpr.exceptions import InputWarning, TimeOrderWarning

MISSING = re.compile(r"(?i:n/?a|nan|null)|#[A-Z/0]+[!?]|#N/A")


@dataclass
class Layout:
    """The samples' places in the experiment. Lists follow the table's columns.

    Attributes
    ----------
    conditions : list of str
        Replicates share one. Without a sheet, it is the sample's own name.
    order : list of str
        The conditions as they are shown.
    factors : list of str
        The sheet's columns that make the conditions, the time included.
    batches : dict of str to list of str
        The labels of each unwanted factor.
    times, groups : list, optional
        For a time course, and for one with several lines.
    covariates : dict of str to list of float
        The values of each unwanted measurement.
    columns : dict of str to list of str
        The labels of each of the ``factors``.
    """

    conditions: list[str]
    order: list[str]
    factors: list[str] = field(default_factory=list)
    batches: dict[str, list[str]] = field(default_factory=dict)
    times: list[float] | None = None
    groups: list[str] | None = None
    time_label: str = "Time"
    covariates: dict[str, list[float]] = field(default_factory=dict)
    columns: dict[str, list[str]] = field(default_factory=dict)

    @property
    def is_cohort(self) -> bool:
        """Whether no conditions were named, so that each sample is its own."""
        return not self.factors

    @property
    def ordered(self) -> pd.Categorical:
        """The conditions, with their order."""
        return pd.Categorical(self.conditions, self.order, ordered=True)

    def linear_model(self) -> Design:
        """Return the least squares on conditions and batches."""
        return make_design(self.conditions, self.batches or None, None, len(self.conditions))


def lay_out(
    samples: pd.Index, sheet: pd.DataFrame | None, options: Options, journal: Journal
) -> Layout:
    """Find each sample's condition, time and batches, and say what was found."""
    if sheet is None:
        journal.note("Design: each sample is its own condition. Name replicates with --samples.")
        if found := times_out_of_order(list(samples), allow_bare=False):
            way_out = "Reorder the table's columns, or give a sheet with --samples and --time."
            journal.warn(_out_of_order(found, None, way_out))
        return Layout(list(samples), list(samples))

    source = sheet.attrs["source"]
    batches = find_columns(sheet, options.batch or [], "--batch")
    time = find_columns(sheet, [options.time], "--time")[0] if options.time else None
    factors = _choose_factors(sheet, options, time, batches)
    cells = sheet.loc[sheet.attrs["sheet_order"]]
    _check_cells(cells, [*factors, *filter(None, [time]), *batches], source, journal)
    if time is None:
        conditions = _combine(cells[factors])
        layout = Layout(list(conditions[samples]), list(dict.fromkeys(conditions)), factors)
    else:
        layout = _time_course(cells, samples, factors, time, journal)
    layout.batches = {column: list(sheet[column]) for column in batches}
    layout.columns = {column: list(sheet[column]) for column in factors} | layout.columns
    layout.columns = {column: layout.columns[column] for column in layout.factors}

    sizes = Counter(layout.conditions)
    order = "by time" if time else "as in the sheet"
    journal.note(
        f"Design: {plural(len(sizes), 'condition')} from {listing(layout.factors)} in {source}.",
        *sheet.attrs["notes"],
        f"Their samples, in the order of the figures ({order}): "
        f"{', '.join(f'{name} ({sizes[name]})' for name in layout.order)}.",
        *(
            f"The effect of {column!r} is taken out of each gene: {listing(dict.fromkeys(labels))}."
            for column, labels in layout.batches.items()
        ),
    )
    if len(sizes) == 1:
        raise ValueError(
            f"Every sample has the condition {layout.order[0]!r}, so there is nothing to "
            "compare. Choose another --condition, or leave out --samples."
        )
    _check_batches(layout)
    for spellings in _near_duplicates(layout.order):
        message = (
            f"The conditions {listing(spellings)} differ only in how they are typed, and were kept "
            f"apart. If they are the same, correct {source}."
        )
        journal.warn(InputWarning(message))
    if time is None:
        _check_order(cells, factors, journal)
    elif options.condition is None:
        _check_pooling(sheet, layout, journal)
    return layout


def find_columns(sheet: pd.DataFrame, names: list[str], flag: str) -> list[str]:
    """Return the sheet's columns of these names, in any letter case where that is unambiguous."""
    found = []
    for name in names:
        alike = [column for column in sheet.columns if column.casefold() == name.casefold()]
        if name not in sheet.columns and len(alike) != 1:
            raise ValueError(
                f"There is no column {name!r} in {sheet.attrs['source']}. Set {flag} to one of "
                f"{listing(sheet.columns, 50)}."
            )
        found.append(name if name in sheet.columns else alike[0])
    return list(dict.fromkeys(found))


def _choose_factors(
    sheet: pd.DataFrame, options: Options, time: str | None, batches: list[str]
) -> list[str]:
    if not len(sheet.columns):
        raise ValueError(
            f"There are only sample names in {sheet.attrs['source']}. Add a column of conditions."
        )
    if options.condition is None and time is not None:
        return []
    others = [column for column in sheet.columns if column not in batches]
    if options.condition is None and len(others) == 1:
        return others
    factors = find_columns(sheet, options.condition or ["condition"], "--condition")
    return [factor for factor in factors if factor != time]


def _check_cells(cells: pd.DataFrame, columns: list[str], source: str, journal: Journal) -> None:
    for column in columns:
        if blank := list(cells.index[cells[column] == ""]):
            raise ValueError(
                f"In {source}, the column {column!r} is blank for {listing(blank)}. Fill it in, "
                "or leave such samples out with --ignore-columns."
            )
        # Only a warning: NA is also the nucleus accumbens.
        if odd := [name for name in cells[column].unique() if MISSING.fullmatch(name)]:
            message = (
                f"{listing(odd)} in the column {column!r} looks like a missing value, and was "
                f"taken as a name. If it is not one, correct {source}."
            )
            journal.warn(InputWarning(message))


def _combine(cells: pd.DataFrame) -> pd.Series:
    return pd.Series([" / ".join(row) for row in cells.to_numpy()], cells.index, dtype=object)


def _time_course(
    cells: pd.DataFrame, samples: pd.Index, factors: list[str], time: str, journal: Journal
) -> Layout:
    read = _read_time_column(cells[time])
    times = cells[time].map(read.values)
    # 60min and 1h are one time, under the first of its spellings.
    labels = cells[time].groupby(times).transform("first")
    groups = _combine(cells[factors])
    if (
        factors
        and groups.groupby(times).nunique().max() == 1 == times.groupby(groups).nunique().max()
    ):
        factors, groups = [], _combine(cells[[]])
    conditions = groups + " / " + labels if factors else labels
    has_lines = not factors or times.groupby(groups).nunique().max() > 1
    keys = pd.DataFrame({"group": pd.factorize(groups)[0] * has_lines, "time": times})
    order = conditions[keys.sort_values(["group", "time"], kind="stable").index]
    layout = Layout(list(conditions[samples]), list(dict.fromkeys(order)), [*factors, time])
    layout.columns = {time: list(labels[samples])}
    if not has_lines:
        message = (
            f"Each value of {listing(factors)} has only one time, so no line can be drawn over "
            "time. Give --condition the column that names the groups, such as the strain."
        )
        journal.warn(InputWarning(message))
        return layout
    layout.times, layout.groups = list(times[samples]), list(groups[samples]) if factors else None
    layout.time_label = time if read.unit in (None, time.casefold()) else f"{time} ({read.unit})"
    return layout


def _read_time_column(column: pd.Series) -> Times:
    try:
        return read_times(column)
    except ValueError as error:
        raise ValueError(
            f"In the column {column.name!r} of --time, {error}. Give each sample a number, with "
            "or without a unit, or use the column as a --condition."
        ) from None


def _check_batches(layout: Layout) -> None:
    try:
        layout.linear_model()
    except ValueError as error:
        raise ValueError(
            f"--batch {listing(layout.batches)} cannot be told from the conditions of "
            f"{listing(layout.factors)}. {error}"
        ) from None


def _check_order(cells: pd.DataFrame, factors: list[str], journal: Journal) -> None:
    for factor in factors:
        others = _combine(cells[[other for other in factors if other != factor]])
        for _, labels in cells[factor].groupby(others, sort=False):
            if found := times_out_of_order(list(labels), allow_bare=True):
                way_out = "Name the column of times with --time, or reorder the sheet's rows."
                journal.warn(_out_of_order(found, factor, way_out))
                break


def _out_of_order(labels: list[str], column: str | None, way_out: str) -> Warning:
    where = "" if column is None else f" of {column!r}"
    return TimeOrderWarning(
        f"The conditions{where} look like times, and the figures will have them out of order: "
        f"{listing(labels)}. {way_out}",
        column=column,
        conditions=labels,
    )


def _check_pooling(sheet: pd.DataFrame, layout: Layout, journal: Journal) -> None:
    """Warn if a column that is the default of --condition splits the samples of one time."""
    for column in sheet.columns:
        is_default = column.casefold() == "condition" and column not in layout.batches
        if is_default and sheet[column].groupby(pd.Index(layout.conditions)).nunique().max() > 1:
            message = (
                f"Samples of one time were taken for replicates, though they differ in {column!r}. "
                "To keep groups apart, name their column with --condition."
            )
            journal.warn(InputWarning(message))


def _near_duplicates(names: list[str]) -> list[list[str]]:
    groups: dict[str, list[str]] = {}
    for name in names:
        key = "".join(unicodedata.normalize("NFKC", name).casefold().split())
        groups.setdefault(key, []).append(name)
    return [group for group in groups.values() if len(group) > 1]
