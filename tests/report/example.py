"""A small report whose clusters are known, and whose names try to be markup."""

import numpy as np

from skcoexpr.report import Genes, Method, Partition, Report, Samples, Selection

ODD = ["</script><b>", "=1+1", "%{x}", "a &amp; <i>b", "$x$", 'say "x"', "基因", "NA", "007"]
IDS = [*ODD, *(f"g{i}" for i in range(len(ODD), 120)), "ENSG0001.7", "off"]
SYMBOLS = ["" if i < 20 else f"Sym{i}" for i in range(len(IDS))]
TIMES = [10, 2, 0] * 4
GROUPS = ["<b>wt"] * 6 + ["%{y}"] * 6
SAMPLES = ["<b>s", "=s", *(f"s{i}" for i in range(2, 12))]
PLANTED = np.repeat([1, 2, 3], [60, 40, 20])
SHAPES = np.array([[1, 0, -1] * 4, [-1, 1, 0] * 4, [1] * 6 + [-1] * 6])
VALUES = 2 * SHAPES[PLANTED - 1] + np.random.default_rng(0).normal(8, 0.3, (120, 12))
SETS = {"=T1": IDS[:30], "T2": IDS[:28], "T3": IDS[35:55], "T4": IDS[100:115]}
DESCRIPTIONS = {"=T1": "<b>first</b> %{x}", "T2": "first again", "T3": "third"}


def partition(clusters, **more):
    k = clusters.max()
    eigengenes = np.column_stack([VALUES[clusters == c].mean(axis=0) for c in range(1, k + 1)])
    membership = [
        np.corrcoef(v, eigengenes[:, c - 1])[0, 1] for v, c in zip(VALUES, clusters, strict=True)
    ]
    enrichment = {
        "cluster": [1, 1, 1, k, 1],
        "term": ["T3", "=T1", "T2", "T4", "T4"],
        "overlap": [20, 30, 28, 15, 1],
        "term_size": [20, 30, 28, 15, 15],
        "fold_enrichment": [2, 2, 2, 6, 0.1],
        "adjusted_p_value": [1e-5, 0, 1e-8, 0.01, 0.9],
    }
    traits = {
        "cluster": range(1, k + 1),
        "trait": ["<b>age"] * k,
        "correlation": [0.87, np.nan, -0.5][:k],
        "adjusted_p_value": [0.004, np.nan, 0.2][:k],
    }
    probabilities = np.linspace(1, 0.5, 120)
    return Partition(clusters, probabilities, membership, eigengenes, enrichment, traits, **more)


def example():
    """Three planted clusters, with g119 in none. At K = 2 the first two are one."""
    three = np.append(PLANTED[:-1], 0)
    partitions = {
        1: partition(three.clip(0, 1)),
        2: partition(np.array([0, 1, 1, 2])[three]),
        3: partition(three, replication=[0.9, 0.8, 0.2], stability=[0.9, 0.4, 0.8]),
    }
    results = {"k": np.arange(1, 4), "bic": np.array([30.0, 11, 10])}
    return Report(
        title="</title><b>counts",
        genes=Genes(
            IDS, [""] * 120 + ["low <b>mean", "no counts"], VALUES, SYMBOLS, np.full(122, 0.003)
        ),
        samples=Samples(
            SAMPLES,
            [f"{group} {time}" for group, time in zip(GROUPS, TIMES, strict=True)],
            VALUES + np.arange(12) % 2,
            VALUES,
            totals=np.arange(1, 13) * 1e6,
            times=TIMES,
            groups=GROUPS,
            time_label="<b>h",
            batches={"<b>donor": ["<b>1", "=2"] * 6},
        ),
        partitions=partitions,
        k=3,
        selection=Selection(3, "bic", (2, 3), {"bic": 3}, results),
        method=Method("shape", "shape mixture", min_mean=50, changing=0.05),
        choice="K = 3, as <b>chosen.",
        gene_sets=SETS,
        descriptions=DESCRIPTIONS,
        marked=ODD,
        warnings=["Sample '<b>s' looks odd."],
        notes=["Read <b>it."],
        options={"--batch": "<b>donor"},
        versions={"skcoexpr": "9.9"},
    )
