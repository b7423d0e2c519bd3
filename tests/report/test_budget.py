from dataclasses import replace

import numpy as np
import pytest
from scipy.cluster.hierarchy import fcluster, linkage
from sklearn.metrics import adjusted_rand_score

from skcoexpr.report import _budget, choose_expressed, choose_ks
from skcoexpr.report._data import page_data
from tests.report.cohort import CLUSTERS, FACTORS, IDS, MEMBERSHIP, cohort
from tests.report.example import VALUES, example


@pytest.mark.parametrize("k", [1, 3, 37, 150])
@pytest.mark.parametrize(("n_cells", "n_shown"), [(10**5, 12), (10**7, 5), (10**9, 5)])
def test_the_page_has_the_wanted_ks_and_others_on_both_sides(k, n_cells, n_shown):
    shown = choose_ks(range(1, 151), [k, 20], n_cells)
    assert len(set(shown)) == n_shown
    assert {k, 20} <= set(shown)
    assert (min(shown) < k or k == 1) and (max(shown) > k or k == 150)
    assert any(other != k and 0.4 * k <= other <= 2.5 * k for other in shown)


def test_a_small_analysis_is_carried_whole():
    assert choose_ks(range(1, 17), [8, 8], 14_000 * 44) == list(range(1, 17))
    assert list(choose_expressed(np.arange(14_000.0), 44)) == list(range(14_000))


def test_the_genes_that_place_the_samples_do_not_depend_on_their_order():
    levels = np.random.default_rng(0).lognormal(size=20_000)
    chosen = [np.sort(some[choose_expressed(some, 500)]) for some in (levels, np.sort(levels))]
    assert len(chosen[0]) == 4000
    np.testing.assert_array_equal(*chosen)


def test_a_large_table_keeps_its_hubs_its_marks_and_exact_profiles(monkeypatch):
    monkeypatch.setattr(_budget, "_MOST_CELLS", 120)
    weakest = np.argmin(np.where(CLUSTERS == 14, MEMBERSHIP, 1))
    carried = set(page_data(replace(cohort(), marked=[IDS[weakest]]))["genes"]["carried"])
    hubs = {row for c in range(1, 15) for row in np.argsort(-MEMBERSHIP * (c == CLUSTERS))[:10]}
    assert {weakest, *hubs} <= carried
    assert len(carried) < 0.7 * len(IDS)

    genes = page_data(example())["genes"]
    assert len(genes["carried"]) < len(VALUES)
    first = VALUES[:, [2, 5]].mean(axis=1) - VALUES.mean(axis=1)
    np.testing.assert_allclose(genes["means"][:, 0] / 100, first, atol=0.0051)
    np.testing.assert_allclose(genes["deviations"] / 1000, VALUES.std(axis=1), atol=0.00051)


def test_branches_are_those_of_average_linkage():
    tree = page_data(cohort())["partitions"][-1]["tree"]
    truth = fcluster(linkage(FACTORS, "average", "correlation"), 0.5, "distance")
    assert adjusted_rand_score(truth[tree["leaves"] - 1], tree["branches"]) == 1
