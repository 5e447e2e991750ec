"""Kalman filters for a best setting that moves, at a rate that is unknown and may change (Eq. L2)."""

import math

import numpy as np

from fastcab.kernels._types import Floats

from . import tuning
from .backend import kernels_of
from .kalman import Axes
from .layout import PRECISION, PRIOR_WEIGHT, VAGUE, VARIANCE, by_filter
from .noise import Variance

# Of the variances that are tried, to the one that loops measure.
_LOG_RATIOS = np.linspace(-8, 8, 81)


def log_variance(loops: Variance, misses: Floats, backend: str) -> tuple[float, float]:
    """The posterior mean and standard deviation of the noise's log variance, under a flat prior.

    Loops measure it alone. Each row of ``misses`` has a squared residual, and the model's own variance.
    """
    measured = max(loops.value, tuning.LEAST_STD**2)
    mean, std = kernels_of(backend).noise_posterior(_LOG_RATIOS, len(loops), measured, misses)
    return math.log(measured) + mean, std


class DriftingAxes(Axes):
    """Interacting multiple models: a filter for each rate of drift, weighted by its predictions.

    A rate is the variance that a period adds to each best value, over the scale's square. The
    ``evidence`` and the ``posteriors`` are ``[row, filter × axis]``, and ``moments`` is their mixture.
    """

    def __init__(self, axes: Axes, shortest: int) -> None:
        vars(self).update(vars(axes))
        self.evidence = axes.evidence.copy()
        self.rates = np.array([tuning.FASTEST / shortest])
        self.weights = np.ones(1)
        self.periods = 0
        self.update()

    @property
    def rate(self) -> float:
        """The posterior mean."""
        return float(self.weights @ self.rates)

    def elapse(self, periods: int) -> None:
        """Let time pass. The longer a run has lasted, the slower a drift it can tell from none."""
        self.periods += periods
        while self.rates[-1] * self.periods > tuning.SLOWEST:
            self.evidence = np.hstack([self.evidence, self.evidence[:, -len(self.scale) :]])
            self.rates = np.append(self.rates, self.rates[-1] / tuning.RATES)
            self.weights = np.append(self.weights, self.weights[-1]) / (1 + self.weights[-1])
        chance = -math.expm1(-tuning.SWITCHES * periods / self.periods)
        kernels_of(self.backend).mix(self.evidence, self.weights, self.curvature, chance)
        slopes = periods * (self.curvature * self.scale) ** 2
        self.add_process_noise((self.rates[:, None] * slopes).ravel())
        self.update()

    def absorb(self, along: Floats, bent: Floats, residual: float, total: float) -> None:
        filters = self.evidence, self.posteriors, self.moments, self.weights
        kernels_of(self.backend).absorb_mixed(*filters, along, bent, residual, total)

    def reweigh(self, factor: float) -> None:
        """Give all answers so far this factor on their weight, as when their noise is restated."""
        variance = by_filter(self.evidence, len(self.scale))[VARIANCE]
        np.minimum(variance / factor, VAGUE / self.scale**2, out=variance)
        self.evidence[PRECISION:PRIOR_WEIGHT] *= factor
        self.loop_probes = factor * self.loop_probes
        self.loop_answer *= factor
        self.loop_weight *= factor

    def update(self) -> None:
        self.posteriors = self._posteriors()
        self.moments = kernels_of(self.backend).blend(self.posteriors, self.weights)

    def _evidence_for_prior(self) -> Floats:
        return by_filter(self.evidence, len(self.scale))[:, self.weights.argmax()].copy()
