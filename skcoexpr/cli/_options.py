"""The command's flags. The analysis checks their values, so that --help imports nothing heavy."""

import argparse
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from skcoexpr import __version__

DEFAULT_MODEL = "kmeans"
_MANY = {"nargs": "+", "action": "extend"}


class UsageError(Exception):
    """A fault in the options."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message[0].upper()}{message[1:].rstrip('.')}.")


def parse(argv: Sequence[str]) -> dict[str, Any]:
    """Return each flag's text, or None, with the defaults that are the command's own."""
    given = vars(build_parser().parse_args(argv, argparse.Namespace(model=None)))
    if given["demo"]:
        _check_demo(given)
    elif given["counts"] is None:
        raise UsageError(
            "Name the count table first, as in: skcoexpr counts.tsv. To try the command on "
            "simulated data, use --demo --model modules."
        )
    if given["scheduler"] is not None and given["jobs"] is not None:
        raise UsageError("--jobs does not apply with --scheduler, which uses all its workers.")
    if given["scheduler"] is None and given["jobs"] is None:
        given["jobs"] = 1
    if given["output"] is None:
        given["output"] = "demo-results" if given["demo"] else "skcoexpr-results"
    return given


def build_parser() -> argparse.ArgumentParser:
    """Declare the options."""
    parser = _Parser(
        prog="skcoexpr",
        usage="skcoexpr COUNTS [options]",
        description="Cluster genes by their expression profiles; write tables and a report.",
        epilog="Example: skcoexpr counts.tsv --samples patients.csv --model modules --batch plate "
        "--covariate RIN --traits age sex --gene-sets go.gmt -o results",
        # An abbreviation would stop working when a later release adds a similar flag.
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"skcoexpr {__version__}")
    for title, declare in {
        "input and output": _add_files,
        "the design, from columns of the sample sheet": _add_design,
        "which genes are clustered": _add_filters,
        "clustering": _add_model,
        "a second study": _add_second_study,
        "running": _add_running,
        "reading, when a message asks for it": _add_reading,
    }.items():
        declare(parser.add_argument_group(title).add_argument)
    return parser


def _add_files(add: Callable[..., Any]) -> None:
    add(
        "counts",
        nargs="?",
        metavar="COUNTS",
        help="raw counts, genes in rows: a table, or a folder with a file for each sample",
    )
    add(
        "--input",
        metavar="KIND",
        help="what COUNTS holds: counts (default), or for modules and shape normalized or log",
    )
    add("--samples", metavar="FILE", help="a sheet with a row for each sample")
    add(
        "--gene-sets",
        action="append",
        metavar="FILE",
        help="GMT, GAF or a table of genes and terms, for enrichment; can be repeated",
    )
    add("--mark", **_MANY, metavar="GENE", help="ids or symbols, or a file, to name in the heatmap")
    add("--network", action="store_true", help="also write a gene network, as for Cytoscape")
    add("--demo", action="store_true", help="run on simulated data, in place of COUNTS")
    add(
        "-o",
        "--output",
        metavar="FOLDER",
        help="where to write (default: skcoexpr-results, or demo-results)",
    )
    add("--overwrite", action="store_true", help="replace earlier results in that folder")


def _add_design(add: Callable[..., Any]) -> None:
    repeatable = {"action": "append", "metavar": "COLUMN"}
    add("--condition", **repeatable, help="the conditions; repeat it for several factors")
    add(
        "--time",
        metavar="COLUMN",
        help="times such as 2, 0.5h or Day8; each --condition is then a line over time",
    )
    add("--batch", **repeatable, help="donors or batches to take out; can be repeated")
    add("--covariate", **repeatable, help="a measurement to take out as a slope, such as RIN")
    add("--traits", **_MANY, metavar="COLUMN", help="columns to correlate with the clusters")


def _add_filters(add: Callable[..., Any]) -> None:
    add("--genes", metavar="FILE", help="only these genes, normalising on all")
    add(
        "--min-mean",
        metavar="COUNT",
        help="those whose mean normalised count is above this (default: 50; for other --input, "
        "a twentieth of a typical gene)",
    )
    add(
        "--changing",
        metavar="FDR",
        help="those that change between conditions at this false discovery rate; 1 keeps all "
        "(default: 0.05 for shape with replicates, otherwise 1)",
    )
    add(
        "--min-fold",
        metavar="RATIO",
        help="those whose highest condition is this many times their lowest; needs no replicates",
    )


def _add_model(add: Callable[..., Any]) -> None:
    add(
        "--model",
        default=DEFAULT_MODEL,
        metavar="NAME",
        help="modules (the genes that move together), shape (the distinct responses to a design), "
        "kmeans (default), poisson, nb or gaussian",
    )
    add(
        "-k",
        metavar="K",
        help="numbers of clusters to try, such as 12, 2:30 or 2:60,65,70 (default: as many as "
        "modules and shape need, otherwise 2:30)",
    )
    add("--select", metavar="K", help="save this K of the sweep, in place of the criterion's")
    add(
        "--criterion",
        metavar="NAME",
        help="what chooses K: resolution, distinct, ddse, djump, aic, bic, icl, ical, cv, "
        "calinski_harabasz, silhouette, gap (default: auto, which is resolution for modules, "
        "distinct for shape, icl for gaussian and otherwise ddse)",
    )
    add(
        "--resolution",
        metavar="R",
        help="for modules: lower gives a few broad ones, higher many fine ones (default: 1)",
    )
    add(
        "--max-similarity",
        metavar="R",
        help="for distinct: lower gives a few broad clusters, higher many fine ones (default: 0.9)",
    )
    add(
        "--terms",
        **_MANY,
        metavar="TERM",
        help="the gene sets for --criterion ical (default: up to ten that are "
        "over-represented among the clustered genes)",
    )
    add(
        "--norm",
        metavar="NAME",
        help="how library sizes are estimated: tmm (default), deseq, uq, median, tc or none",
    )
    add(
        "--transformation",
        metavar="NAME",
        help="of profiles: logclr (default for kmeans), arcsine (default for gaussian), clr, alr, "
        "ilr, logit or profile",
    )
    add(
        "--dispersion",
        metavar="KIND",
        help="for nb: gene, common, cluster or a number (default: auto, which is gene with "
        "replicates and otherwise common)",
    )
    add(
        "--covariance", metavar="KIND", help="for gaussian: full (default), tied, diag or spherical"
    )
    add(
        "--replication",
        action=argparse.BooleanOptionalAction,
        help="score each cluster on held-out samples (default: for modules and shape)",
    )
    add(
        "--stability",
        nargs="?",
        const=20,
        metavar="N",
        help="rate each cluster by N refits on resampled genes (20 if N is left out)",
    )


def _add_second_study(add: Callable[..., Any]) -> None:
    add("--compare", metavar="COUNTS", help="its table, in which each cluster is tested")
    add("--compare-samples", metavar="FILE", help="its sample sheet")
    for name in ("batch", "covariate"):
        add(
            f"--compare-{name}",
            action="append",
            metavar="COLUMN",
            help=f"as --{name}, for that sheet (default: the same columns, where it has them)",
        )
    add("--compare-input", metavar="KIND", help="what its table holds (default: as --input)")


def _add_running(add: Callable[..., Any]) -> None:
    add("--seed", metavar="N", help="for random draws (default: 0)")
    add("--jobs", metavar="N", help="processes, or -1 for all cores (default: 1)")
    add("--scheduler", metavar="ADDRESS", help="fit on this Dask cluster, such as tcp://HOST:8786")


def _add_reading(add: Callable[..., Any]) -> None:
    add("--ignore-columns", **_MANY, metavar="NAME", help="columns, or files, to leave out")
    add("--gene-column", metavar="NAME", help="the column of gene ids")
    add("--header-line", metavar="N", help="the line of sample names; 0 for none")
    add("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    add("--transpose", action=argparse.BooleanOptionalAction, help="whether samples are in rows")
    add("--sum-repeats", action="store_true", help="add up the rows of a repeated gene id")
    add("--drop-empty", action="store_true", help="leave out samples that have no counts")
    add("--missing", metavar="HOW", help="drop genes with missing values, or fill their cells")
    add("--strand", metavar="NAME", help="of STAR's counts: unstranded, forward or reverse")
    add("--layer", metavar="NAME", help="the matrix of an AnnData file")
    add("--encoding", metavar="NAME", help="the encoding of COUNTS, such as cp1250")
    add("--sheet", metavar="NAME", help="the worksheet of COUNTS")
    add("--samples-subset", action="store_true", help="use only the samples that the sheet has")
    add("--gene-sets-gene-column", metavar="NAME", help="the column of genes, by name or number")
    add("--gene-sets-term-column", action="append", metavar="NAME", help="likewise of terms")
    add("--gene-sets-layout", metavar="KIND", help="table, or a set in each of rows or columns")
    add("--genes-column", metavar="NAME", help="the column of ids in --genes, by name or number")
    add("--genes-fdr", metavar="FDR", help="keep its rows with an adjusted p-value below this")
    add("--genes-fdr-column", metavar="NAME", help="the column of those p-values")
    add("--genes-min-log-fold", metavar="X", help="keep its rows with this log fold change or more")
    for file in ("--samples", "--gene-sets", "--genes"):
        add(f"{file}-encoding", metavar="NAME", help=f"the encoding of {file}")
        add(f"{file}-sheet", metavar="NAME", help=f"the worksheet of {file}")


def _check_demo(given: dict[str, Any]) -> None:
    reading = argparse.ArgumentParser()
    _add_reading(reading.add_argument)
    own = ("counts", "input", "samples", "gene_sets", "genes", "condition", "time", "batch")
    for name in (*own, "covariate", *vars(reading.parse_args([]))):
        if given[name] not in (None, False):
            what = "a count table" if name == "counts" else f"--{name.replace('_', '-')}"
            raise UsageError(f"--demo brings its own data, so it does not take {what}.")
