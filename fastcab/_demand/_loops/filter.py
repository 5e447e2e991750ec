"""An interacting bank of Kalman filters, for counts that sell-outs censor (Eqs. D2 to D5)."""

import math

import numpy as np

from fastcab._demand.layout import (
    ANCHOR,
    BEGUN,
    CURVE,
    DEVIATION,
    DISPERSION,
    FACTOR,
    FINE_UNIT,
    INFORMATION,
    LEAST_DISPERSION,
    LEAST_LOG_EVIDENCE,
    LOW,
    MOST_DRIFT,
    MOST_TILT,
    OWN_DISPERSION,
    PRIOR_COUNT,
    REGIMES,
    SEEN,
    SPLINES,
    UNIT,
    WIDTH,
    Beliefs,
    Dynamics,
)
from fastcab.kernels._compile import compiled, helper
from fastcab.kernels._types import Floats

from .counts import gamma_dispersion, log_weight, upper_tail
from .terms import bounded_exp, dot, splines

# What one regime and one kind of period make of an observation.
_POSTERIOR, _SHIFT, _VARIANCE, _SCORE, _FISHER = range(5)


@compiled
def observe(
    beliefs: Beliefs,
    dynamics: Dynamics,
    periods: int,
    design: Floats,
    offsets: Floats,
    log_prices: Floats,
    sales: Floats,
    stock: Floats,
) -> None:
    """Learn from ``[row, product]``, where the log mean is ``design · state`` plus a product's offset.

    Each row lasted ``periods``. Sales that are NaN were not seen, and a stock that is NaN is not known.
    Time stands still for a product until it is first on sale.
    """
    regimes, size = beliefs.mean.shape[1:]
    pooled_mean = np.empty(size)
    pooled_covariance = np.empty((size, size))
    gaps = np.empty((regimes, size))
    gains = np.empty((regimes, size))
    priors = np.empty(regimes)
    cases = np.empty((regimes, len(dynamics.kinds), 5))
    for product in range(len(beliefs.mean)):
        mean = beliefs.mean[product]
        covariance = beliefs.covariance[product]
        weight = beliefs.weight[product]
        noise = beliefs.noise[product]
        for row in range(len(sales)):
            sold = sales[row, product]
            on_sale = not (math.isnan(sold) or stock[row, product] <= 0)
            if not (on_sale or noise[BEGUN]):
                continue
            noise[BEGUN] = 1.0
            _pool(mean, covariance, weight, pooled_mean, gaps, pooled_covariance)
            _interact(mean, covariance, weight, gaps, pooled_covariance, dynamics.switching)
            _predict(
                mean, covariance, dynamics, beliefs.axis[product], log_prices[row, product], periods
            )
            if not on_sale:
                continue
            if sold % 1 and noise[UNIT] == 1:
                noise[UNIT] = FINE_UNIT * min(sold, 1.0)
            terms = design[row, product]
            constant = offsets[product] + math.log(periods / noise[UNIT])
            censored = sold > 0 and sold > stock[row, product] - noise[UNIT]
            _gains(covariance, terms, gains)
            for regime in range(regimes):
                priors[regime] = dot(terms, gains[regime])
                centre = constant + dot(terms, mean[regime])
                count = sold / noise[UNIT]
                _weigh(
                    count,
                    censored,
                    centre,
                    priors[regime],
                    periods,
                    noise,
                    dynamics.kinds,
                    cases[regime],
                )
            _normalise(cases, weight, noise)
            for regime in range(regimes):
                _condition(
                    mean[regime], covariance[regime], gains[regime], priors[regime], cases[regime]
                )
            _estimate_noise(noise, weight, cases, dynamics.kinds, dynamics.memory)


@compiled
def consensus(beliefs: Beliefs) -> tuple[Floats, Floats]:
    """Each product's mean and covariance over all regimes."""
    products, regimes, size = beliefs.mean.shape
    gaps = np.empty((regimes, size))
    mean = np.empty((products, size))
    covariance = np.empty((products, size, size))
    for j in range(products):
        _pool(
            beliefs.mean[j], beliefs.covariance[j], beliefs.weight[j], mean[j], gaps, covariance[j]
        )
    return mean, covariance


@helper
def _pool(
    mean: Floats, covariance: Floats, weight: Floats, centre: Floats, gaps: Floats, pooled: Floats
) -> None:
    """The moments of the mixture of regimes, and each one's gap from its mean."""
    regimes, size = mean.shape
    for i in range(size):
        centre[i] = 0.0
        for regime in range(regimes):
            centre[i] += weight[regime] * mean[regime, i]
        for regime in range(regimes):
            gaps[regime, i] = mean[regime, i] - centre[i]
    for i in range(size):
        for k in range(size):
            total = 0.0
            for regime in range(REGIMES):
                total += weight[regime] * (
                    covariance[regime, i, k] + gaps[regime, i] * gaps[regime, k]
                )
            pooled[i, k] = total


@helper
def _interact(
    mean: Floats, covariance: Floats, weight: Floats, gaps: Floats, pooled: Floats, switching: float
) -> None:
    """Let each regime take in the chance that it has just taken over from another (Eq. D2)."""
    regimes, size = mean.shape
    for regime in range(regimes):
        weight[regime] = (1 - switching) * weight[regime] + switching / regimes
        share = switching / regimes / weight[regime]
        for i in range(size):
            gap = share * gaps[regime, i]
            mean[regime, i] -= gap
            for k in range(size):
                own = covariance[regime, i, k] + gap * gaps[regime, k]
                covariance[regime, i, k] = own + share * (pooled[i, k] - own)


@helper
def _predict(
    mean: Floats,
    covariance: Floats,
    dynamics: Dynamics,
    axis: Floats,
    log_price: float,
    periods: int,
) -> None:
    """Let some periods pass (Eq. D2)."""
    persistence = dynamics.persistence
    kept = persistence**periods
    at = splines(axis, log_price)[0]
    lowest = axis[LOW] - axis[WIDTH] / 2 - axis[ANCHOR]  # the first knot, from the first price
    for regime in range(len(mean)):
        mean[regime, DEVIATION] *= kept
        for i in range(mean.shape[1]):
            covariance[regime, DEVIATION, i] *= kept
            covariance[regime, i, DEVIATION] *= kept
        for i in range(mean.shape[1]):
            span = (1 - kept**2) / (1 - persistence**2) if i == DEVIATION else periods
            covariance[regime, i, i] += min(span * dynamics.drift[regime, i], MOST_DRIFT)
        own = covariance[regime]
        slope_variance = (own[at, at] + own[at + 2, at + 2] - 2 * own[at, at + 2]) / (
            2 * axis[WIDTH]
        ) ** 2
        tilt = min(periods * dynamics.tilt[regime], MOST_TILT - slope_variance)
        for i in range(SPLINES if tilt > 0 else 0):
            for k in range(SPLINES):
                gaps = (lowest + i * axis[WIDTH]) * (lowest + k * axis[WIDTH])
                own[CURVE + i, CURVE + k] += tilt * gaps


@helper
def _gains(covariance: Floats, terms: Floats, gains: Floats) -> None:
    """Each regime's covariance of the state with the log mean. Most of the curve's terms are 0."""
    gains[:] = 0.0
    for i in range(len(terms)):
        term = terms[i]
        if term != 0:
            for regime in range(REGIMES):
                for k in range(len(terms)):
                    gains[regime, k] += term * covariance[regime, i, k]


@helper
def _weigh(
    count: float,
    censored: bool,
    centre: float,
    variance: float,
    periods: int,
    noise: Floats,
    kinds: Floats,
    cases: Floats,
) -> None:
    """For each kind of period: the evidence, and the log mean's posterior (Eqs. D3 and D4)."""
    prior_dispersion = gamma_dispersion(variance)
    expected = bounded_exp(centre + prior_dispersion / 2)
    for kind in range(len(kinds)):
        mean = kinds[kind, FACTOR] * expected
        own = max(kinds[kind, OWN_DISPERSION], noise[DISPERSION]) / periods
        dispersion = own + prior_dispersion + own * prior_dispersion
        scale = 1 + dispersion * mean
        fisher = mean / scale
        score = (count - mean) / scale
        if censored:
            evidence, hazard = upper_tail(count, mean, dispersion)
            curvature = hazard * (hazard - score)
            score = hazard
            # A bound narrows a wide belief on one side only, so it counts as far as noise blurs it.
            seen = min(max(curvature / fisher, 0.0), 1.0) * (1 + own * mean) / scale
        else:
            evidence = log_weight(count, mean, dispersion)
            curvature = fisher * (1 + dispersion * count) / scale
            seen = 1.0
        ratio = max(1 + prior_dispersion * score, 1e-12)
        learned = seen * variance**2 / (variance + own + 1 / (mean * ratio))
        cases[kind, _POSTERIOR] = evidence
        cases[kind, _SHIFT] = (
            math.log(ratio) + (prior_dispersion - gamma_dispersion(variance - learned)) / 2
        )
        cases[kind, _VARIANCE] = variance - learned
        cases[kind, _SCORE] = (score**2 - curvature) / periods
        cases[kind, _FISHER] = seen * (fisher / periods) ** 2


@helper
def _normalise(cases: Floats, weight: Floats, noise: Floats) -> None:
    """From log evidence to the regimes' weights, and within each regime those of the kinds."""
    regimes, kinds, _ = cases.shape
    highest = -np.inf
    for regime in range(regimes):
        for kind in range(kinds):
            highest = max(highest, cases[regime, kind, _POSTERIOR])
    overall = 0.0
    for regime in range(regimes):
        total = 0.0
        for kind in range(kinds):
            evidence = math.exp(max(cases[regime, kind, _POSTERIOR] - highest, LEAST_LOG_EVIDENCE))
            cases[regime, kind, _POSTERIOR] = noise[SEEN + kind] * evidence
            total += cases[regime, kind, _POSTERIOR]
        for kind in range(kinds):
            cases[regime, kind, _POSTERIOR] /= total
        weight[regime] *= total
        overall += weight[regime]
    for regime in range(regimes):
        weight[regime] /= overall


@helper
def _condition(mean: Floats, covariance: Floats, gain: Floats, prior: float, cases: Floats) -> None:
    """Pass the log mean's posterior moments on to the state (Eq. D4)."""
    shift = 0.0
    square = 0.0
    for kind in range(len(cases)):
        shift += cases[kind, _POSTERIOR] * cases[kind, _SHIFT]
        square += cases[kind, _POSTERIOR] * (cases[kind, _VARIANCE] + cases[kind, _SHIFT] ** 2)
    change = min(square - shift**2 - prior, 0.0) / prior**2
    for i in range(len(mean)):
        mean[i] += gain[i] * shift / prior
        scaled = change * gain[i]
        for k in range(len(mean)):
            covariance[i, k] += scaled * gain[k]


@helper
def _estimate_noise(
    noise: Floats, weight: Floats, cases: Floats, kinds: Floats, memory: float
) -> None:
    """Count the kind of period, and take a scoring step in the dispersion (Eq. D5)."""
    for kind in range(len(kinds)):
        noise[SEEN + kind] += (kinds[kind, PRIOR_COUNT] - noise[SEEN + kind]) / memory
        for regime in range(REGIMES):
            noise[SEEN + kind] += weight[regime] * cases[regime, kind, _POSTERIOR]
    ordinary = 0.0
    score = 0.0
    fisher = 0.0
    for regime in range(len(weight)):
        chance = weight[regime] * cases[regime, 0, _POSTERIOR]
        ordinary += chance
        score += chance * cases[regime, 0, _SCORE]
        fisher += chance * cases[regime, 0, _FISHER]
    noise[INFORMATION] += fisher - ordinary * noise[INFORMATION] / memory
    before = noise[DISPERSION]
    noise[DISPERSION] = max(before + score / noise[INFORMATION], before / 2, LEAST_DISPERSION)
    # The information so far is restated for the new dispersion, as Fisher's is 1 / variance².
    rise = (noise[DISPERSION] - before) * math.sqrt(fisher / (ordinary + 1e-300))
    noise[INFORMATION] /= max(1 + rise, 0.5) ** 2
