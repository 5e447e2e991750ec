"""Figures that do not touch pyplot's global state."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def new_figure(width: float, height: float) -> "Figure":
    """An empty figure of that size in inches."""
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise ImportError(
            'plots need matplotlib: run pip install matplotlib, or install the extra "plot"'
        ) from None
    return Figure(figsize=(width, height), dpi=110, layout="constrained")
