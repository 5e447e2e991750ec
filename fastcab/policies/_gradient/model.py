"""From answers, some of them wild, to what the method "gradient" believes."""

import math

import numpy as np

from fastcab._data.comparisons import Comparisons
from fastcab._data.wave import Wave
from fastcab.kernels._types import Floats, Ints
from fastcab.policies._base import Estimate, Task
from fastcab.policies._blas import one_thread

from . import tuning
from .axes import Axes
from .noise import MEDIAN_SIZE, Noise
from .probes import LOOP, closes_loop


class Model:
    """The axes and the noise, in a ``unit`` that the first answers ``y`` set."""

    def __init__(self, task: Task, x: Floats, scale: Floats, n: Ints, y: Floats) -> None:
        sizes = np.sort(np.abs(y[y != 0]))
        self.unit = float(sizes[(len(sizes) - 1) // 2]) / MEDIAN_SIZE
        known = None if task.noise is None else task.noise / self.unit
        self.noise = Noise(known, float(np.median(n)) * (1 - tuning.FIRST_SIGNAL**2), len(x))
        signal = 2 * tuning.WIDEST[task.aim] * tuning.RADIUS * math.sqrt(len(x))  # at level 0
        level = math.log(tuning.FIRST_SIGNAL / signal)
        self.axes = Axes(scale, task.start - x, level, task.backend)
        self.count = self.refit_count = 0  # answers
        self.foresight = 0.0  # the log likelihood ratio of the model's predictions against a flat f
        self.distrusted: list[int] = []

    def learn(self, answers: Comparisons, x: Floats, scale: Floats) -> None:
        """Add a wave that was played about the point ``x`` (Eqs. A3 and A6)."""
        pairs, n = answers.wave
        noise = self.noise
        along, bent = regressors(pairs - x)
        mean, doubt = self.axes.predict(along, bent)
        told = answers.y.clip(-1e100 * self.unit, 1e100 * self.unit) / self.unit
        stated = np.minimum(answers.error / self.unit, 1e100) ** 2
        lost = answers.failed @ np.array([1.0, -1.0])
        usable = np.array(~answers.failed.all(axis=1) & along.any(axis=1))
        if looped := closes_loop(pairs):
            usable[LOOP[1:]] = False
        usual = np.fmax(noise.usual((told * n**0.5)[usable]) / n**0.5, stated**0.5)
        wild = usable & (np.abs(told) > np.abs(mean) + tuning.DISTRUSTED * usual)
        limit = (
            np.abs(mean) + np.where(wild | (lost != 0), tuning.LOSING, tuning.DISTRUSTED) * usual
        )
        residual = np.where(lost, lost * limit, told.clip(-limit, limit)) - mean
        if looped and not answers.failed[LOOP].any():
            gap = abs(float(told[LOOP] @ [1, -1, 1]))
            if gap <= tuning.OUTLIER * math.hypot(*usual[LOOP]):
                shares = np.fmax(1 / n, stated / noise.variance)
                noise.close_loop(gap**2 / shares[LOOP].sum())
                legs = along[-2:].sum(axis=0), bent[-2:].sum(axis=0), residual[-2:].sum()
                self.axes.absorb_loop(*legs, noise.variance * shares[-2:].sum())
            elif not wild[0]:
                wild[len(n) - 2 + np.abs(told - mean)[-2:].argmax()] = True
        blur = np.fmax(noise.variance / n, stated)
        for row in np.flatnonzero(usable).tolist():
            self.axes.absorb(along[row], bent[row], residual[row], doubt[row] + blur[row])
        counted = usable & ~wild & (lost == 0)
        periods = noise.variance / blur
        noise.miss((periods * residual**2)[counted], (periods * doubt)[counted])
        self.foresight += float(((residual + mean / 2) * mean / (doubt + blur)) @ counted)
        self.distrusted += answers.rows[wild].tolist()
        self._update(int(usable.sum()), scale)

    def estimate(self, pair: Floats) -> Estimate | None:
        """The difference within a pair that is given relative to the present point."""
        if not self.noise.loops:
            return None
        axes = self.axes
        unit = self.unit
        (gain,), (variance,) = axes.predict(*regressors(pair[None]))
        illusion = float((axes.slope_variance / axes.curvature).sum()) / 4  # noise lifts any peak
        deviation = math.hypot(variance**0.5, illusion, tuning.LOOP_ROUGHNESS * gain / 2)
        noise = unit * math.sqrt(self.noise.variance)
        return Estimate(unit * float(gain), unit * deviation, noise, len(self.noise.loops))

    def sees_signal(self) -> bool:
        """Whether the answers show a slope or a curvature (Eq. A9)."""
        curved = self.axes.loop_answer > tuning.UNSEEN * math.sqrt(self.axes.loop_weight)
        return curved or self.foresight > tuning.UNSEEN**2 / 2

    def memory(self, wave: Wave) -> float:
        """How many waves like this one the present knowledge of the slopes is worth (Eq. A5)."""
        along = wave.pairs[:, 1] - wave.pairs[:, 0]
        learned = float(wave.n @ along**2 @ self.axes.slope_variance) / self.noise.variance
        return 1 + along.shape[1] / min(learned + 1e-9, len(along))

    def _update(self, count: int, scale: Floats) -> None:
        self.count += count
        if misfit := self.noise.misfit():
            self.axes.fade(
                math.exp(-tuning.FADING * misfit * count / (len(scale) + tuning.QUERIES))
            )
        if self.count >= self.refit_count:
            self.refit_count = math.ceil(tuning.REFIT_GROWTH * self.count)
            self.axes.scale = scale
            with one_thread:
                self.axes.refit()
        self.axes.update()


def regressors(sides: Floats) -> tuple[Floats, Floats]:
    """What multiplies the slopes and the curvatures in each answer (Eq. A1)."""
    return sides[:, 1] - sides[:, 0], (sides[:, 0] ** 2 - sides[:, 1] ** 2) / 2
