import tracemalloc

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.stats import false_discovery_control, fisher_exact
from sklearn.metrics import mutual_info_score

from skcoexpr.metrics import enrichment, ical_term, select_terms, sicl_term
from skcoexpr.metrics._internal import check_annotations, significant_enrichment
from tests.data import reference

EXPECTED = reference("annotation_terms")
LABELS, MATRIX = np.array(EXPECTED["labels"]), np.array(EXPECTED["annotations"])
GENES = [f"g{i}" for i in range(len(LABELS))]
FRAME = pd.DataFrame(MATRIX, index=GENES, columns=list("abcde"))
SETS = {term: list(FRAME.index[FRAME[term] == 1]) for term in FRAME}
FORMS = {
    "dense": MATRIX,
    "boolean": MATRIX.astype(bool),
    "lists": MATRIX.tolist(),
    "sparse": sparse.csc_matrix(MATRIX),
    "frame": FRAME,
    "shuffled frame": FRAME.sample(frac=1, random_state=0),
    "annotated rows only": FRAME[FRAME.any(axis=1)],
    "sparse frame": FRAME.astype(pd.SparseDtype(int, 0)),
    "polars": pl.DataFrame(MATRIX),
    "mapping": SETS,
    "repeats and an empty term": {**{t: genes * 2 for t, genes in SETS.items()}, "empty": []},
}


@pytest.mark.parametrize("form", FORMS)
def test_terms_equal_the_reference_in_every_form(form):
    labels = pd.Series(LABELS, index=GENES)
    assert ical_term(labels, FORMS[form]) == pytest.approx(EXPECTED["ical_term"], rel=1e-11)
    assert sicl_term(labels, FORMS[form]) == pytest.approx(EXPECTED["sicl_term"], rel=1e-11)


def test_sicl_takes_more_levels_and_ical_does_not():
    levels = np.random.default_rng(0).choice(list("xyz"), (len(LABELS), 2))
    conditional_entropy = sum(
        mutual_info_score(v, v) - mutual_info_score(v, LABELS) for v in levels.T
    )
    assert sicl_term(LABELS, levels) == pytest.approx(-len(LABELS) * conditional_entropy)
    with pytest.raises(ValueError, match="only 0 and 1"):
        ical_term(LABELS, levels)


def test_unmatched_ids_are_counted_and_none_matching_is_an_error():
    with pytest.warns(UserWarning, match="2 of the 3 gene ids"):
        ical_term(LABELS, {"t": ["g1", "g2", "other"]}, genes=GENES)
    with pytest.raises(ValueError, match=r"like 'FBgn1'.*like 'g0'"):
        ical_term(LABELS, {"t": ["FBgn1"]}, genes=GENES)


@pytest.mark.parametrize(
    ("annotations", "message"),
    [
        (SETS, "have no ids"),
        (MATRIX[1:], "199 rows, but there are 200 genes"),
        (np.where(MATRIX, 1, np.nan), "missing value"),
        (FRAME.astype("Int64").replace(0, pd.NA), "missing value"),
    ],
)
def test_bad_annotations_are_explained(annotations, message):
    with pytest.raises(ValueError, match=message):
        ical_term(LABELS, annotations)


@pytest.mark.parametrize("correction", ["bh", "bonferroni"])
def test_enrichment_is_fishers_exact_test_over_the_clustered_genes(correction):
    labels = np.where(np.arange(200) < 20, -1, LABELS)
    table = pd.DataFrame(enrichment(labels, SETS, genes=GENES, correction=correction))
    for row in table.itertuples():
        inside, annotated = labels[20:] == row.cluster, FRAME[row.term][20:].to_numpy() == 1
        cells = [[np.sum(a & b) for b in (annotated, ~annotated)] for a in (inside, ~inside)]
        assert row.p_value == pytest.approx(fisher_exact(cells, "greater").pvalue, rel=1e-10)
        assert row.fold_enrichment == pytest.approx(annotated[inside].mean() / annotated.mean())
    p = table["p_value"].to_numpy()
    expected = false_discovery_control(p) if correction == "bh" else np.minimum(20 * p, 1)
    assert len(table) == 20
    assert_allclose(table["adjusted_p_value"], expected)


def test_small_terms_can_be_left_untested():
    assert set(enrichment(LABELS, FRAME, min_genes=40)["term"]) == {"a", "d"}
    assert len(enrichment(LABELS, FRAME, min_genes=400)["p_value"]) == 0


def test_enrichment_builds_no_dense_matrix():
    rng = np.random.default_rng(0)
    sets = {term: rng.integers(20_000, size=20).tolist() for term in range(2000)}
    tracemalloc.start()
    enrichment(np.arange(20_000) % 3, sets, genes=range(20_000))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20_000 * 2000 / 2


def test_select_terms_picks_those_enriched_among_the_selected_genes():
    sets = {"weak": GENES[25:55], "outside": GENES[100:150], "strong": GENES[:30]}
    mask = pd.Series(np.arange(200) < 50, index=GENES)
    assert select_terms(mask, sets) == ["strong", "weak"]
    assert select_terms(GENES[:50], sets, genes=GENES, max_terms=1) == ["strong"]
    assert select_terms(mask, sets, max_genes=20) == []
    with pytest.raises(ValueError, match="all of the 200 genes"):
        select_terms(GENES, sets, genes=GENES)


@pytest.mark.parametrize("seed", range(3))
def test_the_quick_enrichment_has_just_the_significant_rows(seed):
    rng = np.random.default_rng(seed)
    labels = rng.integers(-1, 5, 900)
    matrix = rng.random((900, 80)) < rng.beta(1, 12, (6, 80))[labels]
    full = pd.DataFrame(enrichment(labels, matrix, min_genes=30, universe=np.ones(900, bool)))
    quick = significant_enrichment(labels, check_annotations(matrix, 900, None), 0.05, 30)
    expected, found = (
        table.sort_values(["cluster", "term"], ignore_index=True)
        for table in (full.query("adjusted_p_value <= 0.05"), pd.DataFrame(quick))
    )
    assert 20 < len(expected) < len(full) / 2
    pd.testing.assert_frame_equal(found, expected, check_dtype=False, rtol=1e-9, atol=0)
