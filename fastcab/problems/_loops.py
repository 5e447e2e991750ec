"""The built-in objectives, compiled. On the few points of a wave, NumPy's calls cost most."""

import numpy as np

from fastcab.kernels._compile import compiled, inlined
from fastcab.kernels._types import Floats

from ._moving import MOMENTS, OFFSETS
from ._numbers import BROAD_VARIANCE, BUMP, GROWTH, HILLS, LINEAR, QUADRATIC, WENDLAND1, WENDLAND2


@compiled
def objective(number: int, shape: Floats, x: Floats) -> Floats:
    """`built_in` at ``x[point, axis]``."""
    out = np.empty(len(x))
    for i in range(len(x)):
        out[i] = built_in((number, shape), x[i], 0, 1)
    return out


@inlined
def built_in(parameters: tuple[int, Floats], x: Floats, first: int, n: int) -> float:
    """The objective of that number. Its shape holds the peak, and then any further settings."""
    number, shape = parameters
    dim = len(x)
    gaps = 0.0
    squares = 0.0
    for axis in range(np.uint64(dim)):
        gap = x[axis] - shape[axis]
        gaps += abs(gap)
        squares += gap * gap
    if number == QUADRATIC:
        return 1 - squares / 2
    if number == LINEAR:
        return 1 - gaps / 2
    r = min(np.sqrt(squares), 1.0)
    if number == WENDLAND1:
        return (1 - r) ** 4 * (4 * r + 1)
    if number == WENDLAND2:
        return (1 - r) ** 6 * (35 * r * r + 18 * r + 3)
    if number == GROWTH:
        return 1 - squares ** (shape[dim] / 2)
    if number == BUMP:
        width = shape[dim]
        smoothness = shape[dim + 1]
        inside = 1 - squares / width**2
        return width**smoothness * inside ** (smoothness + 1) if inside > 0 else 0.0
    assert number == HILLS
    to_hill = 0.0
    for axis in range(dim):
        to_hill += (x[axis] - shape[dim + axis]) ** 2
    narrow = np.exp(-squares / (2 * shape[2 * dim] ** 2))
    return narrow + shape[2 * dim + 1] * np.exp(-to_hill / (2 * BROAD_VARIANCE))


@compiled
def swinging(period: float, x: Floats, first: int, n: int) -> float:
    """The moving bowl's mean over ``n`` periods, from the same moments that `Moving` takes."""
    dim = len(x)
    count = min(n, MOMENTS)
    total = 0.0
    for moment in range(count):
        t = first + (moment if n <= MOMENTS else int((moment + OFFSETS[moment]) * n / MOMENTS))
        for axis in range(dim):
            peak = 0.5 + np.sin(2 * np.pi * (t / period + axis / dim / 2)) / 4
            total += (x[axis] - peak) ** 2
    return 1 - total / (count * dim)
