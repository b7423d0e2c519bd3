import warnings

import matplotlib
import pandas as pd
import pytest

from skcoexpr import CompositionalKMeans, ModelSelectorCV, PoissonMixture
from skcoexpr.datasets import make_poisson_mixture

matplotlib.use("agg")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    from matplotlib import pyplot

    pyplot.close("all")


@pytest.fixture(scope="session")
def times():
    """Numeric conditions, neither sorted nor grouped."""
    return [10, 2, 0, 10, 2, 0]


@pytest.fixture(scope="session")
def counts(times):
    table, _ = make_poisson_mixture(300, conditions=times, totals=900, random_state=0)
    return pd.DataFrame(table, columns=list("abcdef"))


@pytest.fixture(scope="session")
def poisson(counts, times):
    return PoissonMixture(4, conditions=times, random_state=0).fit(counts)


@pytest.fixture(scope="session")
def selector(counts):
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return ModelSelectorCV(CompositionalKMeans(), range(2, 14)).fit(counts)
