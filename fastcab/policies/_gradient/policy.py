"""Self-tuning gradient ascent by simultaneous perturbation, for many dimensions."""

import math

import numpy as np

from fastcab.kernels._types import Floats
from fastcab.policies._base import Policy, Task, Wave
from fastcab.policies._options import Options
from fastcab.policies._pilot import root_mean_square

_DIRECTIONS = 4  # a wave's
_REACH = 0.11  # the longest perturbation of one axis
_SHARE = 0.2  # of an exact line search, once noise dominates
_PATIENCE = 2.0  # the gain's multiple of what a perfectly round objective would need
_FIRST_ERROR = 0.1  # how far from its best an axis is taken to start
_PROBING = 0.22  # the probes' cost a period, in units of dim × noise / √t


class Gradient(Policy):
    """Compares mirrored pairs along random directions, and takes part of a line search along each.

    In many dimensions the curvature along a random direction is close to its average, however
    ill-conditioned the objective. Comparing one pair with its midpoint measures both that and the
    noise. Near a face the directions flatten, as in an interior-point method.
    """

    def __init__(self, task: Task, options: Options) -> None:
        super().__init__(task)
        self.rng, self.waves, self.spent, self.unit = np.random.default_rng(task.seed), 0, 0, 0.0
        self.clock = 1.0  # the periods for which noise, not distance, has limited progress
        self.information = 0.0  # the sum of n ‖b - a‖² over those periods
        self.reach, self.batch, self.barrier = _REACH, task.min_batch, 0.0
        self.x = self._inside(task.start, _REACH / 2)
        # Fading sums, each a value times its weight and then the weight.
        self.bend, self.scatter, self.power = np.zeros((3, 2))

    def propose(self, remaining: int) -> Wave:
        dim = len(self.x)
        batch = self.batch
        if self.unit:
            # Probes pay off over the periods that remain, and are cheap while the iterate is poor.
            worth = min(max(math.sqrt(remaining / self.spent), 0.25), 1.5)
            cost = _PROBING * worth * dim * self._noise() / math.sqrt(self.clock)
            least, most = self._curvature()
            cost = max(cost, 0.1 * dim * self._signal(batch)[0] / most)
            self.reach = math.sqrt(cost / max(dim * least, cost / _REACH**2))
            wanted = _SHARE * self._knowledge() / (4 * self.reach**2 * dim) * self._noise() ** 2
            self.batch = batch = max(self.task.min_batch, int(min(wanted, self.spent / 20)))
        self.directions = self._directions()
        moves = self.reach * self.directions
        a, b = self.x - moves, self.x + moves
        if self.waves < 12 or self.waves % 6 == 0:
            a, b = np.vstack([a, self.x, self.x]), np.vstack([b, b[0], a[0]])
        return Wave.of(a, b, batch)

    def observe(self, wave: Wave, y: Floats) -> None:
        self.spent += int(wave.n.sum())
        self.unit = self.unit or root_mean_square(y)
        if not self.unit:
            self.batch = max(self.batch, self.spent // 50)
            return
        dim, y, n = len(self.x), y / self.unit, wave.n
        length = self.reach * math.sqrt(dim)
        played = (wave.pairs[:_DIRECTIONS, 1] - wave.pairs[:_DIRECTIONS, 0]) / (2 * self.reach)
        if len(y) > _DIRECTIONS:
            weight = length**4 / (1 / n[-2] + 1 / n[-1])
            self.bend = 0.97 * self.bend + [-weight * (y[-2] + y[-1]) / length**2, weight]
            residual = (y[-2] - y[-1] - y[0]) ** 2 / (1 / n[-2] + 1 / n[-1] + 1 / n[0])
            self.scatter = 0.995 * self.scatter + [residual, 1]
        slopes, batch = y[:_DIRECTIONS] / (2 * length), float(n[:_DIRECTIONS].mean())
        blur = self._noise() ** 2 / (4 * length**2 * batch)  # a slope's variance
        fade = 1 - 1 / (dim + 20)
        self.power = fade * self.power + [slopes @ slopes / _DIRECTIONS / blur, 1]
        signal, clear = self._signal(batch)
        # Faces act as curvature: without it, one axis's slope would knock others off their bounds.
        cramped = 1 - float((self.directions**2).mean())
        self.barrier = 2 * cramped * math.sqrt(signal) / self.reach
        settled = max(1 - 1.5 * clear, 0.02)
        self.clock += settled * float(n.sum())
        self.information += settled * _DIRECTIONS * 4 * length**2 * batch
        self.waves += 1

        scheduled = min(1 / (blur * self._knowledge()), _SHARE)
        step = max(scheduled, 0.7 * clear) * (slopes @ played) / self._curvature()[1]
        step /= math.sqrt(dim)
        step *= min(1.0, _REACH / 2 / max(np.abs(step).max(), 1e-300))
        target = (self.x + step).clip(self.x / 2, (1 + self.x) / 2)
        self.x = self._inside(target, self._closest())

    def inherit(self, past: Wave, y: Floats) -> None:
        if not self.waves and len(y) > 1:
            self.spent, self.clock = int(past.n.sum()), float(past.n.sum())
            self.x = self._inside(past.pairs[-1].mean(axis=0), self._closest())

    def recommend(self) -> Floats:
        return self.x if self.spent else self.task.start

    def _noise(self) -> float:
        known = self.task.noise
        measured = math.sqrt(self.scatter[0] / self.scatter[1]) if self.scatter[1] else 1.0
        return max(measured if known is None else known / self.unit, 1e-4)

    def _knowledge(self) -> float:
        """The precision with which the slope along any one direction is taken to be known."""
        learned = self.information / self._noise() ** 2 / (_PATIENCE * len(self.x))
        return learned + (_FIRST_ERROR * self._curvature()[1]) ** -2

    def _curvature(self) -> tuple[float, float]:
        """A low estimate, for probes, and a high one, for steps."""
        mean, error = self.bend[0] / self.bend[1], self._noise() / math.sqrt(self.bend[1])
        return max(mean - error, 0.0), max(mean, 0.0) + error + self.barrier

    def _signal(self, batch: float) -> tuple[float, float]:
        """The mean square of the true slopes, and their clear share of the measured ones."""
        doubt = 1 / self.power[1] + (8 / self.scatter[1] if self.task.noise is None else 0.0)
        ratio = self.power[0] / self.power[1] / (1 + math.sqrt(doubt))
        blur = self._noise() ** 2 / (4 * len(self.x) * self.reach**2 * batch)
        return max(ratio - 1, 0.0) * blur, 1 - 1 / max(ratio, 1.0)

    def _closest(self) -> float:
        """How near a face the iterate may come, and still be able to leave it."""
        return 0.2 * min(self.reach**2, self.clock**-0.5)

    def _inside(self, point: Floats, margin: float) -> Floats:
        centre = self.task.domain.centre
        return self.task.domain.project(point, np.minimum(margin, np.minimum(centre, 1 - centre)))

    def _directions(self) -> Floats:
        """Random signs, shortened along the normals of nearby faces."""
        domain, x = self.task.domain, self.x
        signs = np.where(self.rng.random((_DIRECTIONS, len(x))) < 0.5, -1.0, 1.0)
        if len(x) < 8:  # too few patterns of signs for a wave's queries to differ
            signs *= self.rng.uniform(0.6, 1.0, signs.shape)
        shrink = np.minimum(np.minimum(x, 1 - x) / self.reach, 1.0)
        if domain.constrained:
            room = np.maximum(domain.limits - domain.normals @ x, self._closest())
            pressure = domain.normals * shrink * (self.reach / room)[:, None]
            _, sizes, axes = np.linalg.svd(pressure, full_matrices=False)
            signs -= (signs @ axes.T * (1 - 1 / np.maximum(sizes, 1.0))) @ axes
            signs /= np.maximum(np.abs(signs).max(axis=1, keepdims=True), 1.0)
        return signs * shrink
