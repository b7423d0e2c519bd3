"""As many clusters as each earn a set share of the likelihood."""

import numpy as np

from skcoexpr.model_selection.criteria._contest import Choice, Contest

# At a resolution of 1, a cluster must add this much log-likelihood for each gene of the table.
_USUAL_GAIN = 0.01
# Prices within this factor are about as reasonable.
_MARGIN = 1.1


def resolution(contest: Contest) -> Choice:
    """Choose by a price for each cluster that grows with the genes, and is never below BIC's.

    Real tables hold ever finer structure, so that BIC alone would choose by the number of genes.
    A fit with an empty or a repeated cluster is passed over. The details say whether the choice
    is clear of the end of the range.
    """
    ks, evidence = contest.ks, contest.evidence
    misfit = -2 * np.array([e.log_likelihood for e in evidence])
    for_each = (evidence[-1].n_parameters - evidence[0].n_parameters) / max(ks[-1] - ks[0], 1)
    n_genes = contest.n_genes
    price = max(2 * _USUAL_GAIN * n_genes / contest.resolution, for_each * np.log(n_genes))
    is_flawed = [np.any(getattr(c.estimator, "redundant_", False)) for c in contest.candidates]
    # If even the smallest fit is empty there are no clusters, unless a larger one earns its price.
    is_flawed[0] = False
    barred = np.where(is_flawed, np.inf, misfit)
    best, *others = (int((barred + f * price * ks).argmin()) for f in (1, _MARGIN, 1 / _MARGIN))
    return Choice(misfit + price * ks, best, others, details=bool(ks[best] <= 0.9 * ks[-1]))
