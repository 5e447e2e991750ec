"""A change from the start as it is now, from comparisons that the world has drifted from (Eq. L7)."""

import math

import numpy as np

from fastcab._data.comparisons import Comparisons
from fastcab._data.estimate import Estimate
from fastcab.kernels._types import Floats

from . import tuning

_RATES = 12  # that are averaged over
_WEIGHT = 0.95  # the share of the weight that the periods which are named carry


def present_level(
    readings: Comparisons, sizes: Floats, now: int, noise: Estimate
) -> tuple[Estimate, int]:
    """Its estimate after ``now`` periods, and the first period that this mostly rests on.

    But for the walk, each reading would be its ``sizes`` times the present value. ``noise`` holds the
    noise of one period.
    """
    unit = max(float(np.abs(readings.y).max()), noise.noise / math.sqrt(readings.n.max()), 1e-300)
    y = readings.y / unit
    errors = np.fmax(noise.noise / np.sqrt(readings.n), readings.error) / unit
    variances = np.minimum(errors, 1e100) ** 2 + tuning.LEAST_STD**2
    ages = np.maximum(now - readings.time - readings.n / 2, 1 / 2)
    # From a walk that all the readings together could not show, to one that leaves only the last of use.
    slowest = 1 / (1 / variances).sum() / ages.max()
    rates = np.geomspace(slowest, len(y) / ages.max(), _RATES)
    covariances = rates[:, None, None] * np.minimum(ages[:, None], ages) + np.diag(variances)
    inverses = np.linalg.inv(covariances)
    precisions = inverses @ sizes @ sizes + 1e-300
    shares = inverses @ sizes / precisions[:, None]
    means = shares @ y
    residuals = y - means[:, None] * sizes
    deviance = np.einsum("ki,kij,kj->k", residuals, inverses, residuals)
    deviance += np.linalg.slogdet(covariances)[1] + np.log(precisions)
    weights = np.exp((deviance.min() - deviance) / 2)
    weights /= weights.sum()
    mean = float(weights @ means)
    std = math.sqrt(weights @ (1 / precisions + (means - mean) ** 2))
    order = np.argsort(ages)
    oldest = order[((weights @ shares * sizes)[order].cumsum() >= _WEIGHT).argmax()]
    return noise._replace(gain=unit * mean, std=unit * std), int(readings.time[oldest])
