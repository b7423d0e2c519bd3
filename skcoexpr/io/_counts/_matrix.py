"""The checks that counts pass whatever their source, and the frame that they become."""

import itertools
import re
from collections import Counter
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from skcoexpr._typing import Array
from skcoexpr._wording import listing, plural, quote
from skcoexpr.exceptions import InputError, MissingValuesError
from skcoexpr.io._labels import Label, simplify
from skcoexpr.io._text import Source, is_missing, option

from ._options import CountOptions

STAR_ROWS = frozenset({"N_unmapped", "N_multimapping", "N_noFeature", "N_ambiguous"})
# Early versions of htseq-count wrote these without underscores, and R puts an X before them.
_HTSEQ_ROW = re.compile(
    r"__.*|(X__)?(no_feature|ambiguous|too_low_aQual|not_aligned|alignment_not_unique)"
)
_TOTAL_ROW = re.compile(
    r"(?i:(grand|column)?[ _.]?totals?([ _.]?(counts|reads))?|col(umn)?[ _.]?sums?"
    r"|lib(rary)?[ _.]?sizes?):?|Sum|SUM"
)
_DATE = re.compile(
    r"\d{1,2}[-. ]+(Mar|Sep|Oct|Dec|Feb|Apr|Nov)|(Mar|Sep|Oct|Dec)-\d\d|\d{4}-\d\d-\d\d"
)
# Up to here, a float holds every integer.
_MAX_COUNT = 2.0**53


class _Shared(dict[str, str]):
    """A dict for ``attrs``, which pandas would otherwise copy in depth at every operation."""

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)  # A stored frame must not depend on a private class.


def is_counter_summary(name: str) -> bool:
    """Tell whether a row holds the reads that htseq-count or STAR gave to no gene."""
    return name in STAR_ROWS or bool(_HTSEQ_ROW.fullmatch(name))


def genes_among(ids: list[str], source: Source) -> list[int]:
    """Return the positions of the rows whose names do not say that they sum up the table."""
    kept = [not (is_counter_summary(name) or _TOTAL_ROW.fullmatch(name)) for name in ids]
    if not any(kept):
        raise source.error("has no rows of counts below its header.")
    if summaries := [name for name, is_gene in zip(ids, kept, strict=True) if not is_gene]:
        source.notes.append(f"Dropped summary rows: {listing(summaries)}.")
    return list(itertools.compress(range(len(ids)), kept))


@dataclass
class Margins:
    """What surrounds a matrix: each row's line, id and other names, and the samples."""

    source: Source
    lines: list[int]
    genes: list[str]
    other_ids: dict[str, list[str]]
    samples: list[str]

    def fault(self, i: int, j: int, text: str, **fields: Any) -> InputError:
        """Return the error for a cell. Unless an option settles it, its column may be left out."""
        kind, sample = "sample" if self.source.unit == "position" else "column", self.samples[j]
        if not fields:
            text += f", or leave the column out with {option('ignore_columns', [sample])}"
        text = f", gene {quote(self.genes[i])}, {kind} {quote(sample)}: {text}."
        return self.source.error(text, self.lines[i], column=sample, **fields)

    def frame(self, values: Array, options: CountOptions) -> pd.DataFrame:
        """Check the values, and return a row for each gene, with its other names in ``attrs``."""
        source, genes, other_ids = self.source, self.genes, self.other_ids
        self._check(values, options)
        if _last_row_is_total(values):
            source.notes.append(f"Dropped the last row, {quote(genes[-1])}: it sums the others.")
            values, genes = values[:-1], genes[:-1]
            other_ids = {label: ids[:-1] for label, ids in other_ids.items()}
        if options.gene_column is not None and not options.sum_repeats:
            unique = _told_apart(genes, other_ids, source, options.gene_column)
            if unique != genes:
                genes, other_ids = unique, {options.gene_column: genes, **other_ids}
        frame = pd.DataFrame(values, pd.Index(genes, name="gene"), self.samples, copy=False)
        if options.sum_repeats and "" not in genes and not frame.index.is_unique:
            frame = _sum_repeats(frame, source, options.input)
        else:
            advice = (
                f"Add up the repeated rows with {option('sum_repeats', True)}, rename them, or "
                f"take ids from another column with {option('gene_column')}."
            )
            source.check_names(genes, "gene id", lambda i: source.position(self.lines[i]), advice)
        if options.missing is None and np.isnan(values.min()):
            raise self.missing(values, options.input)
        if dates := list(filter(_DATE.fullmatch, genes)):
            source.notes.append(f"A spreadsheet may have made dates of names: {listing(dates)}.")

        frame = _without_total_column(frame, source, options)
        names = {
            label: _Shared((g, n) for g, n in zip(genes, ids, strict=True) if not is_missing(n))
            for label, ids in other_ids.items()
        }
        symbols = (names[key] for key in names if key != "index" and not Label.GENE_ID.fits(key))
        frame.attrs = {"symbols": next(symbols, {}), "other_ids": names}
        return frame

    def _check(self, values: Array, options: CountOptions) -> None:
        """Refuse values that cannot be of this kind of input."""
        lowest = -_MAX_COUNT if options.input == "log" else 0
        if np.fmin.reduce(values, None) < lowest or np.fmax.reduce(values, None) > _MAX_COUNT:
            is_bad = (values < lowest) | (values > _MAX_COUNT)
            i, j = divmod(int(is_bad.argmax()), values.shape[1])
            text = "is too large for a count. Correct it"
            if values[i, j] == -np.inf:
                text = "is not a number. Add 1 to all values before taking logarithms"
            elif values[i, j] < 0 == lowest:
                text = f"is negative. Give counts, set {option('input', 'log')} for logs or scores"
            raise self.fault(i, j, f"{values[i, j]:g} {text}")

    def missing(self, values: Array, input: str) -> InputError:
        """Return the error for missing values, with their number and the ways on."""
        lacks = np.isnan(values)
        rows, n_cells = np.flatnonzero(lacks.any(axis=1)), int(lacks.sum())
        genes = [self.genes[i] for i in rows]
        text = (
            f"the value is missing. The table lacks {plural(n_cells, 'cell')}, in {len(rows):,} of "
            f"its {plural(len(values), 'row')}. "
        )
        if blank := [self.samples[j] for j in np.flatnonzero(lacks.all(axis=0))]:
            text += f"Leave out the columns with no value, with {option('ignore_columns', blank)}"
        elif (2 * lacks.sum(axis=1) > len(self.samples)).all():
            text += "Check that this is the right table"
        else:
            text += f"Set {option('missing', 'fill')} to estimate such cells from the others"
            if len(rows) < len(values):
                text += f", or {option('missing', 'drop')} to leave out those rows"
            # Among logarithms or intensities a zero would be a huge change.
            if input == "counts" and not (values % 1 > 0).any():
                text += ". If such a cell means no reads, enter 0"
        fields = {"kind": MissingValuesError, "n_cells": n_cells, "genes": genes}
        return self.fault(rows[0], int(lacks[rows[0]].argmax()), text, **fields)


def with_whole_counts(frame: pd.DataFrame) -> pd.DataFrame:
    """Give whole counts an integer type, in the memory of the floats."""
    values = frame.to_numpy(float)
    blocks = [slice(start, start + 200) for start in range(0, len(values), 200)]
    if not all(np.array_equal(values[rows], np.floor(values[rows])) for rows in blocks):
        return frame
    values.setflags(write=True)
    counts = values.view(np.int64)
    for rows in blocks:
        counts[rows] = values[rows].astype(np.int64)
    whole = pd.DataFrame(counts, frame.index, frame.columns, copy=False)
    whole.attrs = frame.attrs
    return whole


def _last_row_is_total(values: Array) -> bool:
    """Tell whether the last row is the sum of the others, beyond what chance would give."""
    if len(values) < 3 or values[-1].sum() < 100:
        return False
    is_sum = np.allclose(values[:-1].sum(axis=0), values[-1], rtol=1e-6, atol=0.01)
    return bool(is_sum and np.count_nonzero(values[:-1]) >= 8)


def _told_apart(
    genes: list[str], other_ids: dict[str, list[str]], source: Source, column: str
) -> list[str]:
    """Complete the repeated and blank names of a chosen column from a column of unique ids."""
    counts = Counter(genes)
    unique = (label for label, ids in other_ids.items() if all(ids) and len(set(ids)) == len(ids))
    if (len(counts) == len(genes) and all(genes)) or (label := next(unique, None)) is None:
        return genes
    names = [
        other if not gene else gene if counts[gene] == 1 else f"{gene}_{other}"
        for gene, other in zip(genes, other_ids[label], strict=True)
    ]
    changed = [name for name, gene in zip(names, genes, strict=True) if name != gene]
    text = (
        f": {column!r} is repeated or blank in {plural(len(changed), 'row')}. They were kept apart "
        f"with their {label!r}, as {listing(changed, 3)}. To add up repeated rows, set "
        f"{option('sum_repeats', True)}."
    )
    source.warn(text, genes=changed)
    return names


def _sum_repeats(frame: pd.DataFrame, source: Source, input: str) -> pd.DataFrame:
    repeated = frame.index[frame.index.duplicated()].unique()
    if input == "log":
        raise source.error(
            f"repeats {listing(repeated, 3)}, and logarithms cannot be added up by "
            f"{option('sum_repeats')}. Keep one row for each gene, or give the counts."
        )
    ids = f"{plural(len(repeated), 'repeated id')}: {listing(repeated, 5)}"
    source.notes.append(f"Summed the rows of {ids}.")
    sums = frame.groupby(level=0, sort=False).sum()
    return sums.mask(frame.isna().groupby(level=0, sort=False).any())


def _without_total_column(
    frame: pd.DataFrame, source: Source, options: CountOptions
) -> pd.DataFrame:
    """Drop a column that sums the others. Its name alone may mean total RNA."""
    names = [name for name in frame.columns if re.search("total|sum", simplify(name))]
    if names and frame.shape[1] > 2:
        totals, listed = frame.sum(axis=1), options.listed_among(list(frame.columns))
        for name in names:
            own = frame[name].fillna(0)
            if name not in listed and np.allclose(totals - own, own, rtol=1e-6, atol=0.01):
                source.notes.append(f"Set aside the column {name!r}: it sums the others.")
                return frame.drop(columns=name)
    return frame
