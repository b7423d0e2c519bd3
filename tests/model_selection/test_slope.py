import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skcoexpr.model_selection import ddse, djump
from tests.data import reference, shared

K = np.arange(1, 21)
ELBOW = 1000 * np.maximum(6 - K, 0) - 2.0 * K


@pytest.mark.parametrize("curve", reference("slope_heuristics"))
def test_both_methods_select_what_capushe_selects(curve):
    models = curve["k"], curve["penalty_shape"], curve["contrast"]
    assert ddse(*models).selected == curve["ddse"]
    assert_allclose(ddse(*models).slopes, curve["ddse_slopes"], rtol=1e-8)
    assert djump(*models).selected == curve["djump"]
    assert djump(*models).kappa == pytest.approx(curve["djump_kappa"], rel=1e-6)


@pytest.mark.parametrize("method", [ddse, djump])
def test_capushes_example(method):
    table = pd.read_csv(shared("data/capushe_example.tsv"), sep="\t")
    assert method(table["model"], table["pen"], table["contrast"]).selected == "K=21"


@pytest.mark.parametrize("method", [ddse, djump])
def test_order_and_worse_duplicates_do_not_matter(method):
    k, contrast = np.append(K[::-1], 99), np.append(ELBOW[::-1], ELBOW[5] + 1)
    result = method(k, np.append(K[::-1], 6), contrast)
    assert (result.selected, result.kappa) == (6, pytest.approx(2))
    assert result.k[result.criterion.argmin()] == 6


def test_the_hull_copes_with_a_curve_that_is_not_monotone():
    contrast = ELBOW + np.where(K > 17, 100, 0) + np.where(K == 9, 50, 0)
    result = djump(K, K, contrast)
    assert (result.selected, list(result.selections)) == (6, [17, 6, 1])


def test_options():
    noisy = ELBOW + np.random.default_rng(0).normal(size=20)
    plain = ddse(K, K, noisy, regression="least_squares")
    assert plain.slopes[8] == pytest.approx(np.polyfit(K[8:], -noisy[8:], 1)[0])
    assert ddse(K, K, ELBOW, factor=0.5).selected == 20
    assert djump(K, K, ELBOW, threshold=3).selected == 1
    assert djump(K, K, ELBOW, complexity=1 - 1 / K).kappa == pytest.approx(1002)


@pytest.mark.parametrize("method", [ddse, djump])
def test_a_least_slope_stops_a_flat_curve_from_choosing_noise(method):
    saturating = 1000 * np.maximum(4 - K, 0) - np.minimum(K, 9) ** 0.5
    assert method(K, K, saturating, min_slope=1).selected == 4


@pytest.mark.parametrize("method", [ddse, djump])
def test_a_rising_contrast_warns_and_is_not_rewarded(method):
    with pytest.warns(UserWarning, match="taken as 0"):
        result = method(K, K, 3.0 * K)
    assert (result.selected, result.kappa) == (1, 0)


def test_without_a_long_plateau_the_longest_is_taken():
    with pytest.warns(UserWarning, match="longest"):
        assert ddse(K, K, ELBOW, min_count=50).selected == 6


@pytest.mark.parametrize("method", [ddse, djump])
def test_bad_curves_are_explained(method):
    with pytest.raises(ValueError, match="at least 10 models"):
        method(K[:9], K[:9], ELBOW[:9])
    with pytest.raises(ValueError, match=r"contrast\[2\] is nan"):
        method(K, K, np.where(K == 3, np.nan, ELBOW))
