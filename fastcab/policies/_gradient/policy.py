"""Newton steps on a model of each axis, learned by simultaneous perturbation. It suits many axes."""

import math
from collections.abc import Sequence

import numpy as np

from fastcab._data.comparisons import Comparisons
from fastcab._data.estimate import Estimate, chained
from fastcab._data.wave import Wave
from fastcab._models.kalman import Axes
from fastcab._models.tuning import MEMORY, SIGNIFICANT
from fastcab.kernels._types import Floats
from fastcab.policies._base import Capabilities, Policy
from fastcab.policies._batches import LeastBatch
from fastcab.policies._failures import feasibility_of
from fastcab.policies._task import Task
from fastcab.policies._tuning import FEW_ROUNDS, FRACTION_TO_BOUNDARY, WIDEST_SCALE

from . import probes, tuning
from .model import Model


class Gradient(Policy):
    """Compares pairs about a present point ``x``, and moves it to where the model peaks.

    Some waves close a *loop*: both sides of their first query are also compared with ``x``. The
    three answers measure the noise and the overall curvature.
    """

    capabilities = Capabilities(
        comparisons=True,
        failures=True,
        off_policy=True,
        model=True,
        guardrails=True,
        open_bounds=True,
    )
    length: Floats  # of each axis's probe
    model_type = Model

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        self.rng = np.random.default_rng(task.seed)
        self.failures = feasibility_of(task)
        self.least = LeastBatch(task.min_batch)
        self.periods = 0
        self.waves = 0
        self.loops = 0  # those of them that close one
        self.look_time = 0
        self.widening = 1.0  # of the probes, while nothing shows
        reach = np.ones(task.domain.dim) if task.reach is None else task.reach.max(axis=0)
        self._set_scale(reach)
        self.cost = math.inf  # of one axis's probes a period, in the model's unit
        self.x = self._inside(task.start, self.length / 2)
        self.model: Model | None = None  # until an answer is not 0
        self.guard = task.guard
        self.origin = task.start  # about which the model's prior lies
        self.lead = Estimate(0.0, 0.0, 0.0, 0.0)  # of that over the start

    def propose(self, remaining: int) -> Wave:
        task = self.task
        domain = self.task.domain
        if self.guard and (wave := self.guard.anchor(self.recommend(), remaining)):
            return wave
        batch = self.least.periods
        centre = self.x
        if self.model is not None:
            axes = self.model.axes
            noise = math.sqrt(self.model.variance)
            self.cost = self._allowance(axes, noise, remaining)
            self.length = probes.lengths(axes, self.cost, noise, self._span(remaining), task.aim)
            widest = np.minimum(self.widening * axes.scale, np.maximum(axes.scale, WIDEST_SCALE))
            self.length = np.minimum(self.length, tuning.WIDEST[task.aim] * widest)
            centre = self._centre(axes) if task.aim == "final" else self.x
            reach = probes.within_faces(domain, centre, self.length)
            batch = max(batch, self._batch(axes, reach, noise))
        pairs = probes.draw_pairs(domain, centre, self.length, self._wave_size(), self.rng)
        self.waves += 1
        if self._loop_is_due(remaining):
            pairs = probes.with_loop(pairs, self._playable(centre))
            self.loops += 1
        if self.guard:
            points = self.guard.pull(pairs.reshape(-1, domain.dim), on_trial=True)
            pairs = points.reshape(pairs.shape)
        return Wave(pairs, np.full(len(pairs), batch))

    def propose_more(self, remaining: int, waiting: Sequence[Wave]) -> Wave:
        return self.propose(remaining)

    def recommend(self) -> Floats:
        best = self._playable(self.x) if self.model else self.task.start
        return self.failures.safest(self.guard.pull(best[None])[0] if self.guard else best)

    def learn(self, answers: Comparisons) -> None:
        self._absorb(answers, step=True)

    def learn_past(self, answers: Comparisons) -> None:
        charged = answers.cost > 0 and not answers.checking
        for rows in probes.split_waves(answers.pairs, self._wave_size()):
            part = answers.take(rows)
            if charged and len(answers.y) > 1:  # follow an earlier search, to where it measured
                self._move_to(np.median(part.pairs.mean(axis=1), axis=0), part.wave)
            self._absorb(part, step=not charged or rows.stop == len(answers.y))

    def avoid(self, points: Floats) -> None:
        self.failures.fail(points)

    def outliers(self) -> list[int]:
        return [] if self.model is None else self.model.distrusted

    def estimate(self, point: Floats) -> Estimate | None:
        pair = np.array([self.origin, point]) - self.x
        found = None if self.model is None else self.model.estimate(pair)
        return found and chained(self.lead, found)

    def _absorb(self, answers: Comparisons, step: bool) -> None:
        self.failures.note(answers)
        if answers.failed.any(axis=1).all():
            self._retreat(answers.pairs[~answers.failed])
            return
        ran = answers.ran()
        pairs, n = ran.wave
        self.periods += sum(n.tolist())
        differ = (pairs[:, 0] != pairs[:, 1]).any(axis=1)
        for periods, answer in zip(n[differ].tolist(), ran.y[differ].tolist(), strict=True):
            self.least.note(periods, answer, self.periods)
        if self.model is None and ran.y[differ].any():
            self.model = self.model_type(
                self.task, self.x, self.first_scale, n[differ], ran.y[differ]
            )
        if self.model is not None:
            self.model.learn(answers, self.x, self._scale(self.model))
            if self.model.refutation:
                self._close_in(self.model)
            if step:
                self._step(self.model, answers.wave)
        elif differ.any():
            self._set_scale(2 * self.first_scale)

    def _span(self, remaining: int) -> int:
        """The periods whose answers will bear on the last recommendation."""
        return self.periods + remaining

    def _allowance(self, axes: Axes, noise: float, remaining: int) -> float:
        return probes.allowance(axes, self.x, noise, self.periods, remaining)

    def _batch(self, axes: Axes, reach: Floats, noise: float) -> int:
        return probes.batch(axes, reach, noise, self.periods)

    def _wave_size(self) -> int:
        return probes.wave_size(len(self.x))

    def _loop_is_due(self, remaining: int) -> bool:
        spare = min((self.periods + remaining) / self.task.min_batch / FEW_ROUNDS, 1.0)
        return self.loops < tuning.LOOPS * spare * math.sqrt(self.waves)

    def _set_scale(self, scale: Floats) -> None:
        steps = 2 * self.task.domain.grain(self.task.start)
        self.first_scale = np.maximum(np.minimum(scale, WIDEST_SCALE), steps)
        self.length = tuning.WIDEST[self.task.aim] * self.first_scale

    def _scale(self, model: Model) -> Floats:
        """The scales follow the distance travelled. Only the probes widen while nothing shows (Eq. A8)."""
        if self.periods >= self.look_time and model.count >= MEMORY + 2 * len(self.x):
            self.look_time = 2 * self.periods
            if not model.sees_signal():
                self.widening *= 2
        travelled = np.minimum(tuning.TRAVEL * np.abs(self.x - self.origin), WIDEST_SCALE)
        return np.maximum(self.first_scale, travelled)

    def _centre(self, axes: Axes) -> Floats:
        """Far enough from the faces for whole probes, as far as the best value is uncertain (Eq. A7).

        An axis that has travelled toward a face was led there by answers, and keeps nearer to it.
        """
        half_width = SIGNIFICANT * np.sqrt(axes.slope_variance) / axes.curvature
        room = np.minimum(self.x, 1 - self.x)
        first_room = np.minimum(self.task.start, 1 - self.task.start)
        left = room / np.maximum(room, first_room + 1e-300)
        return self._inside(
            self.x,
            left * np.minimum(half_width, self.length / FRACTION_TO_BOUNDARY),
            axes.curvature,
        )

    def _step(self, model: Model, wave: Wave) -> None:
        """Eq. A4."""
        x = self.x
        axes = model.axes
        domain = self.task.domain
        steepness = np.maximum(np.abs(axes.slope), np.sqrt(axes.slope_variance))
        margin = np.minimum(self.cost / steepness, np.sqrt(2 * self.cost / axes.curvature))
        margin = np.minimum(margin, self.length) if self.cost < math.inf else self.length / 100
        # Probes near a face are short, so nothing is known beyond twice the distance from it. A peak
        # that drifts may leave a face faster than that.
        room = np.ones(len(x)) if self.task.drift else np.minimum(x, 1 - x) + domain.grain(x)
        margin = np.minimum(margin, 2 * room)
        step = axes.slope / axes.curvature
        longest = tuning.LONGEST_STEP * axes.scale
        if self.guard:
            step = self.guard.deflect(x, step, axes.curvature)
            step /= max(1.0, float(np.abs(step / longest).max()))
        if domain.constrained:
            step = self._inside(x + step, margin, axes.curvature) - x
            step /= max(1.0, float(np.abs(step / longest).max()))
        step = step.clip(-longest, longest).clip(-room, room)
        step = step.clip(-tuning.STEP_TO_FACE * x, tuning.STEP_TO_FACE * (1 - x))
        self.x = self._inside(x + step, margin, axes.curvature)
        model.step = self.x - x
        axes.move(model.step, model.memory(wave))

    def _close_in(self, model: Model) -> None:
        """Begin again about ``x`` at the scale of the last step, if that is far smaller (Eq. A9)."""
        length = self.length
        scale = np.maximum(length, np.abs(model.step)) / tuning.LONGEST_STEP
        if np.median(scale / model.axes.scale) < 1 / 2:
            self.lead = self.estimate(self.x) or self.lead
            self.origin = self.x
            self._set_scale(scale)
            model.begin_again(self.first_scale, length)

    def _retreat(self, spared: Floats) -> None:
        """After a wave in which no query ran: past the sides that were not to blame, if any were."""
        good = self.failures.nearest_good(self.x[None])
        if len(spared):
            target = self.x + 2 * (spared.mean(axis=0) - self.x)
        elif good is not None:
            target = good[0]
        else:
            self._set_scale(2 * self.first_scale)
            target = self.task.start + self.first_scale * self.rng.standard_normal(len(self.x))
        self._move_to(self._inside(target, self.length / 2), None)

    def _move_to(self, point: Floats, wave: Wave | None) -> None:
        before = self.x
        self.x = point.clip(1e-9, 1 - 1e-9)
        if self.model is not None:
            self.model.axes.move(self.x - before, self.model.memory(wave) if wave else 1.0)

    def _inside(self, point: Floats, margin: Floats, weights: Floats | None = None) -> Floats:
        centre = self.task.domain.centre
        margin = np.minimum(margin, np.minimum(centre, 1 - centre))
        return self.task.domain.project(point, margin, weights)

    def _playable(self, point: Floats) -> Floats:
        snap = self.task.domain.snap
        return point if snap is None else snap(point)
