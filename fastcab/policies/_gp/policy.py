"""Batched UCB on differences, as in Algorithms 1 and 2, under a Gaussian-process prior."""

import math
from collections.abc import Sequence

import numpy as np

from fastcab._data.comparisons import Comparisons
from fastcab._data.wave import Wave
from fastcab.kernels._types import Floats
from fastcab.policies._base import Adaptive, Estimate, Task
from fastcab.policies._batches import LeastBatch
from fastcab.policies._blas import one_thread
from fastcab.policies._options import Options

from . import tuning
from .choice import anticipate, informative_pair, optimistic_pair
from .model import Model
from .posterior import BARRED, Posterior


class GaussianProcess(Adaptive):
    """Plays the most promising or the most telling pair, for a batch that teaches something.

    With many axes, one fit can miss a narrow peak and be sure of it. If the horizon can afford it,
    several short searches therefore start afresh, and their answers are then pooled.
    """

    def __init__(self, task: Task, options: Options) -> None:
        super().__init__(task)
        dim = task.domain.dim
        if dim > tuning.MAX_DIM:
            raise ValueError(
                f'"gp" takes at most {tuning.MAX_DIM} parameters, not {dim}; use "gradient"'
            )
        self.rng = np.random.default_rng(task.seed)
        self.spent = 0
        self.model = Model(task, self.rng)
        unbiased = int(tuning.BIAS_BATCH * task.horizon ** (1 / 3))
        self.least = LeastBatch(max(task.min_batch, unbiased))
        self.scouting = dim >= tuning.SCOUT_DIM
        self.opened = False
        self.finished = False
        self.refit_size = self.refit_time = self.look_time = 0

    def propose(self, remaining: int) -> Wave:
        data = self.model.data
        if self.scouting and len(data) >= tuning.SCOUT_QUERIES * data.dim:
            self._end_scout()
        return self.propose_more(remaining, ())

    def propose_more(self, remaining: int, waiting: Sequence[Wave]) -> Wave:
        model = self.model
        least = self.least.periods
        self.finished = False
        pending = [row for wave in waiting for row in zip(wave.pairs, wave.n, strict=True)]
        belief = self._belief([pair for pair, _ in pending])
        if belief is None:
            return self._opening()
        if (wave := self._second_look(belief)) is not None:
            return wave
        if pending:
            belief = anticipate(belief, [(model.window.inward(pair), n) for pair, n in pending])
        if self.task.aim == "final":
            n = max(int(tuning.FINAL_BATCH * self.spent / model.data.dim), least)
            with one_thread:
                a, b = informative_pair(belief, belief.noise / n)
        else:
            noise = belief.noise / least
            chances = remaining / least
            optimism = tuning.OPTIMISM * (tuning.HURRIED if model.hurried else 1.0)
            a, b, variance = optimistic_pair(belief, noise, chances, optimism, bool(pending))
            n = self._batch(belief, variance)
            if a == b and (tried := model.foothold(belief.points[:, a])) is not None:
                pair = model.window.outward(np.array([[tried, belief.points[:, a]]]))
                return Wave(pair, np.array([least]))
        pair = model.window.outward(np.array([[belief.points[:, a], belief.points[:, b]]]))
        return Wave(pair, np.array([min(n, remaining)]))

    def recommend(self) -> Floats:
        return self.model.failures.safest(self.model.leader())

    def _learn(self, answers: Comparisons) -> None:
        for pair in answers.pairs[answers.failed.any(axis=1)]:
            if doubt := self.model.doubts.claim(pair):
                self.model.doubts.refuted.append(doubt.observation.row)
        self.spent += self._digest(answers)
        if self.finished:
            self._finish()

    def _finish(self) -> None:
        self.finished = True
        if self.model.belief is not None and (self.model.outdated or self.model.reaches):
            self.model.refit([], 0)  # so that the recommendation is where the last answers point

    def _inherit(self, answers: Comparisons) -> None:
        model = self.model
        points = answers.pairs.reshape(-1, self.task.domain.dim)
        beyond = [model.window.low - points.min(axis=0), points.max(axis=0) - model.window.high]
        if np.any(np.array(beyond) > 0):
            model.widen(np.maximum(beyond, 0.0))
        self._digest(answers)
        self.spent += answers.cost
        self.scouting = False
        self.opened = True
        if len(model.data) >= self._opening_size():
            self._refit([], tuning.FRESH_STEPS if len(answers.y) > 1 else 0)

    def _avoid(self, points: Floats) -> None:
        self.model.fail(points)

    def _distrusted(self) -> list[int]:
        return self.model.doubts.distrusted()

    def _estimate(self, point: Floats) -> Estimate | None:
        return self.model.estimate(point)

    def _digest(self, answers: Comparisons) -> int:
        """Pass answers to the model. Returns their periods."""
        self.model.failures.note(answers)
        periods = 0
        for observation in answers.ran():
            periods += int(observation.n)
            if observation.pair[0].tolist() == observation.pair[1].tolist():
                self.model.stay()
            else:
                self.least.note(observation.n, observation.y, self.spent + periods)
                self.model.learn(observation)
        return periods

    def _belief(self, pending: list[Floats]) -> Posterior | None:
        """The posterior, refitted if that is due; None during the opening."""
        model = self.model
        data = model.data
        belief = model.belief
        if not data.unit and len(data) < self._opening_size():
            return None
        due = model.outdated or len(data) >= self.refit_size or self.spent >= self.refit_time
        crowded = belief is None or 2 * len(pending) > len(belief.mean)
        known = belief and all(belief.locate(model.window.inward(pair)) for pair in pending)
        if due or crowded or not known:
            belief = self._refit(pending)
        return belief if belief is not None and (belief.mean > BARRED).any() else None

    def _refit(self, pending: list[Floats], steps: int = 0) -> Posterior | None:
        model = self.model
        room = max(tuning.REFIT_LEAST, int(tuning.REFIT_SHARE * len(model.data)))
        room = 1 if model.hurried else room * (tuning.SCOUT_HASTE if model.set_aside else 1)
        belief = model.refit(pending, room, steps)
        if belief is not None and not model.window.whole and self._widen(belief):
            belief = model.refit(pending, room)
        self.refit_size = len(model.data) + room
        self.refit_time = 2 * self.spent
        return belief

    def _widen(self, belief: Posterior) -> bool:
        """Widen the window where f still rises (Eq. G8), or all round if that is cheap (Eq. G9)."""
        window = self.model.window
        steps = window.pushed(self.model.rising)
        if not steps.any() and self.spent >= self.look_time:
            steps = window.widened()
            batches = self.spent / self.least.periods
            volume = np.prod((window.width + steps.sum(axis=0)) / window.first_width)
            noise = belief.noise / self.least.periods
            means = belief.mean[belief.mean > BARRED]
            drop = float(np.ptp(means)) + 1e-9 if len(means) else math.inf
            cost = drop * min(volume * max(1.0, noise / drop**2), batches)
            if cost > tuning.ALLOWANCE * math.sqrt(max(noise, 1.0) * batches):
                return False
            self.look_time = int(tuning.LOOK_GROWTH * self.spent)
        if steps.any():
            self.model.widen(steps)
        return bool(steps.any())

    def _second_look(self, belief: Posterior) -> Wave | None:
        """A query that tests an answer which was hard to believe (Eq. G10)."""
        least = self.least.periods
        if (rung := self.model.doubts.next_rung()) is not None:
            a, b = self.task.domain.admit(rung)
            if (a != b).any():
                return Wave.of(a, b, least)
        if (doubt := self.model.doubts.next_repeat()) is None:
            return None
        first = doubt.observation
        gap = (first.y - doubt.expected) / self.model.data.unit
        enough = _coarse(belief.noise * (2 * tuning.SURPRISE / gap) ** 2)
        return Wave.of(first.pair[1], first.pair[0], max(min(enough, int(first.n)), least))

    def _batch(self, belief: Posterior, variance: float) -> int:
        """Eq. G6."""
        n = int(tuning.LONGEST_BATCH * self.spent)
        if variance > 0:
            n = min(_coarse(tuning.GROWTH * belief.noise / variance), n)
        return max(n, self.least.periods)

    def _end_scout(self) -> None:
        model = self.model
        model.set_aside.append(model.data)
        scouts = model.set_aside
        affordable = self.spent + self.spent / len(scouts) <= self.task.horizon**0.5
        self.scouting = len(scouts) < tuning.SCOUTS and affordable
        model.set_aside = scouts if self.scouting else []
        if self.scouting or len(scouts) > 1:
            model.best = model.leader()
            self.opened = False
            model.forget()
            if not self.scouting:
                for scout in scouts:
                    model.data.add(scout.pairs, scout.n, scout.y, scout.error, scout.rows)
                if len(model.data) > tuning.POOLED and model.data.y.any():
                    with one_thread:
                        model.data.fit(1)
                        model.data.thin(tuning.POOLED)
                self._refit([], tuning.FRESH_STEPS)

    def _opening_size(self) -> int:
        affordable = int(tuning.OPENING_SHARE * self.task.horizon / self.least.periods)
        return max(2, min(self.task.domain.dim + tuning.OPENING_EXTRA, affordable))

    def _opening(self) -> Wave:
        """Random pairs, until answers give a scale. Some come again, reversed, to show the noise."""
        model = self.model
        first = not self.opened
        self.opened = True
        if first:
            count = self._opening_size()
            repeats = tuning.OPENING_REPEATS * (count >= tuning.REPEATS_FROM)
            points = self._random_points(2 * (count - repeats), tuning.OPENING_WIDTH)
            pairs = points.reshape(count - repeats, 2, -1)
            pairs = np.concatenate([pairs, pairs[:repeats, ::-1]])
            if not model.failures:
                pairs[count // 2, 0] = self.task.start
            return Wave(pairs, np.full(count, self.least.periods))
        flat = len(model.data) >= self._opening_size() and not model.data.y.any()
        if flat and not model.window.whole and not len(model.data) % self._opening_size():
            model.widen(model.window.pushed(model.window.room() > 0))
        if len(model.data) > tuning.CAPACITY:
            model.data.keep(np.arange(tuning.CAPACITY // 2))
        a, b = self._random_points(2, 1.0)
        return Wave.of(a, b, max(self.least.periods, int(tuning.FLAT_BATCH * self.spent)))

    def _random_points(self, count: int, width: float) -> Floats:
        """Playable points of the window, as far as possible clear of failures."""
        window = self.model.window
        failures = self.model.failures
        total = (tuning.REDRAWS if failures else 1) * count
        order = self.rng.random((2, total, len(window.low)))
        draws = (
            order[0].argsort(axis=0) + order[1]
        ) / total  # a Latin hypercube leaves no wide gap
        points = window.outward(window.admit(0.5 + width * (draws - 0.5)))
        return (
            points[np.argsort(~failures.allows(points), kind="stable")[:count]]
            if failures
            else points
        )


def _coarse(periods: float) -> int:
    """Round up to three significant bits, so that rounding errors do not change a batch."""
    fraction, exponent = math.frexp(min(periods, 1e15))
    return math.ceil(math.ldexp(math.ceil(8 * fraction), exponent - 3))
