"""The Gaussian-process prior: a quadratic trend, a smooth part and a rough part.

The two stationary parts are Matérn 5/2 and Matérn 1/2 kernels in which ``exp(-s)`` is replaced by
``(1 - s/32)^32``. These generalised Wendland functions are positive definite up to 55 dimensions,
and need no exponential, so their loops vectorise.

Points are stored as ``[axis, point]``. The points of observation ``i`` are ``2i`` and ``2i + 1``.
"""

import numpy as np

from fastcab._models.layout import AXES, LINEAR, QUADRATIC, RATIO, ROUGH, SMOOTH, matern, power31
from fastcab.kernels._compile import compiled, helper
from fastcab.kernels._types import Floats

_power31 = helper(power31)
_smooth = helper(matern)


@helper
def _point(points: Floats, index: int, out: Floats) -> Floats:
    for axis in range(len(out)):
        out[axis] = points[axis, index]
    return out


@helper
def _geometry(points: Floats, x: Floats, theta: Floats, squared: Floats, inner: Floats) -> None:
    """Scaled squared distances to ``x``, and inner products with it about the cube's centre."""
    odd = len(x) % 2
    along = points[0]
    at = x[0]
    weight = theta[AXES] * odd
    for i in range(len(squared)):
        squared[i] = weight * (along[i] - at) ** 2
        inner[i] = (along[i] - 0.5) * (odd * (at - 0.5))
    for axis in range(odd, len(x), 2):  # two axes a pass, for fewer stores
        along = points[axis]
        at = x[axis]
        weight = theta[AXES + axis]
        across = points[axis + 1]
        to = x[axis + 1]
        other = theta[AXES + axis + 1]
        for i in range(len(squared)):
            squared[i] += weight * (along[i] - at) ** 2 + other * (across[i] - to) ** 2
            inner[i] += (along[i] - 0.5) * (at - 0.5) + (across[i] - 0.5) * (to - 0.5)


@helper
def _row(points: Floats, x: Floats, theta: Floats, inner: Floats, out: Floats) -> None:
    _geometry(points, x, theta, out, inner)
    linear = theta[LINEAR]
    quadratic = theta[QUADRATIC]
    smooth = theta[SMOOTH]
    rough = theta[ROUGH]
    ratio = theta[RATIO]
    for i in range(len(out)):
        s = np.sqrt(out[i])
        base = max(1 - s / 32, 0.0)
        short = max(1 - ratio * s / 32, 0.0)
        stationary = smooth * _smooth(s, base, _power31(base)) + rough * _power31(short) * short
        out[i] = stationary + (linear + quadratic * inner[i]) * inner[i]


@compiled
def means(observed: Floats, points: Floats, theta: Floats, alpha: Floats) -> Floats:
    """``alpha @ cross`` at ``points[point, axis]``, for a few of them."""
    out = np.empty(len(points))
    inner = np.empty(observed.shape[1])
    row = np.empty(observed.shape[1])
    for j in range(len(points)):
        _row(observed, points[j], theta, inner, row)
        total = 0.0
        for i in range(len(alpha)):
            total += alpha[i] * (row[2 * i + 1] - row[2 * i])
        out[j] = total
    return out


@compiled
def cross(observed: Floats, points: Floats, theta: Floats, out: Floats) -> None:
    """``out[i, j]`` is the prior covariance of observed difference ``i`` with f at point ``j``."""
    inner = np.empty(out.shape[1])
    first = np.empty(out.shape[1])
    x = np.empty(len(observed))
    for i in range(len(out)):
        row = out[i]
        _row(points, _point(observed, 2 * i, x), theta, inner, first)
        _row(points, _point(observed, 2 * i + 1, x), theta, inner, row)
        for j in range(len(row)):
            row[j] -= first[j]


@compiled
def gram(observed: Floats, theta: Floats, out: Floats) -> None:
    """The prior covariance of the observed differences, without noise: as many last rows as ``out`` has."""
    inner = np.empty(observed.shape[1])
    first = np.empty(observed.shape[1])
    second = np.empty(observed.shape[1])
    x = np.empty(len(observed))
    skipped = out.shape[1] - len(out)
    for i in range(skipped, out.shape[1]):
        count = 2 * i + 2
        _row(observed, _point(observed, 2 * i, x), theta, inner[:count], first[:count])
        _row(observed, _point(observed, 2 * i + 1, x), theta, inner[:count], second[:count])
        for j in range(i + 1):
            value = (second[2 * j + 1] - first[2 * j + 1]) - (second[2 * j] - first[2 * j])
            out[i - skipped, j] = value
            if j >= skipped:
                out[j - skipped, i] = value


@helper
def _derivatives(
    squared: Floats, inner: Floats, theta: Floats, sign: float, parts: Floats, slope: Floats
) -> None:
    """Add ``sign`` times a covariance's derivative by each log variance, and the log ratio, to ``parts``.

    ``slope`` gets the same for the squared distance.
    """
    ratio = theta[RATIO]
    smooth = sign * theta[SMOOTH]
    rough = sign * theta[ROUGH]
    by_smooth = parts[SMOOTH]
    by_rough = parts[ROUGH]
    by_ratio = parts[RATIO]
    for j in range(len(squared)):
        s = np.sqrt(squared[j])
        base = max(1 - s / 32, 0.0)
        short = max(1 - ratio * s / 32, 0.0)
        long31 = smooth * _power31(base)
        short31 = rough * _power31(short)
        by_smooth[j] += _smooth(s, base, long31)
        by_rough[j] += short31 * short
        by_ratio[j] -= ratio * s * short31
        slope[j] = -(1122 / 6144) * long31 * (1 + 31 / 32 * s) - ratio * short31 / (2 * s + 1e-100)
    linear = sign * theta[LINEAR]
    quadratic = sign * theta[QUADRATIC]
    by_linear = parts[LINEAR]
    by_quadratic = parts[QUADRATIC]
    for j in range(len(squared)):
        by_linear[j] += linear * inner[j]
        by_quadratic[j] += quadratic * inner[j] ** 2


@compiled
def sensitivity(
    observed: Floats, theta: Floats, inverse: Floats, alpha: Floats
) -> tuple[Floats, Floats]:
    """``tr(inverse ∂K)`` and ``∂K alpha`` for the Gram matrix K, by each log hyperparameter.

    Row ``i`` of each ∂K is formed up to the diagonal, for its symmetry gives the rest.
    """
    dim = len(observed)
    count = len(alpha)
    sides = np.empty((2, dim, count))
    for axis in range(dim):
        for point in range(2 * count):
            sides[point % 2, axis, point // 2] = observed[axis, point]
    traces = np.zeros(len(theta))
    products = np.zeros((len(theta), count))
    parts = np.empty((len(theta), count))
    slopes = np.empty((4, count))  # for each side of answer i, and then of answer j
    aa = slopes[0]
    ab = slopes[1]
    ba = slopes[2]
    bb = slopes[3]
    squared = np.empty(count)
    inner = np.empty(count)
    x = np.empty(dim)
    for i in range(count):
        upto = i + 1
        parts[:AXES, :upto] = 0.0
        for corner in range(4):
            own, other = divmod(corner, 2)
            _geometry(sides[other], _point(sides[own], i, x), theta, squared[:upto], inner[:upto])
            sign = 1.0 if own == other else -1.0
            _derivatives(squared[:upto], inner, theta, sign, parts, slopes[corner])
        for axis in range(dim):
            a = sides[0, axis]
            b = sides[1, axis]
            own_a = a[i]
            own_b = b[i]
            part = parts[AXES + axis]
            weight = theta[AXES + axis]
            for j in range(upto):
                from_a = aa[j] * (a[j] - own_a) ** 2 + ab[j] * (b[j] - own_a) ** 2
                from_b = ba[j] * (a[j] - own_b) ** 2 + bb[j] * (b[j] - own_b) ** 2
                part[j] = weight * (from_a + from_b)
        weights = inverse[i]
        own_alpha = alpha[i]
        for k in range(LINEAR, len(theta)):
            part = parts[k]
            product = products[k]
            part[i] /= 2
            trace = 0.0
            total = 0.0
            for j in range(upto):
                trace += part[j] * weights[j]
                total += part[j] * alpha[j]
                product[j] += part[j] * own_alpha
            traces[k] += 2 * trace
            product[i] += total
    return traces, products
