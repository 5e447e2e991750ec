"""The method ``gradient`` under declared drift, where it never stops comparing.

**L2. The model of drift.** Each axis's optimum follows a random walk, so over ``n`` periods the
variance of its slope grows by ``q n (h s)²``. There is one filter A3 for each rate ``q`` from
``FASTEST / m`` down to ``SLOWEST / t``, spaced by a factor of ``RATES``. The filters are
interacting multiple models: each is weighted by its predictions, and the rate is redrawn with
probability ``1 − exp(−SWITCHES · n / t)``.

The noise has a flat prior on ``log σ²``. Loops (A5) measure it directly, and each recent prediction
error has the variance ``σ²`` plus the model's own. The filters use its posterior mean plus
``NOISE_QUANTILE`` standard deviations, and their evidence is reweighted to match.

**L3. Tracking.** The probes of A6 may cost ``TRACKING`` times as much as the error in the optimum
does. A batch lasts ``SHORTEST_BATCH`` of ``min(t, 1/q)`` periods per axis. Some queries compare the
current point with the start.

**L7. The gain under drift.** A comparison of the start with the best point ``bᵢ`` of time ``tᵢ`` is
modelled as::

    yᵢ = rᵢ G + W(t − tᵢ) + ε
    rᵢ = Σ h (bᵢ − x⁰)² / Σ h (x − x⁰)²

Here ``G`` is the current gain and ``W`` is a Wiener process. ``G`` is estimated by generalised
least squares, averaged over the rate of ``W`` under the restricted likelihood. Its variance is
increased by ``Σ (x − x⁰)² Var g``, since ``x`` may be off the peak. For a secondary metric, ``rᵢ``
is the projection of ``bᵢ − x⁰`` on ``x − x⁰``.
"""

import math
from dataclasses import replace

import numpy as np

from fastcab._data.comparisons import ADDED, Comparisons, blank_rows
from fastcab._data.estimate import Estimate
from fastcab._data.wave import Wave
from fastcab._models.drift import DriftingAxes, log_variance
from fastcab._models.kalman import Axes
from fastcab._models.level import present_level
from fastcab._models.tuning import MEMORY
from fastcab.kernels._types import Floats, Ints
from fastcab.policies._domain import same
from fastcab.policies._task import Task

from . import probes, tuning
from .model import Model
from .policy import Gradient


class DriftingModel(Model):
    """Misses that the noise does not explain are drift."""

    axes: DriftingAxes

    def __init__(self, task: Task, x: Floats, scale: Floats, n: Ints, y: Floats) -> None:
        super().__init__(task, x, scale, n, y)
        self.axes = DriftingAxes(self.axes, task.min_batch)
        self.refit_gap = tuning.REFIT_GAP
        self.kept += MEMORY  # since the rate of drift rests on them too

    def learn(self, answers: Comparisons, x: Floats, scale: Floats) -> None:
        self.axes.elapse(sum(answers.ran().n.tolist()))
        super().learn(answers, x, scale)

    def estimate(self, pair: Floats) -> Estimate | None:
        estimate = super().estimate(pair)
        return estimate and estimate._replace(freedom=estimate.freedom + len(self.misses))

    def _estimate_noise(self) -> None:
        if self.known_noise is None and len(self.loops):
            mean, std = log_variance(self.loops, self.misses, self.axes.backend)
            variance = math.exp(mean + tuning.NOISE_QUANTILE * std)
            self.axes.reweigh(self.variance / variance)
            self.variance = variance


class Tracker(Gradient):
    """Its probes and batches follow the filters' variance, which drift keeps from vanishing."""

    capabilities = replace(Gradient.capabilities, drift=True)
    model_type = DriftingModel

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        self.owed = 0.0  # periods that are owed to comparisons with the start
        self.anchors = blank_rows(task.domain.dim)  # the latest of those

    def propose(self, remaining: int) -> Wave:
        wave = super().propose(remaining)
        if self.task.reach is None or self.model is None:
            return wave
        best = self.recommend()
        if (estimate := self.estimate(best)) is None:
            return wave
        # Half of such a query's periods forgo the gain.
        losing = self.model.unit * self.cost * len(best) * tuning.ANCHOR_COST
        share = float(np.clip(losing / max(estimate.gain / 2, 1e-100), *tuning.START_SHARES))
        batch = int(wave.n[0])
        self.owed = min(self.owed + share * int(wave.n.sum()), batch)
        if self.owed < batch or same(best, self.task.start):
            return wave
        self.owed = 0.0
        return Wave(
            np.concatenate([wave.pairs[:1], [[self.task.start, best]], wave.pairs[1:]]),
            np.append(wave.n, batch),
        )

    def current_gain(self, now: int) -> tuple[Estimate, int] | None:
        """Eq. L7."""
        best = self.recommend()
        if self.model is None or not len(self.anchors) or not (known := self.estimate(best)):
            return None
        axes = self.model.axes
        moves = self.anchors.pairs[:, 1] - self.task.start
        move = best - self.task.start
        sizes = moves**2 @ axes.curvature / (move**2 @ axes.curvature + 1e-100)
        estimate, first = present_level(self.anchors, sizes, now, known)
        off_peak = self.model.unit * math.sqrt(move**2 @ axes.slope_variance)
        return estimate._replace(std=math.hypot(estimate.std, off_peak)), first

    def current_change(self, metric: int, now: int, modelled: Estimate) -> Estimate | None:
        if not len(readings := self.anchors.about(metric)):
            return None
        move = (self.recommend() - self.task.start) / self.first_scale
        moves = (readings.pairs[:, 1] - self.task.start) / self.first_scale
        return present_level(readings, moves @ move / (move @ move + 1e-100), now, modelled)[0]

    def _absorb(self, answers: Comparisons, step: bool) -> None:
        if self.task.reach is not None:
            self._note_anchors(answers)
        super()._absorb(answers, step)

    def _note_anchors(self, answers: Comparisons) -> None:
        a, b = answers.pairs.transpose(1, 0, 2)
        start = self.task.start
        anchors = same(a, start) & ~same(b, start) & (answers.role != ADDED)
        if probes.closes_loop(answers.pairs):
            anchors[probes.LOOP] = False
        if anchors.any() and (stepped := self.task.domain.grain(start) > 0).any():
            anchors &= same(b[:, stepped], self.recommend()[stepped])  # or else it is a probe
        if anchors.any():
            self.anchors = self.anchors.join(answers.take(anchors).ran()).take(
                slice(-tuning.KEPT_ANCHORS, None)
            )

    def _span(self, remaining: int) -> int:
        """The periods that the filters' knowledge of the slopes is worth."""
        assert self.model is not None
        reach = probes.within_faces(self.task.domain, self.x, self.length)
        equivalent = probes.equivalent_periods(
            self.model.axes, reach, math.sqrt(self.model.variance)
        )
        return int(min(max(len(reach) * equivalent, self.least.periods), self.periods))

    def _allowance(self, axes: Axes, noise: float, remaining: int) -> float:
        return tuning.TRACKING * probes.error_cost(axes, self.x)

    def _batch(self, axes: Axes, reach: Floats, noise: float) -> int:
        assert isinstance(axes, DriftingAxes)
        still = min(self.periods, 1 / axes.rate)
        return int(tuning.SHORTEST_BATCH * still / (len(reach) + tuning.EXTRA_AXES))

    def _wave_size(self) -> int:
        return max(1, len(self.x) // tuning.AXES_A_QUERY)

    def _loop_is_due(self, remaining: int) -> bool:
        due = max(math.sqrt(self.waves), tuning.LOOP_SHARE * self.waves)
        return self.model is None or self.loops < due
