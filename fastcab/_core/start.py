"""How far from the present setting a search begins."""

import numpy as np

from fastcab.kernels._types import Floats

_APPROACH = 0.6  # of the way to the nearer bound, since a bound is often where things break
_SIZES = 10.0  # a bound further off than this many times the start's size says nothing of scale
_AWAY = 0.25  # of the start's size, the least reach toward the further bound
_CRAMPED = 0.01  # a start nearer to a bound than this share of its size counts as on it


def size(x0: Floats) -> Floats:
    """Each parameter's order of magnitude, as far as its present value shows it."""
    return np.maximum(np.abs(x0), 1.0)


def first_reach(x0: Floats, below: Floats, above: Floats) -> Floats:
    """``[side, axis]``: how far to look below and above ``x0``, given the room to its bounds."""
    room = np.array([below, above])
    nearer = room.min(axis=0)
    further = room.max(axis=0)
    scale = np.where(nearer < np.inf, np.minimum(nearer, _SIZES * size(x0)), size(x0))
    # A start on a bound, or next to one, says little of how far it is safe to go the other way.
    typical = np.where(nearer < _CRAMPED * np.minimum(further, size(x0)), size(x0), np.abs(x0))
    reach = np.maximum(_APPROACH * scale, _AWAY * typical * (room > nearer))
    return np.minimum(reach, _APPROACH * room)
