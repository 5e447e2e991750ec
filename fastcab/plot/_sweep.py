"""Mean regret against the horizon, with error bands."""

import math
from typing import TYPE_CHECKING

import numpy as np

from ._figure import new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .._sweep.table import Table

_MOST_PANELS = 64


def sweep(table: "Table") -> "Figure":
    """A panel for each problem of a sweep: each method's mean relative regret, with a 95% band."""
    summary = table if "standard_error" in table else table.summary()
    problems, methods = (list(dict.fromkeys(summary[name])) for name in ("problem", "method"))
    if len(problems) > _MOST_PANELS:
        raise ValueError(f"cannot plot {len(problems)} problems; the limit is {_MOST_PANELS}")
    across = 2 if len(problems) == 4 else min(len(problems), 4 if len(problems) > 6 else 3)
    down = math.ceil(len(problems) / across)
    figure, lines = new_figure(3.6 * across + 2.4, 3 * down + 0.3), {}
    for index, problem in enumerate(problems, 1):
        axes, panel = figure.add_subplot(down, across, index), summary["problem"] == problem
        for style, method in enumerate(methods):
            rows = np.flatnonzero(panel & (summary["method"] == method))
            rows = rows[summary["horizon"][rows].argsort()]
            if not len(rows):
                continue
            horizon, mean = summary["horizon"][rows], summary["relative_regret"][rows]
            band, colour = 1.96 * summary["standard_error"][rows], f"C{style % 10}"
            (lines[method],) = axes.plot(
                horizon,
                mean,
                color=colour,
                marker="os^vD<>p"[style % 8],
                markersize=4,
                fillstyle="none",
            )
            width = 0 if len(rows) > 1 else 4  # a single horizon's band is a line
            axes.fill_between(horizon, mean - band, mean + band, color=colour, alpha=0.2, lw=width)
        axes.set(title=problem, xlabel="horizon", ylabel="relative regret (%)")
        for scale, values in ("xscale", summary["horizon"]), ("yscale", summary["relative_regret"]):
            if 0 < 30 * values[panel].min() < values[panel].max():
                axes.set(**{scale: "log"})
    figure.legend(lines.values(), lines, loc="outside right center", frameon=False)
    return figure
