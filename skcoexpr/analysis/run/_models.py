"""The estimator that the options describe."""

from typing import Any

import pandas as pd
from sklearn.pipeline import make_pipeline

from skcoexpr._typing import Array
from skcoexpr._wording import option
from skcoexpr.analysis.inputs import Layout
from skcoexpr.analysis.options import MODELS, Options
from skcoexpr.cluster import CompositionalKMeans
from skcoexpr.cluster._internal import TRANSFORMERS
from skcoexpr.exceptions import NoReplicatesError
from skcoexpr.mixture import (
    GaussianMixture,
    ModuleMixture,
    NBMixtureSi,
    PoissonMixture,
    ShapeMixture,
)
from skcoexpr.model_selection import ModelSelectorCV
from skcoexpr.preprocessing import BatchRemover, ProfileTransformer, batch_effects


def make_selector(options: Options, sizes: Array, layout: Layout) -> ModelSelectorCV:
    """Return the sweep, not yet fitted."""
    # With one K nothing is chosen, and the fallback of "auto" is undefined at K = 1.
    has_one_k = options.k is not None and len(options.k) == 1
    return ModelSelectorCV(
        _make_model(options, sizes, layout),
        options.k,
        criterion="icl" if has_one_k and options.criterion == "auto" else options.criterion,
        n_jobs=options.jobs,
        random_state=options.seed,
        **({options.dial: getattr(options, options.dial)} if options.dial else {}),
    )


def fit_keywords(
    table: pd.DataFrame, options: Options, sizes: Array, layout: Layout
) -> dict[str, Array]:
    """Return what the model takes for each gene: the negative binomial has batches as offsets."""
    if options.model != "nb" or not layout.adjusts:
        return {}
    return {"offsets": batch_effects(table, **layout.design, norm=sizes)}


def describe_model(options: Options) -> str:
    """Name the model with its settings."""
    text = MODELS[options.model]
    if (name := options.transformation) is not None:
        text += " on profiles" if name == "profile" else f" on {name} profiles"
    if options.covariance is not None:
        text += f", {options.covariance} covariance"
    if options.dispersion not in (None, "auto"):
        text += f", dispersion {options.dispersion}"
    if options.input != "counts":
        return f"{text} on {'log' if options.input == 'log' else 'normalised'} values"
    return f"{text}, {'no' if options.norm == 'none' else options.norm} normalisation"


def _make_model(options: Options, sizes: Array, layout: Layout) -> Any:
    conditions = layout.design["conditions"]
    if options.has_background:
        mixture = ModuleMixture if options.model == "modules" else ShapeMixture
        return mixture(**layout.design, norm=sizes, input=options.input)
    if options.model == "nb":
        if options.dispersion == "gene" and len(layout.order) == len(layout.conditions):
            raise NoReplicatesError(
                "A dispersion for each gene needs replicates, and no condition has two samples. "
                f"Name them in the sample sheet, or use {option('dispersion', 'common')}.",
                reason="none",
            )
        return NBMixtureSi(conditions=conditions, norm=sizes, dispersion=options.dispersion)

    steps: list[Any] = [BatchRemover(**layout.design, norm=sizes)] if layout.adjusts else []
    if options.model == "kmeans":
        steps.append(CompositionalKMeans(transformation=options.transformation, norm=sizes))
    elif options.model == "poisson":
        steps.append(PoissonMixture(conditions=conditions, norm=sizes))
    else:
        steps.append(ProfileTransformer(norm=sizes))
        if options.transformation != "profile":
            steps.append(TRANSFORMERS[options.transformation]())
        steps.append(GaussianMixture(covariance_type=options.covariance))
    return make_pipeline(*steps) if len(steps) > 1 else steps[0]
