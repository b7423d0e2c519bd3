"""What drives each cluster: the design's factors, the traits, or sequencing depth."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from skcoexpr._design import Association, associate, indicators, trait_columns
from skcoexpr._typing import Array
from skcoexpr.analysis.results._traits import (
    has_subject_variation,
    is_independent,
    stack_tests,
    used_conditions,
)
from skcoexpr.analysis.run import Numbered, Study

DEPTH = "sequencing depth"


class Driver(NamedTuple):
    """Something that is known of each sample.

    Attributes
    ----------
    kind : {"factor", "interaction", "trait", "depth"}
    values : Series
        Floats or a categorical, with NaN for what is missing. Depth is the effective library
        size, in reads, and is tested as its log.
    """

    kind: str
    values: pd.Series


def driver_values(study: Study) -> dict[str, Driver]:
    """Return what :func:`drivers` tries, by the name that it gives each."""
    inputs, found = study.inputs, {}
    layout, samples = inputs.layout, inputs.counts.columns
    conditions = pd.Series(layout.ordered, samples)
    # An analysis stored by 0.2.0 knows the conditions, but not each factor's labels.
    columns = layout.columns
    if layout.factors and not columns:
        columns = {" / ".join(layout.factors): layout.conditions}
    for name, labels in columns.items():
        column = pd.Series(labels, samples)
        order = column.iloc[np.argsort(conditions.cat.codes.to_numpy(), kind="stable")].unique()
        if len(order) < len(samples):
            found[name] = Driver("factor", column.astype(pd.CategoricalDtype(order)))
    if len(found) > 1:
        found[" x ".join(found)] = Driver("interaction", conditions)
    if layout.times is not None and len(set(layout.times)) == len(samples):
        # With one sample at each time, only a trend can be tested.
        found[layout.factors[-1]] = Driver("trait", pd.Series(layout.times, samples, float))
    for name, trait in () if inputs.whole_traits is None else inputs.whole_traits.items():
        found.setdefault(name, Driver("trait", trait))
    if study.options.input == "counts":
        # The plain total rises with any cluster of well expressed genes.
        sizes = inputs.counts.sum() if study.options.norm == "none" else study.choice.library_sizes
        found.setdefault(DEPTH, Driver("depth", pd.Series(sizes, samples, float)))
    return found


def drivers(study: Study, numbered: Numbered) -> pd.DataFrame:
    """Test each eigengene against each driver, given the batches, covariates and subjects.

    What cannot be tested has no row. P-values are adjusted over the whole table.
    """
    tables = [
        {
            "cluster": found.rows + 1,
            "factor": name,
            "variance_share": found.share,
            "p_value": found.p_value,
            "kind": kind,
            "independent": independent,
        }
        for name, kind, found, independent in _tests(study, numbered)
        if found is not None
    ]
    kinds = {"factor": str, "variance_share": float, "kind": str, "independent": bool}
    return stack_tests(tables, kinds, after="variance_share")


def _tests(study: Study, numbered: Numbered) -> Iterator[tuple[str, str, Association | None, bool]]:
    design, eigengenes = study.inputs.layout.linear_model(), numbered.eigengenes.T
    between, found = has_subject_variation(numbered), driver_values(study)
    factors = {name: indicators(_numbers(d)) for name, d in found.items() if d.kind == "factor"}
    # With replicates, an interaction is no part of a factor's error.
    cells = [indicators(design.condition_index)] if design.df else []
    for name, driver in found.items():
        if driver.kind in ("trait", "depth"):
            effect = trait_columns(_numbers(driver), design)
            test = associate(eigengenes, effect, design, between=between)
            yield name, driver.kind, test, is_independent(study, name, effect)
        else:
            rest = [columns for other, columns in factors.items() if other != name]
            effect = indicators(_numbers(driver))
            test = associate(eigengenes, effect, design, rest, cells, between=between)
            yield name, driver.kind, test, not used_conditions(study)


def _numbers(driver: Driver) -> Array:
    if isinstance(driver.values.dtype, pd.CategoricalDtype):
        return driver.values.cat.codes.to_numpy()
    values = driver.values.to_numpy(float)
    return np.log(values) if driver.kind == "depth" else values
