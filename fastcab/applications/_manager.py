"""What the two managers share: a search that a firm's sales drive, and the store that keeps it."""

import json
import os
import threading
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np

from fastcab import _checks
from fastcab._core.result import Query
from fastcab._core.scheduler import Scheduler
from fastcab._data.comparisons import Comparisons
from fastcab._data.wave import Wave
from fastcab._store import database, snapshot
from fastcab._store.log import Event, EventLog
from fastcab._store.manager_format import MANAGER
from fastcab._store.session import Replayable, Store
from fastcab.kernels._types import Floats

Details = dict[str, Any]


class ManagerState(Replayable):
    """A manager's state, which is a function of its settings and events."""

    cache_every = 32
    label: ClassVar[str]  # what its file calls this kind of manager
    scheduler: Scheduler | None
    query: Query | None = None

    def __init__(self, settings: dict[str, Any]) -> None:
        self.horizon = settings["horizon"]
        self.periods = 0
        self.pending: Details | None = None  # the ask that waits for its sales
        self.foreign = False  # whether an earlier search asked it

    @abstractmethod
    def ask(self, given: Any) -> Details:
        """What to do next, with the ``periods`` that it lasts."""

    @abstractmethod
    def learn(self, asked: Details, sales: Floats) -> float | None:
        """Take the sales of its own ask. Returns the answer to ``query``, once there is one."""

    def count(self, asked: Details, sales: Floats) -> None:
        """Take the sales of any ask."""
        self.periods += asked["periods"]

    @classmethod
    def restart(cls, settings: str, events: Sequence[Event]) -> Self:
        state = cls(json.loads(settings))
        for event in events:
            if event.kind == "tell" and state.pending is not None:
                state.count(state.pending, np.array(event.details["sales"]))
            state.pending = {"ask": event.details, "tell": None}.get(event.kind, state.pending)
        state.foreign = True
        past = [event.details["compared"] for event in events if "compared" in event.details]
        if past and state.scheduler is not None:
            a, b, n, y = map(np.array, zip(*past, strict=True))
            pairs = state.scheduler.experiment.space.to_unit(np.stack([a, b], axis=1))
            state.scheduler.inherit(Comparisons.of(Wave(pairs, n), y))
        return state

    def follows(self, event: Event) -> bool:
        own = self.apply(event).details
        if event.kind != "ask":
            return True
        self.pending = event.details
        same_prices = np.allclose(own["prices"], event.details["prices"], 1e-9, 0)
        return own["periods"] == event.details["periods"] and same_prices

    def dump(self) -> bytes:
        return snapshot.dump(self)

    @classmethod
    def load(cls, blob: bytes, log: EventLog) -> Self:
        return snapshot.load(blob)

    def next_query(self) -> Query | None:
        """The search's next comparison, if the periods that are left hold one."""
        assert self.scheduler is not None
        self.scheduler.spent = (
            self.scheduler.experiment.horizon - (self.horizon - self.periods) // 2
        )
        self.query = self.scheduler.ask()
        return self.query

    def apply(self, event: Event) -> Event:
        """Act on a call. Returns the event as this state would record it."""
        if event.kind == "ask":
            if not (self.pending and self.foreign):
                self.pending = event.details | self.ask(event.details.get("given"))
                self.foreign = False
            return Event("ask", details=self.pending)
        asked = self.pending
        assert asked is not None
        self.pending = None
        sales = np.array(event.details["sales"])
        self.count(asked, sales)
        answer = None if self.foreign else self.learn(asked, sales)
        query = self.query
        if answer is None or query is None or self.scheduler is None:
            return event
        self.scheduler.tell(query.id, answer, query.n)
        self.query = None
        compared = [query.a.tolist(), query.b.tolist(), query.n, answer]
        return Event("tell", details=event.details | {"compared": compared})


State = TypeVar("State", bound=ManagerState)


class MemoryStore(Generic[State]):
    """Stands in for a `Store` and its sessions when there is no file."""

    def __init__(self, state: State) -> None:
        self.state = state
        self.lock = threading.RLock()

    @contextmanager
    def session(self, write: bool = False) -> Iterator[Self]:
        """One thread's turn."""
        with self.lock:
            yield self

    def append(self, event: Event) -> None:
        """The state is all that is kept."""


def open_store(
    kind: type[State], settings: dict[str, Any], rng: Any, path: str | os.PathLike[str] | None
) -> Store[State] | MemoryStore[State]:
    """A new store, or the one at ``path`` if it was begun with the same settings."""
    seed = rng if type(rng) is int and rng >= 0 else _checks.seed(rng)
    settings = {"firm": kind.label, **settings, "seed": seed}
    state = kind(settings)  # also checks them
    if path is None:
        return MemoryStore(state)
    with suppress(FileExistsError):
        database.create(Path(path), MANAGER, json.dumps(settings))
    store = Store(Path(path).absolute(), MANAGER, kind)
    stored = json.loads(store.settings)
    for key in settings:
        if key != "seed" and stored.get(key) != settings[key]:
            raise ValueError(
                f"{store.path} was begun with {key} = {stored.get(key)}, not {settings[key]}; "
                "give the same settings, or another path"
            )
    return store


def checked_sales(state: ManagerState, sales: Any, count: int) -> tuple[Details, Floats]:
    """The ask that waits for sales, and one amount a product."""
    if state.pending is None:
        raise ValueError("each tell needs an ask before it")
    return state.pending, _checks.amounts("sales", _checks.array("sales", sales, (count,)), count)
