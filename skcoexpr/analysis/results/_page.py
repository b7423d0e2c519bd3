"""``report.html``: an analysis, as the report takes it."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from skcoexpr.analysis.options import Options, describe_ks, flag
from skcoexpr.analysis.results._verdict import Verdict, describe_universe
from skcoexpr.analysis.run import Study, describe_model
from skcoexpr.exceptions import WeakClustersWarning
from skcoexpr.report import Genes, Method, Partition, Report, Samples, Selection, render_report


def make_page(
    study: Study,
    options: Options,
    by_k: dict[int, Partition],
    verdict: Verdict,
    record: dict[str, Any],
) -> str:
    """Return the page."""
    inputs, k = study.inputs, record["result"]["k"]
    shown = replace(by_k[k], stability=verdict.stability, replication=verdict.replication)
    # The page words its own doubts from the scores.
    doubts = [
        str(warning)
        for warning in (*study.warnings, *verdict.warnings)
        if not isinstance(warning, WeakClustersWarning) or warning.reason == "empty"
    ]
    report = Report(
        _title(options),
        _genes(study),
        _samples(study),
        by_k | {k: shown},
        k,
        Selection.from_selector(study.selector),
        _method(study),
        gene_sets=inputs.gene_sets,
        descriptions=inputs.descriptions,
        marked=inputs.marked,
        warnings=doubts,
        notes=record["notes"],
        files=record["files"],
        options=_describe_options(options),
        versions=record["versions"],
        created=record["created"],
    )
    return render_report(report)


def _title(options: Options) -> str:
    if options.demo:
        return "simulated data"
    is_file = not options.counts.startswith("<")
    return Path(options.counts if is_file else options.output).absolute().name


def _genes(study: Study) -> Genes:
    ids, test = study.inputs.counts.index, study.choice.change
    change = None if test is None else test["adjusted_p_value"].reindex(ids).to_numpy()
    values = study.corrected_log2_values()
    return Genes(list(ids), list(study.choice.reasons), values, study.inputs.symbols, change)


def _samples(study: Study) -> Samples:
    counts, layout = study.inputs.counts, study.inputs.layout
    expression, are_counts = study.log2_values(), study.options.input == "counts"
    return Samples(
        list(counts.columns),
        layout.conditions,
        expression,
        corrected=expression @ layout.linear_model().remove_batches if layout.batches else None,
        totals=counts.sum().to_numpy() if are_counts else None,
        library_sizes=study.choice.library_sizes if are_counts else None,
        order=layout.order,
        times=layout.times,
        groups=layout.groups,
        time_label=layout.time_label,
        batches=layout.batches,
    )


def _method(study: Study) -> Method:
    options = study.options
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
    )


def _describe_options(options: Options) -> dict[str, str]:
    given = {"-k": describe_ks(options.k)}
    for name, value in vars(options).items():
        if name not in ("counts", "k") and value is not None and value is not False:
            values = value if isinstance(value, list) else [] if value is True else [value]
            given[flag(name)] = ", ".join(map(str, values))
    return given
