"""The errors and warnings of skcoexpr, each with its figures as attributes.

Every error is a ``ValueError``, and every warning a ``UserWarning``.
"""

from collections.abc import Hashable
from typing import Any

from sklearn.exceptions import ConvergenceWarning

__all__ = [
    "CollapsedComponentWarning",
    "ConfoundedDesignError",
    "CopiedSamplesWarning",
    "DominantAnnotationsWarning",
    "EmptyGenesWarning",
    "EmptySamplesError",
    "EstimatedDispersionWarning",
    "FailedFitError",
    "FailedFitWarning",
    "FallbackCriterionWarning",
    "HiddenFactorWarning",
    "InputError",
    "InputWarning",
    "MisplacedSampleWarning",
    "MissingValuesError",
    "NoClustersError",
    "NoReplicatesError",
    "NotConvergedWarning",
    "NotCountsWarning",
    "OptionError",
    "RangeOfKWarning",
    "SampleOrderWarning",
    "ShallowLibraryWarning",
    "SkcoexprError",
    "SkcoexprWarning",
    "SlopeWarning",
    "TimeOrderWarning",
    "TooLargeError",
    "TransposedTableWarning",
    "UncertainKWarning",
    "UnevenClustersWarning",
    "UnmatchedGenesWarning",
    "UnmatchedSamplesError",
    "WeakClustersWarning",
]


class SkcoexprError(ValueError):
    """The base of this package's errors. Keywords become attributes."""

    def __init__(self, message: str = "", **figures: Any) -> None:
        super().__init__(message)
        vars(self).update(figures)


class InputError(SkcoexprError):
    """A table, a sample sheet, gene sets or a gene list cannot be read or used.

    Where they are known, ``source`` names the file, ``line`` counts from 1, ``column`` is a label,
    and ``option`` is the reader's keyword that settles the matter.
    """

    source: str | None = None
    line: int | None = None
    column: str | None = None
    option: str | None = None


class TooLargeError(InputError):
    """The input is past a size ``limit``, in some ``unit``."""

    limit: int
    unit: str


class MissingValuesError(InputError):
    """A table lacks ``n_cells`` values, in the rows of these ``genes``."""

    n_cells: int
    genes: list[str]


class EmptySamplesError(InputError):
    """These ``samples`` have nothing but zeros or missing values."""

    samples: list[str]


class UnmatchedSamplesError(InputError):
    """Some samples are ``only_in_table``, and others may be ``only_in_sheet``."""

    only_in_table: list[str]
    only_in_sheet: list[str]


class ConfoundedDesignError(SkcoexprError):
    """A difference between ``conditions`` could as well be due to ``batches`` or ``covariates``.

    The last two list the columns at fault; a lone column that has no name is None.
    """

    batches: list[Hashable]
    covariates: list[Hashable]
    conditions: list[Hashable]


class NoReplicatesError(SkcoexprError):
    """A step needs replicates: there are "none", or they are "used up" by batches (``reason``)."""

    reason: str


class OptionError(SkcoexprError):
    """An ``option`` of an analysis, or an argument of that name, cannot be used as it is."""

    option: str


class FailedFitError(SkcoexprError):
    """None of these numbers of clusters (``ks``) could be fitted.

    Where it is known, the ``reason`` is a ``limit`` that the smallest of them is past: of distinct
    "genes", of the responses that a "design" allows, or of the "fixed" clusters.
    """

    ks: list[int]
    reason: str | None = None
    limit: int | None = None


class NoClustersError(SkcoexprError):
    """An analysis found only noise: the genes are "unchanged" or "background" (``reason``)."""

    reason: str


class SkcoexprWarning(UserWarning):
    """The base of this package's warnings. Keywords become attributes."""

    def __init__(self, message: str = "", **figures: Any) -> None:
        super().__init__(message)
        vars(self).update(figures)


class InputWarning(SkcoexprWarning):
    """A file or a sheet was read, but perhaps not as its author meant."""


class SampleOrderWarning(SkcoexprWarning):
    """An ``argument`` is indexed by names that the table lacks, and was taken by position."""

    argument: str


class TransposedTableWarning(SkcoexprWarning):
    """A table of counts has fewer rows (``n_rows``) than columns (``n_columns``)."""

    n_rows: int
    n_columns: int


class NotCountsWarning(SkcoexprWarning):
    """A model of counts got values whose ``kind`` seems "log", "normalized" or "fractions".

    The ``evidence`` says why, in a few words.
    """

    kind: str
    evidence: str


class EmptyGenesWarning(SkcoexprWarning):
    """Some genes (``n_genes``) have no counts, so their ``labels_`` mean nothing."""

    n_genes: int


class UnmatchedGenesWarning(SkcoexprWarning):
    """Only ``n_matched`` of the ``n_ids`` of annotations or a table are among the ``n_genes``."""

    n_matched: int
    n_ids: int
    n_genes: int


class ShallowLibraryWarning(SkcoexprWarning):
    """A ``sample`` has far fewer reads (``depth``) than the others (``typical_depth``)."""

    sample: Hashable
    depth: float
    typical_depth: float


class CopiedSamplesWarning(SkcoexprWarning):
    """The samples in each of some ``groups`` are copies or near copies of each other."""

    groups: list[list[Hashable]]


class MisplacedSampleWarning(SkcoexprWarning):
    """A ``sample`` is closer to the condition that it ``resembles`` than to its ``condition``."""

    sample: Hashable
    condition: Hashable
    resembles: Hashable


class HiddenFactorWarning(SkcoexprWarning):
    """A ``column`` of the sample sheet that the design ignores explains a ``share`` of the data.

    Its ``kind`` is "batch", "covariate", or "subjects" if its values lie within the conditions.
    """

    column: Hashable
    share: float
    kind: str = "batch"


class TimeOrderWarning(SkcoexprWarning):
    """Some ``conditions`` of a ``column`` (None without a sheet) look like times out of order."""

    column: str | None
    conditions: list[str]


class EstimatedDispersionWarning(SkcoexprWarning):
    """A model that was fitted with ``gene_dispersion`` was called without it."""


class NotConvergedWarning(SkcoexprWarning, ConvergenceWarning):
    """EM reached ``max_iter`` at these numbers of clusters (``ks``)."""

    ks: list[int]


class CollapsedComponentWarning(SkcoexprWarning):
    """At these ``ks``, a Gaussian component had too few distinct genes for its covariance."""

    ks: list[int]


class FailedFitWarning(SkcoexprWarning):
    """These ``ks`` could not be fitted, and were left out of a sweep."""

    ks: list[int]


class UnevenClustersWarning(SkcoexprWarning):
    """One cluster holds most genes (``largest_share``), or ``n_tiny`` of the ``k`` hold few."""

    k: int
    largest_share: float
    n_tiny: int


class WeakClustersWarning(SkcoexprWarning):
    """An analysis has ``clusters`` to doubt, for a ``reason``.

    They are "empty", "unreplicated" or "unstable"; "unscored", if a list of genes leaves no sample
    unseen; or "outlier", if they rest on one or two of the ``samples``, which only that reason has.
    """

    clusters: list[int]
    reason: str
    samples: list[str]


class FallbackCriterionWarning(SkcoexprWarning):
    """Another ``criterion`` chose, as the slope needs ``n_needed`` values of K and had ``n_ks``."""

    criterion: str
    n_ks: int
    n_needed: int


class SlopeWarning(SkcoexprWarning):
    """The slope heuristics found no settled, positive slope."""


class RangeOfKWarning(SkcoexprWarning):
    """A wider range (``suggested``: its first and last K) may change the chosen ``k``.

    The ``reason`` is "last" or "first" for a choice at that end, and "slope" for a slope that is
    not yet linear.
    """

    k: int
    reason: str
    suggested: tuple[int, int]


class UncertainKWarning(SkcoexprWarning):
    """The data support each K of an ``interval`` about as well as the chosen ``k``."""

    k: int
    interval: tuple[int, int]


class DominantAnnotationsWarning(SkcoexprWarning):
    """ICAL's ``n_terms`` swamp the likelihood: it chose ``k``, where ICL chose ``k_by_icl``."""

    n_terms: int
    k: int
    k_by_icl: int
