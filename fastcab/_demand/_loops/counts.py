"""The negative binomial distribution with a mean μ and the variance μ + a μ²."""

import math

from fastcab.kernels._compile import compiled, helper

_TOLERANCE = 1e-8  # of the continued fraction
_MOST_TERMS = 100_000  # it needs about the root of the smaller of the count and 1 / a
_STIRLING_FROM = 6.0  # where four terms of the series are good to 1e-10
_TINY = 1e-300


@compiled
def log_chance(count: float, mean: float, dispersion: float) -> float:
    """ln P(D = count)."""
    return log_weight(count, mean, dispersion) - math.lgamma(count + 1)


@compiled
def log_weight(count: float, mean: float, dispersion: float) -> float:
    """ln(count! × P(D = count)), which is enough to compare distributions by one count."""
    shape = 1 / dispersion
    odds = dispersion * mean
    if not count:
        return -shape * math.log1p(odds)
    # Stirling's series for both gamma functions, which costs a third of two calls of lgamma.
    low = shape
    product = 1.0
    while low < _STIRLING_FROM:
        product *= low / (low + count)
        low += 1
    high = low + count
    ways = (low - 0.5) * math.log1p(count / low) - count + _remainder(high) - _remainder(low)
    ways += math.log(product) if shape < _STIRLING_FROM else 0.0
    return ways + count * math.log(high * odds / (1 + odds)) - shape * math.log1p(odds)


@helper
def _remainder(x: float) -> float:
    """ln Γ(x) less its leading terms (DLMF 5.11.1)."""
    square = 1 / (x * x)
    return (1 / 12 - square * (1 / 360 - square * (1 / 1260 - square / 1680))) / x


@compiled
def upper_tail(count: float, mean: float, dispersion: float) -> tuple[float, float]:
    """ln P(D ≥ count) for a positive count, and its derivative in ln μ.

    The chance is an incomplete beta function, and its derivative is count × P(D = count).
    """
    shape = 1 / dispersion
    rest = 1 / (1 + dispersion * mean)
    share = dispersion * mean * rest
    log_slope = math.log(count) + log_chance(count, mean, dispersion)
    if share * (count + shape + 2) < count + 1:
        ratio = _continued_fraction(count, shape, share) / count
        return log_slope + math.log(ratio), 1 / ratio
    slope = math.exp(log_slope)
    tail = max(1 - slope * _continued_fraction(shape, count, rest) / shape, _TINY)
    return math.log(tail), slope / tail


@helper
def _continued_fraction(a: float, b: float, x: float) -> float:
    """That of the incomplete beta function (DLMF 8.17.22), by its recurrence two terms at a time."""
    numerator = earlier_numerator = earlier_denominator = 1.0
    denominator = 1 - (a + b) * x / (a + 1)
    value = 1 / denominator
    for m in range(1, _MOST_TERMS):
        even = m * (b - m) * x / ((a + 2 * m - 1) * (a + 2 * m))
        odd = -(a + m) * (a + b + m) * x / ((a + 2 * m) * (a + 2 * m + 1))
        earlier_numerator = numerator + even * earlier_numerator
        earlier_denominator = denominator + even * earlier_denominator
        scale = 1 / (earlier_denominator + odd * denominator)
        numerator = (earlier_numerator + odd * numerator) * scale
        earlier_numerator *= scale
        earlier_denominator *= scale
        denominator = 1.0
        if abs(numerator - value) < _TOLERANCE * abs(value):
            break
        value = numerator
    return numerator


@compiled
def gamma_dispersion(variance: float) -> float:
    """1 / shape of the gamma distribution whose logarithm has about this variance."""
    return 2 * variance / (1 + math.sqrt(1 + 2 * variance))
