"""The part of the cube in which the method "gp" looks. Its model lives on that part's own unit cube."""

import numpy as np

from fastcab.kernels._types import Bools, Floats
from fastcab.policies._task import Task
from fastcab.policies._tuning import FIRST_REGION, FRACTION_TO_BOUNDARY

from . import tuning


class TrustRegion:
    """A box about the current setting, or without one the whole cube."""

    def __init__(self, task: Task) -> None:
        self.domain = task.domain
        self.reach = np.ones((2, task.domain.dim)) if task.reach is None else task.reach
        careful = task.reach is not None and task.aim == "cumulative"
        least = np.maximum(
            FIRST_REGION * self.reach, np.minimum(2 * self.domain.grain(task.start), self.reach)
        )
        self.surround(task.start, least if careful else self.reach)

    def surround(self, centre: Floats, reach: Floats) -> None:
        """Begin anew, so far below and above a point."""
        self.centre = centre
        self.set(centre - reach[0], centre + reach[1])

    def set(self, low: Floats, high: Floats) -> None:
        """Move the sides."""
        self.low = low.clip(0, 1)
        self.high = high.clip(0, 1)
        self.width = self.high - self.low
        self.whole = not self.low.any() and bool((self.high == 1).all())
        if self.domain.constrained and not self.whole:
            inside = self.domain.interior(self.low, self.high)
            self.anchor = self.centre if inside is None else inside

    def inward(self, points: Floats) -> Floats:
        """From the task's cube to the region's."""
        return points if self.whole else (points - self.low) / self.width

    def outward(self, points: Floats) -> Floats:
        """From the region's cube to the task's."""
        return points if self.whole else self.low + points * self.width

    def admit(self, points: Floats) -> Floats:
        """Playable points near the given ones, both on the region's cube."""
        domain = self.domain
        if self.whole:
            return domain.admit(points)
        points = self.outward(points.clip(0, 1))
        if domain.constrained:
            points = domain.pull(points, self.anchor, self.low, self.high)
        return self.inward(points if domain.snap is None else domain.snap(points))

    def neighbours(self, point: Floats) -> Floats:
        """The points one step from this one, both on the region's cube. They may lie outside it."""
        grain = self.domain.grain(self.outward(point)) / self.width
        steps = np.diag(grain)[grain > 0]
        # The other axes give way a little, which decides the tie between two choices.
        moved = point + np.vstack([steps, -steps]) * 1.1 - 0.1 * grain
        return self.inward(self.domain.admit(self.outward(moved)))

    def room(self) -> Floats:
        """``[side, axis]``: the distance from each side to its bound."""
        return np.array([self.low, 1 - self.high])

    def pushed(self, sides: Bools) -> Floats:
        """How far each of these ``[side, axis]`` moves out when the evidence asks for it (Eq. G7)."""
        room = self.room()
        near = room <= np.maximum(tuning.BOUND_GAP * self.width, self._grain())
        step = np.maximum(np.minimum(self.width, FRACTION_TO_BOUNDARY * room), self._grain())
        return np.where(sides, np.where(near, room, step), 0.0)

    def doubled(self) -> Floats:
        """How far each side moves out while nothing shows: to twice its distance, within the reach."""
        present = np.array([self.centre - self.low, self.high - self.centre])
        steps = np.minimum(np.minimum(present, self.reach - present), self.room())
        return np.where(steps > 1e-6 * self.width, steps, 0.0)

    def _grain(self) -> Floats:
        return np.array([self.domain.grain(self.low), self.domain.grain(self.high)])
