"""What the estimators and the path share: the family protocol, the EM loop and its starts."""

from skcoexpr._engine._covering import Descending, covering_start
from skcoexpr._engine._density import BLOCK_CELLS, Density, best_rows, one_hot, soften, weighted_sum
from skcoexpr._engine._em import (
    EMPTY_WEIGHT,
    Stopping,
    anneal,
    assign,
    blocks,
    climb,
    expect,
    make_mixture,
    maximize,
    mend,
)
from skcoexpr._engine._estimator import WEIGHT_REQUEST, FamilyEstimator, Problem
from skcoexpr._engine._evidence import Evidence
from skcoexpr._engine._family import EVERY_K, Approximate, Collapsible, Constraints, Family, Traits
from skcoexpr._engine._linear import LinearFamily
from skcoexpr._engine._measures import (
    count_distinct,
    is_nested,
    n_leading,
    n_parameters,
    objective_scale,
    principal_cuts,
)
from skcoexpr._engine._mixture import Fit, Mixture, Partition
from skcoexpr._engine._posteriors import Verdict, component_log_density, judge, posteriors
from skcoexpr._engine._starts import (
    best_of,
    draw_genes,
    kmeans_start,
    root_mixture,
    splitting_start,
    start_around,
)
