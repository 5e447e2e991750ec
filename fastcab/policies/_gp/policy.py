"""Batched UCB on differences, as in Algorithms 1 and 2, under a Gaussian-process prior."""

import math
from collections.abc import Sequence

import numpy as np

from fastcab._data.comparisons import Comparison, Comparisons
from fastcab._data.estimate import Estimate
from fastcab._data.wave import Wave
from fastcab._models.blas import one_thread
from fastcab._models.layout import BARRED
from fastcab._models.noise import TRUSTED
from fastcab._models.posterior import Posterior
from fastcab._models.regression import MAX_DIM
from fastcab._models.tuning import CAPACITY, FIT_STEPS, MOST_ERROR
from fastcab.kernels._types import Floats
from fastcab.policies._base import Capabilities, Policy
from fastcab.policies._batches import LeastBatch
from fastcab.policies._domain import same
from fastcab.policies._global.feasible import feasible_set
from fastcab.policies._global.search import GlobalSearch
from fastcab.policies._global.types import LocalSearch
from fastcab.policies._task import Task
from fastcab.policies._tuning import FEW_ROUNDS, LONGEST_WAIT, REFIT_SHARE

from . import tuning
from .acquisition import anticipate, informative_pair, monitoring_pair, optimistic_pair
from .model import Model


class GaussianProcess(Policy):
    """Plays the most promising or the most telling pair, for a batch that teaches something.

    A fit can miss a narrow peak and be sure of it, so a global search goes on beside it.
    """

    capabilities = Capabilities(
        comparisons=True,
        failures=True,
        off_policy=True,
        model=True,
        guardrails=True,
        open_bounds=True,
    )

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        dim = task.domain.dim
        if dim > MAX_DIM:
            raise ValueError(f'"gp" takes at most {MAX_DIM} parameters, not {dim}; use "gradient"')
        self.rng = np.random.default_rng(task.seed)
        self.spent = 0
        self.model = Model(task, self.rng)
        unbiased = int(tuning.BIAS_BATCH * task.horizon ** (1 / 3))
        self.least = LeastBatch(max(task.min_batch, unbiased))
        self.global_search = GlobalSearch(task, self._opening_size() * self.least.periods)
        self.short_run = task.horizon <= FEW_ROUNDS * task.min_batch
        self.refit_size = 0
        self.refit_time = 0
        self.compared = 0  # the period at which it last compared two points

    def propose(self, remaining: int) -> Wave:
        self.global_search.asked = 0  # if its wave is still unanswered, it was dropped
        return self.propose_more(remaining, ())

    def propose_more(self, remaining: int, waiting: Sequence[Wave]) -> Wave:
        model = self.model
        least = self.least.periods
        model.remaining = remaining
        pending = [row for wave in waiting for row in zip(wave.pairs, wave.n, strict=True)]
        belief = self._belief([pair for pair, _ in pending])
        if belief is None:
            return self._opening()
        if (challenge := model.challenge()) is not None:
            return Wave(challenge[None], np.array([least]))
        if (wave := self._global_wave(remaining)) is not None:
            return wave
        if model.guard:
            # With steps, the leader may be a whole one beyond the best safe point, and yet to be cleared.
            best = model.safe_leader() if self.task.domain.snap is None else model.leader()
            if wave := model.guard.anchor(best, remaining):
                return wave
        if pending:
            belief = anticipate(belief, [(model.region.inward(pair), n) for pair, n in pending])
        if self.task.aim == "final":
            n = max(int(tuning.FINAL_BATCH * self.spent / model.data.dim), least)
            with one_thread:
                a, b = informative_pair(belief, belief.noise / n)
        else:
            noise = belief.noise / least
            chances = remaining / least
            exploration = tuning.EXPLORATION
            if self.short_run:
                exploration *= tuning.SHORT_RUN_EXPLORATION
            a, b, variance = optimistic_pair(belief, noise, chances, exploration, bool(pending))
            n = self._batch(belief, variance)
        pair = model.linked(belief.points.take((a, b), axis=1).T.copy())
        if (a == b and (pair[0] != pair[1]).any()) or (model.jumps and model.risk(pair).any()):
            n = least
        return Wave(model.region.outward(pair[None]), np.array([min(n, remaining)]))

    def recommend(self) -> Floats:
        return self.model.failures.safest(self.model.safe_leader())

    def learn(self, answers: Comparisons) -> None:
        if self.global_search.asked and len(answers) > 1:  # the local search asks one at a time
            self._learn_global(answers)
            return
        self.spent += self._digest(answers)
        self.model.outdated |= self.model.guard is not None  # what is allowed has changed

    def finish(self) -> None:
        model = self.model
        if model.belief is not None and (model.outdated or model.reaches):
            model.refit([], 0)  # so that the recommendation is where the last answers point

    def learn_past(self, answers: Comparisons) -> None:
        model = self.model
        points = answers.pairs.reshape(-1, self.task.domain.dim)
        beyond = [model.region.low - points.min(axis=0), points.max(axis=0) - model.region.high]
        if np.any(np.array(beyond) > 0):
            model.widen(np.maximum(beyond, 0.0))
        self._digest(answers)
        self.spent += answers.cost
        model.opening = np.empty((0, 2, self.task.domain.dim))
        if len(model.data) >= self._opening_size():
            self._refit([], 2 * FIT_STEPS if len(answers.y) > 1 else 0)

    def monitor(self, spent: int, remaining: int) -> Wave | None:
        model = self.model
        belief = model.belief
        least = self.least.periods
        most = min(int(tuning.MONITOR_BATCH * spent), int(tuning.MONITOR_SHARE * remaining))
        if belief is None or spent < (1 + tuning.MONITOR_GAP) * self.compared or most < least:
            return None
        self.compared = spent
        points, loss = model.tried()
        # A pair with the start in it would be taken for a part of the closing check.
        allowed = ~same(points, self.task.start) & model.failures.allows(points)
        if model.guard:
            allowed &= model.guard.allows(points)
        points = points[allowed]
        along = model.region.inward(points) @ self.rng.standard_normal(model.data.dim)
        budget = tuning.MONITOR_LOSS * math.sqrt(belief.noise * spent)
        if (found := monitoring_pair(along, loss[allowed], budget, least, most)) is None:
            return None
        a, b, n = found
        return Wave.of(points[a], points[b], min(_coarse(n), most))

    def avoid(self, points: Floats) -> None:
        self.model.fail(points)

    def outliers(self) -> list[int]:
        return self.model.distrusted()

    def estimate(self, point: Floats) -> Estimate | None:
        return self.model.estimate(point)

    def _digest(self, answers: Comparisons) -> int:
        """Pass answers to the model. Returns their periods."""
        # A batch on one point shows that it runs, but not which level of f it is on.
        self.model.failures.note(answers.moved() if self.model.stepped else answers)
        periods = 0
        checking = answers.checking
        for answer in answers.ran():
            periods += int(answer.n)
            if checking:  # repeats of one pair, which vouch for each other
                answer = answer._replace(row=TRUSTED)
            self._take(answer, self.spent + periods)
        return periods

    def _take(self, answer: Comparison, now: int) -> None:
        a, b = answer.pair.tolist()
        if a == b:
            self.model.stay()
        else:
            self.compared = now
            self.least.note(answer.n, answer.y, now)
            self.model.learn(answer)

    def _belief(self, pending: list[Floats]) -> Posterior | None:
        """The posterior, refitted if that is due; None during the opening."""
        model = self.model
        data = model.data
        belief = model.belief
        if not data.unit and len(data) < self._opening_size():
            return None
        due = model.outdated or len(data) >= self.refit_size or self.spent >= self.refit_time
        crowded = belief is None or 2 * len(pending) > len(belief.mean)
        known = belief and all(belief.locate(model.region.inward(pair)) for pair in pending)
        if due or crowded or not known:
            belief = self._refit(pending)
        return (
            belief
            if belief is not None and belief.mean.item(belief.mean.argmax()) > BARRED
            else None
        )

    def _refit(self, pending: list[Floats], steps: int = 0) -> Posterior | None:
        model = self.model
        factor = tuning.SETTLED_REFIT_GAP if model.is_settled() else 1.0
        gap = max(tuning.LEAST_REFIT_GAP, REFIT_SHARE * len(model.data))
        room = 1 if self.short_run else int(factor * gap)
        belief = model.refit(pending, room, steps)
        if belief is not None and not model.region.whole and self._widen():
            belief = model.refit(pending, room)
        self.refit_size = len(model.data) + room
        self.refit_time = int(2 * factor * self.spent)
        return belief

    def _widen(self) -> bool:
        """Widen the trust region where f still rises, or all round while nothing shows (Eq. G7)."""
        region = self.model.region
        steps = region.pushed(self.model.rising)
        if not self.model.sees_signal():
            steps = np.maximum(steps, region.doubled())
        if steps.any():
            self.model.widen(steps)
        return bool(steps.any())

    def _batch(self, belief: Posterior, variance: float) -> int:
        """Eq. G5."""
        n = int(tuning.LONGEST_BATCH * self.spent)
        if variance > 0:
            n = min(_coarse(tuning.GROWTH * belief.noise / variance), n)
        return max(n, self.least.periods)

    def _global_wave(self, remaining: int) -> Wave | None:
        """The global search's next wave if one is due, or the opening about a point that has won."""
        search = self.global_search
        model = self.model
        if search.asked or (not search.is_running() and search.wait(self.spent, remaining)):
            return None
        if not search.is_running():
            local = LocalSearch(
                leader=self.recommend().copy(),
                noise=model.noise(),
                spread=model.data.unit,
                shortest=max(self.task.min_batch, self.least.audible),
                unbiased=self.least.periods,
            )
            search.begin(local, self.spent, remaining)
        search.feasible = feasible_set(self.task, model.failures.beyond(search.bearable_loss()))
        wave = search.propose()
        if search.asked:
            return wave
        if not search.has_won():
            return None
        winner = search.race.winner()
        telling = int((model.noise() / winner.gain) ** 2)  # a shorter batch would not show the peak
        self.least.periods = max(self.least.periods, telling)
        model.restart(winner)
        return self._opening()

    def _learn_global(self, answers: Comparisons) -> None:
        """Pass on the answers to its wave. A query that failed counts as the worst of them."""
        most = MOST_ERROR * self.global_search.local.noise
        failed = answers.failed.any(axis=1)
        y = np.where(failed, 0.0, answers.y).clip(-most, most)
        n = np.where(failed, 0, answers.n)
        failures = self.model.failures
        if answers.any_failed or failures.beyond(self.global_search.bearable_loss()):
            failures.note(answers.take(np.abs(y) <= self.model.ceiling))  # to find their extent
        self.global_search.learn(Wave(answers.pairs, n), np.where(failed, y.min(), y))
        self.spent += int(n.sum())

    def _opening_size(self) -> int:
        affordable = int(tuning.OPENING_SHARE * self.task.horizon / self.least.periods)
        return max(2, min(self.task.domain.dim + tuning.OPENING_EXTRA, affordable))

    def _opening(self) -> Wave:
        """Random pairs, until answers give a scale.

        A cautious search plays them one at a time, nearest first, and skips those beyond a jump.
        """
        model = self.model
        if model.opening is None:
            model.opening = self._design()
        elif len(model.opening):
            model.sift()
            allowed = model.failures.allows(model.opening.reshape(-1, model.data.dim))
            model.opening = model.opening[allowed.reshape(-1, 2).all(axis=1)]
        if count := len(model.opening):
            pairs, model.opening = np.split(model.opening, [1 if model.cautious else count])
            return Wave(pairs, np.full(len(pairs), self.least.periods))
        flat = len(model.data) >= self._opening_size() and not model.data.y.any()
        if flat and not model.region.whole and not len(model.data) % self._opening_size():
            model.widen(model.region.pushed(model.region.room() > 0))
        if len(model.data) > CAPACITY:
            model.data.keep(np.arange(CAPACITY // 2))
        a, b = self._random_points(2, 1.0)
        if model.cautious and model.failures.allows(model.region.centre[None]):
            a = model.region.centre
        return Wave.of(
            a, b, max(self.least.periods, int(LONGEST_WAIT * self.spent / self._opening_size()))
        )

    def _design(self) -> Floats:
        """The opening's pairs. The centre is a side of one of them, or in a cautious search of all."""
        model = self.model
        region = model.region
        count = self._opening_size()
        pairs = self._random_points(2 * count, tuning.INNER).reshape(count, 2, -1)
        if model.failures.allows(region.centre[None]):
            pairs[slice(None) if model.cautious else count // 2, 0] = region.centre
        differ = ~same(pairs[:, 0], pairs[:, 1])  # on coarse steps, two may coincide
        if not differ.any() and not region.whole:
            model.widen(region.pushed(region.room() > 0))
            return self._design()
        pairs = pairs[differ] if differ.any() else pairs
        if model.cautious:
            lengths = np.abs((pairs[:, 1] - region.centre) / region.width).max(axis=1)
            return pairs[np.argsort(lengths, kind="stable")]
        return pairs

    def _random_points(self, count: int, width: float) -> Floats:
        """Playable points of the trust region, as far as possible clear of failures."""
        region = self.model.region
        failures = self.model.failures
        total = (tuning.OVERSAMPLING if failures else 1) * count
        order = self.rng.random((2, total, len(region.low)))
        draws = (order[0].argsort(axis=0) + order[1]) / total  # a Latin hypercube
        points = region.outward(self.model.admit(0.5 + width * (draws - 0.5)))
        return (
            points[np.argsort(~failures.allows(points), kind="stable")[:count]]
            if failures
            else points
        )


def _coarse(periods: float) -> int:
    """Round up to three significant bits, so that rounding errors do not change a batch."""
    fraction, exponent = math.frexp(min(periods, 1e15))
    return math.ceil(math.ldexp(math.ceil(8 * fraction), exponent - 3))
