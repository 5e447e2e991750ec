"""The filter for each axis, in NumPy."""

from typing import Any

import numpy as np

from fastcab._models import tuning
from fastcab._models.layout import (
    LEAST_PRIOR_WEIGHT,
    PRECISION,
    PRIOR_WEIGHT,
    VAGUE,
    VARIANCE,
    by_filter,
)
from fastcab.kernels._types import Floats


def absorb(
    evidence: Floats, moments: Floats, along: Floats, bent: Floats, residual: Any, total: Any
) -> None:
    intercept, coupling, variance, precision, information_mean, _ = evidence
    slope, curvature, slope_variance, covariance, curvature_variance = moments
    own = along**2 * slope_variance + 2 * along * bent * covariance + bent**2 * curvature_variance
    noise = np.maximum(total - own, 1e-6 * total)
    total_variance = noise + along**2 * variance
    innovation = residual + along * (slope - intercept) + bent * curvature
    loading = bent + along * coupling
    gain = variance * along / total_variance
    precision += loading**2 / total_variance
    information_mean += loading * innovation / total_variance
    intercept += gain * innovation
    coupling -= gain * loading
    variance *= noise / total_variance


def predict(moments: Floats, along: Floats, bent: Floats) -> tuple[Floats, Floats]:
    slope, curvature, slope_variance, covariance, curvature_variance = moments
    variance = along**2 @ slope_variance + bent**2 @ curvature_variance
    variance += 2 * (along * bent) @ covariance
    return along @ slope + bent @ curvature, np.maximum(variance, 0.0)


def diffuse(evidence: Floats, added: Floats, scale: Floats) -> None:
    filters = by_filter(evidence, len(scale))
    widened = filters[VARIANCE] + added.reshape(-1, len(scale))
    filters[PRECISION:] *= (filters[VARIANCE] / widened) ** tuning.CURVATURE_FORGETTING
    filters[VARIANCE] = np.minimum(widened, VAGUE / scale**2)
    filters[PRIOR_WEIGHT] = np.maximum(filters[PRIOR_WEIGHT], LEAST_PRIOR_WEIGHT)


def weigh(
    evidence: Floats, level: float, steps: Floats, scale: Floats, offset: Floats, radius: float
) -> Floats:
    filters = by_filter(evidence, len(scale))
    intercept, coupling, variance, precision, information_mean, prior_weight = filters
    h = np.exp(level + steps)[:, None, None] / scale**2
    total_variance = variance + (h * radius * scale) ** 2
    innovation = intercept + (coupling - offset) * h
    deviance = innovation**2 / total_variance + np.log(total_variance)
    logs = (information_mean - precision * h / 2) * h - prior_weight * deviance / 2
    return logs.reshape(len(steps), -1).T


def summarise(
    evidence: Floats,
    level: float,
    steps: Floats,
    scale: Floats,
    offset: Floats,
    radius: float,
    std: float,
) -> Floats:
    intercept, coupling, variance, _, _, prior_weight = by_filter(evidence, len(scale))
    logs = (weigh(evidence, level, steps, scale, offset, radius) - (steps / std) ** 2 / 2).T
    weights = by_filter(np.exp(np.maximum(logs - logs.max(axis=0), -60.0)), len(scale))
    weights /= weights.sum(axis=0)
    h = np.exp(level + steps)[:, None, None] / scale**2
    prior = (h * radius * scale) ** 2
    shrinkage = prior / (prior + prior_weight * variance)
    slopes = shrinkage * (intercept + coupling * h) + (1 - shrinkage) * h * offset
    slope = (weights * slopes).sum(axis=0)
    curvature = (weights * h).sum(axis=0)
    dg = slopes - slope
    dh = h - curvature
    second = (weights * [shrinkage * variance + dg * dg, dg * dh, dh * dh]).sum(axis=1)
    second[-1] += (tuning.ROUGHNESS * curvature) ** 2
    return np.array([slope, curvature, *second]).reshape(-1, evidence.shape[1])
