"""The result folder: all the new files arrive, or the folder stays as it was."""

import json
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from skcoexpr.analysis.options import Options

FORMAT_VERSION = 1
RECORD, REPORT = "run.json", "report.html"
_NAMES = (
    *("clusters.tsv", "posteriors.tsv", "cluster_summary.tsv", "profiles.tsv"),
    *("libraries.tsv", "selection.tsv", "enrichment.tsv", "clusters_by_k.tsv"),
    *("eigengenes.tsv", "traits.tsv", "clusters.gmt", REPORT, RECORD),
)


def check_folder(folder: Path, overwrite: bool, options: Options) -> list[str]:
    """Raise unless results may be written here; return the earlier files that they replace."""
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not existing.is_dir():
        raise ValueError(f"{existing} is not a folder. Choose another output folder.")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise ValueError(f"You may not write in {existing}. Choose another output folder.")
    present = [name for name in _NAMES if os.path.lexists(folder / name)]
    earlier = _earlier_files(folder)
    if options.traits is None and "traits.tsv" not in earlier:  # Users have files of this name.
        present = [name for name in present if name != "traits.tsv"]
    if foreign := [name for name in present if name not in earlier or (folder / name).is_dir()]:
        raise ValueError(
            f"{folder / foreign[0]} has the name of a result file, but no {RECORD} there lists "
            "it, so it is never replaced. Move it, or choose another output folder."
        )
    if present and not overwrite:
        raise ValueError(
            f"{folder} holds earlier results. Choose another output folder, or replace them "
            "with --overwrite."
        )
    return present


@contextmanager
def staging(
    folder: Path, overwrite: bool, options: Options, commit: Callable[[], None] | None
) -> Iterator[Path]:
    """Yield a hidden place to write; if all goes well, its files move into the folder."""
    created = [path for path in (folder, *folder.parents) if not path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Inside the folder, so that a move never crosses file systems.
        scratch = Path(tempfile.mkdtemp(prefix=".skcoexpr-", dir=folder))
        new, old = scratch / "new", scratch / "old"
        try:
            new.mkdir()
            old.mkdir()
            yield new
            # Another run may have finished meanwhile.
            replaced = check_folder(folder, overwrite, options)
            if commit is not None:
                commit()
            _move_all(
                [(folder / name, old / name) for name in replaced]
                + [(new / name, folder / name) for name in _NAMES if (new / name).exists()]
            )
            shutil.rmtree(old, ignore_errors=True)
        finally:
            shutil.rmtree(new, ignore_errors=True)
            # Not rmtree: earlier results that could not be moved back must survive.
            _remove_if_empty(old, scratch)
    except BaseException:
        _remove_if_empty(*created)
        raise


def _earlier_files(folder: Path) -> list[str]:
    try:
        record = json.loads((folder / RECORD).read_text(encoding="utf-8"))
        version, files = int(record["format_version"]), list(record["files"])
        is_ours = "skcoexpr" in record["versions"]
    except (OSError, ValueError, KeyError, TypeError):
        return []
    if is_ours and version > FORMAT_VERSION:
        raise ValueError(f"{folder} holds results of a later skcoexpr. Choose another.")
    return files if is_ours else []


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    try:
        for source, target in moves:
            source.replace(target)
    except BaseException:  # On Windows a table that is open in a spreadsheet; in a notebook Ctrl-C.
        for source, target in reversed(moves):
            if not os.path.lexists(source) and os.path.lexists(target):
                target.replace(source)
        raise


def _remove_if_empty(*folders: Path) -> None:
    for folder in folders:
        with suppress(OSError):
            folder.rmdir()
