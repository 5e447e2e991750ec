"""Newton steps on a full quadratic, in a trust region that adapts its shape and its size."""

import math
from collections.abc import Sequence

import numpy as np

from fastcab._data.comparisons import Comparisons
from fastcab._data.estimate import Estimate
from fastcab._data.wave import Wave
from fastcab._models.blas import one_thread
from fastcab._models.feasibility import Feasibility
from fastcab._models.noise import root_mean_square
from fastcab._models.quadratic import Quadratic
from fastcab._models.tuning import CLEAR_SIGNAL, SIGNIFICANT
from fastcab.kernels._types import Floats
from fastcab.policies._base import Capabilities, Policy
from fastcab.policies._domain import same
from fastcab.policies._task import Task
from fastcab.policies._tuning import LEAST_WAVE, REPEATS

from . import tuning
from .null import is_null, null_noise, null_pairs
from .region import Ellipsoid

_PRECISION = 1e-9  # of the first answers and of the cube: a sum of floats seldom holds more digits


class Newton(Policy):
    """Compares random points of the region. Each wave also sets the centre against the ``best`` so far.

    It takes over from another search: its ``region``, its ``recent`` answers, the noise that some
    ``nulls`` showed, and what it knows of ``failures``.
    """

    capabilities = Capabilities(comparisons=True, failures=True, off_policy=True)

    def __init__(
        self,
        task: Task,
        region: Ellipsoid,
        recent: Comparisons,
        nulls: list[float],
        failures: Feasibility,
    ) -> None:
        super().__init__(task)
        self.rng = np.random.default_rng([task.seed, 4])
        self.failures = failures
        self.best = region.centre
        self.gain = 0.0  # of the best over the first centre, as measured step by step
        self.gain_error = 0.0
        self.choice = self.best  # the latest centre, unless that is shown to be worse
        self.contests = recent.take(slice(0))  # of centres with the present best
        self.first_shape = region.shape
        self.first_unit = _usual(recent.y) or 1.0
        self.nulls = nulls
        self.data = recent
        self.spent = 0
        self.batch = task.min_batch
        self.waves = 0
        self.size = LEAST_WAVE + task.domain.dim // 2  # of a wave
        self.contesting = False  # whether the comparison of the centre with the best is open
        self._begin()

    def propose(self, remaining: int) -> Wave:
        region = self.region
        pairs = region.sample(2 * self.size, self.rng)
        if self.failures:  # points that would likely fail are mirrored in the centre
            mirrored = self.task.domain.admit(2 * region.centre - pairs)
            pairs = np.where(self.failures.allows(pairs)[:, None], pairs, mirrored)
        pairs = pairs.reshape(self.size, 2, -1)
        if (self.best != region.centre).any() and not self.contesting:
            pairs[-1] = self.best, region.centre
            self.contesting = True
        self.waves += 1
        misfit = self.unit * math.sqrt(self.model.misfit)
        matters = tuning.CLEAR**2 * self._noise(self.batch) > misfit
        if matters and not self.waves % 2:
            nulls = null_pairs(self.task.domain, region.centre, region.shape, self.rng)
            pairs = np.concatenate([nulls, pairs])
        return Wave(pairs, np.full(len(pairs), self.batch))

    def propose_more(self, remaining: int, waiting: Sequence[Wave]) -> Wave:
        return self.propose(remaining)

    def recommend(self) -> Floats:
        return self.failures.safest(self.choice)

    def since(self, first: Estimate) -> Estimate:
        """The gain of the best point, given that of the first centre."""
        std = math.hypot(first.std, self.gain_error)
        return Estimate(first.gain + self.gain, std, self._noise(1), len(self.nulls))

    @one_thread
    def learn(self, answers: Comparisons) -> None:
        self.failures.note(answers)
        if is_null(answers):
            noise = null_noise(answers, self.unit * math.sqrt(self.batch))
            self.nulls = [*self.nulls[-REPEATS:], noise]
            answers = answers.take(slice(2, None))
        self.spent += answers.ran().cost
        setback = self._contest(answers)
        if setback > tuning.CLEAR * self.unit:
            self.lag -= setback
            self.region.reject()
        elif self._fit(answers.ran()):
            self._move(setback > 0)
        if answers.failed.any(axis=1).all():
            self.region.resize(tuning.SHRINK)
        if self._is_spent():
            # As in IPOP-CMA-ES, a restart has larger waves, which see past more ripples.
            self.size = min(2 * self.size, tuning.MOST_WAVE)
            self.data = self.data.take(slice(0))
            self._begin()

    def learn_past(self, answers: Comparisons) -> None:
        self.data = self.data.join(answers)

    def avoid(self, points: Floats) -> None:
        self.failures.fail(points)
        self.best = self.failures.safest(self.best)

    def _begin(self) -> None:
        self.region = Ellipsoid(self.task.domain, self.best, self.first_shape)
        self.model = Quadratic(self.task.domain.dim)
        self.unit = self.first_unit
        self.lag = 0.0  # of the centre behind the best point

    def _is_spent(self) -> bool:
        """Whether this search has converged, lies on a plateau, or is too far behind to catch up."""
        tiny = min(self.unit / self.first_unit, np.abs(self.region.shape).max()) < _PRECISION
        return bool(
            tiny or not self.data.y[-self.size :].any() or self.lag > tuning.MOST_LAG * self.unit
        )

    def _noise(self, periods: float) -> float:
        return root_mean_square(np.array(self.nulls)) / math.sqrt(periods)

    def _contest(self, answers: Comparisons) -> float:
        """Judge the centre against the best point (Eq. T4). Returns what the last step surely lost."""
        self.contesting = False
        if not len(answers) or not same(answers.pairs[-1, 0], self.best):
            return 0.0
        if answers.failed[-1].any():
            self.region.centre = self.best
            self.region.resize(tuning.SHRINK)
            return 0.0
        self.contests = self.contests.join(answers.take([-1])).take(slice(-tuning.RECENT, None))
        before = self.lag
        lead, error = self._lead(self.contests.take([-1]))
        if abs(lead) <= CLEAR_SIGNAL * error:
            lead, error = self._lead(self.contests)
        shown = abs(lead) > SIGNIFICANT * error
        self.lag = -lead if shown and lead < 0 else 0.0
        self.choice = self.best if self.lag else answers.pairs[-1, 1]
        if shown and lead > 0:
            self.best = self.choice
            self.contests = self.contests.take(slice(0))
            self.gain += lead
            self.gain_error = math.hypot(self.gain_error, error)
        return max(self.lag - before, 0.0)

    def _lead(self, contests: Comparisons) -> tuple[float, float]:
        periods = float(contests.n.sum())
        return float(contests.n / periods @ contests.y), self._noise(periods)

    def _fit(self, answers: Comparisons) -> bool:
        """Add these answers, and fit to all that lie near. Says whether there were any."""
        kept = tuning.KEPT * len(self.model) + tuning.RECENT + self.size
        self.data = data = self.data.join(answers).take(slice(-kept, None))
        z = self.region.whiten(data.pairs)
        near = np.abs(z).max(axis=(1, 2), initial=0.0) < tuning.FARTHEST
        if not (len(answers) and near.any()):
            return False
        self.unit = _usual(data.y[-2 * self.size :]) or self.unit
        errors = np.fmax(self._noise(1) / np.sqrt(data.n), data.error)
        y = data.y.clip(-1e100 * self.unit, 1e100 * self.unit) / self.unit
        self.model.fit(z[near], y[near], np.minimum(errors[near] / self.unit, 1e100))
        return True

    def _move(self, setback: bool) -> None:
        """While misfit matters, the step sets the size. Otherwise both it and the batch grow (Eq. T4)."""
        region = self.region
        region.move(self.model)
        least = self.task.min_batch
        if tuning.CLEAR * self.model.misfit > (self._noise(self.batch) / self.unit) ** 2:
            region.resize(tuning.SHRINK if setback else region.wanted_growth())
            self.batch = max(self.batch // 2, least)
        else:
            region.resize(tuning.GROW ** (1 / self.size))
            self.batch = max(min(2 * self.batch, self.spent // len(self.data)), least)


def _usual(answers: Floats) -> float:
    return float(np.median(np.abs(answers)))
