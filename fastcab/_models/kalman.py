"""A Kalman filter for each axis's slope and curvature about a moving point, under a shared prior."""

import math

import numpy as np

from fastcab.kernels._types import Floats

from . import tuning
from .backend import kernels_of
from .layout import (
    COUPLING,
    CURVATURE,
    PRIOR_WEIGHT,
    SLOPE,
    SLOPE_VARIANCE,
    VAGUE,
    VARIANCE,
    by_filter,
)

_STEPS = (np.arange(tuning.NODES) - tuning.NODES // 2) / 2
_LEVELS = _STEPS / 2
# By which the log curvatures' std may differ from the expected one.
_OCTAVES = np.linspace(-1, 1, 5)
_CURVATURE_STDS = tuning.CURVATURE_STD * 2**_OCTAVES


def _log_prior(level: Floats, curvature_std: Floats) -> Floats:
    """The log weights of the grid's nodes, along the last axis."""
    logs = -(((_STEPS - level[..., None]) / curvature_std[..., None]) ** 2) / 2
    return logs - np.log(np.exp(logs).sum(axis=-1, keepdims=True))


_PRIORS = np.exp(_log_prior(_LEVELS[:, None], _CURVATURE_STDS)).reshape(-1, tuning.NODES)


def regressors(sides: Floats) -> tuple[Floats, Floats]:
    """What multiplies the slopes and the curvatures in each answer (Eq. A1)."""
    return sides[:, 1] - sides[:, 0], (sides[:, 0] ** 2 - sides[:, 1] ** 2) / 2


class Axes:
    """Evidence on each axis (Eq. A3), the prior that they share (Eq. A2), and the posterior.

    ``level`` is the mean log of curvature × scale², and ``offset`` the start less the present point.
    """

    def __init__(self, scale: Floats, offset: Floats, level: float, backend: str) -> None:
        dim = len(scale)
        self.scale = scale
        self.offset = offset
        self.backend = backend
        self.level = self.first_level = level
        self.curvature_std = tuning.CURVATURE_STD
        self.radius = tuning.RADIUS
        self.evidence = np.zeros((6, dim))
        self.evidence[PRIOR_WEIGHT] = 1.0
        self.evidence[VARIANCE] = VAGUE / scale**2
        # Weighted sums over the loops, which measure Σ curvature × probe² whatever the slopes are.
        self.loop_probes = np.zeros(dim)
        self.loop_answer = 0.0
        self.loop_weight = 0.0
        self.recent_move = np.zeros(dim)  # the sum of recent moves
        self.update()

    @property
    def slope(self) -> Floats:
        """The posterior mean."""
        return self.moments[SLOPE]

    @property
    def curvature(self) -> Floats:
        """The posterior mean of -f″."""
        return self.moments[CURVATURE]

    @property
    def slope_variance(self) -> Floats:
        """The posterior variance."""
        return self.moments[SLOPE_VARIANCE]

    def predict(self, along: Floats, bent: Floats) -> tuple[Floats, Floats]:
        """The mean and variance of ``along · slope + bent · curvature`` (Eq. A1)."""
        return kernels_of(self.backend).predict(self.moments, along, bent)

    def absorb(self, along: Floats, bent: Floats, residual: float, total: float) -> None:
        """Add one answer to the evidence (Eq. A3)."""
        kernels_of(self.backend).absorb(self.evidence, self.moments, along, bent, residual, total)

    def absorb_loop(self, along: Floats, bent: Floats, residual: float, variance: float) -> None:
        """Add the sum of a loop's two legs, in which the slopes cancel, or nearly."""
        squares = -bent
        expected = float(squares @ self.curvature)
        variance += float(along**2 @ self.slope_variance) + (tuning.ROUGHNESS * expected) ** 2
        weight = float(squares @ self.scale**-2) / variance
        keep = 1 - 3 / tuning.MEMORY  # a loop is three answers
        self.loop_probes = keep * self.loop_probes + weight * squares
        self.loop_answer = keep * self.loop_answer + weight * (expected - residual)
        self.loop_weight = keep**2 * self.loop_weight + weight**2 * variance

    def move(self, step: Floats, memory: float) -> None:
        """Restate the evidence about a new point, less sure of it for what the model omits (Eq. A4).

        ``memory`` is the number of waves whose answers still count.
        """
        self.offset = self.offset - step
        by_filter(self.evidence, len(step))[COUPLING] -= step
        self.recent_move = (1 - 1 / memory) * self.recent_move + step
        rise = self.curvature * self.recent_move**2 * (2 / memory)
        drift = tuning.COUPLED * self.curvature * (rise.sum() / len(rise) + rise)
        self.add_process_noise(drift)
        self.update()

    def add_process_noise(self, variance: Floats) -> None:
        """Add to the variance of each slope's evidence."""
        kernels_of(self.backend).diffuse(self.evidence, variance, self.scale)

    def update(self) -> None:
        """Bring the posterior up to date."""
        self.moments = self._posteriors()

    def refit(self, answers: int) -> None:
        """Set the prior's level, std and radius to their posterior means on a grid (Eq. A2).

        Fewer ``answers`` than axes cannot tell a far peak from a steep one, so the radius waits for them.
        """
        moves = np.arange(-1.0, 2.0) if answers >= len(self.scale) else np.zeros(1)
        radii = self.radius * np.exp(tuning.RADIUS_STD * moves)
        logs = np.array([self._marginal(radius) for radius in radii])
        logs = logs.reshape(len(radii), len(_LEVELS), len(_CURVATURE_STDS))
        off = (np.log(radii / tuning.RADIUS) / tuning.RADIUS_STD) ** 2
        logs -= ((tuning.RADIUS_TAIL + 1) / 2 * np.log1p(off / tuning.RADIUS_TAIL))[:, None, None]
        logs -= (((self.level + _LEVELS - self.first_level) / tuning.LEVEL_STD) ** 2 / 2)[:, None]
        logs -= _OCTAVES**2 / 2
        weights = np.exp(logs - logs.max())
        weights /= weights.sum()
        self.radius = math.exp(weights.sum(axis=(1, 2)) @ np.log(radii))
        self.level += float(weights.sum(axis=(0, 2)) @ _LEVELS)
        self.curvature_std = float(weights.sum(axis=(0, 1)) @ _CURVATURE_STDS)

    def _posteriors(self) -> Floats:
        prior = self.level, _STEPS, self.scale, self.offset, self.radius, self.curvature_std
        return kernels_of(self.backend).summarise(self.evidence, *prior)

    def _evidence_for_prior(self) -> Floats:
        return self.evidence

    def _marginal(self, radius: float) -> Floats:
        """The log likelihood of each level and std, with the loops' evidence."""
        prior = self.level, _STEPS, self.scale, self.offset, radius
        logs = kernels_of(self.backend).weigh(self._evidence_for_prior(), *prior)
        tops = logs.max(axis=1, keepdims=True)
        weights = np.exp(np.maximum(logs - tops, -300.0))
        nodes = np.exp(self.level + _STEPS)
        mass, first, second = ((weights * nodes**k) @ _PRIORS.T + 1e-300 for k in range(3))
        marginal = np.log(mass).sum(axis=0) + tops.sum()
        if self.loop_weight:
            probes = self.loop_probes / self.scale**2
            mean = first / mass
            variance = self.loop_weight + probes**2 @ np.maximum(second / mass - mean**2, 0.0)
            variance += (tuning.ROUGHNESS * self.loop_answer) ** 2
            marginal -= ((self.loop_answer - probes @ mean) ** 2 / variance + np.log(variance)) / 2
        return marginal
