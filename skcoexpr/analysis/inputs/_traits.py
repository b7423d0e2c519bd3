"""Columns of the sample sheet, read as traits."""

import pandas as pd

from skcoexpr._wording import listing, option
from skcoexpr.analysis.inputs._layout import Layout, find_columns
from skcoexpr.analysis.inputs._measurements import MISSING, read_measurements
from skcoexpr.analysis.options import Journal
from skcoexpr.exceptions import InputError, InputWarning
from skcoexpr.io._text import texts

_FEWEST_SAMPLES = 3


def read_traits(
    sheet: pd.DataFrame, names: list[str], layout: Layout, journal: Journal
) -> pd.DataFrame:
    """Return samples x traits, each as floats or as a categorical, with NaN for what is missing."""
    traits, details = {}, []
    for column in find_columns(sheet, names, option("traits")):
        if layout.times is not None and column == layout.factors[-1]:
            trait = pd.Series(layout.times, sheet.index, float, column)
        elif (trait := read_measurements(sheet[column])) is None:
            trait = _as_categories(sheet[column], sheet.attrs["sheet_order"])
        traits[column], known = trait, trait.dropna()
        _check_values(known, journal)
        kind = "numbers" if trait.dtype == float else f"{known.nunique()} categories"
        details.append(f"{column!r} holds {kind}, for {len(known)} samples.")
        details += _judge_independence(known, sheet.index, layout, journal)
    journal.note(
        f"Traits: {listing(traits)}.",
        *details,
        "Their p-values take the samples as independent. Repeated samples of one donor are not, "
        "and make them too small.",
    )
    return pd.DataFrame(traits)


def as_numbers(traits: pd.DataFrame) -> pd.DataFrame:
    """Give each category a trait of ones and zeros; two categories need only one."""
    columns = {}
    for name, trait in traits.items():
        if trait.dtype == float:
            columns[name] = trait
            continue
        levels = trait.cat.categories
        for level in levels[1:] if len(levels) == 2 else levels:
            columns[f"{name}: {level}"] = (trait == level).astype(float).where(trait.notna())
    return pd.DataFrame(columns)


def _as_categories(column: pd.Series, order: list[str]) -> pd.Series:
    labels = pd.Series(texts(column), column.index, object, column.name)
    levels = [x for x in dict.fromkeys(labels[order]) if x and not MISSING.fullmatch(x)]
    return labels.where(labels.isin(levels)).astype(pd.CategoricalDtype(levels))


def _check_values(known: pd.Series, journal: Journal) -> None:
    name, n_values = known.name, known.nunique()
    way_out = f"Leave it out of {option('traits')}."
    if len(known) < _FEWEST_SAMPLES or n_values < 2:
        raise InputError(
            f"The trait {name!r} needs values for {_FEWEST_SAMPLES} or more samples, and not all "
            f"the same. {way_out}",
            column=name,
        )
    if known.dtype == float:
        return
    if n_values == len(known):
        raise InputError(
            f"The trait {name!r} holds neither numbers nor categories: each sample has its own "
            f"text, such as {listing(known[:2])}. {way_out}",
            column=name,
        )
    if n_values > max(len(known) / 2, 3):
        message = (
            f"The trait {name!r} was taken for {n_values} categories, such as "
            f"{listing(known.unique()[:2])}, though it has only {len(known)} samples. If it is a "
            "measurement, write it as numbers."
        )
        journal.warn(InputWarning(message, columns=[name]))


def _judge_independence(
    cells: pd.Series, samples: pd.Index, layout: Layout, journal: Journal
) -> list[str]:
    def follows(labels: list[str]) -> bool:
        groups = cells.groupby(pd.Series(labels, samples)[cells.index])
        return bool(groups.nunique().max() == 1 < groups.size().max())

    for batch, labels in layout.batches.items():
        if follows(labels):
            message = (
                f"The trait {cells.name!r} is the same for all samples of each {batch!r}, so its "
                f"effect was taken out with that {option('batch')}, and its correlations mean "
                "little."
            )
            journal.warn(InputWarning(message))
    if cells.name in layout.factors or follows(layout.conditions):
        return ["It follows the conditions, which made the clusters, so it is no independent test."]
    return []
