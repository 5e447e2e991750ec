"""A study's file, and its format 1 read as events. Formats 2 and 3 only have fewer keys."""

import json
import sqlite3
from collections.abc import Iterator
from typing import Any

from .database import Format
from .log import Event, EventLog

_GAMES = "wins", "losses", "draws"
_CHECK_SHARE = 0.2  # of the horizon, within which format 1's closing check lay
_CHECK_BATCHES = 5  # or within so many shortest batches


def _events(db: sqlite3.Connection) -> Iterator[Event]:
    """Format 1 kept the order of the asks and that of the answers. Each ask is put as late as can be."""
    queries = db.execute("SELECT id, a, b, n, state, asked_at FROM queries ORDER BY id").fetchall()
    columns = f"id, periods, difference, told_at, {', '.join(_GAMES)}"
    answers = db.execute(f"SELECT {columns} FROM answers ORDER BY position").fetchall()
    checks = _closing_check(db, queries, answers)
    waiting = queries[::-1]

    def asks(last: float) -> Iterator[Event]:
        while waiting and waiting[-1][0] <= last:
            id_, a, b, n, state, at = waiting.pop()
            details = {"check": True} if id_ in checks else {}
            yield Event("ask", id_, n, at=at, details=details, pair=f"[{a}, {b}]")
            if state == "abandoned":
                yield Event("abandon", id_, at=at)

    for id_, periods, difference, at, *games in answers:
        yield from asks(id_)
        counts = {key: count for key, count in zip(_GAMES, games, strict=True) if count is not None}
        yield Event("answer", id_, periods, difference, at=at, details=counts)
    yield from asks(float("inf"))


def _closing_check(db: sqlite3.Connection, queries: list[Any], answers: list[Any]) -> set[int]:
    """The last queries, late in the run, that compare the start with one point or stay put."""
    settings = json.loads(EventLog(db).settings())
    start = [parameter.get("start") for parameter in settings["parameters"].values()]
    late = max(_CHECK_SHARE * settings["horizon"], _CHECK_BATCHES * settings["min_batch"])
    periods = {answer[0]: answer[1] for answer in answers}
    left = settings["horizon"] - sum(periods.values())
    others = []
    found = set()
    for id_, a, b, *_ in reversed(queries):
        sides = [json.loads(a), json.loads(b)]
        left = left + periods.get(id_, 0)
        if a != b:
            others += [side for side in sides if side != start]
        if left > late + settings["min_batch"] or (
            a != b and (start not in sides or others[0] != others[-1])
        ):
            break
        found.add(id_)
    return found if len(others) > 2 else set()


STUDY = Format("study", b"fcab", 4, EventLog, {1: (_events, ("answers", "queries"))})
