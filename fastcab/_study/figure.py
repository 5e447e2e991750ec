"""A study's plot: what it has learned, and how its recommendation and gain have moved."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from fastcab._checks import shown
from fastcab._core.report import report
from fastcab._core.result import Result
from fastcab._data.comparisons import ADDED, Comparisons, history_of
from fastcab._store.log import Event
from fastcab.plot._figure import add_legend, new_figure, plain
from fastcab.plot._objective import COLUMNS, RECOMMENDED, START, FittedSurface
from fastcab.plot._tradeoff import draw_tradeoff
from fastcab.policies._gradient.policy import Gradient
from fastcab.policies._tuning import REPEATS

from . import record
from .settings import Settings
from .state import State, answers_of, restart

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FEW = 8  # parameters that get a panel each
_MOST_NAMED = 60  # moves that are shown, the clearest first
_CROWDED = 28  # characters of choices that fit side by side under a panel
_MOST_TICKS = 12  # levels that are each marked on an axis
_MOMENTS = 16  # at most so many points in time are drawn
_WORK = 20_000  # and fewer if that many answers would be learned again


def draw(first: Settings, events: Sequence[Event], state: State) -> Figure:
    """``state`` is that after all the events."""
    settings = state.settings
    space = state.space
    names = [
        name for name, p in settings.parameters.items() if space.width[space.columns[name]].any()
    ]
    answered = record.answered(record.fold(events))
    if not names or len(answered) < 4:
        raise ValueError(
            "the plot needs a free parameter, and four answers that compare different settings"
        )
    answers = answers_of(state, answered)
    moments = [*_earlier(first, events, state), (state.scheduler.spent, _result(state, answers))]
    result = moments[-1][1]
    choices = any(settings.parameters[name].choices for name in names)
    many = len(names) > _FEW and not choices
    heights = [1.2 + 0.16 * min(len(names), _MOST_NAMED) if many else 3.6 * _rows(names), 3.2]
    moved = answers.moved()
    guarded = [
        name
        for index, name in enumerate(settings.guardrails or ())
        if len(moved.about(index)) >= REPEATS
    ]
    if guarded:
        heights.append(3.2 * _rows(guarded))
    figure: Any = new_figure(11, sum(heights))
    top, bottom, *trades = figure.subfigures(len(heights), 1, height_ratios=heights)
    if many:
        _moves(top.subplots(), state, answers, result, names)
    else:
        trusted = answers.take(np.delete(np.arange(len(answers.y)), list(result.distrusted)))
        _fit(top, state, trusted, result, names)
    _over_time(bottom, state, moments, names)
    for place, name in enumerate(guarded):
        panel = trades[0].add_subplot(_rows(guarded), min(len(guarded), COLUMNS), place + 1)
        draw_tradeoff(panel, space, answers, result, name)
        panel.set(ylabel="" if place % COLUMNS else "gain per period over the start")
    add_legend(figure.axes, own=True)
    return figure


def _rows(panels: list[str]) -> int:
    return -(-len(panels) // COLUMNS)


def _result(state: State, answers: Comparisons) -> Result:
    history = history_of(replace(answers, pairs=state.space.stretch(answers.pairs)))
    return report(
        state.scheduler.experiment, history, state.scheduler.spent, lambda: answers, still=True
    )


def _earlier(first: Settings, events: Sequence[Event], state: State) -> list[tuple[int, Result]]:
    """The result that the answers up to some moments give, as they now stand and with today's ranges."""
    ends = [place for place, event in enumerate(events) if event.kind == "answer"]
    count = min(_MOMENTS, max(_WORK // max(len(ends), 1), 3), len(ends))
    later = [event for event in events if event.kind in ("correct", "retract")]
    begun = replace(state.settings, horizon=max(first.horizon, state.scheduler.experiment.horizon))
    moments = []
    for place in (ends[index * len(ends) // count] for index in range(count)):
        so_far = [
            event for event in events[: place + 1] if event.kind not in ("change", "finish")
        ] + later
        then = restart(begun, so_far)
        answered = record.answered(record.fold(so_far))
        if answered:
            moments.append((then.scheduler.spent, _result(then, answers_of(then, answered))))
    return moments


def _fit(figure: Any, state: State, answers: Comparisons, result: Result, names: list[str]) -> None:
    space = state.space
    parameters = state.settings.parameters
    fit = FittedSurface.fit(space, result.x, *answers.wave, answers.y)
    fit.label = "gain per period over the recommendation"
    fit.std_label = "its uncertainty (±)"
    if len(names) == 2 and not any(parameters[name].choices for name in names):
        labels = [
            name for name, group in space.columns.items() for _ in range(group.start, group.stop)
        ]
        fit.maps(panels := figure.subplots(1, 2), labels)
        for panel in panels:
            _mark_levels(panel.xaxis, parameters[names[0]].values)
            _mark_levels(panel.yaxis, parameters[names[1]].values)
        return
    columns = min(len(names), COLUMNS)
    for place, name in enumerate(names):
        panel = figure.add_subplot(_rows(names), columns, place + 1)
        if parameters[name].choices:
            _choices(panel, fit, state, name)
            panel.set(ylabel="" if place % columns else fit.label)
        else:
            slot = int(np.searchsorted(space.free, space.columns[name].start))
            fit.slice(panel, slot, name, labelled=not place % columns)
            _mark_levels(panel.xaxis, parameters[name].values)


def _mark_levels(axis: Any, levels: Sequence[float] | None) -> None:
    """Put an axis's ticks at a parameter's ordered levels, if it has a few."""
    if levels and len(levels) <= _MOST_TICKS:
        axis.set_ticks(levels, list(map(shown, levels)))
        axis.set_ticks([], minor=True)


def _choices(panel: Any, fit: FittedSurface, state: State, name: str) -> None:
    """Each choice beside the recommended one, all else being equal."""
    space = state.space
    parameter = state.settings.parameters[name]
    best = state.space.label(fit.x)
    listed = list(parameter.choices or ())
    points = space.to_unit(space.encode([list((best | {name: c}).values()) for c in listed]))
    mean, error = fit.surface.differences(points, space.to_unit(fit.x))
    panel.errorbar(range(len(listed)), mean, 1.96 * error, fmt="o", capsize=4)
    if parameter.start is not None:
        panel.axvline(listed.index(parameter.start), color=START, linestyle=":", label="start")
    panel.axvline(listed.index(best[name]), color=RECOMMENDED, linestyle="--", label="recommended")
    panel.set_xticks(range(len(listed)), list(map(plain, listed)))
    if sum(len(str(choice)) + 2 for choice in listed) > _CROWDED:
        panel.set_xticks(range(len(listed)), list(map(plain, listed)), rotation=45, ha="right")
    panel.set(xlabel=plain(name), xlim=(-0.5, len(listed) - 0.5))


def _moves(
    panel: Any, state: State, answers: Comparisons, result: Result, names: list[str]
) -> None:
    """Each parameter's move from its start, with the uncertainty that a model of each axis leaves."""
    task = state.scheduler.experiment.task
    fitted = state.scheduler.experiment.policy
    if not isinstance(fitted, Gradient):
        fitted = Gradient(task)
        fitted.learn_past(replace(answers, role=np.full(len(answers), ADDED)))
    if fitted.model is None:
        raise ValueError("the plot needs answers that are not all 0")
    axes = fitted.model.axes
    best = result.x if result.candidate is None else result.candidate
    moves = 100 * (state.space.to_unit(best) - task.start)
    errors = np.minimum(196 * np.sqrt(axes.slope_variance) / axes.curvature, 100)
    order = np.argsort(-np.abs(moves) / errors, kind="stable")[:_MOST_NAMED][::-1]
    label = "best value found, with a 95% interval"
    panel.errorbar(
        moves[order],
        range(len(order)),
        xerr=errors[order],
        fmt="o",
        color=RECOMMENDED,
        ecolor="grey",
        markersize=4,
        label=label,
    )
    panel.axvline(
        0, color=START, linestyle=":", label="middle" if state.space.x0 is None else "start"
    )
    panel.set_yticks(range(len(order)), [plain(names[axis]) for axis in order], fontsize=8)
    shown = f" (the {len(order)} clearest of {len(names)})" if len(order) < len(names) else ""
    panel.set(xlabel=f"move, in per cent of the range{shown}", ylim=(-1, len(order)))


def _over_time(
    figure: Any, state: State, moments: list[tuple[int, Result]], names: list[str]
) -> None:
    space = state.space
    periods = [spent for spent, _ in moments]
    panels = figure.subplots(1, 1 + (space.x0 is not None), squeeze=False)[0]
    values = space.numbers(np.array([result.x for _, result in moments]))
    lines = []
    for name in names:
        parameter = state.settings.parameters[name]
        column = values[:, space.names.index(name)]
        if len(names) > 1:
            scale = np.log if parameter.log else np.asarray
            low, high = scale([parameter.low, parameter.high])
            column = 100 * (scale(column) - low) / (high - low)
        lines += panels[0].plot(periods, column, marker=".", alpha=1 if len(names) <= _FEW else 0.3)
    if 1 < len(names) <= _FEW:
        beside = {"loc": "center left", "bbox_to_anchor": (1, 0.5), "frameon": False}
        panels[0].legend(lines, list(map(plain, names)), fontsize="small", **beside)
    unit = plain(names[0]) if len(names) == 1 else "per cent of each range"
    panels[0].set(title="the recommendation over time", xlabel="periods spent", ylabel=unit)
    if space.x0 is not None:
        gains = np.array([(r.gain, *(r.gain_interval or (None, None))) for _, r in moments], float)
        panels[1].plot(periods, gains[:, 0], marker=".")
        panels[1].fill_between(periods, gains[:, 1], gains[:, 2], alpha=0.25, label="95% band")
        size = np.nanmax(np.abs([*gains[:, 0], *gains[-1], 0.0])) or 1.0  # early bands are vast
        panels[1].set_ylim(-size, 2 * size)
        panels[1].axhline(0, color=START, linestyle=":")
        panels[1].set(
            title="its gain over the start", xlabel="periods spent", ylabel="gain per period"
        )
    for panel in panels:
        panel.xaxis.set_major_formatter("{x:,.0f}")
        panel.locator_params("x", nbins=4)
