import numpy as np
import pytest
from sklearn.base import clone

from skcoexpr import CompositionalKMeans, ModuleMixture, PoissonMixture
from skcoexpr.datasets import make_cohort, make_poisson_mixture
from skcoexpr.model_selection.path._descent import descend

COUNTS, _ = make_poisson_mixture(300, random_state=0)
COHORT, _ = make_cohort(600, n_samples=40, n_modules=4, random_state=0)


@pytest.mark.parametrize(
    ("model", "X"),
    [(PoissonMixture(4), COUNTS), (CompositionalKMeans(4), COUNTS), (ModuleMixture(4), COHORT)],
)
def test_any_family_descends_to_a_fit_as_good_as_its_own(model, X):
    family = clone(model)._prepare(X).family
    sizes = [k + family.traits.n_background for k in range(2, 7)]
    objectives = [fit.objective for fit in descend(family, sizes, 1e-6, 100).values()]
    plain = model.set_params(random_state=0).fit(X)
    own = -plain.inertia_ / 2 if hasattr(plain, "inertia_") else plain.log_likelihood_
    assert objectives[2] > own - 0.01 * abs(own)
    assert np.diff(objectives[:3]).min() > 0
