"""The state of the method "gp": a regression within its trust region, and candidates to choose from."""

import math
import statistics

import numpy as np

from fastcab._data.comparisons import Comparison
from fastcab._data.estimate import Estimate, chained
from fastcab._models import noise
from fastcab._models.blas import one_thread
from fastcab._models.layout import BARRED
from fastcab._models.posterior import Posterior
from fastcab._models.regression import Factored, Regression, telling_rows
from fastcab._models.tuning import CLEAR_SIGNAL, FIT_STEPS
from fastcab.kernels._types import Floats
from fastcab.policies._domain import same
from fastcab.policies._failures import feasibility_of
from fastcab.policies._global.types import Winner
from fastcab.policies._task import Task
from fastcab.policies._tuning import LOOSE

from . import tuning
from .candidates import move_count, place_candidates, rival_count
from .trust_region import TrustRegion

_LEAST_RADIUS = 1e-7  # shorter moves are lost in rounding


class Model:
    """Takes answers on the task's cube. ``data`` and ``belief`` are on the trust region's."""

    def __init__(self, task: Task, rng: np.random.Generator) -> None:
        self.task = task
        self.rng = rng
        self.region = TrustRegion(task)
        self.failures = feasibility_of(task)
        self.guard = task.guard
        self.remaining = task.horizon
        self.cautious = task.reach is not None and task.aim == "cumulative"
        self.stepped = False  # whether f is thought to jump
        self.lead: Estimate | None = Estimate(0.0, 0.0, 0.0, 0.0)  # of the centre over the start
        self._begin([])

    def _begin(self, set_aside: list[int]) -> None:
        """Begin a regression about the region's centre."""
        task = self.task
        self.data = Regression(task.domain.dim, task.noise, task.backend)
        self.belief: Posterior | None = None
        self.best = self.region.centre  # until there is a belief
        self.opening: Floats | None = None  # the pairs that it has still to play, once it is drawn
        self.set_aside = set_aside  # the rows that earlier regressions distrusted
        self.outliers: list[int] = []
        self.jumps: list[Comparison] = []
        self.unmet: list[Comparison] = []  # those whose winners have yet to meet the leader
        self.challenges: list[Floats] = []  # such pairs that are open
        self.largest = 0.0  # the size of the largest ordinary answer
        self.ceiling = 0.0  # and that of the least jump
        self.reaches: list[float] = []
        self.radius = 1 / 4  # half the distance between the sides of recent queries
        self.freedom = 0.0
        self.invalidated = False  # whether an answer was an outlier, or was left for the next fit
        self.outdated = True

    def restart(self, winner: Winner) -> None:
        """Begin again, cautiously, about a point that has beaten the leader (Eq. S4)."""
        lead = self.estimate(self.safe_leader())
        self.lead = lead and chained(lead, lead._replace(gain=winner.gain, std=winner.std))
        reach = np.maximum(winner.reach, self.task.domain.grain(winner.point))
        self.region.surround(winner.point, np.array([reach, reach]))
        self.cautious = True
        self._begin(self.distrusted())

    def distrusted(self) -> list[int]:
        """The rows of the history that count for little or nothing."""
        return self.set_aside + self.outliers + [jump.row for jump in self.jumps]

    def is_settled(self) -> bool:
        """Whether a fit has little to renew: the region is the whole cube, and f looks smooth (Eq. G3)."""
        return self.region.whole and self.data.is_smooth()

    def leader(self) -> Floats:
        """The candidate with the highest mean."""
        if self.belief is None:
            return self.best
        return self.region.outward(self.belief.points[:, self.belief.mean.argmax()])

    def safe_leader(self) -> Floats:
        """The same among those at which the guardrails hold."""
        if self.guard is None:
            return self.leader()
        if self.belief is None:
            return self.guard.pull(self.best[None])[0]
        points = self.region.outward(self.belief.points.T)
        means = np.where(self.guard.allows(points), self.belief.mean, BARRED)
        return points[means.argmax()] if means.max() > BARRED else self.guard.refuge

    def admit(self, points: Floats) -> Floats:
        """`TrustRegion.admit`, within the guardrails."""
        return self._pulled(self.region.admit(points), on_trial=True)

    def estimate(self, point: Floats) -> Estimate | None:
        """A candidate's gain over the start."""
        belief = self.belief
        unit = self.data.unit
        lead = self.lead
        found = belief and belief.locate(self.region.inward(np.array([self.region.centre, point])))
        if belief is None or lead is None or not found or min(belief.mean[list(found)]) <= BARRED:
            return None
        gain = unit * float(belief.mean[found[1]] - belief.mean[found[0]])
        std = unit * float(belief.std_from(found[0])[found[1]])
        return chained(lead, Estimate(gain, std, self.noise(), self.freedom))

    def noise(self) -> float:
        """The standard deviation of one period's difference, once there is a belief."""
        assert self.belief is not None
        return self.data.unit * math.sqrt(self.belief.noise)

    @one_thread
    def tried(self) -> tuple[Floats, Floats]:
        """The points of the most telling answers, and by how much each is thought to trail the best."""
        data = self.data
        rows = telling_rows(data.pairs, data.n, tuning.MONITOR_ROWS)
        points = np.vstack([self.region.inward(self.leader()), *data.pairs[rows]])
        means = data.fit(0).mean(points)
        return self.region.outward(points[1:]), np.maximum(means[0] - means[1:], 0.0)

    def linked(self, pair: Floats) -> Floats:
        """The pair, with one side moved to the nearest point that was tried if both could be bad unseen.

        Two points beyond a cliff compare as equals. So a pair may not lie beyond all that were tried if
        it stays put or the search is cautious, and once f has jumped, every pair is linked (Eq. G8).
        """
        a, b = pair.tolist()
        if not (a == b or self.cautious or self.stepped):
            return pair
        tried = self.data.pairs.reshape(-1, self.data.dim)
        beyond = np.maximum(tried.min(axis=0) - pair, pair - tried.max(axis=0)).max(axis=1)
        if beyond.min() <= _LEAST_RADIUS and not self.stepped:
            return pair
        distances = np.abs(tried - pair[:, None]).sum(axis=2)
        side, nearest = divmod(int(distances.argmin()), len(tried))
        if distances[side, nearest] < _LEAST_RADIUS:
            return pair
        return np.array([self.region.admit(tried[[nearest]])[0], pair[1 - side]])

    def challenge(self) -> Floats | None:
        """The leader and the winner of a jump, if it is not known which level that one is on (Eq. G8)."""
        while self.unmet:
            winner = self.unmet.pop(0).ranked()[1]
            tried = self.region.outward(self.data.pairs.reshape(-1, self.data.dim))
            known = np.abs(tried - winner).max(axis=1) <= _LEAST_RADIUS * self.region.width.min()
            pair = np.array([tried[np.abs(tried - self.leader()).sum(axis=1).argmin()], winner])
            if not known.any() and (not self.guard or self.guard.allows(pair, on_trial=True).all()):
                self.challenges.append(pair)
                return pair
        return None

    def sees_signal(self) -> bool:
        """Whether some candidate is shown to be worse than the best."""
        belief = self.belief
        if belief is None:
            return False
        top = int(belief.mean.argmax())
        return bool(
            (belief.mean[top] - belief.mean > CLEAR_SIGNAL * belief.std_from(top) + 1e-9).any()
        )

    def risk(self, points: Floats) -> Floats:
        """What the shortest batch at each point is expected to lose by a jump, if that counts (Eq. G8)."""
        if not self.jumps or self.task.aim == "final":
            return np.zeros(len(points))
        height = float(np.median([abs(jump.y) for jump in self.jumps])) / self.data.unit
        return self.task.min_batch * height / 2 * self.failures.chance(self.region.outward(points))

    def stay(self) -> None:
        """Note a batch that compared nothing. Other candidates may be worth a look."""
        self.reaches.append(self.radius / 2)
        self.outdated = True

    def learn(self, answer: Comparison) -> None:
        """Take an answer about two different points."""
        count = len(self.challenges)
        self.challenges = [pair for pair in self.challenges if not same(pair, answer.pair).all()]
        if len(self.challenges) < count and answer.y > self.ceiling:
            self._move_up(answer)
        else:
            self._update(answer)
            self._record(answer)

    def fail(self, points: Floats) -> None:
        """Bar settings that could not run, and the candidates that are nearest to them."""
        self.failures.fail(points)
        self._bar()
        if not len(self.failures.ran) and not len(self.failures.failed) % tuning.FAILURES_TO_WIDEN:
            self.widen(self.region.pushed(self.region.room() > 0))

    def widen(self, steps: Floats) -> None:
        """Move the trust region's sides out by ``steps[side, axis]``."""
        region = self.region
        low = region.low
        width = region.width
        self.best = self.leader()
        self.belief = None
        self.outdated = True
        region.set(low - steps[0], region.high + steps[1])
        scale = width / region.width
        self.data.rescale(scale, (low - region.low) / region.width)
        self.radius *= float(scale.min())
        self.reaches = []

    @one_thread
    def refit(self, pending: list[Floats], room: int, steps: int = 0) -> Posterior | None:
        """Fit the hyperparameters again, and move the candidates to where they are now useful.

        ``pending`` pairs stay candidates. There is no belief while all ordinary answers are 0.
        """
        self.sift()
        self.stepped = bool(self.jumps) or bool(np.isfinite(self.failures.losses).any())
        data = self.data
        if not np.count_nonzero(data.y):
            self.belief = None
            return None
        fit = data.fit(steps or (1 if data.unit else FIT_STEPS))
        if self.reaches:
            reach = max(statistics.median(self.reaches), _LEAST_RADIUS)
            self.radius = 2.0 ** round(math.log2(reach))
        inward = self.region.inward
        points = place_candidates(
            fit, self.admit, self._pool(fit), self.radius, self.task.aim, self.rng
        )
        wanted = self.task.reach is not None or self.task.aim == "final"  # for the gain over it
        fixed = [inward(self.region.centre)[None]] * wanted
        if self.guard:
            fixed.append(self._pulled(points, on_trial=False))
            fixed += [inward(self.guard.refuge)[None]] * self.guard.start_breaks
        if self.task.domain.snap is not None:
            fixed.append(self.region.neighbours(points[0]))
        if self.failures and len(self.failures.ran):
            fixed.append(self.region.admit(inward(self.failures.ran[-rival_count(data.dim) :])))
        self.belief = Posterior(
            fit, np.concatenate([*map(inward, pending), *fixed, points]).T, room
        )
        self.reaches = []
        self.freedom = fit.freedom()
        self.outdated = self.invalidated = False
        if not self.region.whole:
            self.rising = self._rising_sides(fit)
        self._bar()
        self.outliers = data.rows[data.outliers(fit)].astype(int).tolist()
        return self.belief

    def _pulled(self, points: Floats, on_trial: bool) -> Floats:
        if self.guard is None:
            return points
        return self.region.inward(self.guard.pull(self.region.outward(points), on_trial))

    def _pool(self, fit: Factored) -> Posterior:
        """The points among which the best and its rivals are sought.

        The last candidates serve as they are, if the search is settled and their belief still holds.
        Otherwise the new fit judges the best, all that were played, and the last rivals.
        """
        belief = self.belief
        holds = self.is_settled() and not (self.invalidated or self.guard or self.failures)
        if belief is not None and holds:
            return belief
        dim = self.data.dim
        parts = [self.region.inward(self.leader())[None], self.data.pairs.reshape(-1, dim)]
        if belief is not None:
            parts.append(belief.points.T[-move_count(dim) - rival_count(dim) :])
        known = np.concatenate(parts)
        if self.failures and (allowed := self.failures.allows(self.region.outward(known))).any():
            known = known[allowed]
        return Posterior(fit, self._pulled(known, on_trial=True).T)

    def _bar(self) -> None:
        """Rule out the candidates that would likely fail, or whose risk outweighs their gain."""
        belief = self.belief
        if belief is not None and self.guard:
            points = self.region.outward(belief.points.T)
            near = same(points, self.guard.refuge)
            belief.mean[~(near | self.guard.allows(points, on_trial=True))] = BARRED
        if belief is None or not self.failures:
            return
        allowed = self.failures.allows(self.region.outward(belief.points.T))
        risk = self.risk(belief.points.T)
        if risk.any():
            safe = int(np.where(allowed & (risk == 0), belief.mean, BARRED).argmax())
            upper_bound = np.maximum(belief.mean - belief.mean[safe] + belief.std_from(safe), 0.0)
            allowed &= risk / self.remaining <= upper_bound
        belief.mean[~allowed] = BARRED
        self.outdated |= (belief.mean > BARRED).sum() < 2

    def _update(self, answer: Comparison) -> None:
        """Condition the belief on an answer, or leave that to the next fit."""
        belief = self.belief
        pair = self.region.inward(answer.pair)
        self.reaches.append(math.dist(*pair.tolist()) / 2)
        found = belief and abs(answer.y) <= self.ceiling and belief.locate(pair)
        if belief is None or not found or min(map(belief.mean.item, found)) <= BARRED:
            self.outdated = self.invalidated = True
            return
        variance = self.data.variance(answer.n, answer.error)
        z = belief.observe(*found, variance, answer.y / self.data.unit)
        if abs(z) > noise.outlier_limit():
            self.outdated = self.invalidated = True

    def _record(self, answer: Comparison) -> None:
        self.data.append(self.region.inward(answer.pair), *answer[1:])

    def _answer(self, index: int) -> Comparison:
        data = self.data
        n, y, error = (float(column[index]) for column in (data.n, data.y, data.error))
        return Comparison(
            self.region.outward(data.pairs[index]), n, y, error, int(data.rows[index])
        )

    def sift(self) -> None:
        """Take jumps out and count their losers as failed, and take back those that no longer are jumps."""
        held = self.jumps
        answers = np.append(self.data.y, [jump.y for jump in held]) if held else self.data.y
        known = self.largest if self.data.unit else 0.0  # the first few answers may all be jumps
        self.largest, self.ceiling = noise.largest_ordinary(answers, known)
        self.jumps = [jump for jump in held if abs(jump.y) > self.ceiling]
        self.unmet = [jump for jump in self.unmet if abs(jump.y) > self.ceiling]
        for jump in held:
            if abs(jump.y) <= self.ceiling:
                self.failures.run(jump.pair)
                self._record(jump)
        beyond = np.abs(self.data.y) > self.ceiling
        new = [self._answer(index) for index in beyond.nonzero()[0].tolist()]
        if new:
            self.data.keep(~beyond)
            self.jumps += new
            self.unmet += new
            self.failures.fail(*_losers(new))

    def _move_up(self, jump: Comparison) -> None:
        """Begin again on the higher level that the winner is on, in a region that keeps off the losers."""
        winner = jump.pair[1]
        losers, losses = _losers([*self.jumps, jump])
        self.failures = failures = feasibility_of(self.task)
        failures.fail(losers, losses)
        failures.run(winner[None])
        distance = np.linalg.norm((losers - winner) / failures.scale, axis=1)
        reach = max(distance.min() / 2, _LEAST_RADIUS) * failures.scale
        self.jumps = []  # they were true answers
        self.restart(Winner(winner, reach, jump.y, self.largest))

    def _rising_sides(self, fit: Factored) -> np.ndarray:
        """``[side, axis]``: the sides of the trust region toward which f still rises (Eq. G7)."""
        best = self.region.inward(self.leader())
        # Where only the end counts, room within bounds that were meant is free, and needs no evidence.
        free = (self.task.aim == "final") & (LOOSE * self.region.reach.sum(axis=0) > 1)
        near = np.where(free, tuning.FINAL_EDGE, tuning.EDGE)
        sides = (np.array([best, 1 - best]) < near) & (self.region.room() > 0)
        if (sides & ~free).any():
            side, axis = np.nonzero(sides & ~free)
            retreats = best + tuning.RETREAT * (1 - 2 * side)[:, None] * np.eye(len(best))[axis]
            local = Posterior(fit, np.vstack([best, self.region.admit(retreats)]).T)
            sides[side, axis] = (local.mean[0] - local.mean > tuning.EVIDENCE * local.std_from(0))[
                1:
            ]
        return sides


def _losers(jumps: list[Comparison]) -> tuple[Floats, Floats]:
    """The side that lost each jump, and by how much."""
    return np.array([jump.ranked()[0] for jump in jumps]), np.abs([jump.y for jump in jumps])
