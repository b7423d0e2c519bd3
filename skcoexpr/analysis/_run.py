"""The steps of an analysis, in order."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

from skcoexpr._expression import check_input, estimate_library_sizes, not_counts_warning
from skcoexpr._typing import Array
from skcoexpr._wording import option
from skcoexpr.analysis._analysis import Analysis
from skcoexpr.analysis.checks import check_samples
from skcoexpr.analysis.inputs import Inputs, prepare_second, read_inputs
from skcoexpr.analysis.options import (
    Journal,
    Options,
    about_no_clusters,
    about_no_fit,
    about_the_sweep,
    about_the_values,
    describe_ks,
)
from skcoexpr.analysis.results import settle_replication
from skcoexpr.analysis.run import (
    Study,
    choose_genes,
    describe_model,
    make_selector,
    settle_filters,
    terms_for_ical,
)
from skcoexpr.exceptions import FailedFitError, SkcoexprError, TransposedTableWarning


def run_analysis(given: Options, journal: Journal) -> Analysis:
    """Analyse with checked options, saying it all to a journal that is listening."""
    with journal.step("Reading"):
        inputs = read_inputs(given, journal)
    # The readers have judged the whole table, and its parts may well be wider than long.
    warnings.simplefilter("ignore", TransposedTableWarning)
    with journal.step("Checking the samples"):
        sizes = _check_data(inputs, given, journal)
    options = replace(
        given.without_data(),
        replication=settle_replication(given, inputs),
        **settle_filters(given, inputs),
    )
    with journal.step("Choosing the genes"):
        choice = choose_genes(inputs, sizes, options, journal)
    second = prepare_second(inputs, choice.is_fitted, given, journal)
    terms = None
    if options.criterion == "ical":
        terms = terms_for_ical(inputs, choice.is_fitted, options, journal)

    selector = make_selector(options, choice.library_sizes, inputs.layout)
    study = Study(
        options, inputs, choice, selector, list(terms or ()), [], [], journal.names_flags, second
    )
    ks = describe_ks(options.k) if options.k else "1 up to as many as the criterion needs"
    journal.note(f"Model: {describe_model(options)}; K = {ks}.")
    with journal.fitting(options):
        with journal.step("Fitting"):
            _sweep(study, terms, journal)
        study.options = replace(options, k=options.k or study.ks)
        study.notes, study.warnings = list(journal.notes), list(journal.warnings)
        analysis = Analysis(study, selector.best_k_)
        if options.select is not None:
            analysis = analysis.select(k=options.select)
        with journal.step("Judging the clusters"):
            analysis._judge(journal)
    return analysis


def _check_data(inputs: Inputs, options: Options, journal: Journal) -> Array:
    """Warn of values and samples that are not as the analysis assumes; return the library sizes."""
    counts, layout = inputs.counts, inputs.layout
    table, sizes = check_input(counts, options.input), np.ones(counts.shape[1])
    if options.input == "counts":
        if (warning := not_counts_warning(table)) is not None:
            journal.warn(about_the_values(warning, options))
        sizes = estimate_library_sizes(
            table, None if options.norm == "none" else options.norm, counts
        )
    # The checks take the table that is already in floats.
    counts = pd.DataFrame(table, counts.index, counts.columns, copy=False)
    # Shapes are meant to follow the conditions, and other clusters whatever is studied.
    is_open = layout.is_cohort or options.model == "modules"
    named = {
        "condition": layout.factors[: -1 if options.time else None],
        "batch": list(layout.batches),
        "covariate": list(layout.covariates),
        "traits": list(inputs.whole_traits) if is_open and inputs.whole_traits is not None else [],
    }
    given = layout.design | {"sheet": inputs.sheet, "named": named}
    journal.warn(*check_samples(counts, **given, norm=sizes, input=options.input))
    return sizes


def _sweep(study: Study, terms: dict[str, list[str]] | None, journal: Journal) -> None:
    options, selector, n_genes = study.options, study.selector, len(study.table)
    with warnings.catch_warnings(record=True) as caught:
        try:
            selector.fit(study.table, annotations=terms, **study.keywords)
        except FailedFitError as error:
            raise about_no_fit(error) from None
        if options.k is None and options.select not in (None, *study.ks):
            # The open range stopped short of the K that was asked for, or stepped over it.
            beyond = range(study.ks[-1], options.select)
            selector.set_params(k_range=sorted({*study.ks, *beyond, options.select}))
            selector.fit(study.table, annotations=terms, **study.keywords)
    if selector.labels_.max() < 0:
        raise about_no_clusters(options)
    if options.select not in (None, *study.ks):
        nearest = option("select", min(study.ks, key=lambda k: abs(k - options.select)))
        message = f"K = {options.select} cannot be fitted to these genes. The nearest is {nearest}."
        raise SkcoexprError(message)
    for record in caught:
        assert isinstance(record.message, Warning)
        if warning := about_the_sweep(record.message, n_genes, study.ks):
            warnings.warn(warning, stacklevel=1)
    if options.dispersion == "auto":
        kind = selector.best_estimator_.dispersion_kind_
        journal.note(f"Dispersion: {kind} ({option('dispersion')}).")
