"""The criteria against K."""

from collections.abc import Sequence
from typing import Any

from matplotlib.figure import FigureBase
from matplotlib.ticker import MaxNLocator

from skcoexpr._validation import check_option
from skcoexpr.model_selection._internal import CRITERIA
from skcoexpr.plot import _style
from skcoexpr.plot._sources import selector_of

_MEASURES = {
    "log_likelihood": "Log-likelihood",
    "objective": "Objective",
    "inertia": "Inertia",
    "n_parameters": "Parameters",
}


def plot_criteria(
    selector: Any, *, criteria: str | Sequence[str] | None = None, fig: FigureBase | None = None
) -> FigureBase:
    """Draw each criterion against K, and mark the K that it chooses.

    The criterion that made the choice has ``k_interval_`` shaded. Penalised criteria fall
    steeply at first, so their axes are cut to show the minimum.

    Parameters
    ----------
    selector : ModelSelectorCV
        Fitted. It may be the last step of a pipeline.
    criteria : str or sequence of str, optional
        Keys of ``cv_results_``. By default the criterion that chose, the log-likelihood or
        inertia, and those of DDSE, Djump, BIC and ICL that were computed.
    fig : Figure or SubFigure, optional
        An empty figure to draw on.

    Returns
    -------
    Figure
        The figure.
    """
    selector = selector_of(selector)
    results, ks = selector.cv_results_, selector.cv_results_["k"]
    usual = (selector.criterion_, "log_likelihood", "inertia", "ddse", "djump", "bic", "icl")
    criteria = criteria or [name for name in dict.fromkeys(usual) if name in results]
    names = [criteria] if isinstance(criteria, str) else list(criteria)
    for name in names:
        check_option("Each of criteria", name, [key for key in results if key != "k"])
    fig, panels = _style.panels(fig, len(names), (3.3, 2.5))
    for ax, name in zip(panels, names, strict=True):
        values, title = results[name], CRITERIA[name].title if name in CRITERIA else _MEASURES[name]
        ax.plot(ks, values, color=_style.BLUE, marker="o", markersize=2.5, linewidth=1)
        if (k := selector.selected_k_.get(name)) is not None:
            title += f": K = {k}"
            ax.plot(k, values[ks == k][0], "D", color=_style.RED, markersize=6)
            ax.set_ylabel(CRITERIA[name].reading, fontsize=9)
            near = values[ks >= min(0.6 * k, k - 2)]
            if CRITERIA[name].is_penalized and (span := near.max() - near.min()) > 0:
                ax.set_ylim(near.min() - 0.08 * span, near.max() + 0.08 * span)
        if is_chooser := name == selector.criterion_:
            low, high = selector.k_interval_
            ax.axvspan(low - 0.4, high + 0.4, color=_style.ORANGE, alpha=0.25, linewidth=0)
        ax.set_title(title, fontsize=10, fontweight="bold" if is_chooser else "normal")
        ax.set_xlabel("K", fontsize=9)
        ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
        ax.tick_params(labelsize=8)
        ax.yaxis.get_offset_text().set_fontsize(7)
    return fig
