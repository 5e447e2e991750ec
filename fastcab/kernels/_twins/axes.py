"""The filter for each axis, in NumPy."""

import numpy as np

from fastcab.kernels._types import Floats


def absorb(
    evidence: Floats, moments: Floats, along: Floats, bent: Floats, residual: float, total: float
) -> None:
    intercept, coupling, variance, precision, pull, _ = evidence
    slope, curvature, slope_variance, covariance, curvature_variance = moments
    own = along**2 * slope_variance + 2 * along * bent * covariance + bent**2 * curvature_variance
    noise = np.maximum(total - own, 1e-6 * total)
    spread = noise + along**2 * variance
    miss = residual + along * (slope - intercept) + bent * curvature
    lever = bent + along * coupling
    gain = variance * along / spread
    precision += lever**2 / spread
    pull += lever * miss / spread
    intercept += gain * miss
    coupling -= gain * lever
    variance *= noise / spread


def weigh(
    evidence: Floats, nodes: Floats, units: Floats, offset: Floats, radius: Floats, out: Floats
) -> None:
    intercept, coupling, variance, precision, pull, tether = evidence
    h = nodes[:, None] * units
    spread = variance + (h * radius) ** 2
    miss = intercept + (coupling - offset) * h
    out[:] = ((pull - precision * h / 2) * h - tether * (miss**2 / spread + np.log(spread)) / 2).T


def summarise(
    evidence: Floats,
    nodes: Floats,
    units: Floats,
    offset: Floats,
    radius: Floats,
    log_weights: Floats,
    moments: Floats,
) -> None:
    intercept, coupling, variance, _, _, tether = evidence
    h = nodes[:, None] * units
    trust = (h * radius) ** 2 / ((h * radius) ** 2 + tether * variance)
    slopes = trust * (intercept + coupling * h) + (1 - trust) * h * offset
    weights = np.exp(np.maximum(log_weights.T - log_weights.max(axis=1), -60.0))
    weights /= weights.sum(axis=0)
    moments[:2] = (weights * [slopes, h]).sum(axis=1)
    dg = slopes - moments[0]
    dh = h - moments[1]
    moments[2:] = (weights * [trust * variance + dg * dg, dg * dh, dh * dh]).sum(axis=1)
