"""Batched UCB on differences, as in Algorithms 1 and 2, under a Gaussian-process prior."""

import copy
import math
import statistics
from collections.abc import Sequence

import numpy as np

from fastcab.kernels._shared import NOISE
from fastcab.kernels._types import Floats
from fastcab.policies._base import Policy, Task, Wave
from fastcab.policies._blas import one_thread
from fastcab.policies._options import Options

from .candidates import place_candidates
from .posterior import Posterior
from .regression import CAPACITY, MAX_DIM, Regression

_OPTIMISM = 0.9  # the square of a bound's width in standard deviations, per doubling of chances
_GROWTH = 0.6  # a batch multiplies the determinant by one plus this
_SCOUTS, _SCOUT_QUERIES = 6, 8  # at most so many short searches, of so many queries an axis


class GaussianProcess(Policy):
    """Plays the pair with the highest upper bound on its reward, for a batch that teaches something.

    From four dimensions up, one fit can miss a narrow peak and be sure of it. If the horizon can
    afford it, several short searches therefore start afresh, and their answers are then pooled.
    """

    def __init__(self, task: Task, options: Options) -> None:
        super().__init__(task)
        dim = task.domain.dim
        if dim > MAX_DIM:
            raise ValueError(f'"gp" takes at most {MAX_DIM} parameters, not {dim}; use "gradient"')
        self.rng, self.spent = np.random.default_rng(task.seed), 0
        # Longer runs can afford batches in which a biased oracle is close to its limit.
        self.least_batch = max(task.min_batch, int(task.horizon ** (1 / 3) / 30))
        self.scouts: list[Regression] = []
        self.scouting, self.best = dim >= 4, task.start
        self._start_afresh()

    def propose(self, remaining: int) -> Wave:
        if self.scouting and len(self.data) >= _SCOUT_QUERIES * self.data.dim:
            self._end_scout()
        return self.propose_more(remaining, ())

    def propose_more(self, remaining: int, waiting: Sequence[Wave]) -> Wave:
        if not self.data.unit and not (
            len(self.data) >= self._opening_size() and self.data.y.any()
        ):
            return self._opening(first=not waiting and not len(self.data))
        pending = [row for wave in waiting for row in zip(wave.pairs, wave.n, strict=True)]
        belief = self.belief
        if belief is None or self._stale() or not all(belief.locate(p) for p, _ in pending):
            belief = self._refit([pair for pair, _ in pending])
        if pending:
            belief = _anticipate(belief, pending)
        a, b, variance = self._choose(belief, remaining, bool(pending))
        pair = np.array([[belief.points[:, a], belief.points[:, b]]])
        n = longest = max(
            self.spent // 2, self.least_batch
        )  # a wrong belief costs no more than this
        if variance > 0:
            n = min(_coarse(_GROWTH * belief.theta[NOISE] / variance), longest)
        return Wave(pair, np.array([min(max(n, self.least_batch), remaining)]))

    def observe(self, wave: Wave, y: Floats) -> None:
        self.spent += sum(wave.n.tolist())
        for row, pair in enumerate(wave.pairs):
            reach = math.dist(*pair.tolist()) / 2
            self.reaches.append(reach or self.radius / 2)
            if not reach:
                self.refit_time = 0  # other candidates may be worth a look
                continue
            self.data.add(pair[None], wave.n[row : row + 1], y[row : row + 1])
            if self.belief is not None:
                found, size = self.belief.locate(pair), float(y[row]) / self.data.unit
                if found and abs(size) < 1e3:
                    self.belief.observe(found[0], found[1], wave.n[row], size)
                else:
                    self.refit_time = 0

    def inherit(self, past: Wave, y: Floats) -> None:
        moved = (past.pairs[:, 0] != past.pairs[:, 1]).any(axis=1)
        self.data.add(past.pairs[moved], past.n[moved], y[moved])
        self.spent, self.scouting = self.spent + int(past.n.sum()), False
        if self.data.y.any():
            self._refit([], steps=8)

    def recommend(self) -> Floats:
        return (
            self.best if self.belief is None else self.belief.points[:, self.belief.mean.argmax()]
        )

    def _start_afresh(self) -> None:
        self.data = Regression(self.task.domain.dim, self.task.noise, self.task.backend)
        self.belief: Posterior | None = None
        self.reaches: list[float] = []
        self.radius, self.refit_time, self.refit_size = 0.25, 0, 0

    def _end_scout(self) -> None:
        self.scouts.append(self.data)
        cost = self.spent / len(self.scouts)
        self.scouting = len(self.scouts) < _SCOUTS and self.spent + cost <= self.task.horizon**0.5
        if self.scouting or len(self.scouts) > 1:
            self.best = self.recommend()
            self._start_afresh()
            if not self.scouting:
                for scout in self.scouts:
                    self.data.add(scout.pairs, scout.n, scout.y)
                self._refit([], steps=6)
        self.scouts = self.scouts if self.scouting else []

    def _opening_size(self) -> int:
        return max(2, min(self.data.dim + 8, self.task.horizon // (4 * self.least_batch)))

    def _opening(self, first: bool) -> Wave:
        """Random pairs, until answers give a scale. Two come again, reversed, to show the noise."""
        count, domain = self._opening_size() if first else 1, self.task.domain
        width = 0.8 if first else 1.0
        points = domain.admit(0.5 + width * (self.rng.random((2 * count, domain.dim)) - 0.5))
        pairs = points.reshape(count, 2, -1)
        if count > 5:
            pairs[-2:] = pairs[:2, ::-1]
        if first:
            pairs[count // 2, 0] = self.task.start
        if len(self.data) > CAPACITY:  # every answer so far was zero
            self.data.keep(np.arange(CAPACITY // 2))
        return Wave(pairs, np.full(count, max(self.least_batch, 0 if first else self.spent // 50)))

    def _stale(self) -> bool:
        return len(self.data) >= self.refit_size or self.spent >= self.refit_time

    @one_thread
    def _refit(self, pending: list[Floats], steps: int = 0) -> Posterior:
        """Fit the hyperparameters again, and move the candidates to where they are now useful."""
        data, dim = self.data, self.data.dim
        model = data.fit(steps or (3 if self.belief is None else 2 if len(data) <= 30 else 1))
        if self.reaches:
            self.radius = 2.0 ** round(math.log2(max(statistics.median(self.reaches), 1e-7)))
        known = [self.recommend()[None], data.pairs.reshape(-1, dim)]
        if self.belief is not None:
            known.append(self.belief.points.T[-32 * min(dim, 6) :])
        points = place_candidates(
            model, self.task.domain, np.concatenate(known), self.radius, self.rng
        )
        room = max(5, len(data) // 7)
        self.belief = Posterior(model, np.concatenate([*pending, points]).T, room)
        self.reaches, self.refit_size, self.refit_time = [], len(data) + room, 2 * self.spent
        return self.belief

    def _choose(self, belief: Posterior, remaining: int, must_move: bool) -> tuple[int, int, float]:
        """The best point's challenger, that one's own best partner, and their difference's variance."""
        partner, least = self.task._kernels.partner, self.least_batch
        rule = float(belief.theta[NOISE]) / least, remaining / least, _OPTIMISM
        mean, a = belief.mean, int(belief.mean.argmax())
        if must_move:
            mean = np.where((belief.points == belief.points[:, a, None]).all(axis=0), -1e300, mean)
        b = partner(mean, belief.variance, belief.covariance(a), a, *rule)
        row = belief.covariance(b)
        other = partner(belief.mean, belief.variance, row, b, *rule)
        a = a if must_move and other == b else other
        return a, b, 0.0 if a == b else belief.variance[a] + belief.variance[b] - 2 * row[a]


def _anticipate(belief: Posterior, pending: list[tuple[Floats, int]]) -> Posterior:
    """A copy that knows what open queries will teach, and does not offer their challengers again."""
    ahead = copy.copy(belief)
    ahead.mean, ahead.variance = belief.mean.copy(), belief.variance.copy()
    ahead.reserve(len(pending))  # rows past the original's rank are scratch space
    top = belief.points[:, belief.mean.argmax()]
    for pair, n in pending:
        a, b = belief.locate(pair) or (0, 0)
        ahead.observe(a, b, n, None)
        challenger = pair[0] if (pair[1] == top).all() else pair[1]
        ahead.mean[(belief.points == challenger[:, None]).all(axis=0)] = -1e300
    return ahead


def _coarse(periods: float) -> int:
    """Round up to three significant bits, so that rounding errors do not change a batch."""
    fraction, exponent = math.frexp(min(periods, 1e15))
    return math.ceil(math.ldexp(math.ceil(8 * fraction), exponent - 3))
