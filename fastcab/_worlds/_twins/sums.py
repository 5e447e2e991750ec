"""The same sums of batches, in NumPy."""

from typing import Any

import numpy as np

from fastcab._worlds.binomial import CENTRAL, LEAST_MEAN, REMAINDERS, hat, log_weight, remainder
from fastcab._worlds.splitmix import BITS, HALF, LOW, STEP, fine_uniform, scramble
from fastcab.kernels._types import Floats, Ints

from .noise import keys


def _draw(state: Any, index: Any) -> Floats:
    return fine_uniform(scramble(state + np.array(index, np.uint64, ndmin=1) * STEP))


def _log_weight(k: Floats, n: Floats, p: Floats) -> Floats:
    x = np.array([k + 1, n - k + 1])
    listed = REMAINDERS[np.minimum(x, len(REMAINDERS)).astype(np.int64) - 1]
    return log_weight(k, n, p) - np.where(x <= len(REMAINDERS), listed, remainder(x)).sum(axis=0)


def _invert(u: Floats, n: Floats, p: Floats) -> Floats:
    k = np.zeros(len(u))
    chance = np.exp(n * np.log1p(-p))
    while (further := (u > chance) & (chance > 0) & (k < n)).any():
        u = u - further * chance
        chance = chance * np.where(further, (n - k) / (k + 1) * p / (1 - p), 1.0)
        k += further
    return k


def _attempt(u: Floats, v: Floats, n: Floats, p: Floats) -> Floats:
    """A count, or NaN where it is rejected."""
    a, b, height, squeeze = hat(n, p)
    edge = 0.5 - np.abs(u)
    k = np.floor(n * p) + np.floor((2 * a / edge + b) * u + (n * p % 1 + 0.5))
    top = _log_weight(np.floor((n + 1) * p), n, p)
    under = np.log(v * height / (a / edge**2 + b)) <= _log_weight(k.clip(0, n), n, p) - top
    squeezed = (edge >= CENTRAL) & (v <= squeeze)
    return np.where(squeezed | (under & (k >= 0) & (k <= n)), k, np.nan)


def _binomials(state: Any, n: Floats, p: Floats, count: int) -> Floats:
    """``[query, count]``."""
    index = 2 * np.tile(np.arange(count), len(n))
    state, n, p = (column.repeat(count) for column in (state, n, p))
    out = np.full(len(n), np.nan)
    if len(rare := np.flatnonzero(n * p < LEAST_MEAN)):
        out[rare] = _invert(_draw(state[rare], index[rare]), n[rare], p[rare])
    while len(rest := np.flatnonzero(np.isnan(out))):
        u, v = (_draw(state[rest], index[rest] + draw) for draw in (0, 1))
        out[rest] = _attempt(u - 0.5, v, n[rest], p[rest])
        index += 2 * count
    return out.reshape(-1, count)


def uniform_batches(seed: int, first: int, n: Ints, short: int) -> Floats:
    state = keys(seed, first, len(n))
    out = np.empty(len(n))
    for periods in np.unique(n[n <= short]):
        bits = scramble(state[n == periods, None] + np.arange(periods, dtype=np.uint64) * STEP)
        out[n == periods] = ((bits >> HALF) - (bits & LOW)).view(np.int64).sum(axis=1)
    if (long := n > short).any():
        heads = _binomials(state[long], 2 * n[long].astype(float), np.full(long.sum(), 0.5), BITS)
        out[long] = (heads - n[long, None]) @ 2.0 ** np.arange(BITS)
    return out


def normal_batches(seed: int, first: int, n: Ints) -> Floats:
    state = keys(seed, first, len(n))
    return np.sqrt(-2 * np.log(_draw(state, 0)) * n) * np.sin(np.pi * (_draw(state, 1) - 0.5))


def duel_batches(seed: int, first: int, n: Ints, chance: Floats) -> Floats:
    rarer = _binomials(
        keys(seed, first, len(n)), n.astype(float), np.minimum(chance, 1 - chance), 1
    )[:, 0]
    return np.where(chance > 0.5, n - rarer, rarer)
