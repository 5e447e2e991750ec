"""What the two managers share: a search that a firm's sales drive, and the file that keeps them."""

import json
import os
import sqlite3
import threading
import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from fastcab import _checks
from fastcab._core import database
from fastcab._core.ledger import Ledger
from fastcab._core.result import Query
from fastcab.kernels._types import Floats
from fastcab.policies._base import Answers, Wave

Event = dict[str, Any]
FILE = database.Kind(
    "manager's file",
    b"fcam",
    1,
    "CREATE TABLE events (position INTEGER PRIMARY KEY, event TEXT NOT NULL, "
    "at TEXT NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%SZ')));",
)


class Firm(ABC):
    """A manager's state, which is a function of its settings and events."""

    ledger: Ledger | None
    query: Query | None = None

    def __init__(self, settings: dict[str, Any]) -> None:
        self.horizon, self.periods = settings["horizon"], 0
        self.pending: Event | None = None  # the ask that waits for its sales
        self.foreign = False  # whether an earlier search asked it

    @abstractmethod
    def ask(self, given: Any) -> Event:
        """What to do next, with the ``periods`` that it lasts."""

    @abstractmethod
    def learn(self, asked: Event, sales: Floats) -> float | None:
        """Take the sales of its own ask. Returns the answer to ``query``, once there is one."""

    def count(self, asked: Event, sales: Floats) -> None:
        """Take the sales of any ask."""
        self.periods += asked["periods"]

    def resume(self, events: list[Event]) -> None:
        """Go on from another search's events: their comparisons teach this one."""
        for event in events:
            if event["kind"] == "tell" and self.pending is not None:
                self.count(self.pending, np.array(event["sales"]))
            self.pending = {"ask": event, "tell": None}.get(event["kind"], self.pending)
        self.foreign, past = True, [event["compared"] for event in events if "compared" in event]
        if past and self.ledger is not None:
            a, b, n, y = map(np.array, zip(*past, strict=True))
            pairs = self.ledger.plan.space.to_unit(np.stack([a, b], axis=1))
            self.ledger.inherit(Answers.plain(Wave(pairs, n), y), charged=True)

    def next_query(self) -> Query | None:
        """The search's next comparison, if the periods that are left hold one."""
        assert self.ledger is not None
        self.ledger.spent = self.ledger.plan.horizon - (self.horizon - self.periods) // 2
        self.query = self.ledger.ask()
        return self.query

    def apply(self, event: Event) -> Event:
        """Act on a call. Returns the event as this state would record it."""
        if event["kind"] == "ask":
            if not (self.pending and self.foreign):
                self.pending, self.foreign = event | self.ask(event.get("given")), False
            return self.pending
        asked, self.pending, sales = self.pending, None, np.array(event["sales"])
        assert asked is not None
        self.count(asked, sales)
        answer = None if self.foreign else self.learn(asked, sales)
        query, ledger = self.query, self.ledger
        if answer is None or query is None or ledger is None:
            return event
        ledger.tell(query.id, answer, query.n)
        self.query = None
        return event | {"compared": [query.a.tolist(), query.b.tolist(), query.n, answer]}


class Books:
    """Keeps a firm's events, in a file if there is one, and its state in step with them."""

    def __init__(
        self,
        kind: type[Firm],
        settings: dict[str, Any],
        rng: Any,
        path: str | os.PathLike[str] | None,
    ) -> None:
        self.kind, self.path = kind, None if path is None else Path(path).absolute()
        self.settings = settings | {
            "firm": kind.__name__,
            "seed": rng if type(rng) is int and rng >= 0 else _checks.seed(rng),
        }
        self.firm, self.seen, self.diverged = kind(self.settings), 0, False
        self.lock = threading.RLock()
        if self.path is not None:
            self._open(self.path)

    @contextmanager
    def current(self, write: bool = False) -> Iterator[Any]:
        """The state after all events, also those of other processes. A writer may then `enter` one."""
        with self.lock:
            if self.path is None:
                yield self.firm
                return
            self.entered = False
            try:
                with database.transaction(self.path, FILE, write) as self.db:
                    self._catch_up()
                    yield self.firm
            except BaseException:
                if self.entered:  # the state is ahead of the file
                    self.firm, self.seen, self.diverged = self.kind(self.settings), 0, False
                raise

    def enter(self, event: Event) -> Event:
        """Apply a checked event, and record it."""
        self.entered = True
        event = self.firm.apply(event)
        if self.path is not None:
            for row in [{"kind": "resume"}] * self.diverged + [event]:
                self.db.execute("INSERT INTO events (event) VALUES (?)", (json.dumps(row),))
                self.seen += 1
            if self.diverged:
                message = "was begun by another release of fastcab; the search goes on from its comparisons"
                warnings.warn(f"{self.path.name} {message}", stacklevel=3)
            self.diverged = False
        return event

    def _open(self, path: Path) -> None:
        try:
            database.create(path, FILE, json.dumps(self.settings))
        except FileExistsError:
            with database.transaction(path, FILE, write=False) as db:
                stored = json.loads(db.execute("SELECT settings FROM study").fetchone()[0])
            for key in ("firm", *self.settings):
                if key != "seed" and stored.get(key) != self.settings[key]:
                    raise ValueError(
                        f"{path} was begun with {key} = {stored.get(key)}, not {self.settings[key]}; "
                        "give the same settings, or another path"
                    ) from None
            self.settings, self.firm = stored, self.kind(stored)

    def _catch_up(self) -> None:
        fresh = _read(self.db, self.seen)
        if not fresh:
            return
        self.entered = True
        marks = [place + 1 for place, event in enumerate(fresh) if event["kind"] == "resume"]
        if marks:
            self._resume(self.seen + marks[-1])
        self.diverged = not all(map(self._follows, fresh[max(marks, default=0) :]))
        self.seen += len(fresh)
        if self.diverged:
            self._resume(self.seen)
        self.entered = False

    def _follows(self, event: Event) -> bool:
        """Apply a recorded event. False if this release would have charged something else."""
        own = self.firm.apply(event)
        if event["kind"] != "ask":
            return True
        self.firm.pending = event
        return own["periods"] == event["periods"] and np.allclose(
            own["prices"], event["prices"], 1e-9, 0
        )

    def _resume(self, count: int) -> None:
        self.firm = self.kind(self.settings)
        self.firm.resume(_read(self.db, 0)[:count])


def _read(db: sqlite3.Connection, after: int) -> list[Event]:
    rows = db.execute("SELECT event FROM events WHERE position > ? ORDER BY position", (after,))
    return [json.loads(text) for (text,) in rows]


def checked_sales(firm: Firm, sales: Any, count: int) -> Floats:
    """One amount a product, for an ask that waits for them."""
    if firm.pending is None:
        raise ValueError("each tell needs an ask before it")
    return _checks.amounts("sales", _checks.array("sales", sales, (count,)), count)
