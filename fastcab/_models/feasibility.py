"""A nearest-neighbour classifier of where settings fail."""

import copy

import numpy as np

from fastcab._data.comparisons import Comparisons
from fastcab.kernels._types import Bools, Floats

from . import tuning

_STORED = 2**15  # coordinates of the latest points that ran, which bounds the cost of a lookup
_PIECES = 256  # of those that are held before they are joined, unless they exceed _STORED sooner
_SAME = 1e-7  # closer points than this, in units of the scale, differ only by rounding


class Feasibility:
    """Distances count in ``scale``, one for each axis. The latest news of a point holds."""

    def __init__(self, scale: Floats) -> None:
        self.scale = scale
        self.failed = np.empty((0, len(scale)))
        self.losses = np.empty(0)  # of a period at each of those
        self._ran = [np.empty((0, len(scale)))]  # in pieces, which are joined when they are read
        self._added = 0  # coordinates, since `run` last joined the pieces
        self.spared = np.empty((0, len(scale)))  # the other sides of failed ones: likely to run

    def __bool__(self) -> bool:
        return len(self.failed) > 0

    @property
    def ran(self) -> Floats:
        """The latest points that ran."""
        if len(self._ran) > 1:
            self._ran = [np.concatenate(self._ran)[-(_STORED // len(self.scale)) :]]
        return self._ran[0]

    def fail(self, points: Floats, losses: Floats | float = np.inf) -> None:
        """Note points that could not run, or that lost so much by a jump."""
        self._clear(points)
        self.failed = np.concatenate([self.failed, points])
        self.losses = np.append(self.losses, np.broadcast_to(losses, len(points)))
        self._ran = [self._without(self.ran, points)]
        self.spared = self._without(self.spared, points)

    def run(self, points: Floats) -> None:
        """Note points that ran."""
        self._clear(points)
        self._ran.append(points.copy())
        self._added += points.size
        if len(self._ran) > _PIECES or self._added > _STORED:
            self._ran = [self.ran]
            self._added = 0

    def note(self, answers: Comparisons) -> None:
        """Note the points of a wave that did not fail."""
        pairs = answers.pairs
        failed = answers.failed
        if answers.any_failed:
            spared = self._without(pairs[failed[:, ::-1] & ~failed], self.failed)
            self.spared = np.concatenate([self.spared, spared])
            pairs = answers.ran().pairs
        self.run(pairs.reshape(-1, len(self.scale)))

    def beyond(self, loss: float) -> "Feasibility":
        """A view in which only the failures that lose more than this count."""
        view = copy.copy(self)
        view._keep(self.losses > loss)
        return view

    def allows(self, points: Floats) -> Bools:
        """Which points lie nearer to one that ran than to one that failed."""
        to_failed = self._nearest(points, self.failed)[1]
        good = np.concatenate([self.ran, self.spared])
        return to_failed > (self._nearest(points, good)[1] if len(good) else _SAME)

    def chance(self, points: Floats) -> Floats:
        """Of failing: the share of the way to the nearest failure that each lies beyond the nearest run."""
        if not self or (good := self.nearest_good(points)) is None:
            return np.zeros(len(points))
        nearest, distance = self._nearest(points, self.failed)
        gap = np.linalg.norm((good - self.failed[nearest]) / self.scale, axis=1)
        closed = 1 - distance / np.maximum(gap, _SAME)
        return np.where(closed > _SAME, closed, 0.0)

    def nearest_good(self, points: Floats) -> Floats | None:
        """For each point the nearest that is known, or else likely, to run. None if there is none."""
        good = self.ran if len(self.ran) else self.spared
        return good[self._nearest(points, good)[0]] if len(good) else None

    def safest(self, point: Floats) -> Floats:
        """The point itself if it is well clear of failures, or else the nearest one that ran."""
        if not self or (good := self.nearest_good(point[None])) is None:
            return point
        to_failed, to_good = (self._nearest(point[None], near)[1] for near in (self.failed, good))
        return point if to_failed[0] > tuning.CLEARANCE * to_good[0] else good[0]

    def _clear(self, points: Floats) -> None:
        if self:
            self._keep(self._nearest(self.failed, points)[1] > _SAME)

    def _keep(self, failures: Bools) -> None:
        self.failed = self.failed[failures]
        self.losses = self.losses[failures]

    def _nearest(self, points: Floats, others: Floats) -> tuple[np.ndarray, Floats]:
        if not len(others):
            return np.zeros(len(points), int), np.full(len(points), np.inf)
        from scipy.spatial.distance import cdist

        distances = cdist(points / self.scale, others / self.scale)
        return distances.argmin(axis=1), distances.min(axis=1)

    def _without(self, points: Floats, others: Floats) -> Floats:
        return points[self._nearest(points, others)[1] > _SAME] if len(points) else points
