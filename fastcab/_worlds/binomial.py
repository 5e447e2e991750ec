"""The formulas of Hörmann's transformed rejection (BTRS, 1993), which a loop and its twin share.

It draws from the binomial distribution itself, in a time that does not depend on the count. It holds
for a chance of at most ½ and a mean of at least `LEAST_MEAN`. Arguments are floats, or arrays of them.
"""

import math
from typing import Any

import numpy as np

LEAST_MEAN = 10.0  # below it, the distribution function is inverted
CENTRAL = 0.07  # a uniform that is so far from both its ends lies under the squeeze
# ln x! less Stirling's formula, for x from 1 to 16. From there on its series is good to 1e-14.
REMAINDERS = np.array(
    [math.lgamma(x) - (x - 0.5) * math.log(x) + x - math.log(math.tau) / 2 for x in range(1, 17)]
)


def hat(n: Any, p: Any) -> tuple[Any, Any, Any, Any]:
    """The transformation's a and b, the hat's height α, and the squeeze's share of it."""
    std = np.sqrt(n * p * (1 - p))
    b = 1.15 + 2.53 * std
    return 0.0248 * b + 0.01 * p - 0.0873, b, (2.83 + 5.1 / b) * std, 0.92 - 4.2 / b


def log_weight(k: Any, n: Any, p: Any) -> Any:
    """ln P(k) by Stirling's formula, up to a constant and without the remainders.

    It is written in the distance from the centre. Logarithms of factorials near 10¹⁵ would cancel.
    """
    centre = (n + 2) * p
    distance = (k + 1) - centre
    wins = (k + 1) * np.log1p(distance / centre)
    losses = (n - k + 1) * np.log1p(-distance / ((n + 2) - centre))
    return np.log((k + 1) * (n - k + 1)) / 2 - (wins + losses)


def remainder(x: Any) -> Any:
    """The series that continues `REMAINDERS` (DLMF 5.11.1)."""
    square = 1 / (x * x)
    return (1 / 12 - square * (1 / 360 - square * (1 / 1260 - square / 1680))) / x
