"""Every period's noise, from a counter-based generator (SplitMix64).

Draw ``i`` of stream ``s`` is a pure function of ``(seed, s, i)``. So the loops vectorise, nothing
is stored, both backends see the same bits, and no result depends on the order of the work.
"""

import numpy as np

from fastcab._worlds.splitmix import HALF, LOW, STEP, UNIT, scramble
from fastcab.kernels._compile import compiled, helper, inlined
from fastcab.kernels._types import Floats, Ints

from .lanes import GROUP, group_sums

_ROOT_HALF = np.sqrt(0.5).view(np.uint64)
_ROUND_UP = np.float64(1).view(np.uint64) - _ROOT_HALF  # carries into the exponent from √2 on
_MANTISSA_BITS = np.uint64(52)
_MANTISSA = np.uint64(2**52 - 1)
# Chebyshev interpolants in x², good to 10⁻¹³: of artanh(x) / x to 3 - 2√2, and of sin(πx) / x to ½.
_ARTANH = (
    0.9999999999999732,
    0.3333333333983479,
    0.19999997440939032,
    0.1428608315289264,
    0.11087132302667986,
    0.09803838661737971,
)
_SINE = (
    3.1415926535896355,
    -5.167712779988126,
    2.550164035913022,
    -0.5992644340294644,
    0.08214479534737101,
    -0.0073640078106628985,
    0.00044749517525945393,
)
_ONE_AND_HALF_STEP = np.float64(1 + UNIT / 2).view(np.uint64)
_SPARE_BITS = np.uint64(20)
_BLOCK = 512  # draws; short loops over so many overlap better than one long chain a draw
_scramble = helper(scramble)


@helper
def _state(seed: int, stream: int, draw: int) -> np.uint64:
    key = _scramble(_scramble(np.uint64(seed)) + np.uint64(stream) * STEP)
    return key + np.uint64(draw) * STEP


@helper
def _uniform(half: np.uint64) -> float:
    """(half + ½) / 2³², written into the bits of a float: a conversion would not vectorise."""
    return np.uint64(_ONE_AND_HALF_STEP | (half << _SPARE_BITS)).view(np.float64) - 1


@helper
def _gaussian(bits: np.uint64) -> float:
    return box_muller(_uniform(bits >> HALF), _uniform(bits & LOW))


@inlined
def box_muller(radial: float, angular: float) -> float:
    """A normal from two uniforms. Calls of the logarithm and the sine are slower than these series."""
    return np.sqrt(_squared_radius(radial)) * _sine(angular)


@inlined
def _squared_radius(uniform: float) -> float:
    """-2 ln of it, through ln m = 2 artanh((m - 1) / (m + 1))."""
    bits = np.float64(uniform).view(np.uint64) + _ROUND_UP
    exponent = np.int32(bits >> _MANTISSA_BITS) - np.int32(1023)
    mantissa = np.uint64((bits & _MANTISSA) + _ROOT_HALF).view(np.float64)  # from √½ to √2
    ratio = (mantissa - 1) / (mantissa + 1)
    z = ratio * ratio
    c0, c1, c2, c3, c4, c5 = _ARTANH
    series = (c0 + c1 * z) + z * z * ((c2 + c3 * z) + z * z * (c4 + c5 * z))
    return float(np.int32(exponent) * (-2 * np.log(2.0)) - 4 * ratio * series)


@inlined
def _sine(uniform: float) -> float:
    """Of π (uniform - ½)."""
    turn = uniform - 0.5
    z = turn * turn
    c0, c1, c2, c3, c4, c5, c6 = _SINE
    return turn * ((c0 + c1 * z) + z * z * ((c2 + c3 * z) + z * z * ((c4 + c5 * z) + z * z * c6)))


@helper
def _uniform_sum(state: np.uint64, periods: int) -> int:
    groups, rest = divmod(periods, GROUP)
    whole, high = group_sums(state, groups)
    state += np.uint64(GROUP * groups) * STEP
    for _ in range(rest):
        bits = _scramble(state)
        state = state + STEP
        whole = whole + bits
        high = high + (bits >> HALF)
    return int(np.int64(high) - np.int64(whole - (high << HALF)))


@compiled
def uniform_sums(seed: int, first: int, start: int, n: Ints) -> Ints:
    """For each query, the sum over ``n`` periods of ``u' - u``, both uniform on 32 bits.

    Queries use the streams from ``first`` on, and in each the draws from ``start`` on.
    """
    out = np.empty(len(n), np.int64)
    for query in range(len(n)):
        out[query] = _uniform_sum(_state(seed, first + query, start), n[query])
    return out


@compiled
def normal_sums(seed: int, first: int, start: int, n: Ints) -> Floats:
    """Likewise, the sum of ``n`` standard normal draws."""
    out = np.zeros(len(n))
    radial = np.empty(_BLOCK)
    draws = np.empty(_BLOCK, np.uint64)
    for query in range(len(n)):
        state = _state(seed, first + query, start)
        total = 0.0
        for done in range(0, n[query], _BLOCK):
            count = min(_BLOCK, n[query] - done)
            for i in range(count):
                bits = _scramble(state)
                state = state + STEP
                draws[i] = bits
                radial[i] = _uniform(bits >> HALF)
            for i in range(count):
                radial[i] = _squared_radius(radial[i])
            for i in range(count):
                total += np.sqrt(radial[i]) * _sine(_uniform(draws[i] & LOW))
        out[query] = total
    return out


@compiled
def wins(seed: int, first: int, start: int, n: Ints, chance: Floats) -> Ints:
    """Likewise, how many of ``n`` duels are won, each with probability ``chance``."""
    out = np.empty(len(n), np.int64)
    for query in range(len(n)):
        state = _state(seed, first + query, start)
        total = np.int64(0)
        limit = np.int64(chance[query] / UNIT)
        for _ in range(n[query]):
            total += np.int64(_scramble(state) >> HALF) < limit
            state += STEP
        out[query] = total
    return out


@compiled
def shocks(seed: int, stream: int, normal: bool, mean: float, scale: float, out: Floats) -> None:
    """Fill ``out`` with normal draws of deviation ``scale``, or uniform ones on mean ± scale."""
    state = _state(seed, stream, 0)
    if normal:
        for i in range(len(out)):
            out[i] = mean + scale * _gaussian(_scramble(state))
            state = state + STEP
    else:
        for i in range(len(out)):
            out[i] = mean + scale * (2 * _uniform(_scramble(state) >> HALF) - 1)
            state = state + STEP


@compiled
def invert(shocks: Floats, first: int, thresholds: Floats, out: Ints) -> None:
    """Invert a distribution: ``first`` plus the number of ``thresholds`` below each shock."""
    if len(thresholds) > 64:
        for t in range(len(out)):
            low = 0
            high = len(thresholds)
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
