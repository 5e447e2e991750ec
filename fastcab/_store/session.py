"""A state that is a function of a file's events, from memory, from the cache or by replaying them."""

import secrets
import warnings
import zipfile
import zlib
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import ClassVar, Generic, Self, TypeVar

from fastcab._core.progress import progress_bar

from . import database, snapshot
from .log import Event, EventLog

_DAMAGE = ValueError, TypeError, KeyError, EOFError, OSError, zipfile.BadZipFile


class Replayable(ABC):
    """What a study or a manager knows after some events."""

    cache_every: ClassVar[int] = 1  # events; those since the last cached state are replayed
    decides_again: ClassVar[bool] = True  # whether a replay must make the recorded decisions anew

    @classmethod
    @abstractmethod
    def restart(cls, settings: str, events: Sequence[Event]) -> Self:
        """A fresh method that has learned from all that stands after these events."""

    @abstractmethod
    def follows(self, event: Event) -> bool:
        """Apply a recorded event. False if this method would have decided otherwise, or must restart."""

    @abstractmethod
    def dump(self) -> bytes:
        """A snapshot for the cache."""

    @classmethod
    @abstractmethod
    def load(cls, blob: bytes, log: EventLog) -> Self:
        """The inverse of `dump`."""


State = TypeVar("State", bound=Replayable)


class Store(Generic[State]):
    """One object's way to a file. It remembers the state that its last session left."""

    def __init__(self, path: Path, kind: database.Format, state_type: type[State]) -> None:
        self.path = path
        self.kind = kind
        self.state_type = state_type
        self.remembered: dict[tuple[str, str], tuple[State, int, bool]] = {}
        with database.transaction(path, kind, write=False):
            pass  # so that a wrong file is refused at once

    @contextmanager
    def session(self, write: bool = False, keep: bool = True) -> Iterator["Session[State]"]:
        """A transaction. Without ``keep``, the state stays the caller's after it."""
        with database.transaction(self.path, self.kind, write) as log:
            now = Session(self, log)
            yield now
            length = len(log)
            if log.appended and (now.stale or length - now.cached >= self.state_type.cache_every):
                now.token = f"{length}:{secrets.token_hex(8)}"
                log.cache(now.fingerprint, now.token, now.state.dump())
        if keep and "state" in vars(now):
            diverged = now.diverged and not log.appended
            self.remembered = {(now.fingerprint, now.token): (now.state, length, diverged)}
        if now.diverged and log.appended:
            warnings.warn(
                f"{self.path.name} was begun by another release of fastcab, or on another kind of "
                "machine. It continues from its whole record, but may decide differently than it "
                "would have",
                stacklevel=4,
            )


class Session(Generic[State]):
    """The log and the state within one transaction."""

    def __init__(self, store: Store[State], log: EventLog) -> None:
        self.store = store
        self.log = log
        self.fingerprint = f"{snapshot.fingerprint()}:{zlib.crc32(log.settings().encode())}"
        self.token = log.cached_token(self.fingerprint)
        self.cached = int(self.token.partition(":")[0] or 0)  # the position that the cache is for
        self.stale = not self.token  # whether it is of no use
        self.diverged = False  # whether the recorded decisions are not this method's

    @cached_property
    def state(self) -> State:
        """The state after all the events."""
        # Taken out, so that a change which fails midway leaves nothing half done in memory.
        found = self.store.remembered.pop((self.fingerprint, self.token), None)
        if found is None and self.token:
            with suppress(*_DAMAGE):
                state = self.store.state_type.load(self.log.cached_state(), self.log)
                found = state, self.cached, False
        if found is not None and found[1] <= len(self.log):
            state, position, self.diverged = found
            later = self.log.read(position)
            if all(not (self.diverged or e.restarts) and state.follows(e) for e in later):
                return state
        return self._replay()

    def append(self, event: Event) -> None:
        """Record an event. The caller has fetched the state before, and applies the event to it."""
        if self.diverged and not self.log.appended:
            self.log.append(Event("resume", details={"restart": True}))
            self.stale = True
        self.log.append(event)

    def rewrite(self, *events: Event) -> None:
        """Record events after which a fresh method must learn from the whole record."""
        last = events[-1]._replace(details=events[-1].details | {"restart": True})
        for event in (*events[:-1], last):
            self.append(event)
        vars(self).pop("state", None)  # so that two large states are never held at once
        self.state = self.store.state_type.restart(self.log.settings(), self.log.read())
        self.stale = True

    def _replay(self) -> State:
        events = self.log.read()
        begun = max((place + 1 for place, event in enumerate(events) if event.restarts), default=0)
        begun = begun if self.store.state_type.decides_again else len(events)
        state = self.store.state_type.restart(self.log.settings(), events[:begun])
        self.stale = True
        self.diverged = False
        with progress_bar(len(events) - begun, "event") as advance:
            for event in events[begun:]:
                if not state.follows(event):
                    self.diverged = True
                    return self.store.state_type.restart(self.log.settings(), events)
                advance(1)
        return state
