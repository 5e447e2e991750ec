"""Distributions of whole-number demand, as tables to invert."""

import math
from functools import lru_cache

import numpy as np

from fastcab.kernels._types import Floats

MAX_RATE = 1e8
MAX_LENGTH = 10**6


@lru_cache(maxsize=256)
def count_table(mean: float, variation: float = 0.0) -> tuple[int, Floats]:
    """The first count and the distribution function from there, as far as 32-bit draws reach.

    The variance is ``mean + (variation × mean)²``: Poisson if that is 0, or else negative binomial.
    """
    from scipy.special import betainc, pdtr

    if mean > MAX_RATE:
        raise ValueError(
            f"a demand rate of {mean:.3g} is above the limit of {MAX_RATE:.0e} per period"
        )
    mean = max(mean, 0.0)
    std = math.sqrt(mean + (variation * mean) ** 2)
    skew = 25 * variation**2 * mean
    first = max(int(mean - 7 * std), 0)
    last = mean + 7 * std + skew + 9
    if last - first > MAX_LENGTH:
        raise ValueError(f"demand spreads over more whole numbers than the limit of {MAX_LENGTH:,}")
    counts = np.arange(first, last, dtype=float)
    if not variation:
        return first, pdtr(counts, mean)
    return first, betainc(variation**-2, counts + 1, 1 / (1 + variation**2 * mean))
