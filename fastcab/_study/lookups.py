"""What the calls of a study look up in its record."""

import numpy as np

from fastcab import _checks
from fastcab._core.report import report
from fastcab._core.result import History, Result

from . import export, record
from .desk import Sitting
from .record import Entry
from .settings import Settings
from .views import StudyQuery

_FIRST_EVENTS, _LAST_EVENTS = 60, 400  # an answer's size is judged beside those among these


def entry_in(now: Sitting, query: StudyQuery | int, *states: str) -> Entry:
    """A query that is in one of these states."""
    id_ = query.id if isinstance(query, StudyQuery) else _checks.whole("a query's id", query, low=0)
    entry = record.fold(record.read(now.db, "id = ?", id_)).get(id_)
    if entry is None:
        raise ValueError(f"query {id_} is unknown")
    if entry.state not in states:
        state = (
            "is still open; use tell or abandon"
            if entry.state == "open"
            else f"was already {entry.state}"
        )
        raise ValueError(f"query {id_} {state}")
    return entry


def as_query(settings: Settings, entry: Entry) -> StudyQuery:
    """An entry as it is handed out."""
    a, b = export.typed(settings, entry.pair(settings))
    return StudyQuery(entry.id, a, b, entry.opened.n or 0, a == b)


def as_played(now: Sitting, entry: Entry, query: StudyQuery | int) -> record.Pair:
    """The pair that ran. Only values that differ from those asked must lie in the present ranges."""
    asked, parameters = entry.pair(now.settings), now.settings.parameters
    if not isinstance(query, StudyQuery):
        return asked
    sides = []
    for side, values in zip("ab", asked, strict=True):
        needed = [name for name in parameters if name not in now.settings.earlier]
        table = _checks.table(side, getattr(query, side), parameters, required=needed)
        rows = zip(parameters.items(), values, strict=True)
        sides.append(
            [
                v if table.get(name, v) == v else p.check(f"{name} of {side}", table[name])
                for (name, p), v in rows
            ]
        )
    return sides[0], sides[1]


def other_answers(now: Sitting, id_: int) -> list[float]:
    """The first answers, which show the objective's range, and the latest."""
    late = record.length(now.db) - _LAST_EVENTS
    events = record.read(now.db, "position <= ? OR position > ?", _FIRST_EVENTS, late, pairs=False)
    answered = record.answered(record.fold(events))
    return [answer.difference or 0.0 for entry, answer in answered if entry.id != id_]


def result_of(now: Sitting) -> tuple[Result, list[int]]:
    """The result in the space's columns, and each row's id. Its history may lack the settings."""
    pairs = not now.state.ledger.plan.policy._adaptive  # such a method's gain needs a fit to them
    state, answered = now.state, record.answered(record.fold(record.read(now.db, pairs=pairs)))
    sides = (
        [state.projected(s) for entry, _ in answered for s in entry.pair(now.settings)]
        if pairs
        else []
    )
    points, added = (
        state.space.encode(sides),
        np.array([entry.added for entry, _ in answered], bool),
    )
    n = np.array([answer.n for _, answer in answered], np.int64)
    y = np.array([answer.difference for _, answer in answered], float)
    history = History(points[::2], points[1::2], n, y, added if added.any() else None)
    result = report(
        state.ledger.plan, history, state.ledger.spent, now.settings.sign, quick=not pairs
    )
    return result, [entry.id for entry, _ in answered]
