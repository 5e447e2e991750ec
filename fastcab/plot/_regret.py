"""Regret over time."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from fastcab._simulate import Run

from ._figure import figure_of, given_panels, new_panels, plain, style

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MARK_EVERY = 0.15  # of a panel's diagonal


def regret(*runs: Run, ax: Any = None) -> Figure:
    """Draw the cumulative regret, and the regret per period so far.

    Parameters
    ----------
    *runs : Run
        One or more.
    ax : matplotlib.axes.Axes or a pair of them, optional
        A single one gets the cumulative regret alone.

    Returns
    -------
    matplotlib.figure.Figure
        Not yet shown or saved.

    Examples
    --------
    >>> regret(fastcab.simulate("linear", 1000, rng=0)).axes[0].get_ylabel()
    'cumulative regret'
    """
    if not runs:
        raise ValueError("give at least one run to plot")
    panels = new_panels(2, 2, 9, 3.6) if ax is None else given_panels(ax, 1, 2)
    total = panels[0]
    drawn = len(total.lines)  # the user's axes may hold curves already
    looks = [style(drawn + index) | {"markevery": _MARK_EVERY} for index in range(len(runs))]
    for run, label, look in zip(runs, _labels(runs), looks, strict=True):
        total.plot([0, *run.periods], [0, *run.cumulative_regret], label=label, **look)
    total.set(xlabel="periods", ylabel="cumulative regret")
    total.legend()
    for average in panels[1:]:
        for run, look in zip(runs, looks, strict=True):
            marks = {} if len(run.periods) > 1 else {"markevery": None}
            average.plot(run.periods, run.cumulative_regret / run.periods, **look | marks)
        average.set(xlabel="periods", ylabel="regret per period so far", xscale="log")
        if all((run.cumulative_regret > 0).all() for run in runs):
            average.set_yscale("log")
    if ax is None:
        figure_of(panels).suptitle(plain(", ".join(dict.fromkeys(run.problem for run in runs))))
    return figure_of(panels)


def _labels(runs: tuple[Run, ...]) -> list[str]:
    """Each run's method, with its number among the runs if another has the same."""
    methods = [run.method for run in runs]
    return [
        plain(method if methods.count(method) == 1 else f"{method}, run {number}")
        for number, method in enumerate(methods, 1)
    ]
