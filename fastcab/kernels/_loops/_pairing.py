"""The pairing of Algorithm 3: one level of its knock-out bracket."""

import numpy as np

from fastcab.kernels._compile import compiled
from fastcab.kernels._types import Floats, Ints


@compiled
def pair_up(players: Ints) -> Ints:
    """Neighbouring players, as ``[match, side]``. An odd one out rests."""
    matches = np.empty((len(players) // 2, 2), np.int64)
    for match in range(len(matches)):
        matches[match, 0] = players[2 * match]
        matches[match, 1] = players[2 * match + 1]
    return matches


@compiled
def winners(players: Ints, y: Floats) -> Ints:
    """The next level: the second of a pair wins if ``y >= 0``, and an odd one out goes through."""
    through = np.empty(len(players) - len(y), np.int64)
    through[-1] = players[-1]
    for match in range(len(y)):
        through[match] = players[2 * match + (1 if y[match] >= 0 else 0)]
    return through
