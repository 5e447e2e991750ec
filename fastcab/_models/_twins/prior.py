"""The Gaussian-process prior, in NumPy."""

import numpy as np

from fastcab._models.layout import AXES, LINEAR, QUADRATIC, RATIO, ROUGH, SMOOTH, matern, power31
from fastcab.kernels._types import Floats


def _stationary(one: Floats, other: Floats, theta: Floats) -> tuple[Floats, Floats, Floats]:
    squared = sum(
        w * (x[:, None] - z) ** 2 for w, x, z in zip(theta[AXES:], one, other, strict=True)
    )
    s = np.sqrt(squared)
    return s, np.maximum(1 - s / 32, 0.0), np.maximum(1 - theta[RATIO] * s / 32, 0.0)


def _matrix(one: Floats, other: Floats, theta: Floats) -> Floats:
    """The prior covariance between two sets of points."""
    s, base, short = _stationary(one, other, theta)
    inner = (one - 0.5).T @ (other - 0.5)
    smooth = theta[SMOOTH] * matern(s, base, power31(base))
    rough = theta[ROUGH] * power31(short) * short
    return smooth + rough + (theta[LINEAR] + theta[QUADRATIC] * inner) * inner


def means(observed: Floats, points: Floats, theta: Floats, alpha: Floats) -> Floats:
    both = _matrix(observed, points.T, theta)
    return alpha @ (both[1::2] - both[::2])


def cross(observed: Floats, points: Floats, theta: Floats, out: Floats) -> None:
    both = _matrix(observed[:, : 2 * len(out)], points, theta)
    out[:] = both[1::2] - both[::2]


def _of_differences(values: Floats) -> Floats:
    rows = values[1::2] - values[::2]
    return rows[:, 1::2] - rows[:, ::2]


def gram(observed: Floats, theta: Floats, out: Floats) -> None:
    out[:] = _of_differences(_matrix(observed[:, -2 * len(out) :], observed, theta))


def sensitivity(
    observed: Floats, theta: Floats, inverse: Floats, alpha: Floats
) -> tuple[Floats, Floats]:
    s, base, short = _stationary(observed, observed, theta)
    inner = (observed - 0.5).T @ (observed - 0.5)
    ratio = theta[RATIO]
    long31 = theta[SMOOTH] * power31(base)
    short31 = theta[ROUGH] * power31(short)
    slope = -(1122 / 6144) * long31 * (1 + 31 / 32 * s) - ratio * short31 / (2 * s + 1e-100)
    parts = [0 * s, theta[LINEAR] * inner, theta[QUADRATIC] * inner**2]
    parts += [matern(s, base, long31), short31 * short, -ratio * s * short31]
    parts += [
        slope * w * (x[:, None] - x) ** 2 for w, x in zip(theta[AXES:], observed, strict=True)
    ]
    derivatives = np.array([_of_differences(part) for part in parts])
    return (derivatives * inverse).sum(axis=(1, 2)), derivatives @ alpha
