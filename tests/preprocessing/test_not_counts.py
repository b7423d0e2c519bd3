import numpy as np
import pytest

from skcoexpr import BatchRemover
from skcoexpr._expression import not_counts_warning
from skcoexpr.datasets import make_experiment, make_nb_mixture, make_poisson_mixture
from skcoexpr.io import read_counts
from skcoexpr.preprocessing import library_sizes, mean_filter
from tests.data import shared

COUNTS = make_experiment(20_000, n_conditions=4, n_shapes=4, random_state=0)[0] * 1.0
LENGTHS = np.random.default_rng(0).lognormal(0.7, 0.7, (20_000, 1))
CPM = COUNTS / COUNTS.sum(axis=0) * 1e6
TPM = COUNTS / LENGTHS / (COUNTS / LENGTHS).sum(axis=0) * 1e6
OTHERS = {
    "normalized": [
        TPM,
        TPM.round(),
        CPM / LENGTHS,
        COUNTS / library_sizes(COUNTS) * 1e6,
    ],
    "log": [
        np.log2(COUNTS + 1),
        np.log2(COUNTS + 1).round(),
        np.log2(CPM + 0.01),
        np.log1p(TPM[:40]),
    ],
    "fractions": [CPM / 1e6],
}


@pytest.mark.parametrize(
    ("kind", "table"), [(kind, table) for kind, tables in OTHERS.items() for table in tables]
)
def test_other_values_are_recognised(kind, table):
    warning = not_counts_warning(table)
    assert warning.kind == kind
    assert f"ShapeMixture(input={'log' if kind == 'log' else 'normalized'!r})" in str(warning)


@pytest.mark.parametrize("median_count", [1, 10, 1000])
@pytest.mark.parametrize(("n_conditions", "n_replicates"), [(2, 2), (2, 8), (12, 3)])
def test_poisson_counts_pass_even_without_their_batches(median_count, n_conditions, n_replicates):
    counts, _, truth = make_experiment(
        1000,
        n_shapes=2,
        n_conditions=n_conditions,
        n_replicates=n_replicates,
        dispersion=0,
        median_count=median_count,
        return_params=True,
        random_state=0,
    )
    removed = BatchRemover(truth["batches"], truth["conditions"]).fit_transform(counts)
    for table in (counts, removed, counts[:30], removed[:30], removed[:150]):
        assert not_counts_warning(table) is None


def test_unusual_counts_pass():
    subsampled = np.random.default_rng(0).multinomial(10**6, CPM.T / 1e6).T
    simulated = [make(400, random_state=0)[0] for make in (make_poisson_mixture, make_nb_mixture)]
    repeated = COUNTS[:, [0, 0, 1, 1]]
    for table in (subsampled, repeated, np.full((200, 4), 7), np.zeros((200, 4)), *simulated):
        assert not_counts_warning(table) is None


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "path",
    [
        *(f"data/{name}_counts.tsv.gz" for name in ("ecoli", "fly", "maize", "sultan")),
        "tables/nfcore_salmon.merged.gene_counts.tsv.gz",
    ],
)
def test_real_counts_pass(path):
    counts = read_counts(shared(path)).to_numpy(float)
    assert not_counts_warning(counts) is None
    assert not_counts_warning(counts[mean_filter(counts)]) is None
    assert not_counts_warning(np.log2(counts + 1)).kind == "log"
