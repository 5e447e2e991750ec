"""The arrays that the models' kernels take, and the formulas that a loop and its twin share."""

from typing import Any

# The prior's hyperparameters: five variances, how much shorter the rough part's scale is than the
# smooth part's, and then each axis's squared inverse length scale.
NOISE, LINEAR, QUADRATIC, SMOOTH, ROUGH, RATIO, AXES = range(7)

BARRED = -1e300  # the mean of a candidate that must not be chosen

# The rows of each axis's evidence, and of its posterior.
INTERCEPT, COUPLING, VARIANCE, PRECISION, INFORMATION_MEAN, PRIOR_WEIGHT = range(6)
SLOPE, CURVATURE, SLOPE_VARIANCE, COVARIANCE, CURVATURE_VARIANCE = range(5)
VAGUE = 1e8  # the variance of slope × scale before any answer: as good as infinite
LEAST_PRIOR_WEIGHT = 1e-3  # of the prior on the best value, so that no variance is infinite

# The bits of a positive float, scaled, are its base-2 logarithm to within 0.09. That is close
# enough for a confidence level, and it vectorises.
LOG2_PER_BIT = 2.0**-52
LOG2_BIAS = 1023.0


def power31(x: Any) -> Any:
    """x³¹, by products."""
    x3 = x * x * x
    x15 = x3 * x3 * x3 * x3 * x3
    return x15 * x15 * x


def matern(s: Any, base: Any, base31: Any) -> Any:
    """The smooth part's correlation at distance s, given ``base = 1 - s/32`` and its 31st power."""
    return base31 * base * (1 + s + s * s * (1023 / 3072))


def by_filter(table: Any, dim: int) -> Any:
    """A view of ``[row, filter × axis]`` as ``[row, filter, axis]``."""
    return table.reshape(len(table), -1, dim)
