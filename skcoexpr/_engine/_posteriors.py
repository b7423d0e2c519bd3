"""Reading a mixture's verdict on each gene."""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from skcoexpr._engine._density import LOWEST_LOG_SHARE, Density, best_rows, weighted_sum
from skcoexpr._engine._em import blocks
from skcoexpr._engine._mixture import Mixture
from skcoexpr._typing import Array


@dataclass(frozen=True)
class Verdict:
    """Each gene's most probable component and log-density, and the total entropy."""

    labels: Array
    log_density: Array
    entropy: float


def judge(family: Density, mixture: Mixture) -> Verdict:
    """Label and score the genes, without holding genes x K at once."""
    labels = np.empty(family.n_genes, dtype=np.int32)
    log_density = np.empty(family.n_genes)
    entropy, weights = 0.0, family.gene_weights
    for genes, block, _ in blocks(family, mixture):
        best = block.max(axis=0)
        labels[genes] = best_rows(block, best)
        block -= best
        shares = np.exp(block.clip(LOWEST_LOG_SHARE, 0, out=block))
        total = shares.sum(axis=0)
        log_density[genes] = best + np.log(total)
        doubt = np.log(total) - np.einsum("kg,kg->g", shares, block) / total
        entropy += weighted_sum(doubt, None if weights is None else weights[genes])
    return Verdict(labels, log_density + family.constants, float(entropy))


def posteriors(family: Density, mixture: Mixture) -> Array:
    """Return the posterior probabilities, genes x K."""
    result = np.empty((family.n_genes, len(mixture)))
    with np.errstate(under="ignore"):
        for genes, block, _ in blocks(family, mixture):
            result[genes] = softmax(block, axis=0).T
    return result


def component_log_density(family: Density, component: Array) -> Array:
    """Return each gene's log-density under one component, less the constants."""
    alone = Mixture(np.ones(1), component[None])
    return np.concatenate([block[0] for _, block, _ in blocks(family, alone)])
