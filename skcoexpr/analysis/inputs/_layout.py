"""The design of an analysis, as the sample sheet gave it."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from skcoexpr._alignment import number_labels
from skcoexpr._design import Design, make_design


@dataclass
class Layout:
    """The samples' places in the experiment. Lists follow the table's columns.

    Attributes
    ----------
    conditions : list of str
        Replicates share one. In a cohort, it is the sample's own name.
    order : list of str
        The conditions as they are shown.
    factors : list of str
        The sheet's columns that make the conditions, the time included.
    batches : dict of str to list of str
        The labels of each unwanted factor.
    times, groups : list, optional
        For a time course, and for one with several lines.
    covariates : dict of str to list of float
        The values of each unwanted measurement.
    columns : dict of str to list of str
        The labels of each of the ``factors``.
    """

    conditions: list[str]
    order: list[str]
    factors: list[str] = field(default_factory=list)
    batches: dict[str, list[str]] = field(default_factory=dict)
    times: list[float] | None = None
    groups: list[str] | None = None
    time_label: str = "Time"
    covariates: dict[str, list[float]] = field(default_factory=dict)
    columns: dict[str, list[str]] = field(default_factory=dict)

    @property
    def is_cohort(self) -> bool:
        """Whether no conditions were named, so that each sample is its own."""
        return not self.factors

    @property
    def ordered(self) -> pd.Categorical:
        """The conditions, with their order."""
        return pd.Categorical(self.conditions, self.order, ordered=True)

    @property
    def adjusts(self) -> bool:
        """Whether there are batches or covariates."""
        return bool(self.batches or self.covariates)

    @property
    def design(self) -> dict[str, Any]:
        """The keywords by which estimators and tests take the design."""
        return {
            "conditions": None if self.is_cohort else self.conditions,
            "batches": self.batches or None,
            "covariates": self.covariates or None,
        }

    def linear_model(self) -> Design:
        """Return the least squares on conditions, batches and covariates."""
        return make_design(X=None, n_samples=len(self.conditions), **self.design)

    def subject_columns(self) -> list[str]:
        """Return the batches that lie within the conditions, and so name subjects."""
        nesting = [units.tolist() for units in self.linear_model().nesting]
        batches = self.batches.items()
        return [name for name, labels in batches if number_labels(labels)[1].tolist() in nesting]
