"""The samples of a GEO series matrix, which lie in lines that start with ``!Sample_``."""

import itertools
import re

import pandas as pd

from skcoexpr.io._text import FrameTable, Table

# Its other fields are about the submission. Submitters put their own names in the description.
_IF_THEY_VARY = ("source_name", "description")
_FIELDS = rf"!Sample_(title|geo_accession|characteristics|{'|'.join(_IF_THEY_VARY)})(_ch\d)?"


def read_series_matrix(table: Table) -> FrameTable | None:
    """Return a column for each field and characteristic, or None for any other kind of file."""
    samples: dict[int, dict[str, str]] = {}
    for row in itertools.islice(table.rows(), 1000):
        if found := re.fullmatch(_FIELDS, row.cell(0)):
            for i, cell in enumerate(row.texts[1:]):
                key, value = found[1], cell.strip('"')
                # A sample that lacks a characteristic has the later ones in earlier lines.
                if key == "characteristics" and ":" in value:
                    key, value = map(str.strip, value.split(":", 1))
                sample = samples.setdefault(i, {})
                names = (key if n == 1 else f"{key}_{n}" for n in itertools.count(1))
                if value:
                    value = value.removeprefix("Library name: ")
                    sample[next(name for name in names if name not in sample)] = value
    if not samples:
        return None
    frame = pd.DataFrame(list(samples.values()), dtype=object)
    constant = [key for key in frame if key.startswith(_IF_THEY_VARY) and frame[key].nunique() < 2]
    table.notes.append("The sheet is a GEO series matrix, with its characteristics as columns.")
    frame = frame.drop(columns=constant)
    return FrameTable(table.name, notes=table.notes, frame=frame, is_text=True)
