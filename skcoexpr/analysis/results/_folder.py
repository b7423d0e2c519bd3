"""The result folder: all the new files arrive, or the folder stays as it was."""

import json
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from skcoexpr._wording import option
from skcoexpr.analysis.options import Options
from skcoexpr.exceptions import SkcoexprError

FORMAT_VERSION = 1
RECORD, REPORT, NETWORK = "run.json", "report.html", "network.graphml"
_ALWAYS = (
    *("clusters.tsv", "posteriors.tsv", "cluster_summary.tsv", "profiles.tsv"),
    *("libraries.tsv", "selection.tsv", "enrichment.tsv", "clusters_by_k.tsv"),
    *("eigengenes.tsv", "clusters.gmt", REPORT, RECORD),
)
_BY_OPTION = {
    "traits.tsv": "traits",
    **dict.fromkeys(("preservation.tsv", "compare_eigengenes.tsv"), "compare"),
    **dict.fromkeys(("edges.tsv", NETWORK), "network"),
}
# These come unasked, and must not stop a script that has files of its own by such names.
_UNASKED = ("drivers.tsv", "gene_traits.tsv")
_NAMES = (*_BY_OPTION, *_UNASKED, *_ALWAYS)


def check_folder(folder: Path, overwrite: bool, options: Options) -> list[str]:
    """Raise unless results may be written here; return the user's files that have their names."""
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not existing.is_dir():
        raise SkcoexprError(f"{existing} is not a folder. Choose another output folder.")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise SkcoexprError(f"You may not write in {existing}. Choose another output folder.")
    asked = (name for name, asking in _BY_OPTION.items() if getattr(options, asking))
    return _survey(folder, overwrite, [*_ALWAYS, *asked])[1]


def _survey(folder: Path, overwrite: bool, needed: list[str]) -> tuple[list[str], list[str]]:
    """Return the earlier results, and the user's files of such names. Raise if any must stay."""
    present, listed = [n for n in _NAMES if os.path.lexists(folder / n)], _earlier_files(folder)
    earlier = [name for name in present if name in listed and not (folder / name).is_dir()]
    foreign = [name for name in present if name not in earlier]
    if in_the_way := [name for name in foreign if name in needed]:
        raise SkcoexprError(
            f"{folder / in_the_way[0]} has the name of a result file, but no {RECORD} there lists "
            "it, so it is never replaced. Move it, or choose another output folder."
        )
    if earlier and not overwrite:
        raise SkcoexprError(
            f"{folder} holds earlier results. Choose another output folder, or replace them "
            f"with {option('overwrite', True)}."
        )
    return earlier, foreign


@contextmanager
def staging(folder: Path, overwrite: bool, commit: Callable[[], None] | None) -> Iterator[Path]:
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
            written = [name for name in _NAMES if (new / name).exists()]
            replaced = _survey(folder, overwrite, written)[0]
            if commit is not None:
                commit()
            _move_all(
                [(folder / name, old / name) for name in replaced]
                + [(new / name, folder / name) for name in written]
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
        raise SkcoexprError(f"{folder} holds results of a later skcoexpr. Choose another.")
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
