"""The built-in objectives, compiled. On the few points of a wave, NumPy's calls cost most."""

import numpy as np

from fastcab.kernels._compile import compiled, helper, inlined
from fastcab.kernels._types import Floats

from ._moving import MOMENTS, OFFSETS
from ._numbers import BROAD_VARIANCE, BUMP, GROWTH, HILLS, LINEAR, QUADRATIC, WENDLAND1, WENDLAND2


@compiled
def objective(number: int, shape: Floats, x: Floats) -> Floats:
    """`built_in` at ``x[point, axis]``. It takes no rows, whose references would have to be counted."""
    out = np.empty(len(x))
    dim = x.shape[1]
    for i in range(len(x)):
        gaps = 0.0
        squares = 0.0
        to_hill = 0.0
        for axis in range(dim):
            gaps += abs(x[i, axis] - shape[axis])
            squares += (x[i, axis] - shape[axis]) ** 2
        for axis in range(dim if number == HILLS else 0):
            to_hill += (x[i, axis] - shape[dim + axis]) ** 2
        out[i] = _of_distances(number, gaps, squares, to_hill, shape[-1], shape[len(shape) - 2])
    return out


@inlined
def built_in(parameters: tuple[int, Floats], x: Floats, first: int, n: int) -> float:
    """The objective of that number. Its shape holds the peak, and then any further settings."""
    number, shape = parameters
    gaps = 0.0
    squares = 0.0
    to_hill = 0.0
    for axis in range(np.uint64(len(x))):
        gap = x[axis] - shape[axis]
        gaps += abs(gap)
        squares += gap * gap
    for axis in range(len(x) if number == HILLS else 0):
        to_hill += (x[axis] - shape[len(x) + axis]) ** 2
    return _of_distances(number, gaps, squares, to_hill, shape[-1], shape[len(shape) - 2])


@inlined
def _of_distances(
    number: int, gaps: float, squares: float, to_hill: float, last: float, width: float
) -> float:
    """``last`` is the shape's last setting: the exponent, the smoothness or the hill's height."""
    if number == QUADRATIC:
        return 1 - squares / 2
    if number == LINEAR:
        return 1 - gaps / 2
    r = min(np.sqrt(squares), 1.0)
    if number == WENDLAND1:
        return (1 - r) ** 4 * (4 * r + 1)
    if number == WENDLAND2:
        return (1 - r) ** 6 * (35 * r * r + 18 * r + 3)
    return _of_family(number, squares, to_hill, last, width)


@helper
def _of_family(number: int, squares: float, to_hill: float, last: float, width: float) -> float:
    if number == GROWTH:
        return 1 - squares ** (last / 2)
    if number == BUMP:
        inside = 1 - squares / width**2
        return width**last * inside ** (last + 1) if inside > 0 else 0.0
    return np.exp(-squares / (2 * width**2)) + last * np.exp(-to_hill / (2 * BROAD_VARIANCE))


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
