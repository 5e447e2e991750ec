"""The first part of a round: evenly spread points meet the leader (Eq. S2)."""

import functools

import numpy as np

from fastcab._data.wave import Wave
from fastcab.kernels._types import Floats
from fastcab.policies._task import Task
from fastcab.policies._tuning import LEAST_WAVE

from . import tuning
from .backend import Kernels, kernels_of
from .budget import Budget
from .feasible import Cube
from .types import LocalSearch

_STARTS = 2**30  # places at which a run may join the lattice; further on, rounding would show


@functools.cache
def lattice_step(dim: int) -> Floats:
    """The step of Roberts's additive recurrence, of which any run of points fills the cube evenly.

    It holds the inverse powers of the root of x^(dim + 1) = x + 1.
    """
    root = 1.0
    while (following := (1 + root) ** (1 / (dim + 1))) > root:
        root = following
    return np.asarray(root ** -np.arange(1.0, dim + 1))


def no_queries(dim: int) -> Wave:
    """The wave with which a part of a round ends."""
    return Wave(np.empty((0, 2, dim)), np.empty(0, np.int64))


class Sample:
    """Plays ``wanted`` points in growing waves, and begins again whenever it can afford longer batches.

    Points lie in nested ``boxes`` about the leader. The first has the half-widths ``scale``, and while
    the sample is ``widening`` each wave adds one that is twice as wide.
    """

    pairs: Floats  # that have been played at the present batch
    gains: Floats  # and their answers

    def __init__(self, task: Task) -> None:
        dim = task.domain.dim
        self.backend = task.backend
        self.start = task.start
        self.scale = np.ones(dim) if task.reach is None else task.reach.max(axis=0)
        self.step = lattice_step(dim)
        self.position = task.seed % _STARTS * self.step % 1  # on the lattice
        self.again = np.empty((0, dim))  # points that every sample plays
        self.wanted = 0
        self.boxes = 1
        self.widest = 0.0  # in scales
        self.widening = False
        self.ended = False
        self.rate = 0.0  # what a period in the widest box loses, at most
        self.seen = 0  # the points on which that rests
        self._restart(1)

    @property
    def kernels(self) -> Kernels:
        """Those of the run's backend."""
        return kernels_of(self.backend)

    def begin(self, local: LocalSearch, wanted: int) -> None:
        """Start a round. What the last one saw still holds, if both cover the cube with one box."""
        if not self.seen or self.boxes > 1 or not self._covers(local.leader, 1):
            self.rate = local.spread
            self.seen = 0
        self.wanted = wanted
        self.boxes = 1
        # In wider boxes, the points would lie further apart than the search has ever travelled.
        self.widest = wanted * max(max(np.abs(local.leader - self.start) / self.scale), 1.0)
        self.widening = not self._covers(local.leader, 1)
        self.ended = False
        self._restart(local.shortest)

    def propose(self, local: LocalSearch, budget: Budget, feasible: Cube) -> Wave:
        """The next wave. It is empty once the sample is complete."""
        while True:
            size = self._next_size(budget)
            if size < LEAST_WAVE:
                return no_queries(len(self.scale))
            wave = feasible.sampled(self._draw(local.leader, size))
            if len(wave.n) > 1:
                return wave
            self.widening = False

    def learn(self, local: LocalSearch, budget: Budget, wave: Wave, y: Floats) -> None:
        """Take the answers to the last wave."""
        self.pairs = np.concatenate((self.pairs, wave.pairs))
        self.gains = np.concatenate((self.gains, y))
        self.rate = budget.charge(wave.n, y)
        if self.widening:
            further = 4 * self.rate  # as on a parabola
            cheap = budget.affords(further) >= LEAST_WAVE * self.batch
            room = 2.0**self.boxes <= self.widest and not self._covers(local.leader, self.boxes)
            self.widening = cheap and room
            if self.widening:
                self.boxes += 1
                self.rate = further

    def remember(self, winner: Floats) -> None:
        """Play this point in later rounds too. The losses to the old leader no longer say anything."""
        self.again = winner.reshape((1, len(winner)))
        self.seen = 0

    def _draw(self, leader: Floats, size: int) -> Wave:
        again = self.again[:0] if self.drawn else self.again
        narrowest = self.boxes - 1 if self.widening else 0
        pairs = self.kernels.draw(
            self.position, self.step, leader, self.scale, narrowest, self.boxes, size, again
        )
        self.drawn += size
        self.seen += size
        return Wave(pairs, np.full(len(pairs), self.batch))

    def _restart(self, batch: int) -> None:
        self.batch = batch
        self.drawn = 0
        self.pairs = np.empty((0, 2, len(self.scale)))
        self.gains = np.empty(0)

    def _covers(self, leader: Floats, boxes: int) -> bool:
        """Whether the widest of so many boxes holds the whole cube."""
        return bool(max(np.maximum(leader, 1 - leader) / self.scale) <= 2.0 ** (boxes - 1))

    def _next_size(self, budget: Budget) -> int:
        """The points of the next wave. This also sets their batch."""
        periods = 0 if self.ended else budget.affords(self.rate)
        if self.widening:
            return min(LEAST_WAVE, periods // self.batch)
        resolving = (budget.noise / (tuning.RESOLUTION * self.rate)) ** 2
        batch = int(min(resolving, periods / self.wanted))
        if self.seen and batch > 2 * self.batch:
            self._restart(batch)
        size = min(self.wanted - self.drawn, max(LEAST_WAVE, tuning.GROWTH * self.seen))
        self.ended = size > periods // self.batch  # the rest of the budget is for the race
        return min(size, periods // self.batch)
