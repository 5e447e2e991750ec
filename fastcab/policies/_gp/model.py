"""What the method "gp" believes: a regression of the answers that it trusts, within its window."""

import math
import statistics

import numpy as np

from fastcab._data.comparisons import Comparison
from fastcab.kernels._types import Floats
from fastcab.policies._base import Estimate, Task
from fastcab.policies._blas import one_thread
from fastcab.policies._failures import FailureModel

from . import tuning
from .candidates import place_candidates, rival_count
from .doubts import Doubt, Doubts
from .posterior import BARRED, Posterior
from .regression import Factored, Regression
from .window import Window


class Model:
    """Takes answers on the task's cube. ``data`` and ``belief`` are on the window's."""

    def __init__(self, task: Task, rng: np.random.Generator) -> None:
        self.task = task
        self.rng = rng
        self.window = Window(task)
        self.doubts = Doubts()
        self.failures = FailureModel(task)
        self.hurried = task.horizon <= tuning.FEW_ROUNDS * task.min_batch
        self.best = task.start  # until there is a belief
        self.set_aside: list[Regression] = []
        self.forget()

    def forget(self) -> None:
        """Begin a new regression."""
        task = self.task
        length = tuning.HURRIED_LENGTH if self.hurried else tuning.LENGTH
        self.data = Regression(task.domain.dim, task.noise, task.backend, length)
        self.belief: Posterior | None = None
        self.reaches: list[float] = []
        self.radius = tuning.FIRST_RADIUS
        self.freedom = 0.0
        self.outdated = True

    def leader(self) -> Floats:
        """The candidate with the highest mean."""
        if self.belief is None:
            return self.best
        return self.window.outward(self.belief.points[:, self.belief.mean.argmax()])

    def estimate(self, point: Floats) -> Estimate | None:
        """A candidate's gain over the start."""
        belief = self.belief
        unit = self.data.unit
        found = belief and belief.locate(self.window.inward(np.array([self.task.start, point])))
        if belief is None or not found or min(belief.mean[list(found)]) <= BARRED:
            return None
        gain = belief.mean[found[1]] - belief.mean[found[0]]
        deviation = belief.spread(found[0])
        noise = unit * math.sqrt(belief.noise)
        return Estimate(unit * float(gain), unit * float(deviation[found[1]]), noise, self.freedom)

    def foothold(self, point: Floats) -> Floats | None:
        """The nearest point that was tried, if this one lies well beyond all of them."""
        tried = self.data.pairs.reshape(-1, self.data.dim)
        beyond = np.maximum(tried.min(axis=0) - point, point - tried.max(axis=0)).max()
        if beyond <= tuning.UNTRIED or self.doubts.huge or self.failures:
            return None
        return self.window.admit(tried[np.abs(tried - point).sum(axis=1).argmin()][None])[0]

    def stay(self) -> None:
        """Note a batch that compared nothing. Other candidates may be worth a look."""
        self.reaches.append(self.radius / 2)
        self.outdated = True

    def learn(self, observation: Comparison) -> None:
        """Take an answer about two different points."""
        self.doubts.count += 1
        doubt = self.doubts.claim(observation.pair) if self.doubts.asked else None
        if doubt is None:
            self._believe(observation)
            return
        for trusted in self.doubts.settle(doubt, observation):
            self._record(trusted)
        self.outdated = True

    def fail(self, points: Floats) -> None:
        """Bar settings that could not run, and the candidates that are nearest to them."""
        self.failures.fail(points)
        self._bar()
        if not len(self.failures.ran) and not len(self.failures.failed) % tuning.BLIND_FAILURES:
            self.widen(self.window.pushed(self.window.room() > 0))

    def widen(self, steps: Floats) -> None:
        """Move the window's sides out by ``steps[side, axis]``."""
        window = self.window
        low = self.window.low
        width = self.window.width
        self.best = self.leader()
        self.belief = None
        self.outdated = True
        window.set(low - steps[0], window.high + steps[1])
        scale = width / window.width
        for data in [*self.set_aside, self.data]:
            data.rescale(scale, (low - window.low) / window.width)
        self.radius *= float(scale.min())
        self.reaches = []

    @one_thread
    def refit(self, pending: list[Floats], room: int, steps: int = 0) -> Posterior | None:
        """Fit the hyperparameters again, and move the candidates to where they are now useful.

        ``pending`` pairs stay candidates. There is no belief while all trusted answers are 0.
        """
        self._sift()
        data = self.data
        if not data.y.any():
            self.belief = None
            return None
        usual = 2 if len(data) <= tuning.FEW_ANSWERS else 1
        fit = data.fit(steps or (usual if data.unit else tuning.FIRST_STEPS))
        while self._doubt_the_worst(fit):  # one outlier may have masked another
            fit = data.fit(tuning.FIRST_STEPS)
        if self.reaches:
            reach = max(statistics.median(self.reaches), tuning.LEAST_RADIUS)
            self.radius = 2.0 ** round(math.log2(reach))
        inward = self.window.inward
        points = place_candidates(
            fit, self.window.admit, self._known(), self.radius, self.task.aim, self.rng
        )
        fixed = [] if self.task.reach is None else [inward(self.task.start)[None]]
        if self.task.domain.snap is not None:
            fixed.append(self.window.neighbours(points[0]))
        if self.failures and len(self.failures.ran):
            fixed.append(self.window.admit(inward(self.failures.ran[-rival_count(data.dim) :])))
        self.belief = Posterior(
            fit, np.concatenate([*map(inward, pending), *fixed, points]).T, room
        )
        self.reaches = []
        self.freedom = fit.freedom()
        self.outdated = False
        self.rising = self._rising_sides(fit)
        self._bar()
        return self.belief

    def _known(self) -> Floats:
        """The points worth remembering: the best, all that were played, and the last rivals."""
        dim = self.data.dim
        parts = [self.window.inward(self.leader())[None], self.data.pairs.reshape(-1, dim)]
        if self.belief is not None:
            parts.append(self.belief.points.T[-(tuning.NEIGHBOURS + 1) * rival_count(dim) :])
        known = np.concatenate(parts)
        if self.failures and (allowed := self.failures.allows(self.window.outward(known))).any():
            return known[allowed]
        return known

    def _bar(self) -> None:
        if self.belief is not None and self.failures:
            self.belief.mean[~self.failures.allows(self.window.outward(self.belief.points.T))] = (
                BARRED
            )
            self.outdated |= (self.belief.mean > BARRED).sum() < 2

    def _believe(self, observation: Comparison) -> None:
        """Put an answer in the model, unless it is a surprise (Eq. G10)."""
        belief = self.belief
        pair = self.window.inward(observation.pair)
        self.reaches.append(math.dist(*pair.tolist()) / 2)
        found = belief and belief.locate(pair)
        huge = abs(observation.y) > tuning.HUGE * self.doubts.largest
        if belief is None or not found or huge or belief.mean[list(found)].min() <= BARRED:
            self.outdated = True
        else:
            a, b = found
            noise = self.data.variance(observation.n, observation.error)
            limit = tuning.SURPRISE if self.doubts.may_doubt() else math.inf
            if not belief.observe(a, b, noise, observation.y / self.data.unit, limit):
                expected = self.data.unit * float(belief.mean[b] - belief.mean[a])
                self.doubts.unasked.append(Doubt(observation, expected))
                return
        self._record(observation)

    def _record(self, observation: Comparison) -> None:
        pair, n, y, error, row = observation
        self.data.add(self.window.inward(pair)[None], [n], [y], [error], [row])

    def _take_out(self, index: int) -> Comparison:
        data = self.data
        n, y, error = (float(column[index]) for column in (data.n, data.y, data.error))
        taken = Comparison(
            self.window.outward(data.pairs[index]), n, y, error, int(data.rows[index])
        )
        data.keep(np.arange(len(data)) != index)
        return taken

    def _sift(self) -> None:
        """Count the loser of a huge answer as failed, and take back those that no longer are huge."""
        doubts = self.doubts
        before = self.doubts.largest
        ceiling = doubts.ceiling(self.data.y)
        held = doubts.huge
        doubts.huge = [observation for observation in held if abs(observation.y) > ceiling]
        doubts.rung_due |= doubts.largest > 1.5 * before
        for observation in held:
            if abs(observation.y) <= ceiling:
                self.failures.run(observation.pair)
                self._record(observation)
        for index in np.flatnonzero(np.abs(self.data.y) > ceiling)[::-1]:
            doubts.huge.append(observation := self._take_out(index))
            doubts.rung_due |= len(doubts.huge).bit_count() == 1  # ever more rarely
            self.failures.fail(observation.ranked()[:1])

    def _doubt_the_worst(self, fit: Factored) -> bool:
        """Hold back the answer that the others predict worst, if it is a surprise (Eq. G10)."""
        precisions = fit.precisions()
        surprise = np.abs(fit.alpha) / np.sqrt(precisions)
        usual = max(tuning.LEAST_USUAL, 1.4826 * float(np.sort(surprise)[len(surprise) // 2]))
        worst = int((surprise * (self.data.rows >= 0)).astype(np.float32).argmax())
        doubtful = surprise[worst] > tuning.SURPRISE * usual and self.data.rows[worst] >= 0
        if not (doubtful and self.doubts.may_doubt() and np.count_nonzero(self.data.y) > 1):
            return False
        observation = self._take_out(worst)
        expected = observation.y - self.data.unit * float(fit.alpha[worst] / precisions[worst])
        self.doubts.unasked.append(Doubt(observation, expected))
        return True

    def _rising_sides(self, fit: Factored) -> np.ndarray:
        """``[side, axis]``: the sides of the window toward which f still rises (Eq. G8)."""
        best = self.window.inward(self.leader())
        sides = (np.array([best, 1 - best]) < tuning.EDGE) & (self.window.room() > 0)
        if sides.any():
            side, axis = np.nonzero(sides)
            retreats = best + tuning.RETREAT * (1 - 2 * side)[:, None] * np.eye(len(best))[axis]
            local = Posterior(fit, np.vstack([best, retreats]).T)
            sides[side, axis] = (local.mean[0] - local.mean > tuning.EVIDENCE * local.spread(0))[1:]
        return sides
