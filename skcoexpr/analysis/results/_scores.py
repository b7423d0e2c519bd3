"""The clusters' stability and replication, where they are wanted and possible."""

from contextlib import suppress

from skcoexpr._typing import Array
from skcoexpr._wording import option
from skcoexpr.analysis.inputs import Inputs
from skcoexpr.analysis.options import Options, known_warnings
from skcoexpr.analysis.run import Numbered, Study
from skcoexpr.exceptions import SkcoexprError
from skcoexpr.model_selection import cluster_replication, cluster_stability
from skcoexpr.model_selection._internal import sample_folds


def settle_replication(options: Options, inputs: Inputs) -> bool:
    """Tell whether the clusters are to be scored on held-out samples; refuse if they cannot be."""
    if not (options.has_background if options.replication is None else options.replication):
        return False
    layout, are_modules = inputs.layout, options.model == "modules"
    try:
        by_response = sample_folds(layout.linear_model(), are_modules)[1]
    except SkcoexprError as error:
        if options.replication:
            raise SkcoexprError(f"{error} Use {option('replication', False)}.") from None
        return False
    # The peak of a series without replicates is not expected in any other sample.
    return bool(options.replication or by_response or are_modules or layout.is_cohort)


def score_clusters(study: Study, numbered: Numbered) -> tuple[Array | None, Array | None]:
    """Return the clusters' stability and replication."""
    options, choice = study.options, study.choice
    clustering, order = numbered.clustering, numbered.order
    common = {"n_jobs": options.jobs, "random_state": options.seed, **study.keywords}
    stability = replication = None
    with known_warnings():
        if options.stability is not None:
            stability = cluster_stability(
                clustering, study.table, n_resamples=options.stability, **common
            )[order]
        if options.replication and not is_listed(study):
            left_out = study.inputs.counts[choice.is_expressed & ~choice.is_fitted]
            design = study.inputs.layout.design
            # The fewer the samples, the more each that is held out is missed.
            n = 5 if left_out.shape[1] < 100 else 3
            with suppress(SkcoexprError):  # These draws may miss the rare folds that can be fitted.
                replication = cluster_replication(
                    clustering, study.table, left_out=left_out, n_splits=n, **design, **common
                )[order]
    return stability, replication


def is_listed(study: Study) -> bool:
    """Tell whether the user's list left out some expressed gene."""
    return bool((study.choice.is_expressed & ~study.choice.in_universe).any())
