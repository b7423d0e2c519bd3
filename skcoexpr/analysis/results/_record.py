"""``run.json``: what was asked, with which software, and what came of it."""

import json
import platform
from datetime import UTC, datetime
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from skcoexpr import __version__
from skcoexpr.analysis.options import Options
from skcoexpr.analysis.results._folder import FORMAT_VERSION
from skcoexpr.analysis.results._verdict import Verdict
from skcoexpr.analysis.run import Numbered, Study

_LIBRARIES = ("numpy", "scipy", "scikit-learn", "pandas", "matplotlib", "plotly")


def make_record(
    study: Study, options: Options, numbered: Numbered, verdict: Verdict, files: list[str]
) -> dict[str, Any]:
    """Return the content of ``run.json``. Later releases only add keys."""
    selector, counts = study.selector, study.inputs.counts
    return {
        "format_version": FORMAT_VERSION,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": {
            "skcoexpr": __version__,
            "python": platform.python_version(),
            **{name: _version(name) for name in _LIBRARIES},
        },
        "options": vars(options),
        "data": {
            "n_genes": len(counts),
            "n_clustered": int(numbered.sizes.sum()),
            "n_samples": counts.shape[1],
            "conditions": study.inputs.layout.order,
            "n_fitted": len(study.table),
        },
        "result": {
            "k": len(numbered.order),
            "criterion": selector.criterion_ if len(study.ks) > 1 else None,
            "k_interval": [int(k) for k in selector.k_interval_],
            "selected_k": {name: int(k) for name, k in selector.selected_k_.items()},
            "terms": study.terms,
        },
        "notes": [*study.notes, *verdict.notes],
        "warnings": [str(warning) for warning in (*study.warnings, *verdict.warnings)],
        "files": files,
    }


def write_record(record: dict[str, Any], path: Path) -> None:
    """Write the record; an option that JSON has no type for becomes text."""
    path.write_text(json.dumps(record, indent=2, default=str) + "\n", encoding="utf-8")


@cache
def _version(library: str) -> str:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return "not installed"
