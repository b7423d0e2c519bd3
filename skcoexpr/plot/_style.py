"""Colours, canvases and labels that the figures share."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import FigureBase
from matplotlib.image import AxesImage
from scipy.optimize import isotonic_regression

from skcoexpr._typing import Array

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, PINK, SKY, RED, YELLOW = PALETTE = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#CC79A7",
    "#56B4E9",
    "#D55E00",
    "#F0E442",
)
GREY, PALE = "#666666", "#EEEEEE"
# A longer run of samples' names helps nobody.
MOST_NAMES = 24

Size = tuple[float, float]


def colors(n_colors: int) -> list[Any]:
    """Return distinct colours, or for many a scale from dark to light."""
    if n_colors <= len(PALETTE):
        return list(PALETTE[:n_colors])
    return list(colormaps["viridis"](np.linspace(0, 1, n_colors)))


def figure(fig: FigureBase | None, size: Size) -> FigureBase:
    """Return the caller's figure, or a new one that a notebook will show."""
    if fig is not None:
        return fig
    # Importing pyplot chooses a backend, which the command never needs.
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="constrained")


def axes(ax: Axes | None, size: Size) -> Axes:
    """Return the caller's axes, or new ones."""
    return unframed(figure(None, size).add_subplot() if ax is None else ax)


def unframed(ax: Axes) -> Axes:
    """Remove the top and the right of the frame."""
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def panels(
    fig: FigureBase | None, n_panels: int, size: Size, n_columns: int | None = None
) -> tuple[FigureBase, list[Axes]]:
    """Return a figure with a grid of axes, each of about ``size``."""
    if n_columns is None:
        n_columns = n_panels if n_panels <= 3 else min(math.ceil(math.sqrt(n_panels)), 6)
    n_rows = math.ceil(n_panels / n_columns)
    fig = figure(fig, (n_columns * size[0] + 0.6, n_rows * size[1] + 0.8))
    grid = fig.add_gridspec(n_rows, n_columns)
    return fig, [unframed(fig.add_subplot(grid[i])) for i in range(n_panels)]


def extent(n_items: int, least: float, margin: float = 2.0) -> float:
    """Return the inches that give each of some items room for its label."""
    return max(least, margin + 0.17 * n_items)


def plain(name: Any, limit: int = 28) -> str:
    """Make a user's name short, and safe from being read as mathematics."""
    text = "".join(c if c.isprintable() else " " for c in str(name))
    if len(text) > limit:
        # Sample names often differ only at their end.
        text = f"{text[: limit - limit // 3 - 1]}…{text[-(limit // 3) :]}"
    return text.replace("$", r"\$")


def draw_genes(ax: Axes, values: Array, limit: float, extent: Any) -> AxesImage:
    """Draw centred values as colours, from ``-limit`` to ``limit``."""
    return ax.imshow(
        values,
        "RdBu_r",
        vmin=-limit,
        vmax=limit,
        aspect="auto",
        interpolation="nearest",
        extent=extent,
    )


def label_x(ax: Axes, positions: Any, names: Sequence[Any] | Array, most: int = 100) -> None:
    """Name places on the x axis, upright if they fit and thinned if there are too many."""
    step = math.ceil(len(names) / most)
    labels = [plain(name) for name in names[::step]]
    points = 72 * ax.bbox.width / ax.figure.dpi
    fits = 5.2 * (max(map(len, labels)) + 0.5) * len(labels) < points
    ax.set_xticks(positions[::step], labels, rotation=0 if fits else 90, fontsize=8)


def spread(places: Array, room: float, end: float) -> Array:
    """Move rising places as little as leaves each its room, between 0 and ``end``."""
    packed = room * np.arange(len(places))
    return packed + isotonic_regression(places - packed).x.clip(0, end - packed[-1])


def label_bands(ax: Axes, edges: Array, names: Array) -> None:
    """Name horizontal bands of any height: crowded names move apart, and get leader lines."""
    middles = (edges[:-1] + edges[1:]) / 2
    room = edges[-1] / max(30, 1.25 * len(names))
    if np.diff(middles).min(initial=np.inf) >= room:
        ax.set_yticks(middles, map(str, names), fontsize=8)
    else:
        places, pad = spread(middles, room, edges[-1]), 36
        gap = pad / (72 * ax.bbox.width / ax.figure.dpi) * 0.8
        leaders = [[(-gap, place), (0, y)] for place, y in zip(places, middles, strict=True)]
        lines = LineCollection(leaders, colors=GREY, linewidths=0.5, clip_on=False)
        lines.set(transform=ax.get_yaxis_transform(), in_layout=False)
        ax.add_collection(lines, autolim=False)
        ax.set_yticks(places, map(str, names), fontsize=8)
        ax.tick_params(axis="y", length=0, pad=pad)
    ax.set_ylabel("Cluster")


def boxes(ax: Axes, groups: list[Array]) -> None:
    """Draw a box for each group, at 0, 1, 2 and so on."""
    ax.boxplot(
        groups,
        positions=range(len(groups)),
        widths=0.65,
        whis=(5, 95),
        showfliers=False,
        showcaps=False,
        manage_ticks=False,
        patch_artist=True,
        boxprops={"facecolor": SKY, "linewidth": 0.6},
        whiskerprops={"linewidth": 0.6},
        medianprops={"color": "black"},
    )
    ax.set_xlim(-0.5, len(groups) - 0.5)
