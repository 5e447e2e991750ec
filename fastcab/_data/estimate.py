"""What a model says of a point."""

import math
from typing import NamedTuple


class Estimate(NamedTuple):
    """A model's estimate of how much better a point is than the start.

    Attributes
    ----------
    gain : float
        The difference in f, for one period.
    std : float
        Its standard deviation.
    noise : float
        The standard deviation of one period's difference.
    freedom : float
        The degrees of freedom on which ``noise`` rests.

    Examples
    --------
    >>> Estimate(gain=0.3, std=0.1, noise=2.0, freedom=40).std
    0.1
    """

    gain: float
    std: float
    noise: float
    freedom: float


def chained(first: Estimate, second: Estimate) -> Estimate:
    """The gain of two independent legs, with the second one's estimate of the noise."""
    return second._replace(gain=first.gain + second.gain, std=math.hypot(first.std, second.std))
