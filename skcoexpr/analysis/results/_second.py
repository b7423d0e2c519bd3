"""The clusters in a second study."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skcoexpr._wording import plural
from skcoexpr.analysis.options import known_warnings
from skcoexpr.analysis.results._tables import by_sample
from skcoexpr.analysis.run import Numbered
from skcoexpr.model_selection import cluster_preservation


class SecondStudy(NamedTuple):
    """The frames of ``preservation.tsv`` and ``compare_eigengenes.tsv``."""

    preservation: pd.DataFrame
    eigengenes: pd.DataFrame

    @property
    def n_samples(self) -> int:
        """Of the second table."""
        return len(self.eigengenes)

    @property
    def n_matched(self) -> int:
        """The clustered genes that are in the second table, and vary there."""
        return int(self.preservation["n_genes"].sum())

    def describe(self, noun: str) -> str:
        """Say how many clusters hold."""
        table = self.preservation
        clusters = plural(len(table), noun)
        return (
            f"Preservation: {table['preserved'].sum()} of {clusters} hold in the second table, "
            f"where {self.n_matched:,} of their {table['cluster_size'].sum():,} genes are found "
            "and vary."
        )


def compare(numbered: Numbered, second: dict[str, Any]) -> SecondStudy:
    """Test and project the clusters on a second table."""
    clustering, order = numbered.clustering, numbered.order
    with known_warnings():
        found = cluster_preservation(clustering, **second)
        eigengenes = clustering.project(**second)
    table = pd.DataFrame(found).iloc[order].assign(cluster=np.arange(1, len(order) + 1))
    return SecondStudy(
        table.round(6).reset_index(drop=True), by_sample(eigengenes[:, order], second["X"].columns)
    )
