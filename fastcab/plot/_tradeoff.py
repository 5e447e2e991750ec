"""The objective against a secondary metric, so that a guardrail's cost can be seen."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from fastcab import _checks
from fastcab._core.metric_report import nearby
from fastcab._core.result import Result
from fastcab._core.space import Space
from fastcab._data.comparisons import Comparisons
from fastcab._data.wave import Wave
from fastcab._models.backend import BY_SIZE
from fastcab._models.change import Change
from fastcab._models.regression import MAX_DIM
from fastcab.policies._tuning import REPEATS

from ._figure import add_legend, figure_of, given_panels, new_panels, plain
from ._objective import RECOMMENDED, START, space_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# times as far from the start as was played; further out a model falls back on its prior
_REACH = 1.2


def tradeoff(result: Result, metric: str | None = None, *, ax: Any = None) -> Figure:
    """Draw what settings like those played would do to the objective and to a secondary metric.

    Each dot is a setting, placed by a model of each change from ``x0``. What a guardrail forbids is
    shaded, so the best dot in the shade shows what a wider limit would gain.

    Parameters
    ----------
    result : Result
        A run with ``x0`` and secondary metrics.
    metric : str, optional
        By default the guardrail that binds, or else the first metric.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.figure.Figure
        Not yet shown or saved.

    Examples
    --------
    >>> def compare(a, b, n):
    ...     return fastcab.Answer(b[0] - a[0], metrics={"cost": 2 * (b[0] - a[0])})
    >>> result = fastcab.maximize(compare, [(0, 5)], 100, x0=[1], guardrails={"cost": (None, 3)})
    >>> tradeoff(result).axes[0].get_xlabel()
    'change in cost from the start'
    """
    history = result.history
    if result.x0 is None or not result.metrics or not history.metrics:
        raise ValueError("the plot needs a run with x0 and secondary metrics")
    name = (result.binding or next(iter(result.metrics))) if metric is None else metric
    _checks.choice("metric", name, list(result.metrics))
    space = space_of(result, result.x0)
    pairs = space.to_unit(np.stack([history.a, history.b], axis=1))
    answers = Comparisons.of(Wave(pairs, history.n), history.y)._widened(len(history.metrics))
    answers.metrics[:, :, 0] = np.transpose(list(history.metrics.values()))
    (panel,) = new_panels(1, 1, 7, 4.8) if ax is None else given_panels(ax, 1)
    draw_tradeoff(panel, space, answers, result, name)
    panel.set(ylabel="change in the objective from the start")
    add_legend([panel], ax is None)
    return figure_of([panel])


def draw_tradeoff(
    panel: Any, space: Space, answers: Comparisons, result: Result, name: str
) -> None:
    """From answers on the unit cube, whose metrics are in the order of the result's."""
    assert result.metrics is not None
    assert space.x0 is not None
    if not 1 <= (dim := space.domain.dim) <= MAX_DIM:
        raise ValueError(f"the plot takes 1 to {MAX_DIM} free parameters, not {dim}")
    answers = answers.moved()
    told = answers.about(list(result.metrics).index(name))
    if len(told) < REPEATS:
        raise ValueError(
            f"the plot needs four answers with {name!r} that compare different settings"
        )
    start = space.to_unit(space.x0)
    best = space.to_unit(result.x)
    extent = np.abs(answers.pairs - start).max(axis=(0, 1)) + 1e-9
    points = np.vstack([best, nearby(space.domain, start, best, extent)])
    points = points[(np.abs(points - start) <= _REACH * extent).all(axis=1)]
    fits = []
    for column in (told, answers):
        model = Change(start, extent, result.gain_periods is not None, BY_SIZE)
        model.add(column)
        fits.append(model.predict(points))
    (across, across_error), (up, up_error) = fits
    panel.scatter(across, up, 8, alpha=0.4, linewidths=0, label="other settings")
    panel.errorbar(
        across[0],
        up[0],
        1.96 * up_error[0],
        1.96 * across_error[0],
        fmt="*",
        markersize=13,
        color=RECOMMENDED,
        label="recommended",
    )
    panel.scatter(0, 0, 60, START, marker="s", label="start")
    _shade_beyond(panel, result.metrics[name].limits or (None, None))
    panel.set(xlabel=f"change in {plain(name)} from the start")


def _shade_beyond(panel: Any, limits: tuple[float | None, float | None]) -> None:
    for limit in limits:
        if limit is not None:
            panel.axvline(limit, color="grey", linewidth=1)
    edges = panel.get_xlim()
    for limit, edge in zip(limits, edges, strict=True):
        if limit is not None:
            panel.axvspan(limit, edge, color="grey", alpha=0.15, label="beyond the guardrail")
    panel.set_xlim(edges)
