"""Every period's noise, from a counter-based generator (SplitMix64).

Draw ``i`` of stream ``s`` is a pure function of ``(seed, s, i)``. So the loops vectorise, nothing
is stored, both backends see the same bits, and no result depends on the order of the work.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from . import Floats, Ints, compiled, twins

_STEP = np.uint64(0x9E3779B97F4A7C15)
_HALF, _LOW = np.uint64(32), np.uint64(0xFFFFFFFF)
_UNIT = 2.0**-32
_ROOT_HALF_BITS = int(np.sqrt(0.5).view(np.int64))
_CHUNK = 1 << 14  # draws that a NumPy twin holds at once, few enough to stay in cache


def _scramble_numpy(z: Any) -> Any:
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


_scramble = compiled(_scramble_numpy)


@compiled
def _key(seed: int, stream: int) -> np.uint64:
    return _scramble(_scramble(np.uint64(seed)) + np.uint64(stream) * _STEP)


@compiled
def _bits(key: np.uint64, index: int) -> np.uint64:
    return _scramble(key + np.uint64(index) * _STEP)


def _chunks(seed: int, stream: int, count: int) -> Iterator[Any]:
    key = _scramble_numpy(
        _scramble_numpy(np.array([seed], np.uint64)) + np.array([stream], np.uint64) * _STEP
    )
    for start in range(0, count, _CHUNK):
        index = np.arange(start, min(start + _CHUNK, count), dtype=np.uint64)
        yield _scramble_numpy(key + index * _STEP)


def _gaussian_numpy(bits: Any) -> Any:
    """Box–Muller, on the two halves of a draw."""
    radius = np.sqrt(-2 * np.log(((bits >> _HALF) + 0.5) * _UNIT))
    return radius * np.sin(np.pi * (((bits & _LOW) + 0.5) * _UNIT - 0.5))


@compiled
def _gaussian(bits: np.uint64) -> float:
    """The same, with series for the logarithm and the sine: calls to them would not vectorise."""
    uniform = np.float64(((bits >> _HALF) + 0.5) * _UNIT).view(np.int64)
    exponent = (uniform - _ROOT_HALF_BITS) >> 52
    mantissa = np.int64(uniform - (exponent << 52)).view(np.float64)  # from √½ to √2
    ratio = (mantissa - 1) / (mantissa + 1)
    angle = np.pi * (((bits & _LOW) + 0.5) * _UNIT - 0.5)
    artanh, sine = 0.0, 1.0
    for term in range(9, 0, -1):
        artanh = 1 / (2 * term - 1) + artanh * (ratio * ratio)
        sine = 1 - sine * (angle * angle) * (1 / (2 * term * (2 * term + 1)))
    return np.sqrt(-2 * (exponent * np.log(2.0) + 2 * ratio * artanh)) * angle * sine


def _uniform_means(seed: int, first: int, n: Ints) -> Floats:
    """For each query, the mean over its ``n`` periods of ``u' - u``, both uniform on [-1, 1].

    Queries use the streams from ``first`` on. One draw gives a period's two 32-bit uniforms.
    """
    out = np.empty(len(n))
    for query in range(len(n)):
        key, total = _key(seed, first + query), np.int64(0)
        for period in range(n[query]):
            bits = _bits(key, period)
            total += np.int64(bits >> _HALF) - np.int64(bits & _LOW)
        out[query] = total * (2 * _UNIT) / n[query]
    return out


def _uniform_means_numpy(seed: int, first: int, n: Ints) -> Floats:
    totals = [
        sum(int((b >> _HALF).sum()) - int((b & _LOW).sum()) for b in _chunks(seed, stream, count))
        for stream, count in enumerate(n, first)
    ]
    return np.array(totals) * (2 * _UNIT) / n


def _normal_means(seed: int, first: int, n: Ints) -> Floats:
    """For each query, the mean of ``n`` standard normal draws."""
    out = np.empty(len(n))
    for query in range(len(n)):
        key, total = _key(seed, first + query), 0.0
        for period in range(n[query]):
            total += _gaussian(_bits(key, period))
        out[query] = total / n[query]
    return out


def _normal_means_numpy(seed: int, first: int, n: Ints) -> Floats:
    totals = [
        sum(_gaussian_numpy(bits).sum() for bits in _chunks(seed, stream, count))
        for stream, count in enumerate(n, first)
    ]
    return np.array(totals) / n


def _wins(seed: int, first: int, n: Ints, chance: Floats) -> Ints:
    """For each query, how many of ``n`` duels are won, each with probability ``chance``."""
    out = np.empty(len(n), np.int64)
    for query in range(len(n)):
        key, total = _key(seed, first + query), np.int64(0)
        limit = np.uint64(chance[query] / _UNIT)
        for period in range(n[query]):
            total += (_bits(key, period) >> _HALF) < limit
        out[query] = total
    return out


def _wins_numpy(seed: int, first: int, n: Ints, chance: Floats) -> Ints:
    limits = (chance / _UNIT).astype(np.uint64)
    return np.array(
        [
            sum(np.count_nonzero((b >> _HALF) < limits[i]) for b in _chunks(seed, first + i, count))
            for i, count in enumerate(n)
        ],
        np.int64,
    )


def _shocks(seed: int, stream: int, normal: bool, mean: float, scale: float, out: Floats) -> None:
    """Fill ``out`` with normal draws of deviation ``scale``, or uniform ones on mean ± scale."""
    key = _key(seed, stream)
    if normal:
        for i in range(len(out)):
            out[i] = mean + scale * _gaussian(_bits(key, i))
    else:
        for i in range(len(out)):
            out[i] = mean + scale * (((_bits(key, i) >> _HALF) + 0.5) * (2 * _UNIT) - 1)


def _shocks_numpy(
    seed: int, stream: int, normal: bool, mean: float, scale: float, out: Floats
) -> None:
    bits = np.concatenate(list(_chunks(seed, stream, len(out))))
    unit = _gaussian_numpy(bits) if normal else ((bits >> _HALF) + 0.5) * (2 * _UNIT) - 1
    out[:] = mean + scale * unit


uniform_means = twins(_uniform_means, _uniform_means_numpy)
normal_means = twins(_normal_means, _normal_means_numpy)
wins = twins(_wins, _wins_numpy)
shocks = twins(_shocks, _shocks_numpy)
