"""A method's state as a function of the record.

Most events are *applied* to the state, one at a time. Some make the past another than the method
saw, as a correction does. They are marked ``restart``: a fresh method then learns from all answers.
"""

import json
import math
import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fastcab._core.ledger import SIDES, Ledger
from fastcab._core.progress import progress_bar
from fastcab.kernels._types import Floats
from fastcab.policies._base import Answers, HorizonWarning, Wave
from fastcab.policies._check.policy import Check, CheckWave
from fastcab.policies._hazards import FailSafe

from . import record
from .parameters import Parameter
from .record import Entry, Event, Pair
from .rehearsal import StandIn, rehearse
from .settings import Settings
from .space import NamedSpace

_PART = 1000  # answers between two steps of the progress bar, for a method that learns in steps


class State:
    """The settings as they are now, and the ledger that the events so far lead to."""

    def __init__(self, settings: Settings, space: NamedSpace, ledger: Ledger) -> None:
        self.settings, self.space, self.ledger = settings, space, ledger

    def ask(self) -> Event | None:
        """The next query, as an event that is applied already."""
        if (query := self.ledger.ask()) is None:
            return None
        pair = json.dumps([self.space.values(query.a), self.space.values(query.b)])
        check = isinstance(self.ledger.open[query.id][0].wave, CheckWave)
        return Event("ask", query.id, query.n, details={"check": True} if check else {}, pair=pair)

    def follows(self, event: Event) -> bool:
        """Apply a recorded event. False if it is a query that this method does not ask."""
        if event.kind != "ask":
            self.apply(event)
            return True
        try:
            query = self.ledger.ask()
        except RuntimeError:
            return False
        asked = self.space.encode(json.loads(event.pair or ""))
        if query is None or (query.id, query.n) != (event.id, event.n):
            return False
        gap = self.space.to_unit(np.array([query.a, query.b])) - self.space.to_unit(asked)
        return bool(np.abs(gap).max(initial=0.0) < 1e-9)

    def apply(self, event: Event) -> None:
        """Apply an event that is no ask, and needs no restart."""
        ledger, id_, n = self.ledger, event.id or 0, event.n or 0
        pair = None if event.pair is None else self.space.encode(json.loads(event.pair))
        y = self.settings.sign * (event.difference or 0.0)
        error = math.nan if event.error is None else event.error
        if event.kind == "answer":
            ledger.tell(id_, y, n, pair, error)
        elif event.kind == "add" and pair is not None:
            ledger.next_id = id_ + 1
            ledger.add(pair, n, y, error)
        elif event.kind == "fail":
            ledger.fail(id_, event.details["side"], pair)
        elif event.kind == "abandon":
            ledger.abandon(id_)
        elif event.kind == "extend":
            ledger.extend(n)
        elif event.kind == "finish":
            ledger.wind_up(n, event.details["check"])

    def fits(self, pair: Pair) -> bool:
        """Whether the model can take this pair as it is: no side differs where nothing may vary."""
        return pair == tuple(self.projected(side) for side in pair)

    def projected(self, side: list[float | str]) -> list[float | str]:
        """A setting with its fixed parameters, and choices that are gone, replaced."""
        rows = zip(self.settings.parameters.values(), side, strict=True)
        return [p.nearest(value) if p.choices or p.low == p.high else value for p, value in rows]


def replay(first: Settings, events: Sequence[Event]) -> tuple[State, bool]:
    """The state after these events, and whether the method asked the recorded queries."""
    marks = [place + 1 for place, event in enumerate(events) if event.details.get("restart")]
    begun = max(marks, default=0)
    state = restart(first, events[:begun])
    with progress_bar(len(events) - begun, "event") as bar:
        for event in events[begun:]:
            if not state.follows(event):
                break
            bar.update()
        else:
            return state, True
    return restart(first, events), False


def restart(first: Settings, events: Sequence[Event]) -> State:
    """A fresh method that has learned from all that stands after these events."""
    settings, horizon, finish, reopened = first, first.horizon, None, 0
    for place, event in enumerate(events):
        if event.kind == "change":
            settings = Settings.from_json(event.details["settings"])
        if event.kind in ("change", "extend"):  # a check that had begun is void
            reopened = place
        if event.kind == "extend":
            horizon, finish = event.n or horizon, None
        if event.kind == "finish":
            finish = event
    space = settings.space()
    with warnings.catch_warnings(action="ignore", category=HorizonWarning):  # it was said at first
        state = State(settings, space, Ledger(replace(settings, horizon=horizon).plan(space)))
    entries, ledger = record.fold(events), state.ledger
    checks = {
        event.id
        for event in events[reopened:]
        if event.kind == "ask" and event.details.get("check")
    }
    for entry in entries.values():
        pair = entry.pair(settings) if entry.state in ("open", "failed") else None
        if pair is not None and (entry.state == "open" or state.fits(pair)):
            unit = space.to_unit(space.encode([state.projected(side) for side in pair]))
            if entry.state == "open":
                kind = CheckWave if entry.id in checks else Wave
                ledger.adopt(entry.id, kind(unit[None], np.array([entry.opened.n])))
            else:
                ledger.plan.policy._avoid(unit[list(SIDES[entry.side or "both"])])
    _teach(state, record.answered(entries), checks)
    ledger.next_id = max(entries, default=-1) + 1
    if finish is not None:
        ledger.wind_up(finish.n or 0, finish.details["check"])
    ledger.conclude()
    return state


def _teach(state: State, answered: list[tuple[Entry, Event]], checks: set[int | None]) -> None:
    """Pass on the answers in the order of their queries, which keeps each wave together."""
    if not answered:
        return
    ledger, answers = state.ledger, answers_of(state, answered)
    ids, added = np.array([(entry.id, entry.added) for entry, _ in answered]).T
    order = np.argsort(ids)
    checking = np.array([entry.id in checks for entry, _ in answered])[order]
    searched, free = order[~checking], added[order[~checking]].astype(bool)
    search = (
        ledger.plan.policy.search if isinstance(ledger.plan.policy, Check) else ledger.plan.policy
    )
    if isinstance(search, FailSafe) and len(searched):
        spent = sum(answers.wave.n[searched[~free]].tolist())
        rehearse(search.policy, ledger.plan, answers.take(searched), spent)
    with progress_bar(len(searched), "answer") as bar:
        for charged, rows in ((False, searched[free]), (True, searched[~free])):
            size = _PART if ledger.plan.method == "gradient" else max(len(rows), 1)
            for part in (rows[first : first + size] for first in range(0, len(rows), size)):
                ledger.inherit(answers.take(part), charged)
                bar.update(len(part))
    if checking.any():
        last = answers.take(order[checking])
        ledger.inherit(last._replace(wave=CheckWave(*last.wave)), charged=True)


def answers_of(state: State, answered: list[tuple[Entry, Event]]) -> Answers:
    """The answers on the unit cube, larger being better.

    Where a side had another value than a parameter is now fixed at, a model takes that effect out.
    """
    settings, space = state.settings, state.space
    sides = [side for entry, _ in answered for side in entry.pair(settings)]
    n = np.array([answer.n for _, answer in answered], np.int64)
    y = settings.sign * np.array([answer.difference for _, answer in answered], float)
    error = np.array([answer.error for _, answer in answered], float)
    rigid = any(p.choices or p.low == p.high for p in settings.parameters.values())
    projected = list(map(state.projected, sides)) if rigid else sides
    if projected != sides:
        hull = NamedSpace(_covering(settings, sides))
        played, kept = (_pairs(hull, points) for points in (sides, projected))
        model = StandIn(played, n, y)
        y = y + model.differences(kept) - model.differences(played)
    return Answers.plain(Wave(_pairs(space, projected), n), y)._replace(error=error)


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
