"""From answers, some of them outliers, to what the method "gradient" believes."""

import math

import numpy as np

from fastcab._data.comparisons import Comparisons
from fastcab._data.estimate import Estimate
from fastcab._data.wave import Wave
from fastcab._models import noise
from fastcab._models.blas import one_thread
from fastcab._models.kalman import Axes, regressors
from fastcab._models.noise import Variance
from fastcab._models.tuning import CLEAR_SIGNAL, JUMP, LEAST_STD, MEMORY, RADIUS, ROUGHNESS
from fastcab.kernels._types import Floats, Ints
from fastcab.policies._task import Task
from fastcab.policies._tuning import REFIT_SHARE

from . import tuning
from .probes import LOOP, closes_loop


class Model:
    """The axes and the noise, in a ``unit`` that the first answers ``y`` set.

    Loops measure the noise whatever f is, and the model's misses refine that.
    """

    def __init__(self, task: Task, x: Floats, scale: Floats, n: Ints, y: Floats) -> None:
        sizes = np.sort(np.abs(y[y != 0]))
        middle = float(sizes[(len(sizes) - 1) // 2])
        shares = np.minimum(sizes, JUMP * middle) / middle  # whose squares cannot overflow
        self.unit = middle * math.sqrt(noise.robust_variance(shares))
        self.known_noise = None if task.noise is None else (task.noise / self.unit) ** 2
        periods = float(np.median(n))
        guess = periods * (1 - tuning.FIRST_SIGNAL**2)
        # Of one period's difference.
        self.variance = guess if self.known_noise is None else max(self.known_noise, LEAST_STD**2)
        self.loops = Variance(guess, MEMORY // 2)  # a loop takes two further answers
        self.sizes = Variance(periods, MEMORY)  # of the answers that are not 0, signal and all
        # For each recent answer, scaled to one period: its squared miss, and what the model expected.
        self.misses = np.empty((0, 2))
        self.kept = MEMORY + len(x)  # of them
        signal = 2 * tuning.WIDEST[task.aim] * RADIUS * math.sqrt(len(x))  # at level 0
        level = math.log(tuning.FIRST_SIGNAL / signal)
        self.axes = Axes(scale, task.start - x, level, task.backend)
        self.count = 0  # of answers
        self.refit_count = 0
        self.refit_gap = math.inf  # the most answers between two fits of the prior
        self.log_likelihood_ratio = 0.0  # of the model's predictions against a flat f
        self.distrusted: list[int] = []
        self.still = not task.drift  # or else a step past the top may mean that the top has moved
        self.step = np.zeros(len(x))  # the last
        self.overshot = -math.inf  # the count at which a step last went past the top
        # The mean size of the last wave's answers if they refuted the parabola, and otherwise 0.
        self.refutation = 0.0

    def learn(self, answers: Comparisons, x: Floats, scale: Floats) -> None:
        """Add a wave that was played about the point ``x`` (Eqs. A3 and A5)."""
        pairs, n = answers.wave
        along, bent = regressors(pairs - x)
        mean, model_variance = self.axes.predict(along, bent)
        told = answers.y.clip(-1e100 * self.unit, 1e100 * self.unit) / self.unit
        stated = np.minimum(answers.error / self.unit, 1e100) ** 2
        noise_variance = np.fmax(self.variance / n, stated)
        periods = self.variance / noise_variance  # that each answer is worth
        usable = np.array(~answers.failed.all(axis=1) & along.any(axis=1))
        if looped := closes_loop(pairs):
            usable[LOOP[1:]] = False
        lost = answers.failed @ np.array([1.0, -1.0])
        self.sizes.add((told * periods**0.5)[usable & (told != 0)].tolist())
        std = np.sqrt(np.maximum(model_variance + noise_variance, self.sizes.value / periods))
        z = (told - mean) / std
        lost = np.where(np.abs(z) > JUMP, np.sign(z), lost)  # the loser of a jump has failed
        residual = np.where(lost, lost * (np.abs(mean) + tuning.LOSING * std), told) - mean
        total = (model_variance + noise_variance) * np.where(lost, 1.0, noise.inflation(z))
        outlying = np.abs(z) > noise.outlier_limit(max(len(self.sizes), 1))
        ordinary = usable & ~outlying & (lost == 0)
        misses = (periods * [residual**2, model_variance]).T[ordinary]
        self.misses = np.ascontiguousarray(np.concatenate([self.misses, misses])[-self.kept :])
        if self.still:
            self._test_step(
                along[ordinary], told[ordinary], mean[ordinary], noise_variance[ordinary]
            )
        if looped and told[LOOP].any() and not lost[LOOP].any():
            closure = float(told[LOOP] @ [1, -1, 1])
            self.loops.add([closure / math.sqrt((1 / periods[LOOP]).sum())])
            if not outlying[LOOP].any():
                legs = along[-2:].sum(axis=0), bent[-2:].sum(axis=0), residual[-2:].sum()
                self.axes.absorb_loop(*legs, noise_variance[-2:].sum())
                # The legs' difference repeats the first query.
                share = noise_variance[0] / noise_variance[LOOP].sum()
                residual[0] -= share * closure
                total[0] -= share * noise_variance[0]
        for row in np.flatnonzero(usable).tolist():
            self.axes.absorb(along[row], bent[row], residual[row], total[row])
        self.log_likelihood_ratio += float(
            ((residual + mean / 2) * mean / total) @ (usable & (lost == 0))
        )
        self.distrusted += answers.rows[outlying & ~answers.failed.any(axis=1)].tolist()
        self._update(int(usable.sum()), scale)

    def estimate(self, pair: Floats) -> Estimate | None:
        """The difference within a pair that is given relative to the present point."""
        if not len(self.loops):
            return None
        axes = self.axes
        unit = self.unit
        (gain,), (variance,) = axes.predict(*regressors(pair[None]))
        bias = float((axes.slope_variance / axes.curvature).sum()) / 4  # noise lifts any peak
        std = math.hypot(variance**0.5, bias, ROUGHNESS * gain)
        noise_std = unit * math.sqrt(self.variance)
        return Estimate(unit * float(gain), unit * std, noise_std, len(self.loops))

    def sees_signal(self) -> bool:
        """Whether the answers show a slope or a curvature (Eq. A8)."""
        curved = self.axes.loop_answer > CLEAR_SIGNAL * math.sqrt(self.axes.loop_weight)
        return curved or self.log_likelihood_ratio > CLEAR_SIGNAL**2 / 2

    def memory(self, wave: Wave) -> float:
        """How many waves like this one the present knowledge of the slopes is worth (Eq. A4)."""
        along = wave.pairs[:, 1] - wave.pairs[:, 0]
        learned = float(wave.n @ along**2 @ self.axes.slope_variance) / self.variance
        return 1 + along.shape[1] / min(learned + 1e-9, len(along))

    def begin_again(self, scale: Floats, length: Floats) -> None:
        """Forget the axes, and put the answers to probes of this length down to curvature (Eq. A9)."""
        level = math.log(self.refutation / ((length / scale) ** 2).sum())
        self.axes = Axes(scale, np.zeros(len(scale)), level, self.axes.backend)
        self.count = 0
        self.refit_count = 0
        self.overshot = -math.inf

    def _test_step(self, along: Floats, told: Floats, expected: Floats, variance: Floats) -> None:
        """Two recent steps that clearly went past the top refute the parabola (Eq. A9)."""
        onward = along @ self.step
        weights = onward / variance
        fall = min(float(weights @ expected), 0.0) - float(weights @ told)
        self.refutation = 0.0
        if fall > noise.outlier_limit() * math.sqrt(weights @ onward):
            if self.count - self.overshot <= self.kept:
                self.refutation = float(np.abs(told).mean())
            self.overshot = self.count

    def _estimate_noise(self) -> None:
        """Refine the noise by the misses, which are many more, within the loops' own error (Eq. A5)."""
        if self.known_noise is not None or not (len(self.loops) and len(self.misses)):
            return
        missed, expected = self.misses.mean(axis=0).tolist()
        measured = max(self.loops.value, LEAST_STD**2)
        most = measured * noise.margin(len(self.loops))
        refined = min(max(missed - expected, measured**2 / most), most)
        weight = measured / (measured + expected)
        self.variance = weight * refined + (1 - weight) * measured

    def _update(self, count: int, scale: Floats) -> None:
        self.count += count
        self._estimate_noise()
        if self.count >= self.refit_count:
            self.refit_count = math.ceil(self.count + min(REFIT_SHARE * self.count, self.refit_gap))
            self.axes.scale = scale
            with one_thread:
                self.axes.refit(self.count)
        self.axes.update()
