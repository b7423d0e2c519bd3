"""A clustering in words and numbers."""

from typing import Any

import numpy as np
import pandas as pd

from skcoexpr._typing import Table
from skcoexpr.plot._clustering import CONFIDENT, arrange
from skcoexpr.plot._criteria import TITLES
from skcoexpr.plot._fitted import unwrap


def summary(estimator: Any, X: Table, *, conditions: Any = None, **params: Any) -> str:
    """Describe a clustering: the choice of K, and each cluster's size, certainty and profile.

    Parameters
    ----------
    estimator : estimator, Pipeline or ModelSelectorCV
        Fitted.
    X : array-like or sparse matrix of shape (n_genes, n_samples)
        The genes, as the estimator takes them.
    conditions : sequence of length n_samples, optional
        As in :func:`plot_profiles`.
    **params : array-like
        For ``predict``, such as ``offsets``.

    Returns
    -------
    str
        Text to print. Its layout is for people, and may change.
    """
    fitted, clustering = unwrap(estimator), arrange(estimator, X, conditions, params)
    n_genes, k = len(clustering.places), len(clustering.names)
    lines = [f"{type(fitted.final).__name__}: {n_genes:,} genes in {k} clusters"]
    if (selector := fitted.selector) is not None and len(selector.estimators_) > 1:
        choices = ", ".join(f"{TITLES.get(c, c)} {k}" for c, k in selector.selected_k_.items())
        chooser = TITLES.get(selector.criterion_, selector.criterion_)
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
    title = "Mean profiles" if clustering.are_shares else "Means"
    means = clustering.means(clustering.by_condition())
    if clustering.model_shares is not None and hasattr(fitted.final, "lambda_"):
        libraries = fitted.final.size_factors_[clustering.columns]
        title = "Lambda (expression relative to the gene's mean)"
        means = clustering.model_shares / np.bincount(clustering.condition_index, libraries)
    tables = (pd.DataFrame(sizes, index), pd.DataFrame(means, index, clustering.conditions))
    first, second = (table.to_string(float_format="{:.3f}".format) for table in tables)
    return "\n".join([*lines, "", first, "", title, second])
