"""What a report is made from. A table is a frame, or a dict of columns."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from skcoexpr._typing import Array

SIGNIFICANT = 0.05
# Hennig's (2007) thresholds.
DISSOLVED, STABLE = 0.5, 0.75
REPLICATED = 0.5


@dataclass(frozen=True, eq=False)
class Genes:
    """Every gene of the input, in its order.

    Attributes
    ----------
    ids : sequence of str
    reasons : sequence of str
        Why the gene was left out before fitting, or "" if it was fitted. What a
        :class:`Partition` holds for each gene is about the fitted genes, in this order.
    values : ndarray of shape (n_fitted, n_samples)
        Log2 of the normalised values, with batches removed. The page centres each row.
    symbols : sequence of str, optional
        "" for a gene that has none.
    change : ndarray of shape (n_genes,), optional
        Adjusted p-values of the change test; NaN for a gene that was not tested.
    """

    ids: Sequence[str]
    reasons: Sequence[str]
    values: Array
    symbols: Sequence[str] | None = None
    change: Array | None = None


class Variable(NamedTuple):
    """Something that may drive a cluster.

    Attributes
    ----------
    values : sequence of length n_samples
        Labels, with None where one is missing, or an array of floats with NaN.
    kind : {"factor", "interaction", "trait", "depth"}
        The first two make the conditions. Depth is in log10 of reads.
    """

    values: Any
    kind: str = "trait"


@dataclass(frozen=True, eq=False)
class Samples:
    """The columns of the table, in its order.

    Attributes
    ----------
    names, conditions : sequence of str
        Replicates share a condition, so in a time course it is one group at one time.
    expression : ndarray of shape (n_expressed, n_samples)
        Log2 normalised values of the expressed genes, changing or not, with their batches still in.
        The principal components and the correlations come from here. A large table gives a sample.
    corrected : ndarray of shape (n_expressed, n_samples), optional
        The same with batches removed.
    totals, library_sizes : ndarray of shape (n_samples,), optional
        Only counts have them.
    order : sequence of str, optional
        Of the conditions. By default as they first appear; times always decide.
    times : sequence of float, optional
    groups : sequence of str, optional
        With ``times``, each group gets a line.
    time_label : str
    batches : mapping of str to sequence of str
        The labels of each unwanted factor, or of the subjects.
    is_ordered : bool
        Whether the conditions follow each other although they have no times, so that a line may
        join them.
    variables : mapping of str to Variable
        By the names that the table of drivers uses.
    """

    names: Sequence[str]
    conditions: Sequence[str]
    expression: Array
    corrected: Array | None = None
    totals: Array | None = None
    library_sizes: Array | None = None
    order: Sequence[str] | None = None
    times: Sequence[float] | None = None
    groups: Sequence[str] | None = None
    time_label: str = "Time"
    batches: Mapping[str, Sequence[str]] = field(default_factory=dict)
    is_ordered: bool = False
    variables: Mapping[str, Variable] = field(default_factory=dict)

    @property
    def has_replicates(self) -> bool:
        """Whether any two samples share a condition."""
        return len(set(self.conditions)) < len(self.names)


@dataclass(frozen=True, eq=False)
class Partition:
    """The clusters at one K.

    Attributes
    ----------
    clusters : ndarray of shape (n_fitted,)
        From 1 to K, similar clusters adjacent. 0 or less is in no cluster.
    probabilities, membership : ndarray of shape (n_fitted,)
        Of the gene's own cluster, and its correlation with that eigengene. NaN is allowed.
    eigengenes : ndarray of shape (n_samples, K)
    enrichment : table, optional
        ``cluster``, ``term``, ``overlap``, ``term_size``, ``fold_enrichment`` and
        ``adjusted_p_value``. Rows that are not significant are dropped.
    traits : table, optional
        ``cluster``, ``trait``, ``correlation`` and ``adjusted_p_value``.
    stability, replication : ndarray of shape (K,), optional
        Usually known at the chosen K alone.
    drivers : table, optional
        ``cluster``, ``factor``, ``variance_share``, ``adjusted_p_value`` and ``independent``.
    outliers : mapping of int to sequence of int
        The clusters that rest on one or two samples, and those samples' places.
    """

    clusters: Array
    probabilities: Array
    membership: Array
    eigengenes: Array
    enrichment: Any = None
    traits: Any = None
    stability: Array | None = None
    replication: Array | None = None
    drivers: Any = None
    outliers: Mapping[int, Sequence[int]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Comparison:
    """The clusters at the report's own K, in a second study.

    Attributes
    ----------
    title : str
    n_samples, n_matched : int
        Its samples, and the clustered genes that vary in it.
    preservation : table
        ``cluster``, ``n_genes``, ``coherence``, ``expected_coherence``, ``z`` and ``preserved``.
    """

    title: str
    n_samples: int
    n_matched: int
    preservation: Any


@dataclass(frozen=True, eq=False)
class Selection:
    """How K was chosen: the attributes of a ``ModelSelectorCV``, without their underscores."""

    best_k: int
    criterion: str
    k_interval: tuple[int, int]
    selected_k: Mapping[str, int]
    cv_results: Mapping[str, Array]
    ddse: Any = None
    djump: Any = None
    max_similarity: float | None = None
    resolution: float = 1.0

    @classmethod
    def from_selector(cls, selector: Any) -> "Selection":
        """Read a fitted selector."""
        return cls(
            selector.best_k_,
            selector.criterion_,
            selector.k_interval_,
            selector.selected_k_,
            selector.cv_results_,
            selector.ddse_,
            selector.djump_,
            selector.max_similarity,
            selector.resolution,
        )


@dataclass(frozen=True)
class Method:
    """The facts for the methods paragraph. None means that the step was not taken.

    Attributes
    ----------
    model : {"modules", "shape", "kmeans", "gaussian", "poisson", "nb"}
    description : str
        The model with its settings, in a few words.
    input : {"counts", "normalized", "log"}
    norm : {"tmm", "deseq", "uq", "median", "tc"}, optional
    transformation : str, optional
        Of the profiles, for k-means and the Gaussian mixture.
    min_mean, changing, min_fold : float, optional
        The filters: on the mean, the FDR of the change test, and the fold change.
    gene_list : bool
        Whether a list of the user's chose the genes.
    universe : str
        What enrichment compares a cluster with.
    seed : int, optional
    covariates : sequence of str
        The measurements whose slopes were removed.
    subjects : sequence of str
        The batches that lie within the conditions.
    matches_expression : bool
        Whether enrichment compares with genes of like expression, or else by Fisher's test.
    """

    model: str
    description: str
    input: str = "counts"
    norm: str | None = "tmm"
    transformation: str | None = None
    min_mean: float | None = None
    changing: float | None = None
    min_fold: float | None = None
    gene_list: bool = False
    universe: str = "all clustered genes"
    seed: int | None = None
    covariates: Sequence[str] = ()
    subjects: Sequence[str] = ()
    matches_expression: bool = True


@dataclass(frozen=True, eq=False)
class Report:
    """One analysis.

    Attributes
    ----------
    title : str
    genes : Genes
    samples : Samples
    partitions : mapping of int to Partition
        By K, for some or all of those that were fitted.
    k : int
        The K that the page opens at, and that the files beside it hold. It is said to be the
        user's choice if it is not the selection's.
    selection : Selection
    method : Method
    choice : str
        Where K comes from, in a sentence.
    comparison : Comparison, optional
    gene_sets : mapping of str to collection of str, optional
        The genes of each term, spelled as in ``genes.ids``.
    descriptions : mapping of str to str
        Of the terms.
    marked : sequence of str
        Ids of the genes to name in the heatmap.
    warnings, notes, files : sequence of str
        What to doubt, what was done, and the names of the files written with the page.
    options, versions : mapping of str to str
    created : str
    """

    title: str
    genes: Genes
    samples: Samples
    partitions: Mapping[int, Partition]
    k: int
    selection: Selection
    method: Method
    choice: str = ""
    comparison: Comparison | None = None
    gene_sets: Mapping[str, Collection[str]] | None = None
    descriptions: Mapping[str, str] = field(default_factory=dict)
    marked: Sequence[str] = ()
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()
    files: Sequence[str] = ()
    options: Mapping[str, str] = field(default_factory=dict)
    versions: Mapping[str, str] = field(default_factory=dict)
    created: str = ""

    @property
    def noun(self) -> str:
        """What the page calls a cluster."""
        return "module" if self.method.model == "modules" else "cluster"

    @property
    def circular(self) -> list[str]:
        """The drivers and traits that helped to make the clusters, and so cannot test them."""
        own = self.partitions[self.k]
        return sorted(
            {
                str(name)
                for table, column in [(own.drivers, "factor"), (own.traits, "trait")]
                if table is not None and "independent" in table
                for name, is_fair in zip(table[column], table["independent"], strict=True)
                if not is_fair
            }
        )
