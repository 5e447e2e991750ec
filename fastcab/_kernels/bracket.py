"""One level of the knock-out bracket of Algorithm 3."""

import numpy as np

from . import Floats, Ints, twins


def _pair_up(players: Ints, points: Floats) -> Floats:
    """The points of neighbouring players, as ``[match, side, axis]``. An odd one out rests."""
    pairs = np.empty((len(players) // 2, 2, points.shape[1]))
    for i in range(2 * len(pairs)):
        for axis in range(points.shape[1]):
            pairs[i // 2, i % 2, axis] = points[players[i], axis]
    return pairs


def _pair_up_numpy(players: Ints, points: Floats) -> Floats:
    matches = len(players) // 2
    return points[players[: 2 * matches]].reshape(matches, 2, points.shape[1])


def _winners(players: Ints, y: Floats) -> Ints:
    """The next level: the second of a pair wins if ``y >= 0``, and an odd one out goes through."""
    through = np.empty(len(players) - len(y), np.int64)
    through[-1] = players[-1]
    for match in range(len(y)):
        through[match] = players[2 * match + (1 if y[match] >= 0 else 0)]
    return through


def _winners_numpy(players: Ints, y: Floats) -> Ints:
    return np.concatenate([players[2 * np.arange(len(y)) + (y >= 0)], players[2 * len(y) :]])


pair_up = twins(_pair_up, _pair_up_numpy)
winners = twins(_winners, _winners_numpy)
