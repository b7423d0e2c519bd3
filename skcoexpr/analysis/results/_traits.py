"""How the clusters' eigengenes, and single genes, go with columns of the sample sheet."""

from typing import Any

import pandas as pd
from scipy.stats import false_discovery_control

from skcoexpr._design import associate, correlate, follows_conditions, trait_columns
from skcoexpr._typing import Array
from skcoexpr.analysis.run import Numbered, Study


def relate(study: Study, numbered: Numbered) -> pd.DataFrame | None:
    """Test each eigengene's correlation with each trait, given batches, covariates and subjects.

    What cannot be tested has no row. P-values are adjusted over all pairs.
    """
    if (traits := study.inputs.traits) is None:
        return None
    design, eigengenes = study.inputs.layout.linear_model(), numbered.eigengenes.T
    levels = ["within subjects" if design.nesting else "samples"]
    levels += ["between subjects"] * len(design.nesting)
    tables = []
    for name, trait in traits.items():
        effect = trait_columns(trait.to_numpy(float), design)
        found = associate(eigengenes, effect, design, between=has_subject_variation(numbered))
        if found is not None:
            columns = {
                "cluster": found.rows + 1,
                "trait": name,
                "n_samples": trait.count(),
                "correlation": found.correlation,
                "p_value": found.p_value,
                "independent": is_independent(study, name, effect),
                "compared": [levels[stratum] for stratum in found.stratum],
            }
            tables.append(columns)
    kinds = {"trait": str, "n_samples": int, "correlation": float}
    return stack_tests(tables, kinds | {"independent": bool, "compared": str}, after="correlation")


def gene_traits(study: Study) -> pd.DataFrame | None:
    """Return each expressed gene's correlation with each trait, given batches and covariates."""
    if (traits := study.inputs.traits) is None:
        return None
    design, logs = study.inputs.layout.linear_model(), study.log2_values()
    logs -= logs.mean(axis=1, keepdims=True)
    found = {name: correlate(logs, trait.to_numpy(float), design) for name, trait in traits.items()}
    genes = study.inputs.counts.index[study.choice.is_expressed].rename("gene")
    return pd.DataFrame({name: r for name, r in found.items() if r is not None}, genes)


def stack_tests(tables: list[dict[str, Any]], kinds: dict[str, type], after: str) -> pd.DataFrame:
    """Join tables by cluster, with the p-values and their adjustment after one of the columns."""
    names = ["cluster", *kinds]
    names.insert(place := names.index(after) + 1, "p_value")
    table = pd.concat([pd.DataFrame(columns, columns=names) for columns in tables or [{}]])
    table = table.astype({"cluster": int, "p_value": float} | kinds)
    table = table.sort_values("cluster", kind="stable", ignore_index=True)
    p_values = table["p_value"].to_numpy()
    adjusted = false_discovery_control(p_values) if len(table) > 1 else p_values
    table.insert(place + 1, "adjusted_p_value", adjusted)
    return table


def used_conditions(study: Study) -> bool:
    """Tell whether the conditions shaped the clusters, or may have chosen their genes."""
    options = study.options
    if options.model in ("shape", "poisson", "nb") or study.inputs.listed is not None:
        return True
    return (options.changing or 1) < 1 or (options.min_fold or 1) > 1


def is_independent(study: Study, name: str, effect: Array) -> bool:
    """Tell whether a trait is a fair test of the clusters, and no echo of what made them."""
    layout = study.inputs.layout
    if not used_conditions(study):
        return True
    return name not in layout.factors and not follows_conditions(effect, layout.linear_model())


def has_subject_variation(numbered: Numbered) -> bool:
    """Tell whether the eigengenes still vary between subjects, as those of profiles do not."""
    return numbered.clustering.scale == "log2"
