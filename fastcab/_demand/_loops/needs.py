"""The demand that stock must meet, as mixtures of shifted negative binomials (Eq. O1).

A mixture has a row for each kind of period. Quantities count in units of demand.
"""

import math

import numpy as np

from fastcab._demand.layout import DISPERSION, FACTOR, LEAST_DISPERSION, OWN_DISPERSION, SEEN, UNIT
from fastcab.kernels._compile import compiled, helper
from fastcab.kernels._types import Floats

from .counts import upper_tail
from .terms import bounded_exp

SHARE, MEAN, SPREAD, SHIFT = range(4)  # the columns of a mixture; SPREAD is the dispersion
_SURE = 2.0  # half the standard deviations by which demand all but never falls short of its mean


@compiled
def beyond(mixture: Floats, level: float) -> tuple[float, float]:
    """P(D ≥ level), and E(D - level)⁺."""
    chance = 0.0
    shortfall = 0.0
    for kind in range(len(mixture)):
        mean = mixture[kind, MEAN]
        dispersion = mixture[kind, SPREAD]
        count = level - mixture[kind, SHIFT]
        log_tail, hazard = upper_tail(count, mean, dispersion) if count > 0 else (0.0, 0.0)
        tail = mixture[kind, SHARE] * math.exp(log_tail)
        chance += tail
        shortfall += tail * (mean - count + hazard * (1 + dispersion * mean))
    return chance, shortfall


@helper
def moments(mixture: Floats) -> tuple[float, float]:
    """The mean and the variance."""
    first = 0.0
    second = 0.0
    for kind in range(len(mixture)):
        mean = mixture[kind, MEAN]
        first += mixture[kind, SHARE] * mean
        second += mixture[kind, SHARE] * mean * (1 + (1 + mixture[kind, SPREAD]) * mean)
    return first + mixture[0, SHIFT], max(second - first**2, 0.0)


@helper
def least_level(needs: Floats, surplus: Floats, shortage: Floats) -> float:
    """The least whole level at which one more unit costs as much as it saves (Eq. O2).

    A unit costs ``surplus`` for each of the ``needs`` that it exceeds, and saves ``shortage`` for each
    of the others.
    """
    low = -1.0
    high = np.ceil(1.5 * moments(needs[0])[0])
    while _saving(needs, surplus, shortage, high) > 0:
        low = high
        high *= 2
    while high - low > max(1.0, 1e-9 * high):
        middle = np.floor((low + high) / 2)
        if _saving(needs, surplus, shortage, middle) > 0:
            low = middle
        else:
            high = middle
    return high


@helper
def _saving(needs: Floats, surplus: Floats, shortage: Floats, level: float) -> float:
    total = 0.0
    for row in range(len(needs)):
        total += (surplus[row] + shortage[row]) * beyond(needs[row], level + 1)[0] - surplus[row]
    return total


@helper
def period_demand(centre: float, variance: float, noise: Floats, kinds: Floats) -> Floats:
    """One period's, given the mean and variance of its log mean."""
    mixture = np.zeros((len(kinds), 4))
    seen = sum(noise[SEEN:])
    for kind in range(len(kinds)):
        own = max(kinds[kind, OWN_DISPERSION], noise[DISPERSION])
        mixture[kind, SHARE] = noise[SEEN + kind] / seen
        mixture[kind, MEAN] = kinds[kind, FACTOR] * bounded_exp(centre + variance / 2) / noise[UNIT]
        mixture[kind, SPREAD] = (1 + own) * math.exp(variance) - 1
    return mixture


@helper
def _added(mixture: Floats, mean: float, variance: float, coupling: float, out: Floats) -> None:
    """Add a quantity with these moments, whose covariance with demand is ``coupling`` times its mean.

    What it lacks of a Poisson variance becomes a shift.
    """
    shift = max(mean - variance, 0.0)
    for kind in range(len(mixture)):
        own = mixture[kind, MEAN]
        excess = mixture[kind, SPREAD] * own**2 + 2 * coupling * own + max(variance - mean, 0.0)
        out[kind, SHARE] = mixture[kind, SHARE]
        out[kind, MEAN] = own + mean - shift
        out[kind, SPREAD] = max(excess / out[kind, MEAN] ** 2, LEAST_DISPERSION / 100)
        out[kind, SHIFT] = shift


@helper
def _positive_part(mean: float, variance: float) -> tuple[float, float, float]:
    """Its mean and variance for a normal variable, and the chance that this is positive."""
    std = math.sqrt(variance + 1e-300)
    z = min(max(mean / std, -8.0), 8.0)
    chance = math.erfc(-z / math.sqrt(2)) / 2
    surplus = z * chance + math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    return max(std * surplus, mean), variance * max(z * surplus + chance - surplus**2, 0.0), chance


@helper
def outflows(
    centre: Floats,
    variance: Floats,
    usual: float,
    arrived: Floats,
    expired: Floats,
    lead_time: int,
    cover: int,
    life: int,
    noise: Floats,
    kinds: Floats,
) -> tuple[Floats, Floats]:
    """What has been sold or has expired by the end of a period, counted from now.

    There is a mixture for each of the ``cover`` periods from the order's arrival, and one for the last of
    its ``life`` if that is longer. Until the order arrives, no more can leave than has ``arrived``.
    Also returns the demand of those ``cover`` periods alone.
    """
    needs = np.empty((cover + (life > cover), len(kinds), 4))
    covered = np.empty((len(kinds), 4))
    gone = 0.0
    gone_variance = 0.0
    exposure = 0.0  # how much more is gone if the log mean is higher by 1
    since = 0.0  # the demand since the arrival
    since_variance = 0.0
    for period in range(lead_time + max(cover, life)):
        last = min(period, len(centre) - 1)
        demand = period_demand(
            centre[last] if period == last else usual, variance[last], noise, kinds
        )
        mean, demand_variance = moments(demand)
        age = period - lead_time
        if age >= 0:
            need = needs[min(age, len(needs) - 1)]
            _added(demand, gone, gone_variance, variance[0] * exposure, need)
        if 0 <= age < cover:
            _added(demand, since, since_variance, variance[0] * since, covered)
            since_variance += demand_variance + 2 * variance[0] * mean * since
            since += mean
        before = gone
        gone += mean
        gone_variance += demand_variance + 2 * variance[0] * mean * exposure
        exposure += mean
        if age < 0:
            there = arrived[period] / noise[UNIT]
            left, gone_variance, enough = _positive_part(there - gone, gone_variance)
            gone = max(there - left, before)
            gone_variance = min(gone_variance, gone * (there - gone))
            exposure *= enough
        if expired[period] > 0:
            spoilt = expired[period] / noise[UNIT]
            sold, gone_variance, in_time = _positive_part(gone - spoilt, gone_variance)
            gone = spoilt + sold
            exposure *= in_time
    return needs, covered


@helper
def most_left(
    centre: Floats,
    variance: Floats,
    arrived: Floats,
    expired: Floats,
    lead_time: int,
    noise: Floats,
    kinds: Floats,
) -> float:
    """The stock that may yet be there when an order arrives, if demand is about as low as it gets."""
    position = arrived[lead_time] / noise[UNIT]
    most = position
    mean = 0.0
    total_variance = 0.0
    for period in range(lead_time - 1, -1, -1):
        own, own_variance = moments(period_demand(centre[period], variance[period], noise, kinds))
        total_variance += own_variance + 2 * variance[0] * own * mean
        mean += own
        # The root of a count is nearly normal.
        least = max(math.sqrt(mean) - _SURE * math.sqrt(total_variance / mean), 0.0) ** 2
        if period == lead_time - 1:
            most = position - arrived[period] / noise[UNIT]
        most = max(most, position - (arrived[period - 1] / noise[UNIT] if period else 0.0) - least)
    return min(most, position - expired[lead_time - 1] / noise[UNIT]) if lead_time else most


@compiled
def quantiles(
    centre: Floats, variance: Floats, noise: Floats, kinds: Floats, chances: Floats
) -> Floats:
    """``[product, period, chance]``, given the mean and variance of each period's log mean."""
    found = np.empty((*centre.shape, len(chances)))
    rest = 1 - chances
    for j in range(len(centre)):
        for period in range(centre.shape[1]):
            demand = period_demand(centre[j, period], variance[j, period], noise[j], kinds)
            needs = demand.reshape((1, len(kinds), 4))
            for k in range(len(chances)):
                level = least_level(needs, rest[k : k + 1], chances[k : k + 1])
                found[j, period, k] = level * noise[j, UNIT]
    return found


@compiled
def censored_means(levels: Floats, means: Floats, dispersions: Floats) -> Floats:
    """E(D | D ≥ level), for a negative binomial with each mean and dispersion."""
    found = np.empty(len(levels))
    for j in range(len(levels)):
        hazard = upper_tail(levels[j], means[j], dispersions[j])[1] if levels[j] > 0 else 0.0
        found[j] = max(means[j] + hazard * (1 + dispersions[j] * means[j]), levels[j])
    return found
