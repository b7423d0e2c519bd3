"""``report.html``: an analysis, as the report takes it."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from skcoexpr.analysis.inputs import times_out_of_order
from skcoexpr.analysis.options import Options, describe_ks, flag
from skcoexpr.analysis.results._drivers import Driver, driver_values, drivers
from skcoexpr.analysis.results._second import SecondStudy
from skcoexpr.analysis.results._traits import relate
from skcoexpr.analysis.results._verdict import (
    Verdict,
    describe_choice,
    describe_universe,
    resting_on,
)
from skcoexpr.analysis.run import Numbered, Study, describe_model, enrich_briefly
from skcoexpr.report import (
    Comparison,
    Genes,
    Method,
    Partition,
    Report,
    Samples,
    Selection,
    Variable,
    choose_expressed,
    choose_ks,
    render_report,
)


def make_page(
    study: Study,
    options: Options,
    numbered: Numbered,
    verdict: Verdict,
    record: dict[str, Any],
    second: SecondStudy | None = None,
) -> str:
    """Return the page."""
    inputs, k = study.inputs, len(numbered.order)
    own = _partition(study, numbered)
    own = replace(own, stability=verdict.stability, replication=verdict.replication)
    wanted = [k, study.selector.best_k_, *study.selector.k_interval_]
    ks = choose_ks(study.ks, wanted, study.table.size)
    comparison = None
    if second is not None:
        name = _name(options.compare, "The second table")
        comparison = Comparison(name, second.n_samples, second.n_matched, second.preservation)
    report = Report(
        "simulated data" if options.demo else _name(options.counts, _name(options.output)),
        _genes(study),
        _samples(study),
        {other: own if other == k else _partition(study, study.numbered(other)) for other in ks},
        k,
        Selection.from_selector(study.selector),
        _method(study),
        describe_choice(study, k, doubt=False),
        comparison,
        gene_sets=inputs.gene_sets,
        descriptions=inputs.descriptions,
        marked=inputs.marked,
        warnings=record["warnings"],
        notes=record["notes"],
        files=record["files"],
        options=_describe_options(options),
        versions=record["versions"],
        created=record["created"],
    )
    return render_report(report)


def _name(path: Any, otherwise: str = "") -> str:
    """Name a file. What came from memory is recorded as "<DataFrame>" or the like."""
    return otherwise if path.startswith("<") else Path(path).absolute().name


def _partition(study: Study, numbered: Numbered) -> Partition:
    """Return the little that is kept of one K: no posteriors, and only significant terms."""
    clustering, tests, terms = numbered.clustering, drivers(study, numbered), None
    assert clustering.probabilities is not None
    if study.annotations is not None:
        terms = enrich_briefly(study.in_universe(numbered.clusters), study.annotations)
    return Partition(
        numbered.clusters,
        clustering.probabilities,
        clustering.membership,
        numbered.eigengenes,
        terms,
        relate(study, numbered),
        drivers=tests if len(tests) else None,
        outliers=resting_on(study, numbered),
    )


def _genes(study: Study) -> Genes:
    ids, test = study.inputs.counts.index, study.choice.change
    change = None if test is None else test["adjusted_p_value"].reindex(ids).to_numpy()
    values = study.corrected_log2_values()
    return Genes(list(ids), list(study.choice.reasons), values, study.inputs.symbols, change)


def _samples(study: Study) -> Samples:
    counts, layout = study.inputs.counts, study.inputs.layout
    rows = np.flatnonzero(study.choice.is_expressed)
    rows = rows[choose_expressed(counts.to_numpy().sum(axis=1)[rows], counts.shape[1])]
    expression, are_counts = study.log2_values(rows), study.options.input == "counts"
    corrected = layout.linear_model().correct(expression)
    return Samples(
        list(counts.columns),
        layout.conditions,
        expression,
        corrected=None if corrected is expression else corrected,
        totals=counts.sum().to_numpy() if are_counts else None,
        library_sizes=study.choice.library_sizes if are_counts else None,
        order=layout.order,
        times=layout.times,
        groups=layout.groups,
        time_label=layout.time_label,
        batches=layout.batches,
        is_ordered=_are_times(layout.order, allow_bare=not layout.is_cohort),
        variables={name: _variable(driver) for name, driver in driver_values(study).items()},
    )


def _variable(driver: Driver) -> Variable:
    values = driver.values
    if values.dtype.kind != "f":
        return Variable(values.astype(object).where(values.notna(), None).to_numpy(), driver.kind)
    return Variable(
        (np.log10(values) if driver.kind == "depth" else values).to_numpy(), driver.kind
    )


def _are_times(conditions: list[str], allow_bare: bool) -> bool:
    """Tell whether the names are one series of rising times, such as 3DPA, 6DPA and 9DPA."""
    backwards = times_out_of_order(conditions[::-1], allow_bare)
    return len(backwards) == len(conditions) and not times_out_of_order(conditions, allow_bare)


def _method(study: Study) -> Method:
    options, layout = study.options, study.inputs.layout
    return Method(
        options.model,
        describe_model(options),
        options.input,
        norm=options.norm if options.input == "counts" and options.norm != "none" else None,
        transformation=options.transformation,
        min_mean=options.min_mean,
        changing=None if options.changing == 1 else options.changing,
        min_fold=None if options.min_fold == 1 else options.min_fold,
        gene_list=study.inputs.listed is not None,
        universe=describe_universe(study),
        seed=options.seed,
        covariates=list(layout.covariates),
        subjects=layout.subject_columns(),
        matches_expression=study.choice.levels is not None,
    )


def _describe_options(options: Options) -> dict[str, str]:
    given = {flag("k"): describe_ks(options.k)}
    for name, value in vars(options).items():
        if name not in ("counts", "k") and value is not None and value is not False:
            values = value if isinstance(value, list) else [] if value is True else [value]
            given[flag(name)] = ", ".join(map(str, values))
    return given
