"""Figures that do not touch pyplot's global state, and what all plots draw alike."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Their numbers have no common factor, so a look comes again only after 11 × 9 × 4 curves.
_COLOURS = *(f"C{index}" for index in range(10)), "black"
_MARKERS = "os^vD<>pX"
_DASHES = "-", "--", "-.", ":"


def new_figure(width: float, height: float) -> "Figure":
    """An empty figure of that size in inches."""
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise ImportError(
            'plots need matplotlib: run pip install matplotlib, or install the extra "plot"'
        ) from None
    return Figure(figsize=(width, height), dpi=110, layout="constrained")


def new_panels(count: int, across: int, width: float, height: float) -> list[Any]:
    """So many axes in a new figure of that size, ``across`` of them to a row."""
    figure = new_figure(width, height)
    down = math.ceil(count / across)
    return [figure.add_subplot(down, across, index + 1) for index in range(count)]


def given_panels(ax: Any, *counts: int) -> list[Any]:
    """The user's axes, whose number must be one of these."""
    from matplotlib.axes import Axes

    panels = np.ravel(ax).tolist()
    if not all(isinstance(panel, Axes) for panel in panels):
        raise TypeError(f"ax must be a matplotlib Axes, or a list of them, not {ax!r:.80}")
    if len(panels) not in counts:
        needed = " or ".join(map(str, counts))
        raise ValueError(f"ax must hold {needed} Axes for this plot, not {len(panels)}")
    return panels


def figure_of(panels: list[Any]) -> "Figure":
    """The whole figure, also where the first panel lies in a subfigure."""
    return panels[0].figure.figure


def style(index: int) -> dict[str, Any]:
    """The keywords for a curve. They differ in more than colour, and so also in print."""
    return {
        "color": _COLOURS[index % len(_COLOURS)],
        "linestyle": _DASHES[index % len(_DASHES)],
        "marker": _MARKERS[index % len(_MARKERS)],
        "markersize": 4,
        "fillstyle": "none",
    }


def plain(text: object) -> str:
    """Users' text, safe from being read as mathematics."""
    return str(text).replace("$", r"\$")


def add_legend(panels: list[Any], own: bool, **place: Any) -> None:
    """One legend with each label once: beside all panels of our own figure, or in the user's first."""
    marks = {
        label: handle
        for panel in panels
        for handle, label in zip(*panel.get_legend_handles_labels(), strict=True)
    }
    if own:
        place = place or {"loc": "outside upper center", "ncols": 6}
        figure_of(panels).legend(marks.values(), marks, frameon=False, **place)
    else:
        panels[0].legend(marks.values(), marks)
