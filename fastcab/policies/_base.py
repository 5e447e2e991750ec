"""What every policy is given, and what it must do."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fastcab.kernels._backends import kernels_of
from fastcab.kernels._types import Floats, Ints

from ._domain import Domain


class HorizonWarning(UserWarning):
    """The horizon is too short for the method, as configured, to learn anything."""


class Wave(NamedTuple):
    """Queries that do not depend on each other's answers."""

    pairs: Floats  # [query, side, axis]; an answer estimates f(side 1) - f(side 0)
    n: Ints  # [query], periods

    @classmethod
    def of(cls, a: Floats, b: Floats, n: int) -> "Wave":
        """Compare each row of ``b`` with ``a`` for ``n`` periods; either may be a single point."""
        pairs = np.empty((len(np.atleast_2d(a if a.ndim > b.ndim else b)), 2, a.shape[-1]))
        pairs[:, 0], pairs[:, 1] = a, b
        return cls(pairs, np.full(len(pairs), n))

    @classmethod
    def stay(cls, point: Floats, n: int) -> "Wave":
        """Spend ``n`` periods on one point."""
        return cls.of(point, point, n)

    def within(self, periods: int, min_batch: int) -> "Wave | None":
        """This wave with batches short enough for ``periods`` in all, or None if none are."""
        n = np.maximum(self.n, min_batch)
        spare, wanted = periods - len(n) * min_batch, sum(n.tolist()) - len(n) * min_batch
        if wanted <= spare:
            return self
        if spare < 0:
            return None
        shortened = [min_batch + (batch - min_batch) * spare // wanted for batch in n.tolist()]
        return Wave(self.pairs, np.array(shortened))

    def most_trusted(self) -> Floats:
        """The first side of the latest of the longest queries."""
        return self.pairs[len(self.n) - 1 - self.n[::-1].argmax(), 0].copy()


@dataclass(frozen=True)
class Task:
    """All that a policy is told. None of it changes during a run."""

    domain: Domain
    horizon: int
    start: Floats  # a feasible point: the user's present setting, or the middle
    noise: float | None
    min_batch: int
    seed: int
    backend: str

    @property
    def _kernels(self) -> Any:
        return kernels_of(self.backend)


class Policy(ABC):
    """A state machine that proposes waves and observes their answers.

    Its attributes are plain arrays and numbers, or objects made of them, so that it can be stored.
    """

    def __init__(self, task: Task) -> None:
        self.task = task

    @abstractmethod
    def propose(self, remaining: int) -> Wave:
        """The next wave, when all earlier ones are answered and ``remaining`` periods are left.

        The caller enforces ``min_batch`` and the horizon, so the wave may be cut short.
        """

    def propose_more(self, remaining: int, waiting: Sequence[Wave]) -> Wave | None:
        """A further wave while others wait for answers, if the algorithm allows one."""
        return None

    @abstractmethod
    def observe(self, wave: Wave, y: Floats) -> None:
        """Take the answers to a whole wave, which now holds what was really played."""

    @abstractmethod
    def recommend(self) -> Floats:
        """The best point so far."""

    def extend(self, horizon: int) -> None:  # noqa: B027
        """Note a longer horizon. Most policies need only the ``remaining`` that they are given."""

    def inherit(self, past: Wave, y: Floats) -> None:  # noqa: B027
        """Learn from the answers to an earlier policy's queries, as far as the algorithm can."""


class StayPut(Policy):
    """Plays the start point throughout."""

    def propose(self, remaining: int) -> Wave:
        return Wave.stay(self.task.start, remaining)

    def observe(self, wave: Wave, y: Floats) -> None:
        """Nothing is learned."""

    def recommend(self) -> Floats:
        return self.task.start
