"""Algorithm 4 under the practical preset."""

import math

import numpy as np

from fastcab.kernels._types import Floats, Ints
from fastcab.policies._paper.algorithm4_proximal import Proximal, ProximalOptions
from fastcab.policies._task import Task

_ETA = 0.3  # η: each epoch is so much longer than the last
_MEMORY = 0.93  # the weight that its curvature estimates keep from one epoch to the next
_REACH = 0.25  # its longest probe and step along an axis
_LEAST_SHRINKAGE = 0.25  # the share of a step that it takes when the gradient may be all noise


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
        self.shrinkage = 1.0
        self.step_size = 1.0
        self.curvature, self.least_curvature, self.gradient, self.last_step = np.zeros((4, dim))
        self.slope = np.zeros(dim)  # what each axis's last probe changed, per unit of its length
        self.bend_sum, self.bend_weight = np.zeros((2, dim))  # curvature, pooled over epochs

    def _calibrate(self, noise: float, scale: float) -> None:
        self.unit = scale
        self.noise = max(noise / scale, 1e-4)

    def _has_converged(self, remaining: int) -> bool:
        # Late probes cannot earn their cost back, unless the iterate is still on its way.
        return self.spent >= remaining and self.shrinkage < 0.6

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
        self._correct_step_size(gradient, variance)
        first = moves[: len(gradient)]
        slope = np.abs(first @ gradient) / np.maximum(np.abs(np.diag(first)), 1e-9)
        self.slope = np.minimum(slope, (self.slope + slope) / 2)

        # Take the share of a full step that is not explained by noise.
        full = self._move(gradient, 1.0)
        noise = (variance / self.curvature) @ (np.abs(full) > 1e-10)
        signal = self.curvature @ full**2
        self.shrinkage = max(_LEAST_SHRINKAGE, 1 - 1.5 * noise / signal if signal else 0.0)
        share = self.shrinkage * self.step_size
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

    def _correct_step_size(self, gradient: Floats, variance: Floats) -> None:
        """Lengthen or shorten steps by the secant rule, when the slope along the last is clear.

        Curvature along the axes says nothing of how they are coupled.
        """
        before = float(self.gradient @ self.last_step)
        after = float(gradient @ self.last_step)
        if before > 0 and after**2 > 6 * variance @ self.last_step**2:
            factor = before / max(before - after, before / 1.5)
            self.step_size = min(max(self.step_size * max(factor, 0.3), 1e-3), 4.0)
        else:
            self.step_size **= 0.9
