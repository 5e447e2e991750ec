"""Constants and formulas that a loop and its NumPy twin must agree on."""

from typing import Any

import numpy as np

# Symmetric grids give scores that tie to within rounding. Whatever is this close, relatively,
# counts as equal and the first candidate wins, so that both backends decide alike.
TIE = 1e-9
SLACK = 1e-9  # how far outside a face a point may lie, through rounding, and count as inside
NEWTON_STEPS = 50  # at most, for the multiplier of a ridge regression within a ball

# SplitMix64's increment, its shifts and factors, and how a draw splits into two 32-bit uniforms.
STEP = np.uint64(0x9E3779B97F4A7C15)
MIXES = (
    (np.uint64(30), np.uint64(0xBF58476D1CE4E5B9)),
    (np.uint64(27), np.uint64(0x94D049BB133111EB)),
)
LAST_SHIFT = np.uint64(31)
BITS = 32
HALF = np.uint64(BITS)
LOW = np.uint64(0xFFFFFFFF)
UNIT = 2.0**-BITS

# The prior's hyperparameters: five variances, how much shorter the rough part's scale is than the
# smooth part's, and then each axis's squared inverse length scale.
NOISE, LINEAR, QUADRATIC, SMOOTH, ROUGH, RATIO, AXES = range(7)

# The rows of each axis's evidence, and of its posterior.
INTERCEPT, COUPLING, VARIANCE, PRECISION, PULL, TETHER = range(6)
SLOPE, CURVATURE, SLOPE_VARIANCE, COVARIANCE, CURVATURE_VARIANCE = range(5)

# The bits of a positive float, scaled, are its base-2 logarithm to within 0.09. That is close
# enough for a confidence level, and it vectorises.
LOG2_PER_BIT = 2.0**-52
LOG2_BIAS = 1023.0


def scramble(z: Any) -> Any:
    """SplitMix64's output function."""
    for shift, factor in MIXES:
        z = (z ^ (z >> shift)) * factor
    return z ^ (z >> LAST_SHIFT)


def fine_uniform(bits: Any) -> Any:
    """A uniform of 52 bits, strictly between 0 and 1."""
    return (np.float64(bits >> np.uint64(12)) + 0.5) * 2.0**-52


def power31(x: Any) -> Any:
    """x³¹, by products."""
    x3 = x * x * x
    x15 = x3 * x3 * x3 * x3 * x3
    return x15 * x15 * x


def matern(s: Any, base: Any, base31: Any) -> Any:
    """The smooth part's correlation at distance s, given ``base = 1 - s/32`` and its 31st power."""
    return base31 * base * (1 + s + s * s * (1023 / 3072))
