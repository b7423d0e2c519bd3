"""How K was chosen, as curves."""

from dataclasses import asdict
from typing import Any

import numpy as np

from skcoexpr.model_selection._internal import CRITERIA
from skcoexpr.report._content import Selection

_FITS = {"log_likelihood": "Log-likelihood", "inertia": "Inertia"}
_USUAL = ("log_likelihood", "inertia", "ddse", "djump", "bic", "icl")


def title(criterion: str) -> str:
    """Name a criterion."""
    return CRITERIA[criterion].title if criterion in CRITERIA else _FITS.get(criterion, criterion)


def describe_selection(selection: Selection) -> dict[str, Any]:
    """Return the curves and diagnostics as the page's scripts read them."""
    results = selection.cv_results
    curves = [
        {
            "name": name,
            "title": title(name),
            "values": np.asarray(results[name], dtype=float),
            "chosen": selection.selected_k.get(name),
            "reading": CRITERIA[name].reading if name in CRITERIA else "",
            "isPenalized": name in CRITERIA and CRITERIA[name].is_penalized,
        }
        for name in dict.fromkeys((selection.criterion, *_USUAL))
        if name in results
    ]
    return {
        "criterion": selection.criterion,
        "interval": list(selection.k_interval),
        "maxSimilarity": selection.max_similarity,
        "ks": np.asarray(results["k"]),
        "curves": curves,
        "ddse": asdict(selection.ddse) if selection.criterion == "ddse" else None,
        "djump": asdict(selection.djump) if selection.criterion == "djump" else None,
    }
