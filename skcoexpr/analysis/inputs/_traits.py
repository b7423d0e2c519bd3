"""Columns of the sample sheet, read as traits."""

import numpy as np
import pandas as pd

from skcoexpr._design import Design, correlate, follows_conditions, trait_columns
from skcoexpr._wording import listing, option
from skcoexpr.analysis.inputs._design import find_columns
from skcoexpr.analysis.inputs._experiment import category_order
from skcoexpr.analysis.inputs._layout import Layout
from skcoexpr.analysis.inputs._measurements import MISSING, read_measurements
from skcoexpr.analysis.options import Journal, Options
from skcoexpr.exceptions import InputError, InputWarning
from skcoexpr.io._text import texts

_FEWEST_SAMPLES = 3


def read_traits(
    sheet: pd.DataFrame, options: Options, layout: Layout, journal: Journal
) -> pd.DataFrame:
    """Return samples x traits, each as floats or as a categorical, with NaN for what is missing."""
    traits, details, design = {}, [], layout.linear_model()
    for column in find_columns(sheet, options.traits, option("traits")):
        if layout.times is not None and column == layout.factors[-1]:
            trait = pd.Series(layout.times, sheet.index, float, column)
        elif (trait := read_measurements(sheet[column])) is None:
            trait = _as_categories(sheet[column], sheet.attrs["sheet_order"])
        traits[column], known = trait, trait.dropna()
        _check_values(known, journal)
        kind = "numbers" if trait.dtype == float else f"{known.nunique()} categories"
        details.append(f"{column!r} holds {kind}, for {len(known)} samples.")
        details += _judge(trait, layout, design, options, journal)
    if not layout.batches:
        details.append(
            "Their p-values take the samples as independent. If some come from one donor, name "
            f"the donors with {option('batch')}."
        )
    journal.note(f"Traits: {listing(traits)}.", *details)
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
    seen = [x for x in dict.fromkeys(labels[order]) if x and not MISSING.fullmatch(x)]
    levels = [x for x in category_order(column) or seen if x in seen]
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


def _judge(
    trait: pd.Series, layout: Layout, design: Design, options: Options, journal: Journal
) -> list[str]:
    """Warn of a trait that cannot be tested, and return a note on one that is no fair test."""
    columns = as_numbers(trait.to_frame()).to_numpy().T
    if all(correlate(np.zeros((1, len(trait))), column, design) is None for column in columns):
        message = (
            f"The trait {trait.name!r} cannot be tested: it is fixed by "
            f"{listing([*layout.batches, *layout.covariates])}, whose effects are taken out."
        )
        if layout.batches and trait.name not in layout.batches and trait.dtype != float:
            message += f" If those are donors, give it as {option('condition', trait.name)}."
        journal.warn(InputWarning(message, columns=[trait.name]))
        return []
    effect = trait_columns((trait if trait.dtype == float else trait.cat.codes).to_numpy(), design)
    if trait.name in layout.factors or follows_conditions(effect, design):
        where = (
            "" if options.model == "shape" else " where they made the clusters or chose the genes"
        )
        return [f"It follows the conditions, so it is no independent test{where}."]
    return []
