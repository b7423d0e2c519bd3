"""Choosing among the three columns of counts that STAR writes."""

import pandas as pd

from skcoexpr.io._text import option

STRAND_COLUMNS = {
    "unstranded": "unstranded",
    "forward": "stranded_first",
    "reverse": "stranded_second",
}


def is_star(labels: list[str]) -> bool:
    """Tell whether the labels include STAR's three columns."""
    return set(STRAND_COLUMNS.values()) <= set(labels)


def infer_strand(frames: dict[str, pd.DataFrame], source: str, notes: list[str]) -> str:
    """Return the strandedness that every sample shows clearly, or ask for it."""
    shares = {name: _forward_share(frame) for name, frame in frames.items()}
    low, high = min(shares, key=shares.__getitem__), max(shares, key=shares.__getitem__)
    strands = {_strand(share) for share in shares.values()}
    evidence = f"{shares[low]:.0%} of the reads in {low!r}"
    if low != high:
        evidence += f" and {shares[high]:.0%} in {high!r}"
    evidence += " are on the forward strand"
    strand = strands.pop()
    if strands or strand is None:
        raise ValueError(
            f"{source}: the strand of these STAR counts is not clear, as {evidence}. Set "
            f"{option('strand')} to 'unstranded', 'forward' or 'reverse', as the library kit says."
        )
    notes.append(f"Took STAR's {strand} counts, as {evidence}.")
    return strand


def _forward_share(frame: pd.DataFrame) -> float:
    forward, reverse = (float(frame[STRAND_COLUMNS[s]].sum()) for s in ("forward", "reverse"))
    return forward / (forward + reverse) if forward + reverse else 0.5


def _strand(forward_share: float) -> str | None:
    if forward_share >= 0.8:
        return "forward"
    if forward_share <= 0.2:
        return "reverse"
    return "unstranded" if 0.4 <= forward_share <= 0.6 else None
