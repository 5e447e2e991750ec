"""What a Gaussian process does between two calls of LAPACK (Eqs. N1, G2 and G3).

``upper`` is the transpose of the whitener, whose rows are contiguous.
"""

import numpy as np

from fastcab._models import noise, tuning
from fastcab._models.layout import LINEAR, QUADRATIC, ROUGH, SMOOTH
from fastcab.kernels._compile import compiled, helper
from fastcab.kernels._loops import _algebra
from fastcab.kernels._types import Floats

_inflation = helper(noise.inflation)


@helper
def _dot(one: Floats, other: Floats) -> float:
    total = 0.0
    for i in range(len(one)):
        total += one[i] * other[i]
    return total


@compiled
def noise_parts(
    n: Floats, error: Floats, excess: Floats, unit: float, variance: float
) -> tuple[Floats, Floats]:
    """Each answer's variance: the part that is fitted as ``variance / n``, and the whole."""
    fitted = np.empty(len(n))
    whole = np.empty(len(n))
    for i in range(len(n)):
        unstated = np.isnan(error[i])
        fitted[i] = (1.0 if unstated else tuning.UNSTATED) * variance / n[i]
        stated = 0.0 if unstated else min(error[i] / unit, tuning.MOST_ERROR)
        whole[i] = fitted[i] + stated**2 + (excess[i] / unit) ** 2
    return fitted, whole


@compiled
def solve(upper: Floats, y: Floats) -> tuple[Floats, Floats]:
    """K⁻¹ y, and the diagonal of K⁻¹."""
    count = len(y)
    white = np.zeros(count)
    alpha = np.empty(count)
    precisions = np.empty(count)
    for k in range(count):
        row = upper[k, k:]
        rest = white[k:]
        for i in range(len(row)):
            rest[i] += row[i] * y[k]
    for k in range(count):
        row = upper[k, k:]
        alpha[k] = _dot(row, white[k:])
        precisions[k] = _dot(row, row)
    return alpha, precisions


@compiled
def leave_one_out(
    alpha: Floats, precisions: Floats, variances: Floats, excess: Floats, unit: float, jitter: float
) -> tuple[Floats, Floats]:
    """By how many standard deviations the others miss each answer, and that variance, without excess."""
    z = np.empty(len(alpha))
    variance = np.empty(len(alpha))
    for i in range(len(alpha)):
        variance[i] = max(1 / precisions[i], variances[i]) - (excess[i] / unit) ** 2 + jitter
        z[i] = alpha[i] / precisions[i] / np.sqrt(variance[i])
    return z, variance


@compiled
def reweigh(
    z: Floats, variance: Floats, precisions: Floats, rows: Floats, excess: Floats, unit: float
) -> bool:
    """Give the answers the ``excess`` that ``z`` calls for. Returns whether no new fit is needed.

    If one is, only the worst are changed, since they may have dragged their neighbours along.
    """
    wanted = np.empty(len(z))
    growth = np.empty(len(z))  # of each answer's variance
    limit = 2.0
    for i in range(len(z)):
        wanted[i] = 0.0 if rows[i] == noise.TRUSTED else variance[i] * (_inflation(z[i]) - 1)
        growth[i] = 1 + (wanted[i] - (excess[i] / unit) ** 2) * precisions[i]
        if growth[i] / 2 > limit:
            limit = growth[i] / 2
    settled = True
    for i in range(len(z)):
        settled &= not growth[i] > limit
    for i in range(len(z)):
        if settled or growth[i] > limit:
            excess[i] = unit * np.sqrt(wanted[i])
    return settled


@compiled
def variances(points: Floats, theta: Floats, factors: Floats) -> Floats:
    """The prior variance at ``points[axis, point]``, less what the factors explain."""
    out = np.zeros(points.shape[1])
    for axis in range(len(points)):
        along = points[axis]
        for i in range(len(out)):
            out[i] += (along[i] - 0.5) ** 2
    for i in range(len(out)):
        out[i] = theta[SMOOTH] + theta[ROUGH] + (theta[LINEAR] + theta[QUADRATIC] * out[i]) * out[i]
    for k in range(len(factors)):
        row = factors[k]
        for i in range(len(out)):
            out[i] -= row[i] * row[i]
    return out


@compiled
def score(
    traces: Floats, moves: Floats, inverse: Floats, alpha: Floats, precision: Floats, offset: Floats
) -> Floats:
    """Eq. G3: the step, from what `sensitivity` gives and from the ``offset`` to the prior's centre."""
    size, count = moves.shape
    weighted = np.empty((size, count))
    for i in range(count):
        for k in range(size):
            weighted[k, i] = _dot(inverse[i], moves[k])
    slope = np.empty(size)
    information = np.empty((size, size))
    for k in range(size):
        slope[k] = (_dot(moves[k], alpha) - traces[k]) / 2 - _dot(precision[k], offset)
        for other in range(k + 1):
            information[k, other] = _dot(weighted[k], moves[other]) / 2 + precision[k, other]
        information[k, k] += max(-slope[k], 0.0) / 2
    step = _algebra.solve(_algebra.inverse_cholesky(information, 0.0), slope)
    longest = tuning.LONGEST_STEP
    for move in step:
        longest = max(longest, abs(move))
    for k in range(size):
        step[k] *= tuning.LONGEST_STEP / longest
    return step


@compiled
def observe(
    mean: Floats,
    variance: Floats,
    with_a: Floats,
    with_b: Floats,
    factor: Floats,
    a: int,
    b: int,
    noise_variance: float,
    y: float,
) -> float:
    """The rank-one update for an answer about candidates a and b.

    It fills in the new ``factor`` from the covariances with them, and returns the answer's z. An
    answer of NaN is taken to be as expected.
    """
    total = max((with_b[b] - with_a[b]) - (with_b[a] - with_a[a]), 0.0) + noise_variance
    residual = 0.0 if np.isnan(y) else y - (mean[b] - mean[a])
    z = residual / np.sqrt(total)
    scale = 1 / np.sqrt(total * _inflation(z))
    for i in range(len(mean)):
        factor[i] = (with_b[i] - with_a[i]) * scale
        mean[i] += residual * scale * factor[i]
        variance[i] -= factor[i] * factor[i]
    return float(z)
