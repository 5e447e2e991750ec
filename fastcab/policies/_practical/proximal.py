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
_ROUNDING = 1e-15  # of a point of the cube
_SMALL_DIM = 100  # with more axes, a run's time is all in its arrays anyway


def times(matrix: Floats, vector: Floats) -> Floats:
    """Their product, as a function that compiled code can replace so as not to load BLAS."""
    return matrix @ vector


class PracticalProximal(Proximal):
    """Algorithm 4 with probes and steps set, axis by axis, by the curvature that it measures."""

    pilot_pairs = 5  # it goes on measuring the noise afterwards

    def __init__(self, task: Task, options: ProximalOptions) -> None:
        super().__init__(task, options)
        dim = task.domain.dim
        self.x = task.start
        self.margin = np.zeros(dim)
        self.growth = 1 + (options.eta or _ETA)
        self.knows_noise = task.noise is not None
        self.bounds = float(options.concavity or 0), float(options.curvature or math.inf)  # σ and M
        self.unit = 1.0
        self.spent = 0  # on probes
        self.shrinkage = 1.0
        self.step_size = 1.0
        self.curvature, self.least_curvature, self.gradient, self.last_step = np.zeros((4, dim))
        self.slope = np.zeros(dim)  # what each axis's last probe changed, per unit of its length
        self.bend_sum, self.bend_weight = np.zeros((2, dim))  # curvature, pooled over epochs

    @property
    def is_small(self) -> bool:
        """Whether its whole run takes only a moment."""
        return len(self.x) <= _SMALL_DIM

    def adopt(self, x: Floats) -> None:
        """Recommend what a compiled copy has found."""
        self.x = x

    def _calibrate(self, noise: float, scale: float) -> None:
        self.unit = scale
        self.noise = max(noise / scale, 1e-4)

    def _has_converged(self, remaining: int) -> bool:
        # Late probes cannot earn their cost back, unless the iterate is still on its way.
        return self.spent >= remaining and self.shrinkage < 0.6

    def _probes(self, batch: int) -> Floats:
        dim = len(self.x)
        # Probing costs about noise × √t an axis up to time t, which is what the remaining error
        # costs: the two are balanced, whatever the curvature.
        allowance = 1.2 * self.noise * (math.sqrt(self.spent + 2 * dim * batch) - self.spent**0.5)
        probes = self.x + np.zeros((2 * dim, dim))
        lengths = np.empty(dim)
        for axis, x in enumerate(self.x):
            bend = max(batch * self.least_curvature[axis], allowance / _REACH**2)
            # At a bound the probes cannot cancel, and cost in proportion to their length.
            enough = 5 * self.noise / max(self.slope[axis] * math.sqrt(batch), 1e-300)
            length = lengths[axis] = min(math.sqrt(allowance / bend), max(min(x, 1 - x), enough))
            above = min(length, 1 - x)
            below = min(length, x)
            probes[axis, axis] += above if above > length / 4 else -below / 2
            probes[dim + axis, axis] += -below if below > length / 4 else above / 2
        self._confine(probes, lengths)
        return probes

    def _step(self, moves: Floats, n: Ints, y: Floats) -> None:
        y = y / self.unit
        self.spent += int(n.sum())
        self._measure_curvature(moves, n, y)
        weights = n / self.noise**2
        squares = moves * moves
        slopes = times(moves.T, weights * (y + 0.5 * times(squares, self.curvature)))
        gradient, variance = self._solve(moves, weights, slopes, times(squares.T, weights) + 1e-9)
        self._correct_step_size(gradient, variance)
        changes = times(moves, gradient)
        for axis in range(len(gradient)):
            slope = abs(changes[axis]) / max(abs(moves[axis, axis]), 1e-9)
            self.slope[axis] = min(slope, (self.slope[axis] + slope) / 2)

        # Take the share of a full step that is not explained by noise.
        full = self._move(gradient, 1.0)
        noise = (variance / self.curvature * (np.abs(full) > 1e-10)).sum()
        signal = (self.curvature * full**2).sum()
        self.shrinkage = max(_LEAST_SHRINKAGE, 1 - 1.5 * noise / signal if signal else 0.0)
        share = self.shrinkage * self.step_size
        step = self._move(gradient, share)
        while np.abs(step).max() > _REACH:
            share *= 0.7
            step = self._move(gradient, share)
        self.x = np.minimum(np.maximum(self.x + step, 0.0), 1.0)
        self.gradient = gradient
        self.last_step = step

    def _confine(self, probes: Floats, lengths: Floats) -> None:
        """Move the probes into the feasible set. They are in the cube already."""

    def _solve(
        self, moves: Floats, weights: Floats, slopes: Floats, precision: Floats
    ) -> tuple[Floats, Floats]:
        """The least-squares gradient and its variance, given the diagonal of the normal equations."""
        return slopes / precision, 1 / precision

    def _move(self, gradient: Floats, share: float) -> Floats:
        return np.minimum(np.maximum(self.x + share * gradient / self.curvature, 0.0), 1.0) - self.x

    def _measure_curvature(self, moves: Floats, n: Ints, y: Floats) -> None:
        """Fit a parabola through each axis's two probes, and pool it with earlier ones."""
        dim = len(self.x)
        moved = times((moves != 0) * 1.0, np.ones(dim))  # the axes along which each probe lies
        scatter = 0.0  # of the parabolas, which measures the noise
        seen = 0
        for axis in range(dim):
            up = moves[axis, axis]
            down = moves[dim + axis, axis]
            old = self.bend_weight[axis]
            bend = 0.0
            new = 0.0
            if moved[axis] == 1 == moved[dim + axis] and up and down and up != down:
                bend = -2 * (y[axis] / up - y[dim + axis] / down) / (up - down)
                new = (up - down) ** 2 / 4 / (1 / (n[axis] * up**2) + 1 / (n[dim + axis] * down**2))
            if old and new:
                scatter += (bend - self.bend_sum[axis] / old) ** 2 * old * new / (old + new)
                seen += 1
            self.bend_weight[axis] = _MEMORY * old + new
            self.bend_sum[axis] = _MEMORY * self.bend_sum[axis] + new * bend
        if seen and not self.knows_noise:
            self.noise = max(math.sqrt((20 * self.noise**2 + scatter) / (20 + seen)), 1e-4)
        self._pool_curvature()

    def _pool_curvature(self) -> None:
        """Axes borrow from their average.

        Steps assume more curvature than was measured, to be safe, and probes less, so that they stay
        long enough to measure it.
        """
        precision = self.bend_weight / self.noise**2
        total = self.bend_sum / self.noise**2
        overall = precision.sum() + 1e-6
        typical = max(total.sum() / overall, 0.0)
        prior = 1 / (typical**2 + 1 / overall)
        mean = np.maximum((total + prior * typical) / (precision + prior), 0.0)
        error = (precision + prior) ** -0.5
        low = self.bounds[0] / self.unit
        high = self.bounds[1] / self.unit
        self.curvature = np.minimum(np.maximum(mean + error / 2, max(1e-4 * mean.max(), low)), high)
        self.least_curvature = np.minimum(np.maximum(mean - error, low), high)

    def _correct_step_size(self, gradient: Floats, variance: Floats) -> None:
        """Lengthen or shorten steps by the secant rule, when the slope along the last is clear.

        Curvature along the axes says nothing of how they are coupled.
        """
        before = (self.gradient * self.last_step).sum()
        after = (gradient * self.last_step).sum()
        if before > 0 and after**2 > 6 * (variance * self.last_step**2).sum():
            factor = before / max(before - after, before / 1.5)
            self.step_size = min(max(self.step_size * max(factor, 0.3), 1e-3), 4.0)
        else:
            self.step_size **= 0.9


class ConstrainedProximal(PracticalProximal):
    """The same under linear constraints, onto which it projects its probes and its steps."""

    def _confine(self, probes: Floats, lengths: Floats) -> None:
        x = self.x
        dim = len(x)
        lopsided = np.abs(probes[:dim] + probes[dim:] - 2 * x).diagonal() > _ROUNDING
        for row in np.flatnonzero(np.tile(lopsided, 2)):
            weights = np.where(np.arange(dim) == row % dim, 1e4, 1.0)  # other axes give way
            move = self.task.domain.project(probes[row], self.margin, weights) - x
            # But by no more than their own probes, within which their curvature is known.
            probes[row] = x + move / max(1.0, (np.abs(move) / lengths).max())

    def _solve(
        self, moves: Floats, weights: Floats, slopes: Floats, precision: Floats
    ) -> tuple[Floats, Floats]:
        """Projected probes mix the axes."""
        covariance = np.linalg.inv(moves.T * weights @ moves + np.diag(1e-9 * precision))
        return covariance @ slopes, np.diag(covariance)

    def _move(self, gradient: Floats, share: float) -> Floats:
        target = self.x + share * gradient / self.curvature
        return self.task.domain.project(target, self.margin, self.curvature) - self.x
