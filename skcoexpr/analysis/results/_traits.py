"""How the clusters' eigengenes go with columns of the sample sheet."""

import numpy as np
import pandas as pd
from scipy import stats

from skcoexpr._typing import Array


def relate(eigengenes: Array, traits: pd.DataFrame) -> pd.DataFrame:
    """Test Pearson's correlation of each eigengene with each trait, and adjust over all pairs."""
    tables = []
    for trait, column in traits.items():
        known = column.notna().to_numpy()
        values, axes = column.to_numpy()[known], eigengenes[known]
        values, axes = values - values.mean(), axes - axes.mean(axis=0)
        lengths = np.linalg.norm(axes, axis=0) * np.linalg.norm(values)
        tested, df = np.flatnonzero(lengths > 0), len(values) - 2
        correlation = (values @ axes[:, tested] / lengths[tested]).clip(-1, 1)
        columns = {
            "cluster": tested + 1,
            "trait": trait,
            "n_samples": len(values),
            "correlation": correlation,
            "p_value": stats.beta.cdf(1 - correlation**2, df / 2, 0.5),
        }
        tables.append(pd.DataFrame(columns))
    table = pd.concat(tables).sort_values("cluster", kind="stable", ignore_index=True)
    p_values = table["p_value"].to_numpy()
    return table.assign(
        adjusted_p_value=stats.false_discovery_control(p_values) if len(table) > 1 else p_values
    )
