"""The part of the cube in which the method "gp" looks. Its model lives on the window's own unit cube."""

import numpy as np

from fastcab.kernels._types import Bools, Floats
from fastcab.policies._base import Task

from . import tuning


class Window:
    """A box about the start that only grows. Without a present setting it is the whole cube."""

    def __init__(self, task: Task) -> None:
        self.domain = task.domain
        self.start = task.start
        if task.reach is None:
            self.set(np.zeros(self.domain.dim), np.ones(self.domain.dim))
        else:
            self.set(task.start - task.reach[0], task.start + task.reach[1])
        self.first_width = self.width

    def set(self, low: Floats, high: Floats) -> None:
        """Move the sides."""
        self.low = low.clip(0, 1)
        self.high = high.clip(0, 1)
        self.width = self.high - self.low
        self.whole = not self.low.any() and bool((self.high == 1).all())
        if self.domain.constrained and not self.whole:
            inside = self.domain.interior(self.low, self.high)
            self.anchor = self.start if inside is None else inside

    def inward(self, points: Floats) -> Floats:
        """From the task's cube to the window's."""
        return points if self.whole else (points - self.low) / self.width

    def outward(self, points: Floats) -> Floats:
        """From the window's cube to the task's."""
        return points if self.whole else self.low + points * self.width

    def admit(self, points: Floats) -> Floats:
        """Playable points near the given ones, both on the window's cube."""
        domain = self.domain
        if self.whole:
            return domain.admit(points)
        points = self.outward(points.clip(0, 1))
        if domain.constrained:
            points = domain.pull(points, self.anchor, self.low, self.high)
        return self.inward(points if domain.snap is None else domain.snap(points))

    def neighbours(self, point: Floats) -> Floats:
        """The points one step from this one, both on the window's cube."""
        grain = self.domain.grain(self.outward(point)) / self.width
        steps = np.diag(grain)[grain > 0]
        # The other axes give way a little, which decides the tie between two choices.
        return self.admit(point + np.vstack([steps, -steps]) * 1.1 - 0.1 * grain)

    def room(self) -> Floats:
        """``[side, axis]``: the distance from each side to its bound."""
        return np.array([self.low, 1 - self.high])

    def pushed(self, sides: Bools) -> Floats:
        """How far each of these ``[side, axis]`` moves out when the evidence asks for it (Eq. G8)."""
        room = self.room()
        near = room <= np.maximum(tuning.ARRIVAL * self.width, self._grain())
        step = np.maximum(np.minimum(self.width, tuning.APPROACH * room), self._grain())
        return np.where(sides, np.where(near, room, step), 0.0)

    def widened(self) -> Floats:
        """How far each side moves out for a look further afield (Eq. G9). It keeps off the bounds."""
        margin = tuning.ARRIVAL * np.minimum(self.width, [self.start, 1 - self.start])
        step = np.minimum(tuning.WIDENING * self.width, tuning.APPROACH * self.room())
        return np.where(self.room() - step >= margin, step, 0.0)

    def _grain(self) -> Floats:
        return np.array([self.domain.grain(self.low), self.domain.grain(self.high)])
