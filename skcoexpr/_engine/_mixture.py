"""The values that EM passes around."""

from dataclasses import dataclass

from skcoexpr._typing import Array


@dataclass(frozen=True)
class Mixture:
    """Weights of shape (K,), and one row of parameters for each component.

    Only the family knows what a row holds. A parameter that the components share is repeated
    in every row, so that rows can be dropped, stacked and extrapolated blindly.
    """

    weights: Array
    components: Array

    def __len__(self) -> int:
        return len(self.weights)


@dataclass(frozen=True)
class Partition:
    """A component for each gene, and the statistics of each component's genes."""

    labels: Array
    statistics: Array


@dataclass(frozen=True)
class Fit:
    """A mixture, with its objective and its statistics on a family's genes."""

    mixture: Mixture
    objective: float
    statistics: Array
    n_iter: int = 0
    converged: bool = False
    collapsed: tuple[int, ...] = ()
    partition: Partition | None = None
