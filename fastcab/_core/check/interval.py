"""A gain and its interval, from repeats of one comparison or from a model."""

import math
from typing import NamedTuple

import numpy as np

from fastcab.kernels._types import Bools, Floats
from fastcab.policies._base import Estimate
from fastcab.policies._pilot import root_mean_square

from . import tuning

_MAD = 1.4826  # a normal distribution's standard deviation, in median absolute deviations


class Gain(NamedTuple):
    """An estimate, and the ends of its 95% interval."""

    value: float
    low: float
    high: float

    @classmethod
    def of(cls, estimate: Estimate, tails: tuple[float, float]) -> "Gain":
        """Student's interval, with these chances that the truth lies below it and above it."""
        from scipy.special import stdtrit

        value = estimate.gain
        quantiles = -stdtrit(max(estimate.freedom, 1.0), tails)
        below, above = (quantiles * estimate.deviation + 1e-12 * abs(value)).tolist()
        return cls(value, value - below, value + above)


def outliers(y: Floats, n: Floats, noise: float) -> Bools:
    """Which repeats lie far from the others, given another estimate of one period's noise or 0."""
    distance = np.abs(y - np.median(y)) * np.sqrt(n)
    far = distance > tuning.OUTLIER * max(noise, _MAD * float(np.median(distance)))
    return far & (far.mean() <= tuning.MOST_OUTLIERS)


def pool(y: Floats, n: Floats, noise: float, freedom: float) -> Estimate:
    """The mean of repeats, with their own noise pooled with another estimate of it (Eq. C2)."""
    total = float(n.sum())
    own = len(y) - 1
    value = float(n / total @ y)
    scatter = root_mean_square((y - value) * np.sqrt(n)) * math.sqrt(len(y))
    pooled = math.hypot(scatter, noise * math.sqrt(freedom)) / math.sqrt(own + freedom)
    return Estimate(value, pooled / math.sqrt(total), pooled, own + freedom)
