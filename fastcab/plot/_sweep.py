"""Mean regret against the horizon, with error bands."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from ._figure import new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fastcab._sweep.table import Table

_MOST_PANELS = 64


def sweep(table: Table) -> Figure:
    """Draw a panel for each problem of a sweep: each method's mean relative regret, with a band.

    The band is 1.96 standard errors of the mean to each side, or of its logarithm on a log axis.

    Parameters
    ----------
    table : Table
        A sweep's table, or its summary.

    Returns
    -------
    matplotlib.figure.Figure
        Not yet shown or saved.

    Examples
    --------
    >>> sweep(fastcab.sweep("linear", [100, 300], seeds=2, jobs=1)).axes[0].get_title()
    'linear'
    """
    summary = table if "standard_error" in table else table.summary()
    problems, methods = (list(dict.fromkeys(summary[name])) for name in ("problem", "method"))
    if len(problems) > _MOST_PANELS:
        raise ValueError(f"cannot plot {len(problems)} problems; the limit is {_MOST_PANELS}")
    across = 2 if len(problems) == 4 else min(len(problems), 4 if len(problems) > 6 else 3)
    down = math.ceil(len(problems) / across)
    figure = new_figure(3.6 * across + 2.4, 3 * down + 0.3)
    lines = {}
    for index, problem in enumerate(problems, 1):
        axes = figure.add_subplot(down, across, index)
        panel = summary["problem"] == problem
        log = _is_wide(summary["relative_regret"][panel], 12)
        for style, method in enumerate(methods):
            rows = np.flatnonzero(panel & (summary["method"] == method))
            rows = rows[summary["horizon"][rows].argsort()]
            if not len(rows):
                continue
            horizon = summary["horizon"][rows]
            mean = summary["relative_regret"][rows]
            band = 1.96 * summary["standard_error"][rows]
            colour = f"C{style % 10}"
            (lines[method],) = axes.plot(
                horizon,
                mean,
                color=colour,
                marker="os^vD<>p"[style % 8],
                markersize=4,
                fillstyle="none",
            )
            width = 0 if len(rows) > 1 else 4  # a single horizon's band is a line
            edges = mean * np.exp([-band, band] / mean) if log else (mean - band, mean + band)
            axes.fill_between(horizon, *edges, color=colour, alpha=0.2, lw=width)
        if _is_wide(summary["horizon"][panel], 50):
            axes.set_xscale("log")
        if log:
            axes.set_yscale("log")
            if not _is_wide(summary["relative_regret"][panel], 200):
                axes.yaxis.get_major_locator().set_params(subs=(1, 2, 5))  # type: ignore[call-arg]
            axes.yaxis.set_major_formatter("{x:g}")
            axes.tick_params(axis="y", which="minor", labelleft=False)
        axes.set(title=problem, xlabel="horizon", ylabel="relative regret (%)")
    figure.legend(lines.values(), lines, loc="outside right center", frameon=False)
    return figure


def _is_wide(values: np.ndarray, ratio: float) -> bool:
    return bool(0 < ratio * values.min() < values.max())
