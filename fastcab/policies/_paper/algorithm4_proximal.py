"""Algorithm 4, proximal gradient ascent with inexact gradients, for concave objectives."""

import math
import warnings
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fastcab._data.wave import Wave, wave_of
from fastcab.kernels._types import Floats, Ints
from fastcab.policies._base import HorizonWarning, Policy
from fastcab.policies._options import PresetOptions
from fastcab.policies._pilot import pilot_periods, pilot_wave, read_pilot
from fastcab.policies._task import Task

_APPENDIX_CONCAVITY = 1.0  # σ
_APPENDIX_ETA = 1.0
_APPENDIX_ALPHA = 10.0
_PILOT, _REST, _PROBE = range(3)  # the phases


@dataclass(frozen=True)
class ProximalOptions(PresetOptions):
    """``options`` for ``method="proximal"``."""

    concavity: float | None = None  # σ, the least curvature of f
    curvature: float | None = None  # M, the greatest
    margin: float | None = None  # δ₀ of the theory and paper presets, as a share of each range
    eta: float | None = None  # η: each epoch is 1 + η times as long as the last
    alpha: float | None = None  # α of the theory and paper presets, the step's size

    def __post_init__(self) -> None:
        if self.preset == "theory" and not (self.concavity and self.curvature):
            raise ValueError("the theory preset needs the options concavity (σ) and curvature (M)")
        if self.concavity and self.curvature and self.concavity > self.curvature:
            raise ValueError("the option concavity (σ) cannot be above curvature (M)")
        if self.alpha and self.preset == "practical":
            raise ValueError(
                "the practical preset measures its own steps, so it takes no option alpha"
            )
        if self.margin and self.margin > 0.5:
            raise ValueError(f"the option margin must be at most 0.5, not {self.margin}")

    def on_unit_cube(self, widths: Floats) -> Self:
        """The appendix's σ and α are in the problem's units too, like those that a user gives."""
        concavity = self.concavity
        alpha = self.alpha
        if self.preset == "paper":
            concavity = concavity or min(_APPENDIX_CONCAVITY, self.curvature or math.inf)
            alpha = alpha or _APPENDIX_ALPHA
        return replace(
            self,
            concavity=concavity and concavity * widths.min() ** 2,
            curvature=self.curvature and self.curvature * widths.max() ** 2,
            alpha=alpha and alpha / widths.max() ** 2,
        )


class Proximal(Policy):
    """Algorithm 4 with the theorem's constants or the appendix's. An epoch is one wave.

    `next_wave` and `take` are all that follows the pilot, and are written so that Numba can compile them.
    """

    pilot_pairs = 16

    def __init__(self, task: Task, options: ProximalOptions) -> None:
        super().__init__(task)
        self.options = options
        self.epoch = 0
        self.min_batch = task.min_batch
        self.noise = task.noise or 0.0
        self.phase = _PILOT if options.needs_pilot(task.noise) else _REST
        centre = task.domain.centre
        self.margin = np.minimum(options.margin or 0.05, np.minimum(centre, 1 - centre))
        self.x = task.domain.project(task.start, self.margin)
        concavity = options.concavity or _APPENDIX_CONCAVITY
        eta = _APPENDIX_ETA
        alpha = _APPENDIX_ALPHA
        if options.preset == "theory" and options.curvature:
            eta = concavity / options.curvature
            alpha = 1 / options.curvature
        self.growth = 1 + (options.eta or eta)
        self.step = 1 / (concavity + 1 / (options.alpha or alpha))
        self._warn_if_short()

    def propose(self, remaining: int) -> Wave:
        if self.phase == _PILOT:
            return pilot_wave(self.task, reach=0.5, pairs=self.pilot_pairs)
        return self.next_wave(remaining)

    def observe(self, wave: Wave, y: Floats) -> None:
        if self.phase == _PILOT:
            self._calibrate(*read_pilot(self.task, wave, y))
            self.phase = _REST
        else:
            self.take(wave, y)

    def recommend(self) -> Floats:
        return self.x

    def next_wave(self, remaining: int) -> Wave:
        """The next epoch's probes, or the rest of the run at the present point."""
        batch = max(math.ceil(min(self.growth**self.epoch, remaining)), self.min_batch)  # β_τ
        if 2 * len(self.x) * batch > remaining or self._has_converged(remaining):
            self.phase = _REST
            return wave_of(self.x, self.x, remaining)
        self.phase = _PROBE
        return wave_of(self.x, self._probes(batch), batch)

    def take(self, wave: Wave, y: Floats) -> None:
        """Their answers."""
        if self.phase == _PROBE:
            self._step(wave.pairs[:, 1] - wave.pairs[:, 0], wave.n, y)
            self.epoch += 1

    def _warn_if_short(self) -> None:
        task = self.task
        needed = 2 * task.domain.dim * task.min_batch
        needed += pilot_periods(task) if self.phase == _PILOT else 0
        if needed > task.horizon:
            warnings.warn(
                f"the proximal method needs at least {needed:,} periods for one step, but the horizon "
                f"is {task.horizon:,}: it will not learn",
                HorizonWarning,
                stacklevel=2,
            )

    def _calibrate(self, noise: float, scale: float) -> None:
        self.noise = noise

    def _has_converged(self, remaining: int) -> bool:
        """Whether to stop probing although another epoch would fit."""
        return False

    def _probes(self, batch: int) -> Floats:
        """The points x + h eⱼ for every axis, then x - h eⱼ."""
        c1 = self.options.confidence(self.noise, self.task.horizon, table=(0.01, 0.01))
        length = max((c1 / (batch * len(self.x))) ** 0.25, 1e-6)  # h_τ
        moves = np.diag(np.minimum(length, np.minimum(self.x, 1 - self.x)))
        return self.x + np.vstack([moves, -moves])

    def _step(self, moves: Floats, n: Ints, y: Floats) -> None:
        gradient = moves.T @ y / np.maximum((moves * moves).sum(axis=0), 1e-300)
        self.x = self.task.domain.project(self.x + self.step * gradient, self.margin)
