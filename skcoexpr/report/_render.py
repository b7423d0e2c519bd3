"""The page, put together from its template, scripts and data."""

import base64
import hashlib
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from skcoexpr._wording import missing_extra, plural
from skcoexpr.report import _content
from skcoexpr.report._choice import title
from skcoexpr.report._content import Report
from skcoexpr.report._data import page_data
from skcoexpr.report._methods import describe_methods
from skcoexpr.report._packing import compress, pack
from skcoexpr.report._samples import has_profiles
from skcoexpr.report._summary import summarise
from skcoexpr.report._tree import BRANCH

# They share one scope, and each uses what those before it define.
_SCRIPTS = (
    "text data clusters terms drivers filters exports figures profiles scatter cards network "
    "detail search columns heatmap associations enrichment preservation flow criteria samples main"
)


def render_report(report: Report) -> str:
    """Return the page."""
    try:
        from jinja2 import Environment, PackageLoader, StrictUndefined

        charts, charts_hash = _chart_library()
    except ImportError as error:
        raise missing_extra("The report", "jinja2 and plotly", "cli") from error
    environment = Environment(
        loader=PackageLoader("skcoexpr.report", "page"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["count_of"] = plural
    folder = files("skcoexpr.report") / "page"
    script = "\n".join(
        (folder / f"{name}.js").read_text(encoding="utf-8") for name in _SCRIPTS.split()
    )
    data, arrays = pack(page_data(report))
    methods, references = describe_methods(report)
    return environment.get_template("report.html").render(
        report=report,
        summary=summarise(report),
        noun=report.noun,
        partition=report.partitions[report.k],
        has_profiles=has_profiles(report),
        choices={title(name): k for name, k in report.selection.selected_k.items()},
        methods=methods,
        references=references,
        libraries=_libraries(report),
        limits=_content,
        branch=BRANCH,
        script=script,
        hashes=[_hash(script), charts_hash],
        packed={"data": data, "arrays": arrays, "charts": charts},
    )


@cache
def _chart_library() -> tuple[str, str]:
    from plotly.offline import get_plotlyjs

    source = get_plotlyjs()
    return compress(source.encode()), _hash(source)


def _hash(script: str) -> str:
    """Return what lets this script, and no other, run under the page's security policy."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"


def _libraries(report: Report) -> dict[str, Any]:
    """Return the table of samples: its header, which columns are numbers, and its rows."""
    samples = report.samples
    labels = [("Sample", samples.names)]
    if list(samples.conditions) != list(samples.names):
        labels.append(("Condition", samples.conditions))
    labels += samples.batches.items()
    numbers = [
        (name, [f"{value:,.0f}" for value in np.asarray(values)])
        for name, values in [
            ("Total count", samples.totals),
            ("Library size", samples.library_sizes),
        ]
        if values is not None
    ]
    header, columns = zip(*labels, *numbers, strict=True)
    return {"header": header, "n_labels": len(labels), "rows": list(zip(*columns, strict=True))}
