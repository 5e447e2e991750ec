"""The points that the global search may play."""

import numpy as np

from fastcab._data.wave import Wave
from fastcab._models.feasibility import Feasibility
from fastcab.kernels._types import Bools, Floats
from fastcab.policies._domain import same
from fastcab.policies._task import Task

from .types import Peaks


class Cube:
    """All of the unit cube."""

    def sampled(self, wave: Wave) -> Wave:
        """What can be played of a wave that has the leader on side 0."""
        return wave

    def raced(self, wave: Wave, peaks: Peaks, leader: Floats) -> Wave:
        """A heat, with a peak's own point in place of any of its probes that cannot be played."""
        return wave

    def widen(self, peaks: Peaks) -> None:
        """Make each radius long enough to reach another point."""


class Subset(Cube):
    """The points that keep the constraints, the steps and the guardrails, and are likely to run."""

    def __init__(self, task: Task, failures: Feasibility | None = None) -> None:
        self.task = task
        self.failures = failures

    def sampled(self, wave: Wave) -> Wave:
        domain = self.task.domain
        leader = wave.pairs[0, 0]
        points = domain.admit(wave.pairs[:, 1])
        if domain.snap is not None:
            points = np.unique(points, axis=0)
        return Wave.of(leader, points[self._allows(points, leader)], wave.n[0])

    def raced(self, wave: Wave, peaks: Peaks, leader: Floats) -> Wave:
        rows = np.arange(len(wave.n))
        sides = (wave.pairs[:, 0] == leader).all(axis=1).astype(int)
        points = self.task.domain.admit(wave.pairs[rows, sides])
        own = peaks.point.repeat(peaks.queries, axis=0)
        wave.pairs[rows, sides] = np.where(self._allows(points, leader)[:, None], points, own)
        return wave

    def widen(self, peaks: Peaks) -> None:
        np.maximum(peaks.radius, self.task.domain.grain(peaks.point), out=peaks.radius)

    def _allows(self, points: Floats, leader: Floats) -> Bools:
        allowed = ~same(points, leader)
        if self.failures:
            allowed &= self.failures.allows(points)
        if self.task.guard:
            allowed &= self.task.guard.allows(points)
        return allowed


def feasible_set(task: Task, failures: Feasibility | None = None) -> Cube:
    """The whole cube, unless something rules a part of it out."""
    restricted = not task.domain.is_cube or task.guard or failures
    return Subset(task, failures) if restricted else Cube()
