"""Seeds and rows, for fitting an estimator again."""

from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.utils import _safe_indexing, check_random_state

from skcoexpr._typing import Array, Seed, Table


def seeded_clone(estimator: Any, random_state: Seed) -> Any:
    """Clone an estimator; a given seed replaces its own, and those of its steps."""
    estimator = clone(estimator)
    if random_state is not None:
        seed = random_state if isinstance(random_state, int) else draw_seed(random_state)
        names = [name for name in estimator.get_params() if name.endswith("random_state")]
        estimator.set_params(**dict.fromkeys(names, seed))
    return estimator


def draw_seed(random_state: Seed) -> int:
    """Return an integer that can be sent to a worker in place of a generator."""
    return int(check_random_state(random_state).randint(2**31 - 1))


def n_rows(X: Table) -> int:
    """Return the number of genes in any kind of table."""
    return int(X.shape[0] if hasattr(X, "shape") else len(X))


def take_genes(X: Table, params: dict[str, Any], rows: Array) -> tuple[Table, dict[str, Any]]:
    """Return some rows of a table, and of each keyword that has a row for each gene."""

    def take(values: Any) -> Any:
        if hasattr(values, "tocsr"):
            return values.tocsr()[rows]
        return _safe_indexing(values, rows)

    return take(X), {
        name: take(value) if np.ndim(value) and n_rows(value) == n_rows(X) else value
        for name, value in params.items()
    }
