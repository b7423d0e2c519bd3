"""Gene sets: the terms that may sway K, and those that the clusters are enriched for."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

from skcoexpr._typing import Array
from skcoexpr._wording import listing, option, plural
from skcoexpr.analysis.inputs import Inputs
from skcoexpr.analysis.options import Journal, Options
from skcoexpr.exceptions import UnmatchedGenesWarning
from skcoexpr.metrics import enrichment, select_terms
from skcoexpr.metrics._internal import Annotations, check_annotations, significant_enrichment
from skcoexpr.report import SIGNIFICANT

SMALLEST_TERM = 3
_LARGEST_TERM = 500


def terms_for_ical(
    inputs: Inputs, is_kept: Array, options: Options, journal: Journal
) -> dict[str, list[str]]:
    """Return the named terms, or else those over-represented among the clustered genes."""
    sets, ids = inputs.gene_sets, inputs.counts.index
    assert sets is not None
    way_out = f"Name about ten terms with {option('terms')}, or use {option('criterion', 'auto')}."
    ical = option("criterion", "ical")
    if options.terms is not None:
        terms = list(dict.fromkeys(options.terms))
        if unknown := [term for term in terms if term not in sets]:
            raise ValueError(
                f"{option('terms')}: the gene sets have no {listing(unknown)}. Their terms are "
                f"like {listing(list(sets)[:3])}; put spaces between terms."
            )
    elif is_kept.all():
        raise ValueError(
            f"{ical} picks its terms by comparing the clustered genes with those left "
            f"out, and none was left out. {way_out}"
        )
    elif not (terms := select_terms(is_kept, annotate(sets, ids), max_genes=_LARGEST_TERM)):
        raise ValueError(
            f"{ical} found no term of up to {_LARGEST_TERM} genes that is "
            f"over-represented among the clustered genes. {way_out}"
        )
    kept = set(ids[is_kept])
    chosen = {term: [gene for gene in sets[term] if gene in kept] for term in terms}
    if empty := [term for term, genes in chosen.items() if not genes]:
        raise ValueError(
            f"{option('terms')}: no clustered gene is in {listing(empty)}. Leave such terms out."
        )
    journal.note(
        "Terms for ICAL, "
        f"{'as named' if options.terms else 'as over-represented among the clustered genes'}:",
        *(
            f"{term} {inputs.descriptions.get(term, '')}".strip()
            + f" ({plural(len(genes), 'gene')})."
            for term, genes in chosen.items()
        ),
    )
    return chosen


def annotate(
    gene_sets: dict[str, list[str]], genes: pd.Index, levels: Array | None = None
) -> Annotations:
    """Return the matrix of some genes' terms. The reader has said how many ids match."""
    with warnings.catch_warnings(action="ignore", category=UnmatchedGenesWarning):
        return replace(check_annotations(gene_sets, len(genes), list(genes)), levels=levels)


def enrich(clusters: Array, annotations: Annotations, descriptions: dict[str, str]) -> pd.DataFrame:
    """Test the universe's clusters, numbered from 1; a row for each pair that shares a gene."""
    labels, universe = np.where(clusters > 0, clusters, -1), np.ones(len(clusters), dtype=bool)
    columns = enrichment(labels, annotations, min_genes=SMALLEST_TERM, universe=universe)
    table = pd.DataFrame(columns)
    table = table[table["overlap"] > 0].sort_values("cluster", kind="stable", ignore_index=True)
    table.insert(2, "description", [descriptions.get(term, "") for term in table["term"]])
    return table


def enrich_briefly(clusters: Array, annotations: Annotations) -> dict[str, Array]:
    """Return only the significant rows of :func:`enrich`, at a fraction of its cost."""
    labels = np.where(clusters > 0, clusters, -1)
    return significant_enrichment(labels, annotations, SIGNIFICANT, SMALLEST_TERM)
