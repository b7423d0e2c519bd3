"""Diagnostics of the slope heuristics."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase
from matplotlib.ticker import MaxNLocator

from skcoexpr._typing import Array
from skcoexpr._validation import check_values
from skcoexpr.model_selection import DDSEResult, DjumpResult
from skcoexpr.model_selection._internal import MIN_MODELS
from skcoexpr.plot import _style
from skcoexpr.plot._sources import parts_of, selector_of


def plot_ddse(result: Any, *, validation: Any = None, fig: FigureBase | None = None) -> FigureBase:
    """Draw the fitted line, the successive slopes, and the K that each slope selects.

    The choice is sound if the largest models lie on the line and the shaded plateau is long.

    Parameters
    ----------
    result : ModelSelectorCV or DDSEResult
        A selector fitted with at least 10 values of K, or what
        :func:`~skcoexpr.model_selection.ddse` returns.
    validation : ModelSelectorCV or tuple of (penalty_shape, contrast), optional
        Larger models of the same genes, which took no part in the estimate. If they fall below
        the line, the range of K was too short.
    fig : Figure or SubFigure, optional
        An empty figure to draw on.

    Returns
    -------
    Figure
        The figure.
    """
    result = _calibration(result, DDSEResult, "ddse_")
    further = None if validation is None else _validation_points(validation)
    fig, (line, slopes, choices) = _style.panels(fig, 3, (3.3, 2.4))
    _draw_line(line, result, further)

    start, stop = result.plateau
    x = np.arange(len(result.slopes), 0, -1) + 1
    style: dict[str, Any] = {"color": _style.BLUE, "marker": "o", "markersize": 2.5, "linewidth": 1}
    slopes.plot(x, result.slopes, **style)
    slopes.axhline(result.kappa, color=_style.RED, linewidth=1)
    slopes.set(ylabel="Slope", title=f"Slope: {result.kappa:.4g}")
    choices.plot(x, result.selections, drawstyle="steps-mid", **style)
    choices.set(ylabel="Selected K", title=f"DDSE: K = {result.selected}")
    choices.yaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    for ax in (slopes, choices):
        ax.axvspan(x[start] + 0.5, x[stop - 1] - 0.5, color=_style.ORANGE, alpha=0.25, linewidth=0)
        ax.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        ax.set(xlabel="Largest models in the regression", xlim=(x[0] + 1, 1))
    for ax in (line, slopes, choices):
        _shrink_text(ax)
    return fig


def plot_djump(result: Any, *, ax: Axes | None = None) -> Axes:
    """Draw the complexity of the selected model as the penalty grows.

    The choice is sound if one jump is clearly the largest.

    Parameters
    ----------
    result : ModelSelectorCV or DjumpResult
        A selector fitted with at least 10 values of K, or what
        :func:`~skcoexpr.model_selection.djump` returns.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Axes
        The axes.
    """
    result = _calibration(result, DjumpResult, "djump_")
    ax = _style.axes(ax, (5.5, 3.2))
    used = result.factor * result.kappa
    end = 2.5 * used or 1.1 * result.kappas[-1] or 1.0
    ax.step(
        np.append(result.kappas, max(end, result.kappas[-1])),
        np.append(result.complexities, result.complexities[-1]),
        where="post",
        color=_style.BLUE,
    )
    ax.axvline(result.kappa, color=_style.GREY, linestyle=":", label="The jump")
    ax.axvline(used, color=_style.RED, linestyle="--", label="The penalty that selects")
    ax.set(xlim=(0, end), xlabel="Penalty constant", ylabel="Selected complexity")
    ax.set_title(f"Djump: K = {result.selected}")
    ax.legend(frameon=False, fontsize=8, loc="upper right")
    _shrink_text(ax)
    return ax


def _calibration(result: Any, kind: type, attribute: str) -> Any:
    if isinstance(result, kind):
        return result
    if (found := getattr(selector_of(result), attribute)) is None:
        raise ValueError(
            f"The slope heuristics need {MIN_MODELS} or more values of K, and this selector "
            "fitted fewer. Widen its k_range."
        )
    return found


def _validation_points(validation: Any) -> tuple[Array, Array]:
    if not hasattr(validation, "fit"):
        if not (isinstance(validation, tuple | list | np.ndarray) and len(validation) == 2):
            raise ValueError("validation must be a fitted selector or (penalty_shape, contrast).")
        shape = check_values("penalty_shape", validation[0], np.shape(validation[0]))
        return shape, check_values("contrast", validation[1], shape.shape, signed=True)
    selector = selector_of(validation)
    results = selector.cv_results_
    if "inertia" not in results:
        return results["n_parameters"], -results["objective"]
    n_cells = len(selector.labels_) * parts_of(selector).final.cluster_centers_.shape[1]
    return np.sqrt(results["k"] * n_cells), results["inertia"]


def _draw_line(ax: Axes, result: DDSEResult, further: tuple[Array, Array] | None) -> None:
    shape, fit = result.penalty_shape, -result.contrast
    middle = sum(result.plateau) // 2
    ax.plot(shape, fit, "o", color=_style.BLUE, markersize=2.5, label="Models")
    ends, shown = shape[[0, -1]], fit[min(middle, len(fit) // 4) :]
    if further is not None:
        ax.plot(further[0], -further[1], "x", color="black", label="Validation")
        ends[1], shown = max(ends[1], further[0].max()), np.append(shown, -further[1])
    line = result.intercept + result.slopes[middle] * ends
    ax.plot(ends, line, color=_style.RED, linewidth=1, label="Regression")
    # The smallest models fit so badly that they would flatten the rest.
    low, high = shown.min(), max(shown.max(), line[1])
    if high > low:
        ax.set_ylim(low - 0.1 * (high - low), high + 0.1 * (high - low))
    ax.set(xlabel="Penalty shape", ylabel="Fit (minus the contrast)", title="Fit and complexity")
    ax.legend(frameon=False, fontsize=8, loc="lower right")


def _shrink_text(ax: Axes) -> None:
    ax.title.set_fontsize(10)
    ax.tick_params(labelsize=8)
    ax.xaxis.label.set_fontsize(9)
    ax.yaxis.label.set_fontsize(9)
    ax.yaxis.get_offset_text().set_fontsize(7)
