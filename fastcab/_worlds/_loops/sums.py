"""The sum of a batch's noise, drawn at once with exactly the distribution that its periods give.

As in `noise`, queries use the streams from ``first`` on, and both backends see the same bits.
"""

import numpy as np

from fastcab._worlds import binomial
from fastcab._worlds.binomial import CENTRAL, LEAST_MEAN, REMAINDERS
from fastcab._worlds.splitmix import BITS, STEP, fine_uniform
from fastcab.kernels._compile import compiled, helper, inlined
from fastcab.kernels._types import Floats, Ints

from .noise import _scramble, _state, _uniform_sum, box_muller

_hat = helper(binomial.hat)
_stirling = helper(binomial.log_weight)
_series = helper(binomial.remainder)
_fine = helper(fine_uniform)


@helper
def _draw(state: np.uint64, index: int) -> float:
    return _fine(_scramble(state + np.uint64(index) * STEP))


@inlined
def standard_normal(state: np.uint64) -> float:
    """From the first two draws of a stream."""
    return box_muller(_draw(state, 0), _draw(state, 1))


@helper
def _log_weight(k: float, n: float, p: float) -> float:
    weight = _stirling(k, n, p)
    for x in (k + 1, n - k + 1):
        weight -= REMAINDERS[int(x) - 1] if x <= len(REMAINDERS) else _series(x)
    return weight


@helper
def _invert(u: float, n: float, p: float) -> float:
    k = 0.0
    chance = np.exp(n * np.log1p(-p))
    while u > chance > 0 and k < n:
        u -= chance
        chance *= (n - k) / (k + 1) * p / (1 - p)
        k += 1
    return k


@helper
def _binomials(state: np.uint64, n: float, p: float, out: Floats) -> None:
    """Independent binomial counts, for p ≤ ½. Each attempt at one of them takes two draws."""
    if n * p < LEAST_MEAN:
        for place in range(len(out)):
            out[place] = _invert(_draw(state, 2 * place), n, p)
        return
    a, b, height, squeeze = _hat(n, p)
    whole = np.floor(n * p)
    shift = n * p % 1 + 0.5
    top = _log_weight(np.floor((n + 1) * p), n, p)
    for place in range(len(out)):
        index = 2 * place
        while True:
            u = _draw(state, index) - 0.5
            v = _draw(state, index + 1)
            edge = 0.5 - abs(u)
            k = whole + np.floor((2 * a / edge + b) * u + shift)
            if edge >= CENTRAL and v <= squeeze:
                break
            if 0 <= k <= n and np.log(v * height / (a / edge**2 + b)) <= _log_weight(k, n, p) - top:
                break
            index += 2 * len(out)
        out[place] = k


@compiled
def uniform_batches(seed: int, first: int, n: Ints, short: int) -> Floats:
    """`uniform_sums` in distribution. Batches of up to ``short`` periods are drawn as there.

    Each bit of a uniform is a fair coin. So over a batch, the ones that a bit shows on one side less
    those on the other are the heads in 2n tosses, less n.
    """
    out = np.zeros(len(n))
    heads = np.empty(BITS)
    for query in range(len(n)):
        state = _state(seed, first + query, 0)
        if n[query] <= short:
            out[query] = _uniform_sum(state, n[query])
            continue
        _binomials(state, 2.0 * n[query], 0.5, heads)
        for bit in range(BITS):
            out[query] += (np.int64(heads[bit]) - n[query]) * float(1 << bit)
    return out


@compiled
def normal_batches(seed: int, first: int, n: Ints) -> Floats:
    """`normal_sums` in distribution: one normal of variance n, by Box–Muller."""
    out = np.empty(len(n))
    for query in range(len(n)):
        out[query] = standard_normal(_state(seed, first + query, 0)) * np.sqrt(n[query])
    return out


@compiled
def duel_batches(seed: int, first: int, n: Ints, chance: Floats) -> Floats:
    """`wins` in distribution: one binomial."""
    out = np.empty(len(n))
    for query in range(len(n)):
        p = chance[query]
        state = _state(seed, first + query, 0)
        _binomials(state, float(n[query]), min(p, 1 - p), out[query : query + 1])
        if p > 0.5:
            out[query] = n[query] - out[query]
    return out
