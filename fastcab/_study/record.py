"""A study's record: every event in order, and what they add up to for each query."""

import json
import sqlite3
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .answer import Answer
from .parameters import Value
from .settings import Settings

Pair = tuple[list[Value], list[Value]]

# The long columns come last, so that SQLite can leave them unread.
TABLE = """events (
    position INTEGER PRIMARY KEY,
    kind TEXT NOT NULL,
    id INTEGER,
    n INTEGER,
    difference REAL,
    error REAL,
    at TEXT NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%SZ')),
    details TEXT NOT NULL,
    pair TEXT
)"""
INDICES = "by_id ON events (id)", "by_kind ON events (kind)"
_STATES = {"ask": "open", "abandon": "abandoned", "fail": "failed", "retract": "retracted"}


class Event(NamedTuple):
    """A row of the table ``events``, which docs/studies.md describes. ``pair`` is JSON."""

    kind: str
    id: int | None = None
    n: int | None = None
    difference: float | None = None
    error: float | None = None
    at: str | None = None
    details: dict[str, Any] = {}  # noqa: RUF012  (never changed in place)
    pair: str | None = None

    @classmethod
    def of(cls, kind: str, id_: int, answer: Answer, pair: Pair | None = None) -> "Event":
        """An event that carries an answer."""
        text = pair and json.dumps(pair)
        return cls(
            kind, id_, answer.periods, answer.difference, answer.error, None, answer.counts, text
        )

    def noting(self, **details: Any) -> "Event":
        """This event with further details."""
        return self._replace(details=self.details | details)


def append(db: sqlite3.Connection, event: Event) -> None:
    """Add an event."""
    row = {key: value for key, value in event._asdict().items() if value is not None}
    row["details"] = json.dumps(event.details)
    marks = ", ".join("?" * len(row))
    db.execute(f"INSERT INTO events ({', '.join(row)}) VALUES ({marks})", list(row.values()))


def read(db: sqlite3.Connection, where: str = "1", *values: Any, pairs: bool = True) -> list[Event]:
    """The events that meet a condition, in order."""
    columns = ", ".join([*Event._fields[:-1], "pair" if pairs else "NULL"])
    rows = db.execute(f"SELECT {columns} FROM events WHERE {where} ORDER BY position", values)
    return [
        Event._make((*head, {} if details == "{}" else json.loads(details), pair))
        for *head, details, pair in rows
    ]


def length(db: sqlite3.Connection) -> int:
    """The position of the last event."""
    return int(db.execute("SELECT coalesce(max(position), 0) FROM events").fetchone()[0])


def first_settings(db: sqlite3.Connection) -> str:
    """The settings with which the study began, as JSON."""
    return str(db.execute("SELECT settings FROM study").fetchone()[0])


def last_settings(db: sqlite3.Connection) -> str:
    """The settings after the last change of the parameters, as JSON."""
    last = read(db, "position = (SELECT max(position) FROM events WHERE kind = 'change')")
    return str(last[0].details["settings"]) if last else first_settings(db)


@dataclass
class Entry:
    """One query, or one comparison that was added, as it stands now."""

    id: int
    state: str
    opened: Event  # its ask, or its addition
    pair_json: str | None  # as it was played
    answer: Event | None = None
    earlier: list[Event] = field(default_factory=list)  # answers that were corrected or retracted
    side: str | None = None  # that failed
    order: int = 0  # of its first answer, among the events

    @property
    def added(self) -> bool:
        """Whether it was made elsewhere, and so costs no budget."""
        return self.opened.kind == "add"

    def pair(self, settings: Settings) -> Pair:
        """Both sides, with a value for every parameter that there is now."""
        a, b = json.loads(self.pair_json or "")
        return settings.padded(a), settings.padded(b)


def fold(events: Iterable[Event]) -> dict[int, Entry]:
    """Each query's entry, by id."""
    entries: dict[int, Entry] = {}
    for order, event in enumerate(events):
        if event.kind in ("ask", "add") and event.id is not None:
            entries[event.id] = Entry(event.id, "open", event, event.pair)
        if event.id is None or (entry := entries.get(event.id)) is None:
            continue
        entry.state = _STATES.get(event.kind, "added" if entry.added else "answered")
        entry.pair_json, entry.side = event.pair or entry.pair_json, event.details.get("side")
        entry.order = order if event.kind in ("answer", "add") else entry.order
        entry.earlier += [entry.answer] if entry.answer else []
        entry.answer = None if event.difference is None else event
    return entries


def answered(entries: dict[int, Entry]) -> list[tuple[Entry, Event]]:
    """The answers that count, in the order of the history."""
    found = [(entry, entry.answer) for entry in entries.values() if entry.answer]
    return sorted(found, key=lambda item: item[0].order)
