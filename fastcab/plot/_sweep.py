"""A sweep's mean regret with bands: against the horizon, and over the course of a run."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from fastcab import _checks
from fastcab._sweep import statistics

from ._figure import add_legend, figure_of, given_panels, new_panels, plain, style

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fastcab._sweep.table import Table

_MOST_PANELS = 64
_BESIDE = {"loc": "outside right center"}


def sweep(table: Table, *, ax: Any = None) -> Figure:
    """Draw a panel for each problem of a sweep: each method's mean relative regret, with a band.

    The band is 1.96 standard errors of the mean to each side, or of its logarithm on a log axis.
    A problem whose optimum is zero gets the regret itself, with its 95% interval.

    Parameters
    ----------
    table : Table
        A sweep's table, or its summary.
    ax : matplotlib.axes.Axes or list of them, optional
        One for each problem.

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
    panels = _panels(summary, ax)
    methods = list(dict.fromkeys(summary["method"]))
    for problem, axes in panels.items():
        panel = summary["problem"] == problem
        relative = "regret" not in summary or np.isfinite(summary["relative_regret"][panel]).any()
        means = summary["relative_regret" if relative else "regret"]
        margins = 1.96 * summary["standard_error"] if relative else summary["regret_high"] - means
        log = _is_wide(means[panel], 12)
        for index, method in enumerate(methods):
            rows = np.flatnonzero(panel & (summary["method"] == method))
            rows = rows[summary["horizon"][rows].argsort()]
            if len(rows):
                band = summary["horizon"][rows], means[rows], margins[rows]
                _draw_band(axes, *band, log, label=plain(method), **style(index))
        if _is_wide(summary["horizon"][panel], 50):
            axes.set_xscale("log")
        if log:
            axes.set_yscale("log")
        if log and relative:
            if not _is_wide(means[panel], 200):
                axes.yaxis.get_major_locator().set_params(subs=(1, 2, 5))
            axes.yaxis.set_major_formatter("{x:g}")
            axes.tick_params(axis="y", which="minor", labelleft=False)
        quantity = "relative regret (%)" if relative else "regret"
        axes.set(title=plain(problem), xlabel="horizon", ylabel=quantity)
    add_legend(list(panels.values()), ax is None, **_BESIDE)
    return figure_of(list(panels.values()))


def curves(table: Table, horizon: float | None = None, *, ax: Any = None) -> Figure:
    """Draw a panel for each problem of a sweep: each method's mean cumulative regret over time.

    The band is the mean's 95% interval at each period, or that of its logarithm on a log axis. Both axes
    are logarithmic, unless a mean is not positive.

    Parameters
    ----------
    table : Table
        A sweep's table.
    horizon : int, optional
        The horizon whose runs are drawn, by default the longest.
    ax : matplotlib.axes.Axes or list of them, optional
        One for each problem.

    Returns
    -------
    matplotlib.figure.Figure
        Not yet shown or saved.

    Examples
    --------
    >>> curves(fastcab.sweep("linear", 300, seeds=2, jobs=1)).axes[0].get_ylabel()
    'mean cumulative regret'
    """
    table._require_runs()
    horizons = sorted(set(table["horizon"].tolist()))
    horizon = horizons[-1] if horizon is None else _checks.whole("horizon", horizon)
    if horizon not in horizons:
        raise ValueError(f"the table has the horizons {horizons}, and not {horizon}")
    found = {
        (problem, method): statistics.mean(statistics.curves(table, good))
        for (problem, method, length), rows in statistics.groups(
            table, "problem", "method", "horizon"
        ).items()
        if length == horizon and len(good := statistics.finished(table, rows))
    }
    panels = _panels(table, ax)
    methods = list(dict.fromkeys(table["method"]))
    periods = statistics.curve_periods(horizon)
    for problem, axes in panels.items():
        means = {method: found[problem, method] for method in methods if (problem, method) in found}
        log = bool(means) and all(mean.value[-1] > 0 for mean in means.values())
        for method, mean in means.items():
            index = methods.index(method)
            shown = np.where(mean.value > 0, mean.value, np.nan) if log else mean.value
            look = style(index) | {"label": plain(method), "markevery": (index % 5, 5)}
            _draw_band(axes, periods, shown, mean.high - mean.value, log, **look)
        scale = "log" if log else "linear"
        axes.set(title=plain(problem), xlabel="periods", ylabel="mean cumulative regret")
        axes.set(xscale=scale, yscale=scale)
    add_legend(list(panels.values()), ax is None, **_BESIDE)
    return figure_of(list(panels.values()))


def _panels(table: Table, ax: Any) -> dict[str, Any]:
    """The axes of each problem."""
    problems = list(dict.fromkeys(table["problem"]))
    count = len(problems)
    if count > _MOST_PANELS:
        raise ValueError(f"cannot plot {count} problems; the limit is {_MOST_PANELS}")
    if ax is not None:
        return dict(zip(problems, given_panels(ax, count), strict=True))
    across = 2 if count == 4 else min(count, 4 if count > 6 else 3)
    size = 3.6 * across + 2.4, 3 * math.ceil(count / across) + 0.3
    return dict(zip(problems, new_panels(count, across, *size), strict=True))


def _draw_band(
    axes: Any, x: np.ndarray, mean: np.ndarray, margin: np.ndarray, log: bool, **look: Any
) -> None:
    axes.plot(x, mean, **look)
    width = 0 if len(x) > 1 else 4  # a single horizon's band is a line
    edges = mean * np.exp([-margin, margin] / mean) if log else (mean - margin, mean + margin)
    axes.fill_between(x, *edges, color=look["color"], alpha=0.2, lw=width)


def _is_wide(values: np.ndarray, ratio: float) -> bool:
    return bool(0 < ratio * values.min() < values.max())
