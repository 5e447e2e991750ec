"""What a Gaussian process does between two calls of LAPACK, in NumPy."""

import numpy as np

from fastcab._models import noise, tuning
from fastcab._models.layout import LINEAR, QUADRATIC, ROUGH, SMOOTH
from fastcab.kernels._types import Floats


def noise_parts(
    n: Floats, error: Floats, excess: Floats, unit: float, variance: float
) -> tuple[Floats, Floats]:
    unstated = np.isnan(error)
    fitted = np.where(unstated, 1.0, tuning.UNSTATED) * variance / n
    stated = np.minimum(np.where(unstated, 0.0, error) / unit, tuning.MOST_ERROR)
    return fitted, fitted + stated**2 + (excess / unit) ** 2


def solve(upper: Floats, y: Floats) -> tuple[Floats, Floats]:
    return upper @ (y @ upper), np.vecdot(upper, upper)


def leave_one_out(
    alpha: Floats, precisions: Floats, variances: Floats, excess: Floats, unit: float, jitter: float
) -> tuple[Floats, Floats]:
    variance = np.maximum(1 / precisions, variances) - (excess / unit) ** 2 + jitter
    return alpha / precisions / np.sqrt(variance), variance


def reweigh(
    z: Floats, variance: Floats, precisions: Floats, rows: Floats, excess: Floats, unit: float
) -> bool:
    wanted = variance * (noise.inflation(z) - 1) * (rows != noise.TRUSTED)
    growth = 1 + (wanted - (excess / unit) ** 2) * precisions
    worst = growth > max(growth.max() / 2, 2)
    settled = not worst.any()
    np.copyto(excess, unit * np.sqrt(wanted), where=worst | settled)
    return settled


def variances(points: Floats, theta: Floats, factors: Floats) -> Floats:
    inner = ((points - 0.5) ** 2).sum(axis=0)
    prior = theta[SMOOTH] + theta[ROUGH] + (theta[LINEAR] + theta[QUADRATIC] * inner) * inner
    return prior - np.einsum("ij,ij->j", factors, factors)


def score(
    traces: Floats, moves: Floats, inverse: Floats, alpha: Floats, precision: Floats, offset: Floats
) -> Floats:
    slope = (moves @ alpha - traces) / 2 - precision @ offset
    information = moves @ inverse @ moves.T / 2 + precision + np.diag(np.maximum(-slope, 0.0) / 2)
    step = np.linalg.solve(information, slope)
    return step / max(1.0, np.abs(step).max() / tuning.LONGEST_STEP)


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
    factor[:] = with_b - with_a
    total = max(factor[b] - factor[a], 0.0) + noise_variance
    residual = 0.0 if np.isnan(y) else y - (mean[b] - mean[a])
    z = residual / np.sqrt(total)
    std = np.sqrt(total * noise.inflation(z))
    factor /= std
    mean += residual / std * factor
    variance -= factor * factor
    return float(z)
