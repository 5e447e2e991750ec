"""A gain and its interval, from repeats of one comparison or from a model (Eq. C2)."""

import math
from typing import NamedTuple

import numpy as np

from fastcab._core.links import Duels
from fastcab._data.estimate import Estimate
from fastcab._models.noise import outlier_limit, robust_variance, root_mean_square
from fastcab.kernels._types import Floats

Tails = tuple[float, float]  # the chances that the truth lies below an interval, and above it


class Gain(NamedTuple):
    """An estimate, and the ends of its 95% interval."""

    value: float
    low: float
    high: float

    @classmethod
    def of(cls, estimate: Estimate, tails: Tails) -> "Gain":
        """Student's interval."""
        from scipy.special import stdtrit

        value = estimate.gain
        quantiles = -stdtrit(max(estimate.freedom, 1.0), tails)
        below, above = (quantiles * estimate.std + 1e-12 * abs(value)).tolist()
        return cls(value, value - below, value + above)

    @classmethod
    def of_duels(cls, duels: Duels, wins: float, count: float, tails: Tails) -> "Gain":
        """Clopper and Pearson's interval, through the link. After a sweep it has only one end."""
        from scipy.special import betaincinv

        losses = count - wins
        low = betaincinv(wins, losses + 1, tails[0]) if wins > 1e-6 else 0.0
        high = betaincinv(wins + 1, losses, 1 - tails[1]) if losses > 1e-6 else 1.0
        ends = duels.difference(np.array([low, high])).tolist()
        return cls(float(np.clip(duels.estimate(wins, count), *ends)), *ends)


class KnownNoise(NamedTuple):
    """What is known of one period's noise apart from the repeats."""

    std: float = 0.0
    freedom: float = 0.0
    resolution: float = 0.0  # of a batch's total, if totals are counts


def outliers(y: Floats, n: Floats, noise: KnownNoise, errors: Floats) -> Floats:
    """For each repeat, 1 if it lies far above the others, -1 if far below, and otherwise 0."""
    distance = (y - np.median(y)) * np.sqrt(n)
    if not (unit := float(np.sort(np.abs(distance))[len(y) // 2])):
        unit = noise.std or root_mean_square(distance) or 1.0
    own = unit * math.sqrt(robust_variance(distance.clip(-1e100 * unit, 1e100 * unit) / unit))
    std = np.fmax(max(noise.std, own), errors * np.sqrt(n))
    far = np.abs(distance) > outlier_limit(len(y) + noise.freedom) * std
    return np.asarray(far * np.sign(distance))


def pool(y: Floats, n: Floats, noise: KnownNoise) -> Estimate:
    """The mean of repeats, with their own noise pooled with what else is known of it."""
    total = float(n.sum())
    freedom = len(y) - 1 + noise.freedom
    value = float(n / total @ y)
    scatter = root_mean_square((y - value) * np.sqrt(n)) * math.sqrt(len(y))
    pooled = math.hypot(scatter, noise.std * math.sqrt(noise.freedom))
    pooled /= math.sqrt(max(freedom, 1.0))
    # A total that is a count comes from at least that many events, however well the repeats agree.
    counting = math.sqrt(noise.resolution) * math.sqrt(abs(value) + noise.resolution / total)
    pooled = max(pooled, counting)
    return Estimate(value, pooled / math.sqrt(total), pooled, freedom)
