"""A cohort's report whose drivers are planted, and whose names try to be markup."""

from dataclasses import replace

import numpy as np
import pandas as pd

from skcoexpr.report import (
    Comparison,
    Genes,
    Method,
    Partition,
    Report,
    Samples,
    Selection,
    Variable,
)

rng = np.random.default_rng(0)
K, N = 14, 40
SAMPLES = [f"patient{i}" for i in range(N)]
SEX, AGE = "<b>sex", "%{x} age"
SEXES = np.array(["=M", "<i>F"] * (N // 2), dtype=object)
SEXES[-1] = None
AGES = rng.uniform(20, 80, N).round()
AGES[0] = np.nan
DEPTH = rng.uniform(1e6, 3e6, N)

# Modules 1, 2 and 9 follow the sex, 3 and 4 the age, 5 the depth, and 6 one sample.
FACTORS = rng.normal(size=(K, N))
FACTORS[[0, 1, 8]] += [[9], [6], [5]] * (SEXES == "=M")[None]
FACTORS[[2, 3]] += np.outer([0.2, -0.3], np.nan_to_num(AGES, nan=50))
FACTORS[4] += 5e-6 * DEPTH
FACTORS[5, 7] += 15
FACTORS = (FACTORS - FACTORS.mean(axis=1, keepdims=True)) / FACTORS.std(axis=1, keepdims=True)
SIZES = 10 + 3 * np.arange(K)
CLUSTERS = np.repeat(np.arange(1, K + 1), SIZES)
VALUES = FACTORS[CLUSTERS - 1] + rng.normal(5, 0.5, (len(CLUSTERS), N))
IDS = ["</script><b>", "%{y}", *(f"g{i}" for i in range(2, len(CLUSTERS)))]
MEMBERSHIP = np.array(
    [np.corrcoef(v, FACTORS[c - 1])[0, 1] for v, c in zip(VALUES, CLUSTERS, strict=True)]
)

DRIVERS = pd.DataFrame(
    {"variance_share": 0.02, "adjusted_p_value": 0.8},
    pd.MultiIndex.from_product([range(1, K + 1), [SEX, AGE, "depth"]], names=["cluster", "factor"]),
)
for pair, test in {
    (1, SEX): (0.95, 1e-20),
    (2, SEX): (0.9, 1e-15),
    (2, AGE): (0.05, 0.04),
    (9, SEX): (0.85, 1e-12),
    (3, AGE): (0.8, 1e-10),
    (4, AGE): (0.88, 1e-12),
    (5, "depth"): (0.7, 1e-9),
    (7, SEX): (0.3, 0.06),
}.items():
    DRIVERS.loc[pair] = test


def cohort():
    enrichment = {
        "cluster": [3, 9],
        "term": ["T1", "T2"],
        "overlap": [9, 9],
        "term_size": [9, 9],
        "fold_enrichment": [9, 9],
        "adjusted_p_value": [1e-3, 1e-9],
    }
    own = Partition(
        CLUSTERS,
        np.ones(len(CLUSTERS)),
        MEMBERSHIP,
        FACTORS.T / np.sqrt(N),
        enrichment,
        replication=np.where(np.arange(K) == 9, 0.1, 0.9),
        drivers=DRIVERS.reset_index(),
        outliers={6: [7]},
    )
    two = replace(own, clusters=CLUSTERS.clip(1, 2), eigengenes=own.eigengenes[:, :2])
    two = replace(two, enrichment=None, replication=None, drivers=own.drivers[:6], outliers={})
    zs = np.append(np.arange(K - 1.0), np.nan)
    preservation = {
        "cluster": range(1, K + 1),
        "n_genes": SIZES,
        "coherence": zs / 20,
        "expected_coherence": zs / 100,
        "z": zs,
        "preserved": zs > 2,
    }
    ks = np.arange(1, 61)
    variables = {SEX: Variable(SEXES), AGE: Variable(AGES), "depth": Variable(DEPTH, "depth")}
    return Report(
        "cohort",
        Genes(IDS, [""] * len(IDS), VALUES),
        Samples(SAMPLES, SAMPLES, VALUES, totals=DEPTH, variables=variables),
        {2: two, K: own},
        K,
        Selection(K, "bic", (K, K), {"bic": K}, {"k": ks, "bic": (ks - K) ** 2}),
        Method("modules", "module mixture"),
        comparison=Comparison("<b>second", 30, 400, preservation),
        gene_sets={"T1": IDS[23:32], "T2": IDS[170:179]},
        descriptions={"T1": "Ageing", "T2": "Hormones"},
    )
