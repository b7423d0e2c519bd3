"""Modules of glabrata and glabratapho in one joined table, with the study as a batch or not."""

import numpy as np
import pandas as pd

from benchmarks.common import load, parser, print_table
from skcoexpr import analyze
from skcoexpr.model_selection import cluster_preservation


def main():
    folder = parser(__doc__).parse_args().data
    studies = {name: load(folder, name).counts for name in ("glabrata", "glabratapho")}
    joined = pd.concat(studies, axis=1, join="inner")
    sheet = pd.DataFrame({"study": joined.columns.get_level_values(0)})
    joined.columns = sheet.index = [f"{study}_{sample}" for study, sample in joined.columns]
    rows = []
    for name, design in {"yes": {"samples": sheet, "batch": "study"}, "no": {}}.items():
        modules = analyze(joined, model="modules", replication=False, **design).clustering
        coherence = np.min(
            [cluster_preservation(modules, X)["coherence"] for X in studies.values()], 0
        )
        shares = np.corrcoef(pd.factorize(sheet["study"])[0], modules.eigengenes.T)[0, 1:] ** 2
        rows.append([name, modules.n_clusters, np.sum(coherence >= 0.6), np.sum(shares > 0.5)])
    header = ["Study as a batch", "Modules", "Coherence of 0.6 in both", "Mostly the study itself"]
    print_table(header, rows)


if __name__ == "__main__":
    main()
