import numpy as np
import pytest
from sklearn.base import clone
from sklearn.datasets import make_blobs

from skcoexpr import GaussianMixture, ModuleMixture, PoissonMixture
from skcoexpr.datasets import make_cohort, make_poisson_mixture
from skcoexpr.model_selection.path._descent import descend

COUNTS, _ = make_poisson_mixture(300, random_state=0)
BLOBS, _ = make_blobs(300, 5, centers=4, random_state=0)
COHORT, _ = make_cohort(600, n_samples=40, n_modules=4, random_state=0)


@pytest.mark.parametrize(
    ("model", "X"),
    [
        (PoissonMixture(4), COUNTS),
        (GaussianMixture(4, covariance_type="diag"), BLOBS),
        (ModuleMixture(4), COHORT),
    ],
)
def test_any_family_descends_to_a_fit_as_good_as_its_own(model, X):
    family = clone(model)._prepare(X).family
    sizes = [k + family.traits.n_background for k in range(2, 7)]
    objectives = [fit.objective for fit in descend(family, sizes, 1e-6, 100).values()]
    plain = model.set_params(random_state=0).fit(X)
    own = plain.log_likelihood_
    assert objectives[2] > own - 0.01 * abs(own)
    assert np.diff(objectives[:3]).min() > 0
