"""The design, and how the samples resemble each other."""

import re
from typing import Any

import numpy as np
from scipy.linalg import eigh

from skcoexpr._typing import Array
from skcoexpr.report._budget import evenly_spaced
from skcoexpr.report._content import Report, Samples, Variable
from skcoexpr.report._packing import fixed_point

# A card has room for the names of this many conditions, and for a line through this many times.
_MOST_NAMES, _MOST_TIMES = 24, 60
# The figure of correlations has two pixels for each.
_MOST_CORRELATED = 300


def has_profiles(report: Report) -> bool:
    """Tell whether clusters are drawn over the conditions, or else against their drivers."""
    samples, n_conditions = report.samples, len(set(report.samples.conditions))
    if samples.times is not None or samples.is_ordered:
        return n_conditions <= _MOST_TIMES
    if report.method.model == "modules":  # They did not come from the conditions.
        return False
    if samples.has_replicates:
        return n_conditions <= _MOST_NAMES
    has_traits = any(variable.kind == "trait" for variable in samples.variables.values())
    return n_conditions <= _MOST_NAMES // 2 and not has_traits


def describe_samples(samples: Samples) -> dict[str, Any]:
    """Return the samples as the page's scripts read them."""
    stages = [samples.expression] + ([] if samples.corrected is None else [samples.corrected])
    logs, design = [np.asarray(stage, dtype=float) for stage in stages], _design(samples)
    in_order = np.argsort(design["conditionOf"], kind="stable")
    correlated = evenly_spaced(in_order, _MOST_CORRELATED)
    return {
        "names": [str(name) for name in samples.names],
        **design,
        "batches": [
            _variable(name, Variable(list(map(str, labels)), "batch"), in_order)
            for name, labels in samples.batches.items()
        ],
        "variables": [_variable(*item, in_order) for item in samples.variables.items()],
        "totals": None if samples.totals is None else np.asarray(samples.totals, dtype=float),
        "components": [principal_components(stage) for stage in logs],
        "correlated": correlated,
        "correlations": fixed_point(_correlations(logs[-1][:, correlated]), 10_000),
    }


def principal_components(logs: Array) -> dict[str, Array]:
    """Return the samples' first two coordinates, and the share of the variance in each."""
    centred = logs - logs.mean(axis=1, keepdims=True)
    products, n = centred.T @ centred, logs.shape[1]
    variances, axes = eigh(products, subset_by_index=[n - 2, n - 1])
    variances, axes = variances[::-1].clip(0), axes[:, ::-1]
    # A sign is arbitrary, and would otherwise differ from machine to machine.
    x, y = (axes * np.sign(axes[np.abs(axes).argmax(axis=0), [0, 1]]) * np.sqrt(variances)).T
    return {"x": x, "y": y, "shares": variances / (products.trace() or 1)}


def _variable(name: str, variable: Variable, in_order: Array) -> dict[str, Any]:
    """Return numbers as they are, and labels as places among their ``levels``."""
    values, levels = variable.values, None
    if np.asarray(values).dtype.kind != "f":
        labels = [None if label is None else str(label) for label in values]
        levels = [
            label for label in dict.fromkeys(labels[i] for i in in_order) if label is not None
        ]
        if variable.kind not in ("factor", "interaction"):
            levels.sort(key=_naturally)
        place = {label: index for index, label in enumerate(levels)}
        values = [np.nan if label is None else place[label] for label in labels]
    values = np.asarray(values, dtype=float)
    return {"name": str(name), "kind": variable.kind, "levels": levels, "values": values}


def _naturally(label: str) -> str:
    """Sort "stage 2" before "stage 10"."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), label.casefold())


def _correlations(logs: Array) -> Array:
    centred = logs - logs.mean(axis=0)
    products = centred.T @ centred
    lengths = np.sqrt(np.diag(products))
    scale = np.outer(lengths, lengths)
    return np.divide(products, scale, out=np.full_like(products, np.nan), where=scale > 0)


def _design(samples: Samples) -> dict[str, Any]:
    """Return the conditions in order, each with its place on the x axis and its line."""
    names = [str(name) for name in samples.conditions]
    given = [] if samples.order is None else [str(name) for name in samples.order]
    order = {name: place for place, name in enumerate(dict.fromkeys(given + names))}
    groups = [""] * len(names)
    if samples.times is None:
        used = {name: x for x, name in enumerate(sorted(set(names), key=order.__getitem__))}
        places = [float(used[name]) for name in names]
    else:
        places = [float(time) for time in samples.times]
        if samples.groups is not None:
            groups = [str(group) for group in samples.groups]
    by_condition = sorted(zip(names, groups, strict=True), key=lambda pair: order[pair[0]])
    lines = list(dict.fromkeys(group for _, group in by_condition))
    cells = list(zip(map(lines.index, groups), places, names, strict=True))
    conditions = {cell: index for index, cell in enumerate(sorted(set(cells)))}
    return {
        "conditions": [{"line": line, "x": x, "name": name} for line, x, name in conditions],
        "conditionOf": [conditions[cell] for cell in cells],
        "lines": lines,
        "isOrdered": samples.times is not None or samples.is_ordered,
        "time": None if samples.times is None else str(samples.time_label),
    }
