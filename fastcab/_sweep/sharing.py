"""A sweep in which this process is one of the workers, so that it never waits for another to start.

It is for runs of fastcab's own code, which do not end their process.
"""

import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import suppress

from . import pool
from .cases import Batch, Finished, run_seeds

_START = 1.5  # seconds in which a new worker gets ready; less work than that does not repay it
_PACING = 0.25  # of that time passes first, lest one pause make a short sweep look long


class _Overtaken(BaseException):
    """A worker has finished the batch that this process was also running."""


class Sharing:
    """Runs the batches here, and between two waves hands others to as many as ``helpers`` workers."""

    def __init__(self, batches: deque[Batch], helpers: int) -> None:
        self.batches = batches
        self.helpers = helpers
        self.handed: dict[Future[Finished], Batch] = {}
        self.delivered: list[Finished] = []
        self.racing: Future[Finished] | None = None
        self.ready = pool.is_warm()  # whether a worker has started
        self.sharing = self.ready
        self.since = time.monotonic()
        self.done = 0  # batches that were run here

    def results(self) -> Iterator[Finished]:
        """As they finish. With no batch left, this process also runs one that a worker still has."""
        try:
            while self.batches or self.handed:
                self.racing = None if self.batches else next(reversed(self.handed))
                batch = self.handed[self.racing] if self.racing else self.batches.popleft()
                with suppress(_Overtaken):
                    self.delivered.append(run_seeds(*batch, self._poll))
                    if self.racing:
                        self.handed.pop(self.racing, None)
                    if not self.done:  # the first also loaded kernels, so it sets no pace
                        self.since = time.monotonic()
                    self.done += 1
                while self.delivered:
                    yield self.delivered.pop()
        finally:
            # At its exit, this process would wait for a worker that is busy or still starting.
            if self.handed or (self.sharing and not self.ready):
                pool.stop()

    def _poll(self, periods: int) -> None:
        for future in [future for future in self.handed if future.done()]:
            batch = self.handed.pop(future)
            if not future.cancelled() and future.exception() is None:
                self.delivered.append(future.result())
                self.ready = True
                if future is self.racing:
                    raise _Overtaken
            elif future is not self.racing:
                self.batches.append(batch)
                self.helpers = 0  # whatever ended that worker may end the next
        elapsed = time.monotonic() - self.since
        ahead = elapsed * len(self.batches) / self.done if self.done else elapsed
        self.sharing |= ahead > _START and elapsed > _PACING * _START
        while self.sharing and self.batches and len(self.handed) < self.helpers:
            batch = self.batches.pop()
            self.handed[pool.attempt(pool.submitter(self.helpers), batch)] = batch
