"""Counts from a file, or from a folder that holds one for each sample."""

import hashlib
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from skcoexpr._wording import listing
from skcoexpr.exceptions import InputError, TooLargeError
from skcoexpr.io._labels import FILE_NAME, stems
from skcoexpr.io._text import Source, option, read_table

from ._options import CountOptions
from ._table import STRAND_COLUMNS, is_star, read_count_file

# These tools write their counts among other output, often in a folder for each sample.
_TOOL_FILES = ("*ReadsPerGene.out.tab*", "*.genes.results*", "quant.sf*", "abundance.tsv*")
_NEVER_COUNTS = re.compile(
    r"^(readme|thumbs\.db|desktop\.ini)|\.(md|log|summary|html|pdf|png|json|sh|r|py|bam|bai)$",
    re.IGNORECASE,
)
_FORWARD_SHARES = {"forward": (0.8, 1), "unstranded": (0.4, 0.6), "reverse": (0, 0.2)}
_BACKUP = re.compile(r"(~|#|\.(bak|backup|bk|orig|swp|tmp|save|part|crdownload))$", re.IGNORECASE)
_COPY = re.compile(
    r"^copy of |[ ._-]+\(?(copy|backup|bak)( ?\(?\d+\)?)?\)?(?=[./]|$)", re.IGNORECASE
)


def read_files(path: Path, options: CountOptions, notes: list[str]) -> pd.DataFrame:
    """Read a table, or join the samples of a folder. Of STAR's counts, take one strand."""
    source, (name,) = Source(str(path), notes=notes), stems([str(path)])
    if path.is_dir():
        frames = _read_folder(path, source, options)
    else:
        frames = {name: read_count_file(path, name, notes, options)}
    if from_star := {name: frame for name, frame in frames.items() if is_star(frame.columns)}:
        column = STRAND_COLUMNS[options.strand or _infer_strand(from_star, source)]
        frames |= {name: frame[[column]] for name, frame in from_star.items()}
    elif options.strand is not None:
        notes.append(f"These are not STAR's files, so {option('strand')} has no effect.")
    first = next(iter(frames.values()))
    if not (path.is_dir() or from_star):
        return first
    joined = pd.DataFrame({name: frame.iloc[:, 0] for name, frame in frames.items()})
    joined.attrs = first.attrs
    return joined


def _read_folder(folder: Path, source: Source, options: CountOptions) -> dict[str, pd.DataFrame]:
    """Read each sample's file, and check that they all list the same genes."""
    if options.transpose:
        source.notes.append(f"Each file is a sample, so {option('transpose')} has no effect.")
    listed = {name for names in options.name_lists for name in names}
    files, skipped = _list_files(folder)
    backups = [file for file in files if _is_backup(file, files)]
    originals = set(stems([file for file in files if file not in backups] or [""]))
    backups = [file for file in backups if stems([file])[0] not in listed - originals]
    files = [file for file in files if file not in backups]
    names = dict(zip(files, stems(files), strict=True))
    options.ignored_among([*names.values(), *names], source, also_known=backups)
    names = {f: name for f, name in names.items() if {f, name}.isdisjoint(options.ignore_columns)}
    source.check_size(sum((folder / file).stat().st_size for file in names), "bytes")

    each = replace(options, ignore_columns=(), name_lists=[], transpose=False)
    frames: dict[str, pd.DataFrame] = {}
    failures: dict[str, InputError] = {}
    notes: list[str] = []
    for file, name in names.items():
        try:
            frames[file] = read_count_file(folder / file, name, notes, each, in_folder=True)
        except InputError as error:
            if isinstance(error, TooLargeError):
                raise
            failures[file] = error
            continue
        frames[file] = _align(frames, file, source)
        source.check_size(len(frames[file]) * len(frames), "cells")

    for file, failure in failures.items():
        if not frames or not _is_unrelated(folder / file, next(iter(frames.values())).index):
            raise failure
        skipped.append(file)
    if not frames:
        text = "holds no count files. Give a table, or a folder with a file for each sample."
        raise source.error(text)
    for file, frame in frames.items():
        if frame.shape[1] > 1 and not is_star(frame.columns):
            raise source.error(
                f": {file} has {frame.shape[1]} columns of counts, but each file in a folder must "
                f"hold one sample. Give it alone, or set {option('ignore_columns', [file])}."
            )
    samples = {names[file]: frame for file, frame in frames.items()}
    copies = set(_find_copies(samples, source)) - listed
    backups += [file for file in frames if names[file] in copies]
    samples = {name: frame for name, frame in samples.items() if name not in copies}
    source.notes += [
        f"Read {len(samples)} files, one for each sample, and named the samples after them.",
        *dict.fromkeys(note for note in notes if not note.startswith("Shortened")),
    ]
    for kind, left in ("files that hold no counts", skipped), ("backups and copies", backups):
        source.notes += [f"Skipped {kind}: {listing(left)}."] * bool(left)
    return samples


def _is_backup(file: str, files: list[str]) -> bool:
    """Tell whether a file's name is an editor's, or another file's with something added."""
    if _BACKUP.search(file):
        return True
    if any(file != other and file.startswith(other) and FILE_NAME.search(other) for other in files):
        return True
    original = _COPY.sub("", file)
    return original != file and original in files


def _find_copies(frames: dict[str, pd.DataFrame], source: Source) -> list[str]:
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
            source.warn(
                f": {original!r} and {name!r} have the same counts. If one is a copy, leave it out "
                f"with {option('ignore_columns', [name])}."
            )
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


def _align(frames: dict[str, pd.DataFrame], file: str, source: Source) -> pd.DataFrame:
    """Give a file's rows the order of the first file's."""
    frame, (name, first) = frames[file], next(iter(frames.items()))
    if not frame.index.equals(first.index):
        absent, extra = first.index.difference(frame.index), frame.index.difference(first.index)
        if len(absent) or len(extra):
            raise source.error(
                f": {file!r} and {name!r} do not list the same genes. Only in the former: "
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
    except InputError:
        return False
    return not any(row.cell(0) in genes for row in rows)


def _infer_strand(frames: dict[str, pd.DataFrame], source: Source) -> str:
    """Return the strandedness that every sample of STAR's shows clearly, or ask for it."""
    shares = {}
    for name, frame in frames.items():
        forward, reverse = (frame[STRAND_COLUMNS[s]].sum() for s in ("forward", "reverse"))
        shares[name] = forward / (forward + reverse) if forward + reverse else 0.5
    low, high = min(shares, key=shares.__getitem__), max(shares, key=shares.__getitem__)
    evidence = f"{shares[low]:.0%} of the reads in {low!r}"
    evidence += f" and {shares[high]:.0%} in {high!r}" * (low != high)
    evidence += " are on the forward strand"
    for strand, (least, most) in _FORWARD_SHARES.items():
        if least <= shares[low] and shares[high] <= most:
            source.notes.append(f"Took STAR's {strand} counts, as {evidence}.")
            return strand
    text = (
        f": the strand of these STAR counts is not clear, as {evidence}. Set {option('strand')} to "
        "'unstranded', 'forward' or 'reverse', as the library kit says."
    )
    raise source.error(text, option="strand")
