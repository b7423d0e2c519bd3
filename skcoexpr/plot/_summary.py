"""A clustering in words and numbers."""

from typing import Any

import numpy as np
import pandas as pd

from skcoexpr._clustering import CONFIDENT, arrange
from skcoexpr._typing import Table
from skcoexpr.model_selection._internal import CRITERIA
from skcoexpr.plot._cohort import is_cohort
from skcoexpr.plot._sources import parts_of, takes_clustering


@takes_clustering
def summary(estimator: Any, X: Table, *, conditions: Any = None, **params: Any) -> str:
    """Describe a clustering: the choice of K, and each cluster's size, certainty and profile.

    A cohort has hub genes in place of profiles.

    Parameters
    ----------
    estimator : estimator, Pipeline, ModelSelectorCV or Clustering
        Fitted.
    X : array-like or sparse matrix of shape (n_genes, n_samples)
        The genes, as the estimator takes them. Leave it out with a Clustering.
    conditions : sequence of length n_samples, optional
        As in :func:`plot_profiles`.
    **params : array-like
        For ``predict``, such as ``offsets``.

    Returns
    -------
    str
        Text to print. Its layout is for people, and may change.
    """
    fitted, clustering = parts_of(estimator), arrange(estimator, X, conditions, params)
    n_genes, k = len(clustering.places), len(clustering.names)
    lines = [f"{type(fitted.final).__name__}: {n_genes:,} genes in {k} clusters"]
    source = clustering.source
    for reason, n_left_out in {
        "have no counts": np.sum(~source.has_counts),
        "fit no cluster": np.sum(source.has_counts & (source.labels < 0)),
    }.items():
        lines += [f"{n_left_out:,} more {reason}"] if n_left_out else []
    if (selector := fitted.selector) is not None and len(selector.estimators_) > 1:
        choices = ", ".join(f"{CRITERIA[c].title} {k}" for c, k in selector.selected_k_.items())
        chooser = CRITERIA[selector.criterion_].title
        lines.append(f"K was chosen by {chooser} (each criterion's K: {choices})")
        low, high = selector.k_interval_
        if high > low:
            lines.append(f"The data support K from {low} to {high} about equally")

    sizes = {"genes": clustering.sizes, "weight": clustering.weights}
    if clustering.posteriors is not None:
        is_sure = clustering.probabilities > CONFIDENT
        lines.append(
            f"{is_sure.sum():,} genes ({is_sure.mean():.1%}) have a posterior above {CONFIDENT}"
        )
        sizes[f"above {CONFIDENT}"] = np.bincount(clustering.places[is_sure], minlength=k)

    index = pd.Index(clustering.names, name="cluster")
    if is_cohort(clustering, conditions):
        ranked = np.argsort(-source.membership, kind="stable")
        hubs = (source.genes[ranked[source.labels[ranked] == name][:3]] for name in index)
        table = pd.DataFrame(sizes | {"hubs": [", ".join(map(str, ids)) for ids in hubs]}, index)
        return "\n".join([*lines, "", table.to_string(float_format="{:.3f}".format)])
    title = {"shares": "Mean profiles", "log2": "Mean log2 ratios", "given": "Means"}[source.scale]
    means = clustering.means(clustering.by_condition())
    if clustering.model_shares is not None and hasattr(fitted.final, "lambda_"):
        libraries = (
            fitted.final.size_factors_[clustering.columns] / fitted.final.size_factors_.sum()
        )
        title = "Lambda (expression relative to the gene's mean)"
        means = clustering.model_shares / np.bincount(clustering.condition_index, libraries)
    tables = (pd.DataFrame(sizes, index), pd.DataFrame(means, index, clustering.conditions))
    first, second = (table.to_string(float_format="{:.3f}".format) for table in tables)
    return "\n".join([*lines, "", first, "", title, second])
