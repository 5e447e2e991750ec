"""A method's state as a function of the record.

Most events are *applied* to the state, one at a time. Some make the past another than the method
saw, as a correction does. They are marked ``restart``: a fresh method then learns from all answers.
"""

import json
import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from fastcab._core.links import Duels
from fastcab._core.progress import progress_bar
from fastcab._core.report import report
from fastcab._core.result import Result
from fastcab._core.scheduler import SIDES, Scheduler
from fastcab._core.warm_start import Surrogate, warm_start
from fastcab._data.comparisons import ADDED, CHECK, SEARCH, Comparisons
from fastcab._data.history import History
from fastcab._data.wave import Wave
from fastcab._models.regression import MAX_DIM
from fastcab._store import snapshot
from fastcab._store.log import Event, EventLog, decoded
from fastcab._store.session import Replayable, Session
from fastcab.kernels._types import Floats
from fastcab.policies._base import HorizonWarning

from . import record
from .answer import GAMES
from .parameters import Parameter
from .record import Pair, QueryRecord
from .settings import Settings
from .space import NamedLocation, NamedSpace

_PART = 1000  # answers between two steps of the progress bar, for a method that learns in steps


@dataclass
class _Stage:
    """The queries that were asked between two extensions of the horizon."""

    search: set[int] = field(default_factory=set)
    check: set[int] = field(default_factory=set)
    finished: bool = False  # whether they spent the horizon of that time


class State(Replayable):
    """The settings as they are now, and the scheduler that the events so far lead to."""

    def __init__(self, settings: Settings, space: NamedSpace, scheduler: Scheduler) -> None:
        self.settings = settings
        self.space = space
        self.scheduler = scheduler

    @classmethod
    def restart(cls, settings: str, events: Sequence[Event]) -> "State":
        return restart(Settings.from_json(settings), events)

    def dump(self) -> bytes:
        return snapshot.dump(self.scheduler, [self.space, self.space.domain])

    @classmethod
    def load(cls, blob: bytes, log: EventLog) -> Self:
        settings = record.present_settings(log)
        space = settings.space()
        return cls(settings, space, snapshot.load(blob, [space, space.domain]))

    def ask(self) -> Event | None:
        """The next query, as an event that is applied already."""
        if (query := self.scheduler.ask()) is None:
            return None
        pair = json.dumps([self.space.values(query.a), self.space.values(query.b)])
        check = self.scheduler.role(query.id) == CHECK
        return Event("ask", query.id, query.n, details={"check": True} if check else {}, pair=pair)

    def follows(self, event: Event) -> bool:
        if event.kind != "ask":
            self.apply(event)
            return True
        try:
            query = self.scheduler.ask()
        except RuntimeError:
            return False
        asked = self.space.encode(decoded(event.pair))
        if query is None or (query.id, query.n) != (event.id, event.n):
            return False
        gap = self.space.to_unit(np.array([query.a, query.b])) - self.space.to_unit(asked)
        return bool(np.abs(gap).max(initial=0.0) < 1e-9)

    def apply(self, event: Event) -> None:
        """Apply an event that is no ask, and needs no restart."""
        scheduler = self.scheduler
        id_ = event.id or 0
        n = event.n or 0
        pair = None if event.pair is None else self.space.encode(decoded(event.pair))
        y = self.settings.sign * (event.difference or 0.0)
        error = math.nan if event.error is None else event.error
        if pair is not None:
            scheduler.experiment.note_levels(record.levels_in(event), pair, n)
        if event.kind == "answer":
            scheduler.experiment.duels = _duels(self.settings, [event])
            scheduler.tell(id_, y, n, pair, error, record.metrics_in(event))
        elif event.kind == "add" and pair is not None:
            scheduler.next_id = id_ + 1
            scheduler.add(pair, n, y, error, record.metrics_in(event))
        elif event.kind == "fail":
            scheduler.fail(id_, event.details["side"], pair)
        elif event.kind == "abandon":
            scheduler.abandon(id_)
        elif event.kind == "extend":
            scheduler.extend(n)
        elif event.kind == "finish":
            scheduler.wind_up(n, event.details["check"])

    def fits(self, pair: Pair) -> bool:
        """Whether the model can take this pair as it is: no side differs where nothing may vary."""
        return pair == tuple(self.projected(side) for side in pair)

    def projected(self, side: list[float | str]) -> list[float | str]:
        """A setting with its fixed parameters, and choices that are gone, replaced."""
        rows = zip(self.settings.parameters.values(), side, strict=True)
        return [p.nearest(value) if p.choices or p.low == p.high else value for p, value in rows]


def enter(now: Session[State], event: Event) -> None:
    """Record an event, and let the method learn of it."""
    state = now.state
    if event.pair is not None:
        foreign = event.kind == "add" or state.scheduler.open[event.id or 0][0].adopted
        a, b = decoded(event.pair)
        if foreign and not (state.scheduler.experiment.off_policy and state.fits((a, b))):
            now.rewrite(event)
            return
    now.append(event)
    state.apply(event)


def result_of(now: Session[State]) -> tuple[Result, list[tuple[QueryRecord, Event]]]:
    """The result in the space's columns, and the answer in each row.

    Its history lacks the settings, and its ``x_interval`` has a row for each parameter.
    """
    state = now.state
    experiment = state.scheduler.experiment
    modelled = state.space.domain.dim <= MAX_DIM  # or else the settings are long, and of no use
    answered = record.answered(record.fold(now.log.read(pairs=modelled)))
    added = np.array([entry.added for entry, _ in answered], bool)
    n = np.array([answer.n for _, answer in answered], np.int64)
    y = np.array([answer.difference for _, answer in answered], float)
    metrics = dict(zip(experiment.metrics.names, _metrics(state, answered).T[0], strict=True))
    nowhere = np.empty((len(n), 0))
    history = History(nowhere, nowhere, n, y, added if added.any() else None, metrics or None)
    result = report(experiment, history, state.scheduler.spent, lambda: answers_of(state, answered))
    location = result._location and NamedLocation(**vars(result._location))
    return replace(result, _location=location), answered


def restart(first: Settings, events: Sequence[Event]) -> State:
    """A fresh method that has learned from all that stands after these events."""
    settings = first
    horizon = first.horizon
    finish = None
    spent = 0
    stages = [_Stage()]
    for event in events:
        stage = stages[-1]
        if event.kind == "change":  # what the checks compared may no longer be the start
            settings = Settings.from_json(event.details["settings"])
            stages = [_Stage(set().union(*(each.search | each.check for each in stages)))]
        if event.kind == "answer":
            spent += event.n or 0
        if event.kind == "ask":
            (stage.check if event.details.get("check") else stage.search).add(event.id or 0)
        if event.kind == "extend":
            checked = finish is None or finish.details["check"]
            stage.finished = checked and spent >= (horizon if finish is None else finish.n or 0)
            stages.append(_Stage())
            horizon = event.n or horizon
            finish = None
        if event.kind == "finish":
            finish = event
    space = settings.space()
    with warnings.catch_warnings(action="ignore", category=HorizonWarning):  # it was said at first
        state = State(
            settings, space, Scheduler(replace(settings, horizon=horizon).experiment(space))
        )
    entries = record.fold(events)
    answered = record.answered(entries)
    scheduler = state.scheduler
    scheduler.experiment.metrics = record.metrics_of(settings, (answer for _, answer in answered))
    for entry, answer in answered:
        if levels := record.levels_in(answer):
            played = space.encode([state.projected(side) for side in entry.pair(settings)])
            scheduler.experiment.note_levels(levels, played, answer.n or 0)
    for entry in entries.values():
        pair = entry.pair(settings) if entry.state in ("open", "failed") else None
        if pair is not None and (entry.state == "open" or state.fits(pair)):
            unit = space.to_unit(space.encode([state.projected(side) for side in pair]))
            if entry.state == "open":
                role = CHECK if entry.id in stages[-1].check else SEARCH
                scheduler.adopt(entry.id, Wave(unit[None], np.array([entry.opened.n])), role)
            else:
                scheduler.experiment.avoid(unit[list(SIDES[entry.side or "both"])])
    _teach(state, answered, stages)
    scheduler.next_id = max(entries, default=-1) + 1
    if finish is not None:
        scheduler.wind_up(finish.n or 0, finish.details["check"])
    scheduler.conclude()
    return state


def _teach(state: State, answered: list[tuple[QueryRecord, Event]], stages: list[_Stage]) -> None:
    """Pass on the answers in the order of their queries, which keeps each wave together."""
    if not answered:
        return
    scheduler = state.scheduler
    experiment = scheduler.experiment
    ids = np.array([entry.id for entry, _ in answered])
    answers = answers_of(state, answered).take(np.argsort(ids))
    ids.sort()
    answers.role[np.isin(ids, [id_ for stage in stages for id_ in stage.check])] = CHECK
    searched = answers.take(answers.role != CHECK)
    if state.space.domain.dim and not experiment.off_policy and len(searched):
        warm_start(experiment, searched)
    size = _PART if experiment.method == "gradient" else len(answers)

    def teach(rows: np.ndarray) -> None:
        for first in range(0, len(rows), size):
            part = answers.take(rows[first : first + size])
            scheduler.inherit(part)
            advance(len(part))

    with progress_bar(len(answers), "answer") as advance:
        teach(np.flatnonzero(answers.role == ADDED))
        for stage in stages:
            if stage.search:
                experiment.resume_search()
            teach(np.flatnonzero(np.isin(ids, list(stage.search))))
            told = [answer for entry, answer in answered if entry.id in stage.check]
            experiment.duels = _duels(state.settings, told)
            teach(np.flatnonzero(np.isin(ids, list(stage.check))))
            if stage.finished:
                experiment.finish()
            if stage is not stages[-1]:
                experiment.extend(experiment.horizon)


def _duels(settings: Settings, answers: Sequence[Event]) -> Duels | None:
    """How these answers were made, if each is that of one game a period."""
    games = all(sum(answer.details.get(key, 0) for key in GAMES) == answer.n for answer in answers)
    return Duels(settings.link, 1.0) if games and answers else None


def answers_of(state: State, answered: list[tuple[QueryRecord, Event]]) -> Comparisons:
    """The answers on the unit cube, larger being better.

    Where a side had another value than a parameter is now fixed at, a model takes that effect out.
    """
    settings = state.settings
    space = state.space
    sides = [side for entry, _ in answered for side in entry.pair(settings)]
    n = np.array([answer.n for _, answer in answered], np.int64)
    y = settings.sign * np.array([answer.difference for _, answer in answered], float)
    error = np.array([answer.error for _, answer in answered], float)
    rigid = any(p.choices or p.low == p.high for p in settings.parameters.values())
    projected = list(map(state.projected, sides)) if rigid else sides
    if projected != sides:
        hull = NamedSpace(_covering(settings, sides))
        played, kept = (_pairs(hull, points) for points in (sides, projected))
        model = Surrogate(played, n, y)
        y = y + model.differences(kept) - model.differences(played)
    added = np.array([entry.added for entry, _ in answered], bool)
    return replace(
        Comparisons.of(Wave(_pairs(space, projected), n), y),
        error=error,
        role=np.where(added, ADDED, SEARCH),
        time=np.where(added, np.nan, (n * ~added).cumsum() - n),
        metrics=_metrics(state, answered),
    )


def _metrics(state: State, answered: list[tuple[QueryRecord, Event]]) -> Floats:
    """`Comparisons.metrics`."""
    names = state.scheduler.experiment.metrics.names
    told = (answer.details.get("metrics", {}) for _, answer in answered)
    table = [[each.get(name, (None, None)) for name in names] for each in told]
    return np.array(table, float).reshape(len(answered), len(names), 2)


def _pairs(space: NamedSpace, sides: list[list[float | str]]) -> Floats:
    return space.to_unit(space.encode(sides)).reshape(len(sides) // 2, 2, len(space.free))


def _covering(settings: Settings, sides: list[list[float | str]]) -> dict[str, Parameter]:
    """The parameters with ranges and choices that hold all these settings too."""
    covering = {}
    for (name, p), values in zip(
        settings.parameters.items(), zip(*sides, strict=True), strict=True
    ):
        if p.choices is not None:
            choices = tuple(dict.fromkeys([*p.choices, *values]))
            covering[name] = Parameter(0, len(choices) - 1, choices=choices)
        else:
            covering[name] = Parameter(min(p.low, *values), max(p.high, *values), log=p.log)
    return covering
