"""What the parts of the global search pass to each other, and to their kernels."""

from typing import NamedTuple

from fastcab.kernels._types import Floats, Ints


class LocalSearch(NamedTuple):
    """What the local search knows when a round begins."""

    leader: Floats
    noise: float  # the standard deviation of one period's difference
    spread: float  # the usual size of an answer
    shortest: int  # the shortest batch whose answer says anything
    unbiased: int  # and the shortest in which an oracle's bias is small


class Peaks(NamedTuple):
    """The local maxima of a sample, ``[peak]`` or ``[peak, axis]``. Gains count from the leader."""

    point: Floats
    target: Floats  # where the slopes about it lead
    radius: Floats  # of its probes
    gain: Floats  # -inf once it is out of the race
    periods: Floats  # behind that estimate
    base: Floats  # its neighbours' mean gain
    rise: Floats  # what the step to the target is expected to add
    queries: Ints  # in the present heat
    batch: Ints  # of each of those


class Winner(NamedTuple):
    """A point that has beaten the leader."""

    point: Floats
    reach: Floats  # [axis]: the distance within which its peak is thought to lie
    gain: float
    std: float
