"""Offsets for each cell of a count table."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from skcoexpr._alignment import are_positions, in_gene_order
from skcoexpr._typing import Array, Table
from skcoexpr._validation import check_values, name_gene, sample_names

# A larger offset is a size that was not logged.
_LARGEST_OFFSET = 50


def check_offsets(offsets: Any, X: Table, shape: tuple[int, ...]) -> Array:
    """Return offsets as an array, in the order of the genes and the samples of ``X``."""
    offsets = in_gene_order(offsets, X, "offsets")
    own, wanted = sample_names(offsets), sample_names(X)
    checked = check_values("offsets", offsets, shape, signed=True)
    if own and wanted and own != wanted:
        checked = checked[:, _matching_columns(own, wanted)]
    if (too_large := np.abs(checked).max(axis=1) > _LARGEST_OFFSET).any():
        raise ValueError(
            f"offsets must be natural logs, but those of {name_gene(X, int(too_large.argmax()))} "
            f"are not within {_LARGEST_OFFSET} of 0. Pass np.log of the sizes."
        )
    return checked


def _matching_columns(own: list[Hashable], wanted: list[Hashable]) -> list[int]:
    if set(own) == set(wanted) and len(set(own)) == len(own):
        return [own.index(name) for name in wanted]
    if set(own).isdisjoint(wanted) and (are_positions(own) or are_positions(wanted)):
        return list(range(len(own)))
    missing = [name for name in wanted if name not in own]
    fault = f"has no column {missing[0]!r}" if missing else "repeats a column's name"
    raise ValueError(
        f"offsets is a frame, but {fault}. Name its columns like those of X, or pass an array in "
        "the order of X."
    )
