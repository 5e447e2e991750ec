"""The pairing, in NumPy."""

import numpy as np

from fastcab.kernels._types import Floats, Ints


def pair_up(players: Ints) -> Ints:
    return players[: len(players) // 2 * 2].reshape(-1, 2).copy()


def winners(players: Ints, y: Floats) -> Ints:
    return np.concatenate([players[2 * np.arange(len(y)) + (y >= 0)], players[2 * len(y) :]])
