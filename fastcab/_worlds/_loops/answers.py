"""One query's answer, for compiled runs. It is what `Feedback` gives for that query of that seed."""

import math

import numpy as np

from fastcab._worlds.noise_settings import (
    BIASED,
    LINEAR,
    LOGISTIC,
    NORMAL,
    ODD_PULL,
    SHORT,
    UNIFORM_SD,
    NoiseSettings,
)
from fastcab._worlds.splitmix import HALF, LOW, UNIT
from fastcab.kernels._compile import compiled, helper, inlined
from fastcab.kernels._types import Floats

from .noise import (
    _gaussian,
    _scramble,
    _state,
    _uniform,
    _uniform_sum,
    normal_sums,
    uniform_sums,
    wins,
)
from .sums import _draw, duel_batches, standard_normal, uniform_batches

_ROOT_HALF = math.sqrt(0.5)
_ROOT_THREE = math.sqrt(3)
_NEWTON_STEPS = 60  # for a normal quantile, at most


@compiled
def draw_singles(noise: NoiseSettings, first: int, sees_values: bool, out: Floats) -> None:
    """For each query from ``first`` on, the draw that answers it if it takes one period or pull.

    Drawn together, they take a fraction of the time. They have the variance 1, or for duels are uniform.
    """
    seed = noise.seed
    if noise.kind == NORMAL and noise.every_period:
        for row in range(len(out)):
            out[row] = _gaussian(_scramble(_state(seed, first + row, 0)))
    elif noise.kind == NORMAL:
        for row in range(len(out)):
            out[row] = standard_normal(_state(seed, first + row, 0))
    elif noise.kind > BIASED:
        for row in range(len(out)):
            out[row] = _draw(_state(seed, first + row, 0), 0)
    elif sees_values:
        for row in range(len(out)):
            bits = _scramble(_state(seed ^ ODD_PULL, first + row, 0))
            out[row] = _ROOT_THREE * (2 * _uniform(bits >> HALF) - 1)
    else:
        for row in range(len(out)):
            bits = _scramble(_state(seed, first + row, 0))
            out[row] = 2 * UNIT / UNIFORM_SD * (np.int64(bits >> HALF) - np.int64(bits & LOW))


@inlined
def comparison(noise: NoiseSettings, query: int, single: float, gap: float, n: int) -> float:
    """An estimate of the true difference ``gap``, from ``n`` periods."""
    if noise.kind > BIASED:
        return _duels(noise, query, single, gap, n)
    y = gap + noise.sd * (single if n == 1 else _total(noise, query, n) / n)
    return y - np.sign(gap) * noise.sd / math.sqrt(n) if noise.kind == BIASED else y


@inlined
def value(noise: NoiseSettings, query: int, single: float, level: float, n: int) -> float:
    """The mean of ``n`` noisy values of f, which is ``level``."""
    if n == 1:
        return level + noise.sd * _ROOT_HALF * single
    if noise.kind == NORMAL:
        return level + noise.sd * _ROOT_HALF * _total(noise, query, n) / n
    # A difference of two uniforms is distributed as their sum about its mean.
    return level + noise.sd * (_total(noise, query, n // 2) + n % 2 * _ROOT_HALF * single) / n


@helper
def _total(noise: NoiseSettings, query: int, n: int) -> float:
    """The sum of the noise of ``n`` periods, each of variance 1."""
    if noise.kind == NORMAL:
        if noise.every_period:
            return normal_sums(noise.seed, query, 0, np.full(1, n))[0]
        return standard_normal(_state(noise.seed, query, 0)) * math.sqrt(n)
    if n <= SHORT:
        total = float(_uniform_sum(_state(noise.seed, query, 0), n))
    elif noise.every_period:
        total = float(uniform_sums(noise.seed, query, 0, np.full(1, n))[0])
    else:
        total = uniform_batches(noise.seed, query, np.full(1, n), SHORT)[0]
    return 2 * UNIT / UNIFORM_SD * total


@inlined
def _duels(noise: NoiseSettings, query: int, single: float, gap: float, n: int) -> float:
    chance = _chance(noise.kind, gap / noise.scale)
    if n == 1 and not noise.every_period:  # as the inversion in `duel_batches` draws it
        rarer = single > max(chance, 1 - chance)
        return noise.one_win if rarer != (chance > 0.5) else -noise.one_win
    return _many_duels(noise, query, chance, n)


@helper
def _many_duels(noise: NoiseSettings, query: int, chance: float, n: int) -> float:
    if noise.every_period:
        won = float(wins(noise.seed, query, 0, np.full(1, n), np.full(1, chance))[0])
    else:
        won = duel_batches(noise.seed, query, np.full(1, n), np.full(1, chance))[0]
    padding = noise.padding * n / (n + noise.few_duels)
    return noise.scale * _difference(noise.kind, (won + padding) / (n + 2 * padding))


@helper
def _chance(link: int, gap: float) -> float:
    if link == LINEAR:
        return min(max(0.5 + gap, 0.0), 1.0)
    return 1 / (1 + math.exp(-gap)) if link == LOGISTIC else math.erfc(-gap * _ROOT_HALF) / 2


@helper
def _difference(link: int, share: float) -> float:
    """The inverse of `_chance`."""
    if link == LINEAR:
        return share - 0.5
    if link == LOGISTIC:
        return math.log(share / (1 - share))
    tail = min(share, 1 - share)
    z = 0.0
    for _ in range(_NEWTON_STEPS):  # on the logarithm of the tail, which is concave
        beyond = math.erfc(z * _ROOT_HALF) / 2
        step = math.log(beyond / tail) * beyond * math.sqrt(math.tau) * math.exp(z * z / 2)
        z += step
        if abs(step) < 1e-14:
            break
    return z if share > 0.5 else -z
