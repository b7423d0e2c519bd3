"""Tables 2 and 3 of Gallopin et al. (2015): the K that each criterion chooses."""

from collections import Counter

import numpy as np

from benchmarks.common import parser, print_table, repeat
from skcoexpr import GaussianMixture, ModelSelectorCV
from skcoexpr.datasets import make_annotated_gaussian

A, B, C = "associated", "unassociated", "mixed"
# Density, terms, and the paper's count of each K under SICL and under ICAL.
CASES = [
    (0.05, [A], "3: 51, 4: 49", "3: 72, 4: 28"),
    (0.05, [A] * 12, "3: 27, 4: 70, 5: 3", "3: 100"),
    (0.05, [B], "3: 53, 4: 46, 5: 1", "3: 53, 4: 47"),
    (0.05, [B] * 12, "3: 53, 4: 44, 5: 3", "3: 53, 4: 47"),
    (0.05, [C], "3: 50, 4: 50", "3: 67, 4: 33"),
    (0.05, [A, B, C], "3: 48, 4: 51, 5: 1", "3: 81, 4: 19"),
    (0.25, [A], "3: 52, 4: 48", "3: 100"),
    (0.25, [A] * 3, "3: 53, 4: 47", "3: 100"),
    (0.25, [B], "3: 53, 4: 47", "3: 53, 4: 47"),
    (0.25, [B] * 3, "3: 53, 4: 47", "2: 6, 3: 47, 4: 47"),
    (0.25, [C], "3: 52, 4: 48", "3: 94, 4: 6"),
    (0.25, [A, B, C], "3: 51, 4: 49", "3: 100"),
]


def one_set(seed):
    X, _, _ = make_annotated_gaussian(random_state=seed)
    selector = ModelSelectorCV(GaussianMixture(covariance_type="diag"), range(1, 11)).fit(X)
    chosen = dict(selector.selected_k_)
    for case, (density, terms, *_) in enumerate(CASES):
        annotations = make_annotated_gaussian(terms=terms, density=density, random_state=seed)[2]
        icl = selector.cv_results_["icl"]
        sicl, ical = (
            np.array([getattr(fit, name)(X, annotations) for fit in selector.estimators_.values()])
            for name in ("sicl", "ical")
        )
        for name, values in {"sicl": sicl, "ical": ical, "half": (icl + ical) / 2}.items():
            chosen[case, name] = 1 + int(values.argmin())
    return chosen


def main():
    options = parser(__doc__, data=False, sets=100).parse_args()
    results = repeat(one_set, range(options.sets), options.jobs)

    def tally(key):
        return ", ".join(f"{k}: {n}" for k, n in sorted(Counter(r[key] for r in results).items()))

    print_table(
        ["Criterion", "Ours", "Paper"],
        [("BIC", tally("bic"), "3: 19, 4: 81"), ("ICL", tally("icl"), "3: 53, 4: 47")],
    )
    rows = []
    for case, (density, terms, sicl, ical) in enumerate(CASES):
        name = "one of each" if len(set(terms)) > 1 else f"{len(terms)} {terms[0]}"
        ours = [tally((case, criterion)) for criterion in ("sicl", "ical", "half")]
        rows.append((density, name, ours[0], sicl, *ours[1:], ical))
    print_table(["Density", "Terms", "SICL", "Paper", "ICAL", "Half weight", "Paper"], rows)


if __name__ == "__main__":
    main()
