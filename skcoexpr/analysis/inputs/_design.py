"""What the sample sheet says: conditions, times, batches and covariates."""

from collections import Counter

import pandas as pd

from skcoexpr._wording import listing, option, plural
from skcoexpr.analysis.inputs import _doubts
from skcoexpr.analysis.inputs._layout import Layout
from skcoexpr.analysis.inputs._measurements import read_measurements
from skcoexpr.analysis.inputs._times import Times, read_times
from skcoexpr.analysis.options import Journal, Options
from skcoexpr.exceptions import ConfoundedDesignError, InputError, InputWarning
from skcoexpr.io._sheets import as_labels

_MOST_CONDITIONS_NAMED = 24


def lay_out(
    samples: pd.Index, given: pd.DataFrame | None, options: Options, journal: Journal
) -> Layout:
    """Find each sample's condition, time, batches and covariates, and say what was found."""
    layout = Layout(list(samples), list(samples))
    if given is None:
        journal.note(
            f"Design: none. To describe the samples, give a sheet with {option('samples')}."
        )
        journal.warn(_doubts.about_the_order(samples, None))
        return layout

    sheet = as_labels(given)
    cells = sheet.loc[sheet.attrs["sheet_order"]]
    batches = find_columns(sheet, options.batch or [], option("batch"))
    covariates = _read_covariates(given, options.covariate or [], batches)
    batches = [column for column in batches if column not in covariates]
    time = find_columns(sheet, [options.time], option("time"))[0] if options.time else None
    factors = _choose_factors(sheet, options, time, [*batches, *covariates])
    for column in (*factors, *filter(None, [time]), *batches):
        _require_all(cells[column] == "", "is blank")
    for column in (*factors, *batches):
        journal.warn(*_doubts.about_the_labels(cells[column], sheet.attrs["source"]))
    for column in batches:
        journal.warn(*_doubts.about_a_batch(sheet[column]))

    if time is not None:
        layout = _time_course(cells, samples, factors, time, journal)
    elif factors:
        conditions = _combine(cells[factors])
        layout = Layout(list(conditions[samples]), list(dict.fromkeys(conditions)), factors)
    layout.batches = {column: list(sheet[column]) for column in batches}
    layout.covariates = covariates
    layout.columns = {
        name: layout.columns.get(name) or list(sheet[name]) for name in layout.factors
    }
    _check_design(layout)
    _describe(layout, sheet, journal)
    if time is None:
        for factor in factors:
            others = _combine(cells[[other for other in factors if other != factor]])
            groups = (labels for _, labels in cells[factor].groupby(others, sort=False))
            found = (_doubts.about_the_order(labels, factor) for labels in groups)
            journal.warn(next(filter(None, found), None))
    elif options.condition is None:
        journal.warn(*_doubts.about_pooling(sheet.drop(columns=batches), layout.conditions))
    return layout


def find_columns(sheet: pd.DataFrame, names: list[str], flag: str) -> list[str]:
    """Return the sheet's columns of these names, in any letter case where that is unambiguous."""
    found = []
    for name in names:
        alike = [column for column in sheet.columns if column.casefold() == name.casefold()]
        if name not in sheet.columns and len(alike) != 1:
            raise InputError(
                f"There is no column {name!r} in {sheet.attrs['source']}. Set {flag} to one of "
                f"{listing(sheet.columns, 50)}.",
                column=name,
            )
        found.append(name if name in sheet.columns else alike[0])
    return list(dict.fromkeys(found))


def _choose_factors(
    sheet: pd.DataFrame, options: Options, time: str | None, unwanted: list[str]
) -> list[str]:
    """Return the columns that make the conditions, beside the time; none for a cohort."""
    if options.condition is not None:
        named = find_columns(sheet, options.condition, option("condition"))
        # A column of ids names no groups, and would leave the batches nothing to explain.
        are_ids = len(named) == 1 and sheet[named[0]].is_unique and named[0] not in unwanted
        is_cohort = are_ids and unwanted and time is None
        return [] if is_cohort else [column for column in named if column != time]
    if time is not None:
        return []
    others = [column for column in sheet.columns if column not in unwanted]
    traits = find_columns(sheet, options.traits or [], option("traits"))
    if len(others) == 1:
        # Modules need no groups, so a lone column of ages is not made into them.
        is_amount = options.model == "modules" and _doubts.is_measurement(sheet[others[0]])
        are_ids = bool(unwanted) and sheet[others[0]].is_unique
        is_trait = others == traits and (not unwanted or others[0].casefold() != "condition")
        return [] if is_trait or is_amount or are_ids else others
    if any(column.casefold() == "condition" for column in others):
        return find_columns(sheet, ["condition"], option("condition"))
    if others and not (unwanted or traits or options.model == "modules"):
        raise InputError(
            f"No column of {sheet.attrs['source']} is in use. Set {option('condition')} to one of "
            f"{listing(others, 50)}, or for a cohort without groups name some as "
            f"{option('traits')}.",
            option="condition",
        )
    return []


def _read_covariates(
    sheet: pd.DataFrame, names: list[str], batches: list[str]
) -> dict[str, list[float]]:
    """Return the covariates. A column that is also named as a batch is one if it holds numbers."""
    covariates = {}
    for column in find_columns(sheet, names, option("covariate")):
        if (numbers := read_measurements(sheet[column])) is not None:
            _require_all(numbers.isna(), "has no number")
            covariates[column] = numbers.tolist()
        elif column not in batches:
            raise InputError(
                f"The covariate {column!r} holds categories, such as "
                f"{listing(map(str, sheet[column].unique()[:2]))}, and a slope needs numbers. "
                f"Take them out with {option('batch', column)}.",
                column=column,
            )
    return covariates


def _require_all(is_missing: pd.Series, fault: str) -> None:
    if samples := list(is_missing.index[is_missing]):
        way_out = option("ignore_columns", samples if len(samples) <= 10 else None)
        raise InputError(
            f"In the sample sheet, the column {is_missing.name!r} {fault} for "
            f"{listing(samples, 5)}. Fill it in, or leave such samples out with {way_out}.",
            column=is_missing.name,
        )


def _check_design(layout: Layout) -> None:
    if len(layout.order) == 1:
        raise InputError(
            f"Every sample has the condition {layout.order[0]!r}, so there is nothing to compare. "
            f"Choose another column with {option('condition')}, or leave out the sheet."
        )
    try:
        design = layout.linear_model()
    except ConfoundedDesignError as error:
        columns = listing(map(str, [*error.batches, *error.covariates]))
        lead = f"{columns} cannot be told from the conditions of {listing(layout.factors)}."
        raise ConfoundedDesignError(f"{lead} {error}", **vars(error)) from None
    n_samples, unwanted = len(layout.conditions), [*layout.batches, *layout.covariates]
    if layout.is_cohort and unwanted and not design.baseline_df:
        raise ConfoundedDesignError(
            f"With {listing(unwanted)} taken out, no difference between the {n_samples} "
            "samples is left. Leave out a batch that has a label for nearly each sample.",
            batches=list(layout.batches),
            covariates=list(layout.covariates),
            conditions=[],
        )


def _describe(layout: Layout, sheet: pd.DataFrame, journal: Journal) -> None:
    sizes, source = Counter(layout.conditions), sheet.attrs["source"]
    text = f"Design: {plural(len(sizes), 'condition')} from {listing(layout.factors)} in {source}."
    details = list(sheet.attrs["notes"])
    if layout.is_cohort:
        text = (
            f"Design: a cohort of {plural(len(sizes), 'sample')} in {source}, with no conditions."
        )
        details.append(f"To compare groups, name their column with {option('condition')}.")
    else:
        named = [f"{name} ({sizes[name]})" for name in layout.order]
        if len(named) > _MOST_CONDITIONS_NAMED:
            named[3:-1] = ["..."]
        order = "as in the sheet" if layout.times is None else "by time"
        details.append(f"Their samples, in the order of the figures ({order}): {', '.join(named)}.")
    subjects = layout.subject_columns()
    for column, labels in layout.batches.items():
        names = list(dict.fromkeys(labels))
        if column in subjects:
            details.append(
                f"The {len(names)} values of {column!r} lie within the conditions, so they are "
                "subjects, whose samples are not independent. Differences between subjects are "
                "tested against the variation between them, and those within against that within. "
                "A subject's samples are held out together."
            )
        elif len(names) == len(labels):
            details.append(f"Each sample has its own {column!r}, so that batch is not used.")
        else:
            details.append(
                f"The effect of {column!r} is taken out of each gene: {listing(names, 6)}."
            )
    details += [f"The slope on {name!r} is taken out of each gene." for name in layout.covariates]
    journal.note(text, *details)


def _combine(cells: pd.DataFrame) -> pd.Series:
    return pd.Series([" / ".join(row) for row in cells.to_numpy()], cells.index, dtype=object)


def _time_course(
    cells: pd.DataFrame, samples: pd.Index, factors: list[str], time: str, journal: Journal
) -> Layout:
    read = _read_time_column(cells[time], journal)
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
            f"time. Give {option('condition')} the column that names the groups, such as a strain."
        )
        journal.warn(InputWarning(message))
        return layout
    layout.times, layout.groups = list(times[samples]), list(groups[samples]) if factors else None
    layout.time_label = time if read.unit in (None, time.casefold()) else f"{time} ({read.unit})"
    return layout


def _read_time_column(column: pd.Series, journal: Journal) -> Times:
    try:
        read = read_times(column)
    except ValueError as error:
        raise InputError(
            f"In the column of times {column.name!r}, {error}. Give each sample a number, with or "
            "without a unit (0 for a baseline), or use "
            f"{option('condition', column.name)} in place of {option('time')}.",
            column=column.name,
        ) from None
    if read.doubt:
        message = f"In the column {column.name!r}, {read.doubt}"
        journal.warn(InputWarning(message, columns=[column.name]))
    return read
