"""The append-only log of events, and the cache beside it. See docs/reference/files.md."""

import json
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

_CACHE = "cache (fingerprint TEXT NOT NULL, token TEXT NOT NULL, state BLOB NOT NULL)"
NOW = "TEXT NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%SZ'))"


class DamageError(Exception):
    """SQLite finds nothing wrong with a file, but a row of it cannot be read."""


@contextmanager
def decoding() -> Iterator[None]:
    """Whatever fails within is the fault of the file."""
    try:
        yield
    except (ValueError, TypeError, KeyError, AttributeError, zlib.error) as error:
        raise DamageError from error


def decoded(text: str | None) -> Any:
    """The JSON in a cell of a file."""
    with decoding():
        return json.loads(text or "")


class Event(NamedTuple):
    """A row of the table ``events``. ``pair`` is JSON."""

    kind: str
    id: int | None = None
    n: int | None = None
    difference: float | None = None
    error: float | None = None
    at: str | None = None
    details: dict[str, Any] = {}  # noqa: RUF012  (never changed in place)
    pair: str | None = None

    @property
    def restarts(self) -> bool:
        """Whether a fresh method took over after it, and learned from all the events so far."""
        return self.kind == "resume" or bool(self.details.get("restart"))


class EventLog:
    """A file's tables, within one transaction."""

    # The long columns come last, so that SQLite can leave them unread.
    SCHEMA: tuple[str, ...] = (
        "TABLE {}.events (position INTEGER PRIMARY KEY, kind TEXT NOT NULL, id INTEGER, n INTEGER, "
        f"difference REAL, error REAL, at {NOW}, details TEXT NOT NULL, pair TEXT)",
        "INDEX {}.by_id ON events (id)",
        "INDEX {}.by_kind ON events (kind)",
    )

    def __init__(self, db: sqlite3.Connection) -> None:
        self.db = db
        self.appended = 0

    def __len__(self) -> int:
        return int(self.db.execute("SELECT coalesce(max(position), 0) FROM events").fetchone()[0])

    def create(self, schema: str) -> None:
        """Make the tables, in the file (``main``) or in memory (``temp``)."""
        for part in (*self.SCHEMA, f"TABLE {{}}.{_CACHE}"):
            self.db.execute(f"CREATE {part.format(schema)}")

    def settings(self) -> str:
        """Those with which the file began, as JSON."""
        with decoding():
            text = str(self.db.execute("SELECT settings FROM study").fetchone()[0])
            if not isinstance(json.loads(text), dict):
                raise DamageError
        return text

    def append(self, event: Event) -> None:
        """Add an event."""
        row = {key: value for key, value in self._columns(event).items() if value is not None}
        marks = ", ".join("?" * len(row))
        self.db.execute(f"INSERT INTO events ({', '.join(row)}) VALUES ({marks})", [*row.values()])
        self.appended += 1

    def read(self, after: int = 0, pairs: bool = True) -> list[Event]:
        """The events after a position, in order."""
        return self._select("position > ?", [after], pairs)

    def about(self, id_: int) -> list[Event]:
        """The events with this id."""
        return self._select("id = ?", [id_])

    def ends(self, first: int, last: int) -> list[Event]:
        """So many of the first events and of the last, without their pairs."""
        return self._select("position <= ? OR position > ?", [first, len(self) - last], pairs=False)

    def last(self, kind: str) -> Event | None:
        """The latest event of a kind."""
        found = self._select("position = (SELECT max(position) FROM events WHERE kind = ?)", [kind])
        return found[0] if found else None

    def cached_token(self, fingerprint: str) -> str:
        """The token of the cached state; empty if there is none with this fingerprint."""
        if not self.db.execute("PRAGMA table_info(cache)").fetchall():
            return ""
        row = self.db.execute("SELECT token FROM cache WHERE fingerprint = ?", [fingerprint])
        return str((row.fetchone() or [""])[0])

    def cached_state(self) -> bytes:
        """The state that goes with that token."""
        return bytes(self.db.execute("SELECT state FROM cache").fetchone()[0])

    def cache(self, fingerprint: str, token: str, state: bytes) -> None:
        """Replace the cached state."""
        self.db.execute(f"CREATE TABLE IF NOT EXISTS {_CACHE}")
        self.db.execute("DELETE FROM cache")
        # Written in place, since binding it would copy it twice.
        values = fingerprint, token, len(state)
        row = self.db.execute("INSERT INTO cache VALUES (?, ?, zeroblob(?))", values).lastrowid
        with self.db.blobopen("cache", "state", row or 0) as blob:
            blob.write(state)

    def _columns(self, event: Event) -> dict[str, Any]:
        return event._asdict() | {"details": json.dumps(event.details)}

    def _select(self, where: str, values: list[Any], pairs: bool = True) -> list[Event]:
        columns = ", ".join([*Event._fields[:-1], "pair" if pairs else "NULL"])
        rows = self.db.execute(
            f"SELECT {columns} FROM events WHERE {where} ORDER BY position", values
        )
        with decoding():
            return [
                Event._make((*head, {} if details == "{}" else json.loads(details), pair))
                for *head, details, pair in rows
            ]
