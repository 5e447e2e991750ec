"""Kalman filters for a best setting that moves, at a rate that is unknown and may change (Eq. L2)."""

import math

import numpy as np

from fastcab.kernels._types import Floats

from . import tuning
from .backend import kernels_of
from .kalman import Axes, predict
from .layout import (
    COUPLING,
    COVARIANCE,
    CURVATURE,
    CURVATURE_VARIANCE,
    INTERCEPT,
    PRIOR_WEIGHT,
    SLOPE,
    SLOPE_VARIANCE,
    VARIANCE,
)
from .noise import Variance

# Of the variances that are tried, to the one that loops measure.
_LOG_RATIOS = np.linspace(-8, 8, 81)


def log_variance(
    loops: Variance, squared_residuals: Floats, expected: Floats
) -> tuple[float, float]:
    """The posterior mean and standard deviation of the noise's log variance, under a flat prior.

    Loops measure it alone. Each squared miss has it and the model's own ``expected`` variance.
    """
    measured = max(loops.value, tuning.LEAST_STD**2)
    logs = math.log(measured) + _LOG_RATIOS
    totals = np.exp(logs) + expected[:, None]
    deviance = len(loops) * (logs + np.exp(-_LOG_RATIOS))
    deviance += (np.log(totals) + squared_residuals[:, None] / totals).sum(axis=0)
    weights = np.exp((deviance.min() - deviance) / 2)
    weights /= weights.sum()
    mean = float(weights @ logs)
    return mean, math.sqrt(weights @ (logs - mean) ** 2)


class DriftingAxes(Axes):
    """Interacting multiple models: a filter for each rate of drift, weighted by its predictions.

    A rate is the variance that a period adds to each best value, over the scale's square. The
    ``evidence`` and the ``posteriors`` are ``[row, filter, axis]``, and ``moments`` is their mixture.
    """

    def __init__(self, axes: Axes, shortest: int) -> None:
        vars(self).update(vars(axes))
        self.evidence = axes.evidence[:, None].copy()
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
            self.evidence = np.concatenate([self.evidence, self.evidence[:, -1:]], axis=1)
            self.rates = np.append(self.rates, self.rates[-1] / tuning.RATES)
            self.weights = np.append(self.weights, self.weights[-1]) / (1 + self.weights[-1])
        self._mix(-math.expm1(-tuning.SWITCHES * periods / self.periods))
        self.add_process_noise(np.outer(self.rates * periods, (self.curvature * self.scale) ** 2))
        self.update()

    def absorb(self, along: Floats, bent: Floats, residual: float, total: float) -> None:
        mean, variance = self.predict(along, bent)
        noise = max(total - float(variance), tuning.LEAST_VARIANCE * total)
        means, variances = predict(self.posteriors.transpose(0, 2, 1), along, bent)
        residuals = residual + mean - means
        totals = noise + variances
        absorb = kernels_of(self.backend).absorb
        for k in range(len(self.rates)):
            evidence = self.evidence[:, k].copy()
            absorb(evidence, self.posteriors[:, k].copy(), along, bent, residuals[k], totals[k])
            self.evidence[:, k] = evidence
        logs = -(residuals**2 / totals + np.log(totals)) / 2
        self.weights = self.weights * np.exp(logs - logs.max()) + 1e-300
        self.weights /= self.weights.sum()

    def reweigh(self, factor: float) -> None:
        """Give all answers so far this factor on their weight, as when their noise is restated."""
        prior_weight = self.evidence[PRIOR_WEIGHT].copy()
        self._forget(factor, factor)
        self.evidence[PRIOR_WEIGHT] = prior_weight
        self.loop_probes = factor * self.loop_probes
        self.loop_answer *= factor
        self.loop_weight *= factor

    def update(self) -> None:
        count = len(self.rates)
        nodes, *columns = self._grid(self.radius)
        units, offset, radius = (np.tile(column, count) for column in columns)
        evidence = self.evidence.reshape(len(self.evidence), -1)
        moments = self._posterior(evidence, (nodes, units, offset, radius))
        self.posteriors = moments.reshape(len(moments), count, -1)
        self.moments = self.weights @ self.posteriors
        slopes = self.posteriors[SLOPE] - self.slope
        curvatures = self.posteriors[CURVATURE] - self.curvature
        self.moments[SLOPE_VARIANCE] += self.weights @ slopes**2
        self.moments[COVARIANCE] += self.weights @ (slopes * curvatures)
        self.moments[CURVATURE_VARIANCE] += self.weights @ curvatures**2

    def _mix(self, chance: float) -> None:
        """With this chance the rate has been drawn anew, so each filter may follow on from any."""
        count = len(self.rates)
        flows = ((1 - chance) * np.eye(count) + chance / count) * self.weights  # [to, from]
        self.weights = flows.sum(axis=1)
        shares = flows / self.weights[:, None]
        slopes = self.evidence[INTERCEPT] + self.evidence[COUPLING] * self.curvature
        gaps = slopes - (shares @ slopes)[:, None]
        self.evidence = shares @ self.evidence
        self.evidence[VARIANCE] += np.einsum("ij,ijk->ik", shares, gaps**2)

    def _evidence_for_prior(self) -> Floats:
        return self.evidence[:, self.weights.argmax()].copy()
