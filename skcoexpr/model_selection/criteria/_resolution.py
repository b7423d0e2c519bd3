"""As many clusters as each earn a set share of the likelihood."""

import numpy as np

from skcoexpr.exceptions import SkcoexprWarning
from skcoexpr.model_selection.criteria._contest import Choice, Contest

# At a resolution of 1, a cluster must add this much log-likelihood for each gene of the table.
_USUAL_GAIN = 0.01
# Gains fall slowly and unevenly with K, so the best K at any one price is partly chance.
_PRICES = np.geomspace(2 / 3, 3 / 2, 21)


def resolution(contest: Contest) -> Choice:
    """Choose by a price for each cluster that grows with the genes, and is at least BIC's.

    Real tables hold ever finer structure, so that BIC alone would choose by the number of genes.
    The choice is the mean of those at several prices, unless the middle one takes the smallest K.
    A fit with an empty or a repeated cluster is passed over. The details say whether the choice
    is clear of the end of the range.
    """
    ks, evidence = contest.ks, contest.evidence
    misfit = -2 * np.array([e.log_likelihood for e in evidence])
    for_each = (evidence[-1].n_parameters - evidence[0].n_parameters) / max(ks[-1] - ks[0], 1)
    n_genes = contest.n_genes
    by_bic = for_each * np.log(n_genes)
    usual = max(2 * _USUAL_GAIN * n_genes, by_bic)
    price = usual / contest.resolution
    doubts: list[Warning] = []
    if price < by_bic / 2:
        price = by_bic / 2
        message = f"In this table, a resolution above {usual / price:.2g} gives no more clusters"
        doubts.append(SkcoexprWarning(f"{message}: they would be fitted to noise."))
    is_sound = np.array(
        [not np.any(getattr(c.estimator, "redundant_", False)) for c in contest.candidates]
    )
    # If even the smallest fit is empty there are no clusters, unless a larger one earns its price.
    is_sound[0] = True
    penalty = price * ks * [c.labels.max() >= 0 for c in contest.candidates]
    (sound,) = is_sound.nonzero()
    best = sound[(misfit[sound] + _PRICES[:, None] * penalty[sound]).argmin(axis=1)]
    middle = np.exp(np.log(ks[best]).mean()) if best[len(best) // 2] else ks[0]
    chosen = int(sound[np.abs(ks[sound] - middle).argmin()])
    supported = best[[len(best) // 4, -1 - len(best) // 4]]
    return Choice(misfit + penalty, chosen, supported, doubts, bool(middle < 0.85 * ks[-1]))
