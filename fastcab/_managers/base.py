"""What the two managers share: a state that follows from their events, in memory or in a file."""

import json
import os
import threading
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, ClassVar, Self

from fastcab import _checks
from fastcab._core.methods import METHODS
from fastcab._store import database, snapshot
from fastcab._store.log import Event, EventLog
from fastcab._store.manager_format import MANAGER
from fastcab._store.session import Replayable, Store

Details = dict[str, Any]
METHOD_NAMES = "auto", *METHODS


class ManagerState(Replayable):
    """What a manager knows, which is a function of its settings and events."""

    cache_every = 32

    def __init__(self, settings: dict[str, Any]) -> None:
        self.settings = settings
        self.horizon: int = settings["horizon"]
        self.periods = 0  # that have been told
        self.pending: Details | None = None  # the ask that waits for its sales
        self.outdated = False  # whether the settings have changed since that ask

    @abstractmethod
    def apply(self, event: Event) -> Event:
        """Act on a call. Returns the event as this state would record it."""

    def dump(self) -> bytes:
        return snapshot.dump(self)

    @classmethod
    def load(cls, blob: bytes, log: EventLog) -> Self:
        return snapshot.load(blob)


class MemoryStore:
    """Stands in for a `Store`, its sessions and their log when there is no file."""

    def __init__(self, state: ManagerState) -> None:
        self.state = state
        self.settings = json.dumps(state.settings)
        self.events: list[Event] = []
        self.lock = threading.RLock()
        self.log = self

    @contextmanager
    def session(self, write: bool = False) -> Iterator[Self]:
        """One thread's turn."""
        with self.lock:
            yield self

    def read(self) -> list[Event]:
        """All the events."""
        return self.events

    def append(self, event: Event) -> None:
        """Record an event."""
        self.events.append(event)

    def rewrite(self, event: Event) -> None:
        """Record an event after which the state must be learned anew."""
        self.state = self.state.restart(self.settings, [*self.events, event])
        self.events.append(event)


class Manager:
    """Opens a manager's store, and sees to it that sales go to the period that they are of."""

    _label: ClassVar[str]  # what its file calls this kind of manager
    _states: ClassVar[tuple[type[ManagerState], type[ManagerState]]]  # under "auto", and else
    _defaults: ClassVar[dict[str, Any]]  # of the settings that format 1 did not have
    _store: Any
    _asked: int | None = None  # the period that this object last planned, until it tells it

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> Self:
        """Resume from a file, with the settings stored in it.

        Parameters
        ----------
        path : path
            A file that such a manager has written.

        Returns
        -------
        InventoryManager or NetworkManager
            One of the class that this is called on.
        """
        manager = cls.__new__(cls)
        manager._open(Path(path))
        return manager

    @property
    def done(self) -> bool:
        """Whether all the selling periods have been recorded."""
        with self._store.session() as now:
            return bool(now.state.periods >= now.state.horizon)

    def _begin(self, given: dict[str, Any], rng: Any, path: str | os.PathLike[str] | None) -> None:
        """Use a new store, or the one at ``path`` if it has these settings or began with them."""
        seed = rng if type(rng) is int and rng >= 0 else _checks.seed(rng)
        settings = {"firm": self._label, **given, "seed": seed}
        if path is None or not (Path(path).is_file() and Path(path).stat().st_size):
            state = self._states[settings["method"] != "auto"](settings)  # also checks them
            if path is None:
                self._store = MemoryStore(state)
                return
            with suppress(FileExistsError):
                database.create(Path(path), MANAGER, json.dumps(settings))
        first = self._open(Path(path))
        for key in (key for key in given if first[key] != given[key]):
            with self._store.session() as now:
                present = (self._defaults | now.state.settings)[key]
            if present != given[key]:
                raise ValueError(
                    f"{path} was begun with {key} = {first[key]!s:.200}, not {given[key]!s:.200}; give "
                    f"the same settings or another path, or use {type(self).__name__}.open"
                )

    @classmethod
    def _create(cls, path: Path, given: dict[str, Any], events: Sequence[Event]) -> Self:
        """A file that does not exist yet, with its first events. It is whole or absent."""
        seed = given.pop("seed", None)
        settings = {
            "firm": cls._label,
            **given,
            "seed": _checks.seed(None) if seed is None else seed,
        }
        database.create(path, MANAGER, json.dumps(settings), events)
        manager = cls.open(path)
        with manager._store.session(write=True) as now:
            now.append(now.state.apply(Event("begin")))  # so that the state is cached
        return manager

    def _open(self, path: Path) -> dict[str, Any]:
        """Returns the settings with which the file began."""
        with database.transaction(path, MANAGER, write=False) as log:
            first = {**self._defaults, **json.loads(log.settings())}
        if first["firm"] != self._label:
            raise ValueError(
                f"{path} belongs to another kind of manager than {type(self).__name__}"
            )
        self._store = Store(path.absolute(), MANAGER, self._states[first["method"] != "auto"])
        return first

    def _check_turn(self, state: ManagerState, period: int | None) -> None:
        """Refuse to close another period than the one that is due."""
        period = self._asked if period is None else _checks.whole("period", period, low=0)
        if period is not None and period < state.periods:
            raise ValueError(f"period {period} was already recorded; period {state.periods} is due")
        if period is not None and period > state.periods:
            raise ValueError(
                f"period {state.periods} has not been recorded, so {period} is not yet due"
            )

    def _waiting(self, state: ManagerState, period: int | None) -> Details:
        """The ask that these sales belong to."""
        self._check_turn(state, period)
        if state.pending is None:
            raise ValueError("each tell needs an ask before it")
        return state.pending
