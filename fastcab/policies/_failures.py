"""How a policy keeps away from settings that could not run."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fastcab._data.comparisons import Comparisons
from fastcab._data.estimate import Estimate
from fastcab._data.wave import Wave
from fastcab._models.feasibility import Feasibility
from fastcab._models.noise import root_mean_square
from fastcab.kernels._types import Floats

from ._base import Policy, teach, teach_past
from ._task import Task


def feasibility_of(task: Task) -> Feasibility:
    """A model of where the task's settings fail, in which distances count in the first reach."""
    return Feasibility(np.ones(task.domain.dim) if task.reach is None else task.reach.sum(axis=0))


class AvoidingFailures(Policy):
    """Handles failures for a policy that does not declare ``failures``.

    The policy is told that a failed side lost by a wide margin. Where it asks for a point that is
    likely to fail, the nearest one that ran is played instead.
    """

    def __init__(self, policy: Policy) -> None:
        super().__init__(policy.task)
        self.capabilities = replace(policy.capabilities, comparisons=True, failures=True)
        self.policy = policy
        self.failures = feasibility_of(policy.task)
        self.margin = 0.0
        self.rng = np.random.default_rng([policy.task.seed, 1])

    def propose(self, remaining: int) -> Wave:
        return self._divert(self.policy.propose(remaining))

    def propose_more(self, remaining: int, waiting: Sequence[Wave]) -> Wave | None:
        wave = self.policy.propose_more(remaining, waiting)
        return None if wave is None else self._divert(wave)

    def recommend(self) -> Floats:
        return self.failures.safest(self.policy.recommend())

    def extend(self, horizon: int) -> None:
        self.policy.extend(horizon)

    def learn(self, answers: Comparisons) -> None:
        self.failures.note(answers)
        self.margin = max(self.margin, root_mean_square(answers.y))
        lost = answers.failed @ np.array([1.0, -1.0]) * (self.margin or 1.0)
        teach(self.policy, replace(answers, y=answers.y + lost))

    def learn_past(self, answers: Comparisons) -> None:
        self.failures.note(answers)
        teach_past(self.policy, answers)

    def avoid(self, points: Floats) -> None:
        self.failures.fail(points)

    def estimate(self, point: Floats) -> Estimate | None:
        return self.policy.estimate(point)

    def outliers(self) -> list[int]:
        return self.policy.outliers()

    def monitor(self, spent: int, remaining: int) -> Wave | None:
        wave = self.policy.monitor(spent, remaining)
        return None if wave is None else self._divert(wave)

    def finish(self) -> None:
        self.policy.finish()

    def current_gain(self, now: int) -> tuple[Estimate, int] | None:
        return self.policy.current_gain(now)

    def current_change(self, metric: int, now: int, modelled: Estimate) -> Estimate | None:
        return self.policy.current_change(metric, now, modelled)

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
