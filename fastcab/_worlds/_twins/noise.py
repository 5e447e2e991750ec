"""The same draws, in NumPy."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fastcab._worlds.splitmix import HALF, LOW, STEP, UNIT, scramble
from fastcab.kernels._types import Floats, Ints

_CHUNK = 1 << 14  # draws held at once, few enough to stay in cache


def keys(seed: int, first: int, count: int) -> Any:
    """The first state of so many streams."""
    streams = np.arange(first, first + count, dtype=np.uint64)
    return scramble(scramble(np.array([seed], np.uint64)) + streams * STEP)


def _chunks(seed: int, stream: int, count: int, skip: int = 0) -> Iterator[Any]:
    key = keys(seed, stream, 1)
    for start in range(skip, skip + count, _CHUNK):
        index = np.arange(start, min(start + _CHUNK, skip + count), dtype=np.uint64)
        yield scramble(key + index * STEP)


def _gaussian(bits: Any) -> Any:
    """Box–Muller, on the two halves of a draw."""
    radius = np.sqrt(-2 * np.log(((bits >> HALF) + 0.5) * UNIT))
    return radius * np.sin(np.pi * (((bits & LOW) + 0.5) * UNIT - 0.5))


def uniform_sums(seed: int, first: int, start: int, n: Ints) -> Ints:
    totals = [
        sum(int((b >> HALF).sum()) - int((b & LOW).sum()) for b in _chunks(seed, s, count, start))
        for s, count in enumerate(n, first)
    ]
    return np.array(totals, np.int64)


def normal_sums(seed: int, first: int, start: int, n: Ints) -> Floats:
    totals = [
        sum(_gaussian(bits).sum() for bits in _chunks(seed, stream, count, start))
        for stream, count in enumerate(n, first)
    ]
    return np.array(totals)


def wins(seed: int, first: int, start: int, n: Ints, chance: Floats) -> Ints:
    limits = (chance / UNIT).astype(np.uint64)
    totals = [
        sum(np.count_nonzero((b >> HALF) < limit) for b in _chunks(seed, stream, count, start))
        for stream, (count, limit) in enumerate(zip(n, limits, strict=True), first)
    ]
    return np.array(totals, np.int64)


def shocks(seed: int, stream: int, normal: bool, mean: float, scale: float, out: Floats) -> None:
    bits = np.concatenate(list(_chunks(seed, stream, len(out))))
    unit = _gaussian(bits) if normal else ((bits >> HALF) + 0.5) * (2 * UNIT) - 1
    out[:] = mean + scale * unit


def invert(shocks: Floats, first: int, thresholds: Floats, out: Ints) -> None:
    out[:] = first + np.searchsorted(thresholds, shocks)
