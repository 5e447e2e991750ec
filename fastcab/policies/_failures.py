"""Settings that could not run, and how to keep away from them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fastcab._data.comparisons import Comparisons
from fastcab._data.wave import Wave
from fastcab.kernels._types import Bools, Floats

from ._base import Estimate, Policy, Task
from ._pilot import root_mean_square

_MEMORY = 2**15  # coordinates of the latest points that ran, which bounds the cost of a lookup
_CLEARANCE = 4.0  # a point counts as safe this many times nearer to a run than to a failure
_SAME = 1e-7  # closer points than this, in units of the reach, are one point


class FailureModel:
    """A nearest-neighbour model of where settings fail. The latest news of a point holds."""

    def __init__(self, task: Task) -> None:
        dim = task.domain.dim
        self.scale = np.ones(dim) if task.reach is None else task.reach.sum(axis=0)
        self.failed, self.ran = np.empty((2, 0, dim))
        self.spared = np.empty((0, dim))  # the other sides of failed ones: likely to run, not sure

    def __bool__(self) -> bool:
        return len(self.failed) > 0

    def fail(self, points: Floats) -> None:
        """Note points that could not run."""
        self.failed = np.concatenate([self._without(self.failed, points), points])
        self.ran = self._without(self.ran, points)
        self.spared = self._without(self.spared, points)

    def run(self, points: Floats) -> None:
        """Note points that ran."""
        self.failed = self._without(self.failed, points)
        self.ran = np.concatenate([self.ran, points])[-max(_MEMORY // len(self.scale), 64) :]

    def note(self, answers: Comparisons) -> None:
        """Note the points of a wave that did not fail."""
        pairs = answers.pairs
        failed = answers.failed
        if failed.any():
            spared = self._without(pairs[failed[:, ::-1] & ~failed], self.failed)
            self.spared = np.concatenate([self.spared, spared])
            pairs = answers.ran().pairs
        self.run(pairs.reshape(-1, len(self.scale)))

    def allows(self, points: Floats) -> Bools:
        """Which points lie nearer to one that ran than to one that failed."""
        to_failed = self._nearest(points, self.failed)[1]
        good = np.concatenate([self.ran, self.spared])
        return to_failed > (self._nearest(points, good)[1] if len(good) else _SAME)

    def nearest_good(self, points: Floats) -> Floats | None:
        """For each point the nearest that is known, or else likely, to run. None if there is none."""
        good = self.ran if len(self.ran) else self.spared
        return good[self._nearest(points, good)[0]] if len(good) else None

    def safest(self, point: Floats) -> Floats:
        """The point itself if it is well clear of failures, or else the nearest one that ran."""
        if not self or (good := self.nearest_good(point[None])) is None:
            return point
        to_failed, to_good = (self._nearest(point[None], near)[1] for near in (self.failed, good))
        return point if to_failed[0] > _CLEARANCE * to_good[0] else good[0]

    def _nearest(self, points: Floats, others: Floats) -> tuple[np.ndarray, Floats]:
        if not len(others):
            return np.zeros(len(points), int), np.full(len(points), np.inf)
        from scipy.spatial.distance import cdist

        distances = cdist(points / self.scale, others / self.scale)
        return distances.argmin(axis=1), distances.min(axis=1)

    def _without(self, points: Floats, others: Floats) -> Floats:
        return points[self._nearest(points, others)[1] > _SAME] if len(points) else points


class AvoidingFailures(Policy):
    """Handles failures for a policy that knows only answers.

    The policy is told that a failed side lost by a wide margin. Where it asks for a point that is
    likely to fail, the nearest one that ran is played instead.
    """

    def __init__(self, policy: Policy) -> None:
        super().__init__(policy.task)
        self.policy = policy
        self.failures = FailureModel(policy.task)
        self.margin = 0.0
        self.rng = np.random.default_rng([policy.task.seed, 1])

    def propose(self, remaining: int) -> Wave:
        return self._divert(self.policy.propose(remaining))

    def propose_more(self, remaining: int, waiting: Sequence[Wave]) -> Wave | None:
        wave = self.policy.propose_more(remaining, waiting)
        return None if wave is None else self._divert(wave)

    def observe(self, wave: Wave, y: Floats) -> None:
        self._learn(Comparisons.of(wave, y))

    def recommend(self) -> Floats:
        return self.failures.safest(self.policy.recommend())

    def extend(self, horizon: int) -> None:
        self.policy.extend(horizon)

    def _learn(self, answers: Comparisons) -> None:
        self.failures.note(answers)
        self.margin = max(self.margin, root_mean_square(answers.y))
        lost = answers.failed @ np.array([1.0, -1.0]) * (self.margin or 1.0)
        self.policy._learn(replace(answers, y=answers.y + lost))

    def _inherit(self, answers: Comparisons) -> None:
        self.failures.note(answers)
        self.policy._inherit(answers)

    def _avoid(self, points: Floats) -> None:
        self.failures.fail(points)

    def _estimate(self, point: Floats) -> Estimate | None:
        return self.policy._estimate(point)

    def _divert(self, wave: Wave) -> Wave:
        if not self.failures:
            return wave
        points = wave.pairs.reshape(-1, self.task.domain.dim).copy()
        good = self.failures.nearest_good(points)
        if good is None:  # nothing has run yet, so look anywhere
            points = self.task.domain.admit(self.rng.random(points.shape))
        else:
            points = np.where(self.failures.allows(points)[:, None], points, good)
        return Wave(points.reshape(wave.pairs.shape), wave.n)
