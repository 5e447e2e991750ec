"""The filters for several rates of drift, in NumPy."""

import math

import numpy as np

from fastcab._models import tuning
from fastcab._models.layout import COUPLING, INTERCEPT, SLOPE_VARIANCE, VARIANCE, by_filter
from fastcab.kernels._types import Floats

from .axes import absorb, predict


def mix(evidence: Floats, weights: Floats, curvature: Floats, chance: float) -> None:
    count = len(weights)
    filters = by_filter(evidence, len(curvature))
    flows = ((1 - chance) * np.eye(count) + chance / count) * weights  # [to, from]
    weights[:] = flows.sum(axis=1)
    shares = flows / weights[:, None]
    slopes = filters[INTERCEPT] + filters[COUPLING] * curvature
    gaps = slopes - (shares @ slopes)[:, None]
    filters[:] = shares @ filters
    filters[VARIANCE] += np.einsum("ij,ijk->ik", shares, gaps**2)


def blend(posteriors: Floats, weights: Floats) -> Floats:
    each = posteriors.reshape(len(posteriors), len(weights), -1)
    moments = weights @ each
    slopes, curvatures = each[:SLOPE_VARIANCE] - moments[:SLOPE_VARIANCE, None]
    moments[SLOPE_VARIANCE:] += weights @ np.array([slopes**2, slopes * curvatures, curvatures**2])
    return moments


def absorb_mixed(
    evidence: Floats,
    posteriors: Floats,
    moments: Floats,
    weights: Floats,
    along: Floats,
    bent: Floats,
    residual: float,
    total: float,
) -> None:
    mean, variance = predict(moments, along, bent)
    noise = max(total - float(variance), tuning.LEAST_VARIANCE * total)
    each = by_filter(posteriors, len(along))
    means, variances = predict(each.transpose(0, 2, 1), along, bent)
    misses = residual + mean - means
    totals = noise + variances
    absorb(by_filter(evidence, len(along)), each, along, bent, misses[:, None], totals[:, None])
    logs = -(misses**2 / totals + np.log(totals)) / 2
    weights[:] = weights * np.exp(logs - logs.max()) + 1e-300
    weights /= weights.sum()


def noise_posterior(
    log_ratios: Floats, loops: int, measured: float, misses: Floats
) -> tuple[float, float]:
    totals = measured * np.exp(log_ratios) + misses[:, 1:]
    deviance = loops * (log_ratios + np.exp(-log_ratios))
    deviance += (np.log(totals) + misses[:, :1] / totals).sum(axis=0)
    weights = np.exp((deviance.min() - deviance) / 2)
    weights /= weights.sum()
    mean = float(weights @ log_ratios)
    return mean, math.sqrt(weights @ (log_ratios - mean) ** 2)
