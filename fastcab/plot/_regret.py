"""Regret over time."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fastcab._simulate import Run

from ._figure import new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def regret(*runs: Run) -> Figure:
    """Draw the cumulative regret, and the regret per period so far.

    Parameters
    ----------
    *runs : Run
        One or more.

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
    figure = new_figure(9, 3.6)
    total, average = figure.subplots(1, 2)
    for run in runs:
        total.plot([0, *run.periods], [0, *run.cumulative_regret], label=run.method)
        marker = "o" if len(run.periods) == 1 else None
        average.plot(run.periods, run.cumulative_regret / run.periods, marker=marker)
    total.set(xlabel="periods", ylabel="cumulative regret")
    average.set(xlabel="periods", ylabel="regret per period so far", xscale="log")
    if all((run.cumulative_regret > 0).all() for run in runs):
        average.set_yscale("log")
    total.legend()
    figure.suptitle(", ".join(dict.fromkeys(run.problem for run in runs)))
    return figure
