"""Proximal gradient ascent with inexact gradients (Algorithm 4), for concave objectives."""

import math
import warnings
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fastcab._data.wave import Wave
from fastcab.kernels._types import Floats, Ints

from ._base import HorizonWarning, Policy, Task
from ._options import PresetOptions
from ._pilot import pilot_periods, pilot_wave, read_pilot

_ETA = 0.3  # of the practical preset
_MEMORY = 0.93  # the weight that its curvature estimates keep from one epoch to the next
_REACH = 0.25  # its longest probe and step along an axis
_LEAST_TRUST = 0.25  # the share of a step that it takes when the gradient may be all noise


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
        return replace(
            self,
            concavity=self.concavity and self.concavity * widths.min() ** 2,
            curvature=self.curvature and self.curvature * widths.max() ** 2,
            alpha=self.alpha and self.alpha / widths.max() ** 2,
        )


def proximal(task: Task, options: ProximalOptions) -> Policy:
    """Algorithm 4 under the chosen preset."""
    needed = 2 * task.domain.dim * task.min_batch
    needed += pilot_periods(task) if options.needs_pilot(task.noise) else 0
    if needed > task.horizon:
        warnings.warn(
            f"the proximal method needs at least {needed:,} periods for one step, but the horizon "
            f"is {task.horizon:,}: it will not learn",
            HorizonWarning,
            stacklevel=2,
        )
    return (PracticalProximal if options.preset == "practical" else Proximal)(task, options)


class Proximal(Policy):
    """Algorithm 4 with the theorem's constants or the appendix's. An epoch is one wave."""

    pilot_pairs = 16

    def __init__(self, task: Task, options: ProximalOptions) -> None:
        super().__init__(task)
        self.options = options
        self.epoch = 0
        self.noise = task.noise or 0.0
        self.phase = "pilot" if options.needs_pilot(task.noise) else "rest"
        centre = task.domain.centre
        self.margin = np.minimum(options.margin or 0.05, np.minimum(centre, 1 - centre))
        self.x = task.domain.project(task.start, self.margin)
        concavity = options.concavity or 1.0
        curvature = options.curvature or 1.0
        eta, alpha = (
            (concavity / curvature, 1 / curvature) if options.preset == "theory" else (1.0, 10.0)
        )
        self.growth = 1 + (options.eta or eta)
        self.step = 1 / (concavity + 1 / (options.alpha or alpha))

    def propose(self, remaining: int) -> Wave:
        if self.phase == "pilot":
            return pilot_wave(self.task, reach=0.5, pairs=self.pilot_pairs)
        batch = max(math.ceil(self.growth**self.epoch), self.task.min_batch)  # β_τ
        if 2 * len(self.x) * batch > remaining or self._content(remaining):
            self.phase = "rest"
            return Wave.stay(self.x, remaining)
        self.phase = "probe"
        probes = self._probes(batch)
        return Wave.of(self.x, probes, batch)

    def observe(self, wave: Wave, y: Floats) -> None:
        if self.phase == "pilot":
            self._calibrate(*read_pilot(self.task, wave, y))
            self.phase = "rest"
        elif self.phase == "probe":
            self._step(wave.pairs[:, 1] - wave.pairs[:, 0], wave.n, y)
            self.epoch += 1

    def recommend(self) -> Floats:
        return self.x

    def _calibrate(self, noise: float, scale: float) -> None:
        self.noise = noise

    def _content(self, remaining: int) -> bool:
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


class PracticalProximal(Proximal):
    """Algorithm 4 with probes and steps set, axis by axis, by the curvature that it measures."""

    pilot_pairs = 5  # it goes on measuring the noise afterwards

    def __init__(self, task: Task, options: ProximalOptions) -> None:
        super().__init__(task, options)
        dim = task.domain.dim
        self.x = task.start
        self.margin = np.zeros(dim)
        self.growth = 1 + (options.eta or _ETA)
        self.spent = 0
        self.trust = 1.0
        self.boost = 1.0
        self.curvature, self.least_curvature, self.gradient, self.last_step = np.zeros((4, dim))
        self.slope = np.zeros(dim)  # what each axis's last probe changed, per unit of its length
        self.bend_sum, self.bend_weight = np.zeros((2, dim))  # curvature, pooled over epochs

    def _calibrate(self, noise: float, scale: float) -> None:
        self.unit = scale
        self.noise = max(noise / scale, 1e-4)

    def _content(self, remaining: int) -> bool:
        # Late probes cannot earn their cost back, unless the iterate is still on its way.
        return self.spent >= remaining and self.trust < 0.6

    def _probes(self, batch: int) -> Floats:
        domain = self.task.domain
        x = self.x
        dim = len(self.x)
        # Probing costs about noise × √t an axis up to time t, which is what the remaining error
        # costs: the two are balanced, whatever the curvature.
        allowance = 1.2 * self.noise * (math.sqrt(self.spent + 2 * dim * batch) - self.spent**0.5)
        length = np.sqrt(
            allowance / np.maximum(batch * self.least_curvature, allowance / _REACH**2)
        )
        # At a bound the probes cannot cancel, and cost in proportion to their length.
        room = np.minimum(x, 1 - x)
        enough = 5 * self.noise / np.maximum(self.slope * math.sqrt(batch), 1e-300)
        length = np.minimum(length, np.maximum(room, enough))
        above = np.minimum(length, 1 - x)
        below = np.minimum(length, x)
        up = np.where(above > length / 4, above, -below / 2)
        down = np.where(below > length / 4, -below, above / 2)
        probes = x + np.vstack([np.diag(up), np.diag(down)])
        if domain.constrained:
            for row in np.flatnonzero(np.tile(up != -down, 2)):
                weights = np.where(np.arange(dim) == row % dim, 1e4, 1.0)  # other axes give way
                move = domain.project(probes[row], self.margin, weights) - x
                # But by no more than their own probes, within which their curvature is known.
                probes[row] = x + move / max(1.0, (np.abs(move) / length).max())
        return probes

    def _step(self, moves: Floats, n: Ints, y: Floats) -> None:
        y = y / self.unit
        self.spent += int(n.sum())
        self._measure_curvature(moves, n, y)
        weighted = moves.T * (n / self.noise**2)
        slopes = weighted @ (y + 0.5 * (moves * moves) @ self.curvature)
        variance = 1 / ((weighted * moves.T).sum(axis=1) + 1e-9)
        if self.task.domain.constrained:  # projected probes mix the axes
            covariance = np.linalg.inv(weighted @ moves + np.diag(1e-9 / variance))
            gradient = covariance @ slopes
            variance = np.diag(covariance)
        else:
            gradient = slopes * variance
        self._correct_boost(gradient, variance)
        first = moves[: len(gradient)]
        slope = np.abs(first @ gradient) / np.maximum(np.abs(np.diag(first)), 1e-9)
        self.slope = np.minimum(slope, (self.slope + slope) / 2)

        # Take the share of a full step that is not explained by noise.
        full = self._move(gradient, 1.0)
        noise = (variance / self.curvature) @ (np.abs(full) > 1e-10)
        signal = self.curvature @ full**2
        self.trust = max(_LEAST_TRUST, 1 - 1.5 * noise / signal if signal else 0.0)
        share = self.trust * self.boost
        while np.abs(step := self._move(gradient, share)).max() > _REACH:
            share *= 0.7
        self.x = (self.x + step).clip(0, 1)
        self.gradient = gradient
        self.last_step = step

    def _move(self, gradient: Floats, share: float) -> Floats:
        target = self.x + share * gradient / self.curvature
        return self.task.domain.project(target, self.margin, self.curvature) - self.x

    def _measure_curvature(self, moves: Floats, n: Ints, y: Floats) -> None:
        """Fit a parabola through each axis's two probes, and pool it with earlier ones."""
        dim = len(self.x)
        along = np.concatenate([np.diag(moves[:dim]), np.diag(moves[dim:])])
        pure = (np.count_nonzero(moves, axis=1) == 1) & (along != 0)
        usable = pure[:dim] & pure[dim:] & (along[:dim] != along[dim:])
        up = np.where(usable, along[:dim], 1.0)
        down = np.where(usable, along[dim:], -1.0)
        bend = -2 * (y[:dim] / up - y[dim:] / down) / (up - down)
        weight = usable * (up - down) ** 2 / 4 / (1 / (n[:dim] * up**2) + 1 / (n[dim:] * down**2))
        seen = usable & (self.bend_weight > 0)
        if self.task.noise is None and seen.any():  # the parabolas' scatter measures the noise
            old = self.bend_weight[seen]
            new = weight[seen]
            scatter = (bend[seen] - self.bend_sum[seen] / old) ** 2 @ (old * new / (old + new))
            self.noise = max(math.sqrt((20 * self.noise**2 + scatter) / (20 + len(new))), 1e-4)
        self.bend_weight = _MEMORY * self.bend_weight + weight
        self.bend_sum = _MEMORY * self.bend_sum + weight * bend

        # Axes borrow from their average. Steps assume more curvature than was measured, to be
        # safe, and probes less, so that they stay long enough to measure it.
        precision = self.bend_weight / self.noise**2
        total = self.bend_sum / self.noise**2
        overall = precision.sum() + 1e-6
        typical = max(total.sum() / overall, 0.0)
        prior = 1 / (typical**2 + 1 / overall)
        mean = np.maximum((total + prior * typical) / (precision + prior), 0.0)
        error = (precision + prior) ** -0.5
        low = (self.options.concavity or 0.0) / self.unit
        high = (self.options.curvature or math.inf) / self.unit
        self.curvature = np.maximum(mean + error / 2, 1e-4 * mean.max()).clip(low, high)
        self.least_curvature = (mean - error).clip(low, high)

    def _correct_boost(self, gradient: Floats, variance: Floats) -> None:
        """Lengthen or shorten steps by the secant rule, when the slope along the last is clear.

        Curvature along the axes says nothing of how they are coupled.
        """
        before = float(self.gradient @ self.last_step)
        after = float(gradient @ self.last_step)
        if before > 0 and after**2 > 6 * variance @ self.last_step**2:
            factor = before / max(before - after, before / 1.5)
            self.boost = min(max(self.boost * max(factor, 0.3), 1e-3), 4.0)
        else:
            self.boost **= 0.9
