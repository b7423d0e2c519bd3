"""The report's size, and the time to open it and to change K.

The T cell table has the shape model and GO terms; simulated cohorts have modules and three traits.
Opening lasts from the request until the first screen is painted and the controls work, in a fresh
page. The first chart is the heatmap, which also starts the chart library. A change of K lasts from
the click until the next paint, with one section in view; the median of each section's changes is
taken, and the slowest section is reported.
"""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import skcoexpr
from benchmarks.browser import chromium
from benchmarks.common import parser, print_table
from skcoexpr.datasets import make_cohort

SECTIONS = ("clusters", "overview", "drivers", "choice")
PAINTED = "new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"
CHANGE_K = f"""async (button) => {{
    const start = performance.now();
    document.getElementById(button).click();
    await {PAINTED};
    return (performance.now() - start) / 1000;
}}"""


def tcell(data):
    return skcoexpr.analyze(
        data / "tcell_counts.tsv.gz",
        data / "tcell_samples.tsv",
        condition="treatment",
        time="time",
        batch="subject",
        gene_sets=data / "tcell_go.gmt.gz",
    )


def cohort(n_genes, n_samples):
    counts, _, truth = make_cohort(
        n_genes, n_samples=n_samples, n_modules=30, return_params=True, random_state=0
    )
    sheet = pd.DataFrame(truth["traits"], [f"s{i}" for i in range(n_samples)])
    counts = pd.DataFrame(counts, [f"g{i}" for i in range(n_genes)], sheet.index)
    return skcoexpr.analyze(counts, sheet, model="modules", traits=list(sheet))


def time_page(browser, path):
    """Return the seconds to open the page, to draw the first chart, and to change K by section."""
    openings, changes = [], {}
    for section in SECTIONS:
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        start = time.perf_counter()
        page.goto(path.as_uri())
        page.wait_for_function("() => document.body.dataset.ready", timeout=120_000)
        page.evaluate(PAINTED)
        openings.append(time.perf_counter() - start)
        page.evaluate(f"document.getElementById('{section}').scrollIntoView()")
        if section == "overview":
            page.wait_for_selector("#heatmap .main-svg", timeout=120_000)
            first_chart = time.perf_counter() - start - openings[-1]
        page.wait_for_timeout(3000)
        # Always onward, so that no K has been seen before.
        place, last = (
            int(page.evaluate(f"document.getElementById('k-slider').{name}"))
            for name in ("value", "max")
        )
        button, room = ("k-up", last - place) if 2 * place < last else ("k-down", place)
        changes[section] = np.median([page.evaluate(CHANGE_K, button) for _ in range(min(5, room))])
        page.close()
    return np.median(openings), first_chart, changes


def measure(name, analysis):
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        path = analysis.save(Path(folder) / "results") / "report.html"
        opening, first_chart, changes = time_page(browser, path)
        slowest = max(changes, key=changes.get)
        return [
            name,
            f"{len(analysis.selector.labels_):,} x {len(analysis.eigengenes):,}",
            analysis.k,
            f"{path.stat().st_size / 1e6:.1f}",
            f"{opening:.2f}",
            f"{first_chart:.2f}",
            f"{changes['clusters']:.2f}",
            f"{changes[slowest]:.2f} ({slowest})",
        ]


def main():
    arguments = parser(__doc__)
    arguments.add_argument("--cohorts", nargs="*", default=["20000x500"], help="genes x samples")
    options = arguments.parse_args()

    def rows():
        yield measure("T cells", tcell(options.data))
        for size in options.cohorts:
            yield measure("Cohort", cohort(*map(int, size.split("x"))))

    header = [
        "Study",
        "Fitted",
        "K",
        "MB",
        "Opens",
        "First chart",
        "New K, cards",
        "New K, slowest",
    ]
    print_table(header, rows())


if __name__ == "__main__":
    main()
