"""What a model says of a point."""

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
