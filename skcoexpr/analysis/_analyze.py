"""From tables to clusters, in one call."""

import warnings
from collections.abc import Iterable, Sequence
from typing import Any

from skcoexpr.analysis._analysis import Analysis
from skcoexpr.analysis._run import run_analysis
from skcoexpr.analysis.options import READING, Journal, Options

Names = str | Sequence[str] | None


def analyze(
    counts: Any,
    samples: Any = None,
    *,
    model: str = "shape",
    condition: Names = None,
    time: str | None = None,
    batch: Names = None,
    traits: Names = None,
    gene_sets: Any = None,
    genes: Any = None,
    mark: Any = None,
    input: str = "counts",
    k: int | str | Iterable[int] | None = None,
    select: int | None = None,
    criterion: str = "auto",
    max_similarity: float | None = None,
    terms: Names = None,
    norm: str | None = "tmm",
    min_mean: float | None = None,
    changing: float | None = None,
    min_fold: float | None = None,
    transformation: str | None = None,
    dispersion: str | float | None = None,
    covariance: str | None = None,
    stability: int | None = None,
    replication: bool | None = None,
    seed: int = 0,
    jobs: int | None = None,
    covariate: Names = None,
    resolution: float | None = None,
    compare: Any = None,
    compare_samples: Any = None,
    compare_batch: Names = None,
    compare_covariate: Names = None,
    compare_input: str | None = None,
    network: bool = False,
    drop_empty: bool = False,
    missing: str | None = None,
    **reading: Any,
) -> Analysis:
    """Check a study, choose its genes, cluster them at each K, and judge the clusters.

    This is the ``skcoexpr`` command without its files: each keyword is the flag of that name.
    Only the default model differs. It needs the extra "cli".

    Parameters
    ----------
    counts : DataFrame of shape (n_genes, n_samples), AnnData or path
        The whole table, before any filter.
    samples : DataFrame, Series, mapping or path, optional
        The sample sheet, or each sample's condition. The default is an AnnData's ``obs`` if it has
        the columns of the design. Without a sheet, each sample is its own condition.
    model : {"shape", "modules", "kmeans", "poisson", "nb", "gaussian"}, default="shape"
        How genes are grouped: "modules" by how they move together over the samples, whatever the
        design, and "shape" by their response to the conditions.
    condition : str or list of str, optional
        The sheet's columns of conditions. The default is "condition", or its only column unless
        that is a trait. With none the study is a cohort, and each sample stands for itself.
    time : str, optional
        Its column of times, such as 2, 0.5h or Day8. Each ``condition`` is then a line over time.
    batch : str or list of str, optional
        Its columns of donors or batches, whose effects are taken out. Those that lie within the
        conditions, as mice within a genotype, are subjects, and serve as the replicates.
    traits : str or list of str, optional
        Its columns to correlate with the eigengenes.
    gene_sets : mapping, DataFrame or path, or a list of them, optional
        Terms to test for enrichment.
    genes : iterable of str, DataFrame or path, optional
        Cluster only these genes, normalising on all.
    mark : iterable of str or path, optional
        Ids or symbols to name in the report's heatmap.
    input : {"counts", "normalized", "log"}, default="counts"
        What the table holds. Only "modules" and "shape" take TPM and the like, or logs to base 2.
    k : int, iterable of int or str, optional
        The numbers of clusters to fit. By default as many as "resolution" or "distinct" needs, or
        else 2 to 30.
    select : int, optional
        The K to show, in place of the criterion's.
    criterion : str, default="auto"
        What chooses K, as in :class:`~skcoexpr.model_selection.ModelSelectorCV`.
    max_similarity : float, optional
        For "distinct": 0.9 by default. Lower gives fewer and broader clusters.
    terms : list of str, optional
        The gene sets for "ical".
    norm : {"tmm", "deseq", "uq", "median", "tc", None}, default="tmm"
        How library sizes are estimated from counts.
    min_mean : float, optional
        Genes whose mean is no higher are left out. The default is 50 counts, or for other input a
        twentieth of a typical gene.
    changing : float, optional
        Keep the genes that change at this false discovery rate; 1 keeps all. The default is 0.05
        for the shape model with replicates, and otherwise no test.
    min_fold : float, optional
        Keep the genes whose highest condition is this many times their lowest.
    transformation, dispersion, covariance : optional
        For the models that take them.
    stability : int, optional
        Rate each cluster by this many refits on resampled genes.
    replication : bool, optional
        Score each cluster on held-out samples. By default only for "modules" and "shape".
    seed : int, default=0
        For all random draws.
    jobs : int, optional
        The number of workers, as in joblib. It never changes the result.
    covariate : str or list of str, optional
        The sheet's columns of unwanted measurements, such as RIN, whose slopes are taken out. It
        may be spelt ``covariates``, as in the estimators.
    resolution : float, optional
        For the criterion "resolution": 1 by default. Higher gives more and finer clusters.
    compare : DataFrame, AnnData or path, optional
        The table of a second study, in which to test whether each cluster holds.
    compare_samples : DataFrame or path, optional
        The sheet of that study.
    compare_batch, compare_covariate : str or list of str, optional
        Its columns to take out. By default those of ``batch`` and ``covariate`` that it has too.
    compare_input : {"counts", "normalized", "log"}, optional
        What the second table holds. By default the same as the first.
    network : bool, default=False
        Also save each gene's strongest partners in its cluster, as a graph.
    drop_empty : bool, default=False
        Leave out samples that have no counts.
    missing : {"drop", "fill"}, optional
        Leave out the genes that have missing cells, or estimate those cells.
    **reading
        The command's flags for ambiguous tables, such as ``ignore_columns``, ``layer``,
        ``samples_subset`` or ``genes_fdr``.

    Returns
    -------
    Analysis
        At the chosen K. Its warnings have also been raised.

    Raises
    ------
    ValueError
        For a fault in the options or the tables, and for a table of noise. Its subclasses in
        :mod:`skcoexpr.exceptions` have the details as fields.

    Examples
    --------
    >>> import pandas as pd
    >>> from skcoexpr.datasets import make_experiment
    >>> table, _, truth = make_experiment(1000, n_shapes=4, return_params=True, random_state=0)
    >>> samples = pd.DataFrame({"day": truth["conditions"], "donor": truth["batches"]})
    >>> analysis = analyze(pd.DataFrame(table), samples, time="day", batch="donor")
    >>> analysis.k, list(analysis.genes.columns[:4])
    (4, ['gene', 'cluster', 'probability', 'note'])
    """
    given = {name: value for name, value in locals().items() if name != "reading"}
    if covariate is None:
        given["covariate"] = reading.pop("covariates", None)
    if unknown := [name for name in reading if name not in READING]:
        raise TypeError(f"analyze() got an unexpected keyword argument {unknown[0]!r}")
    journal = Journal()
    try:
        with journal.listening():
            options = Options.read(given | reading | {"norm": norm or "none"})
            return run_analysis(options, journal)
    finally:
        for warning in journal.warnings:
            warnings.warn(warning, stacklevel=2)
