"""Every period's noise, from a counter-based generator (SplitMix64).

Draw ``i`` of stream ``s`` is a pure function of ``(seed, s, i)``. So the loops vectorise, nothing
is stored, both backends see the same bits, and no result depends on the order of the work.
"""

import numpy as np

from fastcab.kernels._compile import compiled
from fastcab.kernels._shared import HALF, LOW, STEP, UNIT, scramble
from fastcab.kernels._types import Floats, Ints

_ROOT_HALF_BITS = int(np.sqrt(0.5).view(np.int64))
_scramble = compiled(scramble)


@compiled
def _key(seed: int, stream: int) -> np.uint64:
    return _scramble(_scramble(np.uint64(seed)) + np.uint64(stream) * STEP)


@compiled
def _bits(key: np.uint64, index: int) -> np.uint64:
    return _scramble(key + np.uint64(index) * STEP)


@compiled
def _gaussian(bits: np.uint64) -> float:
    """The same, with series for the logarithm and the sine: calls to them would not vectorise."""
    uniform = np.float64(((bits >> HALF) + 0.5) * UNIT).view(np.int64)
    exponent = (uniform - _ROOT_HALF_BITS) >> 52
    mantissa = np.int64(uniform - (exponent << 52)).view(np.float64)  # from √½ to √2
    ratio = (mantissa - 1) / (mantissa + 1)
    angle = np.pi * (((bits & LOW) + 0.5) * UNIT - 0.5)
    artanh, sine = 0.0, 1.0
    for term in range(9, 0, -1):
        artanh = 1 / (2 * term - 1) + artanh * (ratio * ratio)
        sine = 1 - sine * (angle * angle) * (1 / (2 * term * (2 * term + 1)))
    return np.sqrt(-2 * (exponent * np.log(2.0) + 2 * ratio * artanh)) * angle * sine


@compiled
def uniform_means(seed: int, first: int, n: Ints) -> Floats:
    """For each query, the mean over its ``n`` periods of ``u' - u``, both uniform on [-1, 1].

    Queries use the streams from ``first`` on. One draw gives a period's two 32-bit uniforms.
    """
    out = np.empty(len(n))
    for query in range(len(n)):
        key, total = _key(seed, first + query), np.int64(0)
        for period in range(n[query]):
            bits = _bits(key, period)
            total += np.int64(bits >> HALF) - np.int64(bits & LOW)
        out[query] = total * (2 * UNIT) / n[query]
    return out


@compiled
def normal_means(seed: int, first: int, n: Ints) -> Floats:
    """For each query, the mean of ``n`` standard normal draws."""
    out = np.empty(len(n))
    for query in range(len(n)):
        key, total = _key(seed, first + query), 0.0
        for period in range(n[query]):
            total += _gaussian(_bits(key, period))
        out[query] = total / n[query]
    return out


@compiled
def wins(seed: int, first: int, n: Ints, chance: Floats) -> Ints:
    """For each query, how many of ``n`` duels are won, each with probability ``chance``."""
    out = np.empty(len(n), np.int64)
    for query in range(len(n)):
        key, total = _key(seed, first + query), np.int64(0)
        limit = np.uint64(chance[query] / UNIT)
        for period in range(n[query]):
            total += (_bits(key, period) >> HALF) < limit
        out[query] = total
    return out


@compiled
def shocks(seed: int, stream: int, normal: bool, mean: float, scale: float, out: Floats) -> None:
    """Fill ``out`` with normal draws of deviation ``scale``, or uniform ones on mean ± scale."""
    key = _key(seed, stream)
    if normal:
        for i in range(len(out)):
            out[i] = mean + scale * _gaussian(_bits(key, i))
    else:
        for i in range(len(out)):
            out[i] = mean + scale * (((_bits(key, i) >> HALF) + 0.5) * (2 * UNIT) - 1)


@compiled
def invert(shocks: Floats, first: int, thresholds: Floats, out: Ints) -> None:
    """Invert a distribution: ``first`` plus the number of ``thresholds`` below each shock."""
    if len(thresholds) > 64:
        for t in range(len(out)):
            low, high = 0, len(thresholds)
            while low < high:
                middle = (low + high) // 2
                low, high = (middle + 1, high) if thresholds[middle] < shocks[t] else (low, middle)
            out[t] = first + low
        return
    for t in range(len(out)):  # counting has no branches, and vectorises
        count = first
        for k in range(len(thresholds)):
            count += thresholds[k] < shocks[t]
        out[t] = count
