"""A manager under ``method=``: the paper's oracle and search, driven by a firm's sales."""

import json
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from fastcab._core.result import Query
from fastcab._core.scheduler import Scheduler
from fastcab._data.comparisons import Comparisons
from fastcab._data.wave import Wave
from fastcab._store.log import Event
from fastcab.kernels._types import Floats

from .base import Details, ManagerState


class SearchState(ManagerState):
    """Prices come from a method's queries, and an oracle turns their sales into its answers."""

    scheduler: Scheduler | None
    query: Query | None = None

    def __init__(self, settings: dict[str, Any]) -> None:
        super().__init__(settings)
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
