"""Counts from a folder that holds one file for each sample."""

import hashlib
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from skcoexpr._wording import listing
from skcoexpr.exceptions import InputWarning
from skcoexpr.io._labels import is_file_name, stems
from skcoexpr.io._text import TooLargeError, check_size, option, read_table, warn

from ._matrix import check_ignored
from ._options import CountOptions
from ._star import is_star

#: Reads one sample's file, given the sample's name, and adds to the notes.
ReadFile = Callable[[Path, str, list[str]], pd.DataFrame]

# These tools write their counts among other output, often in a folder for each sample.
_TOOL_FILES = ("*ReadsPerGene.out.tab*", "*.genes.results*", "quant.sf*", "abundance.tsv*")
_NEVER_COUNTS = re.compile(
    r"^(readme|thumbs\.db|desktop\.ini)|\.(md|log|summary|html|pdf|png|json|sh|r|py|bam|bai)$",
    re.IGNORECASE,
)
_BACKUP = re.compile(r"(~|#|\.(bak|backup|bk|orig|swp|tmp|save|part|crdownload))$", re.IGNORECASE)
_COPY = re.compile(
    r"^copy of |[ ._-]+\(?(copy|backup|bak)( ?\(?\d+\)?)?\)?(?=[./]|$)", re.IGNORECASE
)


def read_sample_files(
    folder: Path, read_file: ReadFile, options: CountOptions, notes: list[str]
) -> dict[str, pd.DataFrame]:
    """Read each sample's file, and check that they all list the same genes."""
    ignore = options.ignore
    files, skipped = _list_files(folder)
    backups = [file for file in files if _is_backup(file, files)]
    if backups:
        listed = {name for names in options.name_lists for name in names}
        originals = set(stems([file for file in files if file not in backups]))
        backups = [file for file in backups if stems([file])[0] not in listed - originals]
    files = [file for file in files if file not in backups]
    names = dict(zip(files, stems(files), strict=True))
    check_ignored(ignore, [*names.values(), *names, *backups], folder, options.name_lists)
    if ignore:
        notes.append(f"Left out as asked: {listing(ignore)}.")
    names = {file: name for file, name in names.items() if not {file, name} & set(ignore)}
    size = sum((folder / file).stat().st_size for file in names)
    check_size(folder, size, "bytes")

    frames: dict[str, pd.DataFrame] = {}
    failures: dict[str, ValueError] = {}
    file_notes: list[str] = []
    for file, name in names.items():
        try:
            frame = read_file(folder / file, name, file_notes)
        except TooLargeError:
            raise
        except ValueError as error:
            failures[file] = error
            continue
        if frames:
            first = next(iter(frames))
            frame = _align(frame, frames[first], f"{folder}: {file!r}", repr(first))
        frames[file] = frame
        check_size(folder, len(frame) * len(frames), "cells")

    for file, failure in failures.items():
        if not frames or not _is_unrelated(folder / file, next(iter(frames.values())).index):
            raise failure
        skipped.append(file)
    if not frames:
        raise ValueError(
            f"{folder} holds no count files. Give a table, or a folder with a file for each sample."
        )
    for file, frame in frames.items():
        if frame.shape[1] > 1 and not is_star(list(frame.columns)):
            raise ValueError(
                f"{folder / file} has {frame.shape[1]} columns of counts, but each file in a "
                f"folder must hold one sample. Give this file alone, or leave it out with "
                f"{option('ignore_columns')}."
            )
    for copy in _find_copies(folder, {names[file]: frame for file, frame in frames.items()}):
        if not any(copy in listed_names for listed_names in options.name_lists):
            backups.append(next(file for file in frames if names[file] == copy))
            del frames[backups[-1]]
    notes.append(
        f"Read {len(frames)} files, one for each sample, and named the samples after them."
    )
    notes.extend(dict.fromkeys(note for note in file_notes if not note.startswith("Shortened")))
    if skipped:
        notes.append(f"Skipped files that hold no counts: {listing(skipped)}.")
    if backups:
        notes.append(f"Skipped backups and copies: {listing(backups)}.")
    return {names[file]: frame for file, frame in frames.items()}


def _is_backup(file: str, files: list[str]) -> bool:
    """Tell whether a file's name is an editor's, or another file's with something added."""
    if _BACKUP.search(file):
        return True
    if any(file != other and file.startswith(other) and is_file_name(other) for other in files):
        return True
    original = _COPY.sub("", file)
    return original != file and original in files


def _find_copies(folder: Path, frames: dict[str, pd.DataFrame]) -> list[str]:
    """Find the samples that repeat another's counts under a longer form of its name."""
    originals: dict[bytes, str] = {}
    copies = []
    for name in sorted(frames, key=len):
        values = frames[name].to_numpy()
        original = originals.setdefault(hashlib.sha256(values.tobytes()).digest(), name)
        if original == name or not values.any():
            continue
        if re.search(rf"(?<![^\W_]){re.escape(original)}(?![^\W_])", name):
            copies.append(name)
        elif np.count_nonzero(values) >= 20:
            message = (
                f"{folder}: {original!r} and {name!r} have the same counts. If one is a copy, "
                f"leave it out with {option('ignore_columns')}."
            )
            warn(InputWarning(message))
    return copies


def _list_files(folder: Path) -> tuple[list[str], list[str]]:
    """Return the files to read and those to skip, relative to the folder."""

    def visible(*patterns: str) -> list[str]:
        paths = (path for pattern in patterns for path in folder.glob(pattern) if not path.is_dir())
        return sorted(
            path.relative_to(folder).as_posix()
            for path in paths
            if not path.name.startswith((".", "~$"))
        )

    for pattern in _TOOL_FILES:
        if files := visible(pattern, f"*/{pattern}"):
            break
    else:
        files = [file for file in visible("*") if not _NEVER_COUNTS.search(file)]
    return files, sorted(set(visible("*")) - set(files))


def _align(frame: pd.DataFrame, first: pd.DataFrame, source: str, first_name: str) -> pd.DataFrame:
    if not frame.index.equals(first.index):
        absent, extra = first.index.difference(frame.index), frame.index.difference(first.index)
        if len(absent) or len(extra):
            raise ValueError(
                f"{source} and {first_name} do not list the same genes. Only in the former: "
                f"{listing(extra, 3)}. Only in the latter: {listing(absent, 3)}. Count all samples "
                f"with one annotation, or leave a file out with {option('ignore_columns')}."
            )
    # Sharing one index keeps a single copy of the ids in memory.
    frame.attrs = first.attrs
    return frame.loc[first.index].set_axis(first.index)


def _is_unrelated(path: Path, genes: pd.Index) -> bool:
    """Tell a sample sheet or a note from a sample's damaged file, which names genes."""
    try:
        rows = read_table(path, None, None).head()
    except ValueError:
        return False
    return not any(row.cell(0) in genes for row in rows)
