"""Transactions on a study, with its method's state from the cache or else from the record."""

import json
import secrets
import sqlite3
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path

from fastcab._core import database

from . import record, snapshot, storage
from .record import Event
from .settings import Settings
from .state import State, replay, restart


class Desk:
    """One `Study` object's way to its file. It remembers the state that it last wrote."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.written: dict[str, State] = {}  # by the token in the cache
        with database.transaction(path, storage.FILE, write=False):
            pass

    @contextmanager
    def sitting(self, write: bool) -> Iterator["Sitting"]:
        """A transaction. If it adds no event, the file stays as it is."""
        with storage.transaction(self.path, write=write) as db:
            now = Sitting(db, self.written if write else {})
            yield now
            if not now.changed:
                db.execute("ROLLBACK")
                return
            token = f"{record.length(db)}:{secrets.token_hex(8)}"
            row = snapshot.fingerprint(), token, snapshot.dump(now.state.ledger)
            db.execute("DELETE FROM cache")
            db.execute("INSERT INTO cache VALUES (?, ?, ?)", row)
        self.written = {token: now.state}
        if now.diverged:
            warnings.warn(
                f"{self.path.name} was begun by another release of fastcab, or on another kind of "
                "machine. It goes on from all of its answers, but may ask other queries than it "
                "would have",
                stacklevel=4,
            )


class Sitting:
    """The record, the settings and the state within one transaction."""

    def __init__(self, db: sqlite3.Connection, written: dict[str, State]) -> None:
        self.db, self.changed, self.diverged = db, False, False
        row = db.execute("SELECT token FROM cache WHERE fingerprint = ?", (snapshot.fingerprint(),))
        token = str((row.fetchone() or [""])[0])
        self._cached = token.startswith(f"{record.length(db)}:")
        # Taken out, so that a change which fails midway leaves nothing half done in memory.
        if self._cached and (state := written.pop(token, None)):
            self.state, self.settings = state, state.settings

    @cached_property
    def settings(self) -> Settings:
        """As they are now."""
        return Settings.from_json(record.last_settings(self.db))

    @cached_property
    def state(self) -> State:
        """The stored state or, if other code wrote it or it is damaged, that from the record."""
        if self._cached:
            (blob,), space = (
                self.db.execute("SELECT state FROM cache").fetchone(),
                self.settings.space(),
            )
            with suppress(ValueError, TypeError, KeyError, EOFError, OSError, zipfile.BadZipFile):
                return State(self.settings, space, snapshot.load(blob, space))
        state, followed = replay(self._first_settings(), record.read(self.db))
        self.diverged = not followed
        return state

    def ask(self) -> Event | None:
        """Record the next query, if there is one."""
        if (event := self.state.ask()) is not None:
            self._append(event)
        return event

    def apply(self, event: Event) -> None:
        """Record an event, and let the method learn of it."""
        state = self.state
        if event.pair is not None:
            ledger = state.ledger
            foreign = event.kind == "add" or ledger.open[event.id or 0][0].adopted
            a, b = json.loads(event.pair)
            if foreign and not (ledger.plan.policy._adaptive and state.fits((a, b))):
                self.rewrite(event)
                return
        self._append(event)
        state.apply(event)

    def rewrite(self, *events: Event) -> None:
        """Record events after which a fresh method must learn from all answers."""
        for event in (*events[:-1], events[-1].noting(restart=True)):
            self._append(event)
        self.state = restart(self._first_settings(), record.read(self.db))
        self.settings = self.state.settings

    def _append(self, event: Event) -> None:
        if self.diverged and not self.changed:
            record.append(self.db, Event("resume", details={"restart": True}))
        record.append(self.db, event)
        self.changed = True

    def _first_settings(self) -> Settings:
        return Settings.from_json(record.first_settings(self.db))
