"""Hands a search over to the trust-region Newton method if noise is not what limits it (Eq. T6)."""

from collections.abc import Sequence

import numpy as np

from fastcab._data.comparisons import Comparisons, blank_rows
from fastcab._data.estimate import Estimate
from fastcab._data.wave import Wave
from fastcab._models.noise import root_mean_square
from fastcab._models.regression import MAX_DIM
from fastcab.kernels._types import Floats
from fastcab.policies._base import Capabilities, Policy, teach, teach_past
from fastcab.policies._failures import feasibility_of
from fastcab.policies._task import Task
from fastcab.policies._tuning import FEW_ROUNDS, REPEATS

from . import tuning
from .null import is_null, null_noise, null_pairs
from .policy import Newton
from .region import Ellipsoid


def worth_refining(task: Task) -> bool:
    """Whether only the end counts, the axes are continuous, and the queries suffice for a quadratic."""
    dim = task.domain.dim
    enough = task.horizon // task.min_batch > max(FEW_ROUNDS, tuning.KEPT * dim**2 / 2)
    return task.aim == "final" and task.domain.snap is None and dim <= MAX_DIM and enough


class Refinement(Policy):
    """Runs the ``first`` policy, and measures the noise at its best point whenever its answers double."""

    capabilities = Capabilities(comparisons=True, failures=True, off_policy=True, model=True)

    def __init__(self, first: Policy) -> None:
        super().__init__(first.task)
        self.first = first
        self.newton: Newton | None = None
        # What the first policy said of its last best point.
        self.handed_over: Estimate | None = None
        self.rng = np.random.default_rng([first.task.seed, 3])
        self.failures = feasibility_of(first.task)
        self.recent = blank_rows(first.task.domain.dim)
        self.count = 0  # of the first policy's answers
        self.due = tuning.RECENT // 2  # that count at the next measurement
        self.nulls: list[float] = []  # the noise that its null comparisons have shown so far
        self.asked: Floats | None = None  # the one that is open

    def propose(self, remaining: int) -> Wave:
        return self._null_wave(remaining) or self._present().propose(remaining)

    def propose_more(self, remaining: int, waiting: Sequence[Wave]) -> Wave | None:
        return self._null_wave(remaining) or self._present().propose_more(remaining, waiting)

    def recommend(self) -> Floats:
        return self._present().recommend()

    def learn(self, answers: Comparisons) -> None:
        asked = self.asked
        if asked is not None and np.abs(answers.pairs[0] - asked).max(axis=(1, 2)).min() < 1e-9:
            self.asked = None
            self._judge(answers)
            return
        self._note(answers)
        teach(self._present(), answers)

    def learn_past(self, answers: Comparisons) -> None:
        self._note(answers)
        teach_past(self._present(), answers)

    def avoid(self, points: Floats) -> None:
        self.failures.fail(points)
        self._present().avoid(points)

    def finish(self) -> None:
        self._present().finish()

    def outliers(self) -> list[int]:
        return self.first.outliers()

    def estimate(self, point: Floats) -> Estimate | None:
        if self.newton is None:
            return self.first.estimate(point)
        return self.handed_over and self.newton.since(self.handed_over)

    def _present(self) -> Policy:
        return self.newton or self.first

    def _note(self, answers: Comparisons) -> None:
        if self.newton is None:
            self.failures.note(answers)
            ran = answers.ran().moved()
            self.count += len(ran)
            self.recent = self.recent.join(ran).take(slice(-tuning.RECENT, None))

    def _region(self) -> Ellipsoid:
        """About the first policy's best point, and as wide on each axis as its recent pairs."""
        gaps = self.recent.pairs[:, 1] - self.recent.pairs[:, 0]
        shape = np.diag(np.sqrt(np.mean(gaps**2, axis=0) / 2) + 1e-9)
        return Ellipsoid(self.task.domain, self.first.recommend(), shape)

    def _null_wave(self, remaining: int) -> Wave | None:
        if self.newton or self.asked is not None or self.count < self.due:
            return None
        batch = int(np.median(self.recent.n))
        if remaining < tuning.RECENT * batch:  # too little is left for a new search
            return None
        region = self._region()
        self.asked = null_pairs(self.task.domain, region.centre, region.shape, self.rng)
        return Wave(self.asked, np.full(2, batch))

    def _judge(self, answers: Comparisons) -> None:
        """Go on measuring while the noise seems dwarfed by that of wide pairs, or by their answers."""
        usual = float(np.median(np.abs(self.recent.y) * np.sqrt(self.recent.n)))
        estimate = self.first.estimate(self.first.recommend())
        wide = max(estimate.noise if estimate else 0.0, usual / tuning.CLEAR)
        self.nulls.append(null_noise(answers, usual) if is_null(answers) else np.inf)
        if tuning.CLEAR * root_mean_square(np.array(self.nulls)) >= wide:
            self.nulls = []
            self.due = 2 * self.count
        elif len(self.nulls) == REPEATS:
            self.handed_over = estimate
            self.newton = Newton(self.task, self._region(), self.recent, self.nulls, self.failures)
