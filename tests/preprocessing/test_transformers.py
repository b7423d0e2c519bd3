import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist

from skcoexpr.preprocessing import (
    ALRTransformer,
    ArcsineTransformer,
    CLRTransformer,
    ILRTransformer,
    LogCLRTransformer,
    LogCPMTransformer,
    LogitTransformer,
    ProfileTransformer,
    library_sizes,
    size_factors,
)
from tests.data import reference, reference_counts

OF_PROFILES = {
    "clr": CLRTransformer,
    "logclr": LogCLRTransformer,
    "alr": ALRTransformer,
    "ilr": ILRTransformer,
    "arcsine": ArcsineTransformer,
    "logit": LogitTransformer,
}
EXPECTED = reference("transforms_first_20_rows")
COUNTS = reference_counts()
PROFILES = ProfileTransformer().fit_transform(COUNTS)


@pytest.mark.parametrize(
    ("name", "transformer"), [("profile", ProfileTransformer()), ("log_cpm", LogCPMTransformer())]
)
def test_counts_transform_as_in_r_with_the_sizes_learnt_in_fit(name, transformer):
    assert_allclose(transformer.fit(COUNTS).transform(COUNTS[:20]), EXPECTED[name], rtol=1e-10)


@pytest.mark.parametrize("name", OF_PROFILES)
def test_profiles_transform_as_in_r_after_closing(name):
    unclosed = PROFILES[:20] * np.arange(1, 21)[:, None]
    assert_allclose(OF_PROFILES[name]().fit_transform(unclosed), EXPECTED[name], atol=1e-10)


@pytest.mark.parametrize(
    "transformer", [*(t() for t in OF_PROFILES.values()), LogCLRTransformer(0.5)]
)
def test_inverse_restores_the_profiles(transformer):
    assert_allclose(transformer.inverse_transform(transformer.fit_transform(PROFILES)), PROFILES)


def test_inverse_restores_the_counts():
    transformer = LogCPMTransformer().fit(COUNTS)
    assert_allclose(transformer.inverse_transform(transformer.transform(COUNTS)), COUNTS, atol=1e-9)


def test_ilr_keeps_the_distances_of_clr():
    ilr, clr = (t().fit_transform(PROFILES) for t in (ILRTransformer, CLRTransformer))
    assert_allclose(pdist(ilr), pdist(clr))


@pytest.mark.parametrize("name", OF_PROFILES)
def test_zeros_and_extreme_shares_give_finite_values(name):
    rows = [[0, 0, 1], [0, 0, 0], [1e-30, 1e-30, 1], [0.2, 0.8, 0]]
    assert np.isfinite(OF_PROFILES[name]().fit_transform(rows)).all()


def test_zeros_are_replaced_multiplicatively():
    transformer = CLRTransformer().fit([[0.2, 0.8, 0]])
    replaced = transformer.inverse_transform(transformer.transform([[0.2, 0.8, 0]]))
    assert_allclose(replaced, [[0.18, 0.72, 0.1]])
    with pytest.raises(ValueError, match="zero_replacement"):
        CLRTransformer(zero_replacement=0.6).fit([[0, 0, 1]])


@pytest.mark.parametrize("scale", [1, 7])
def test_log_cpm_refuses_shares_and_factors(scale):
    with pytest.raises(ValueError, match="library_sizes"):
        LogCPMTransformer(norm=scale * size_factors(COUNTS)).fit(COUNTS)


def test_log_cpm_takes_sizes_from_all_genes():
    result = LogCPMTransformer(norm=library_sizes(COUNTS)).fit_transform(COUNTS[:20])
    assert_allclose(result, EXPECTED["log_cpm"], rtol=1e-10)
