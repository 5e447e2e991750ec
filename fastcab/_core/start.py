"""How far from the current setting a search begins (Eq. G7)."""

import numpy as np

from fastcab.kernels._types import Bools, Floats
from fastcab.policies._tuning import (
    DECADES,
    FRACTION_TO_BOUNDARY,
    INWARD,
    LOOSE,
    SIZES,
    WIDEST_SCALE,
)


def size(x0: Floats) -> Floats:
    """Each parameter's order of magnitude, as far as its present value shows it."""
    return np.maximum(np.abs(x0), 1.0)


def spans_decades(x0: Floats | None, low: Floats, high: Floats) -> Bools:
    """Which ranges span decades, with the start nearer to their middle on a log scale than without."""
    wide = (low > 0) & (high < np.inf) & (high / 10**DECADES >= low)
    if x0 is None:
        return np.zeros_like(wide)
    with np.errstate(all="ignore"):
        linear = (x0 - low) / (high - low)
        logarithmic = np.log(x0 / low) / np.log(high / low)
    return np.asarray(wide & (np.abs(logarithmic - 0.5) < np.abs(linear - 0.5)))


def first_reach(x0: Floats, room: Floats, aim: str) -> Floats:
    """``[side, axis]``: how far to look below and above ``x0``, given the ``room`` to its bounds.

    Where every period counts, it keeps short of the nearer bound. Where only the end does, it is one
    share of each range, which is small only if the start as a whole lies near the bounds. The size of
    ``x0`` stands in for bounds that are too far off to say anything.
    """
    nearer = room.min(axis=0)
    span = room.sum(axis=0)
    meant = (span > 0) & (span <= LOOSE * size(x0))
    scale = np.where(nearer < np.inf, np.minimum(nearer, SIZES * size(x0)), size(x0))
    # A start on a bound, or next to one, says little of how far it is safe to go the other way.
    typical = np.where(x0, np.abs(x0), np.where(meant, INWARD * span, 1.0))
    away = INWARD * typical * (room > nearer)
    cautious = np.minimum(
        np.maximum(FRACTION_TO_BOUNDARY * scale, away), FRACTION_TO_BOUNDARY * room
    )
    if aim == "cumulative" or not meant.any():
        return cautious
    # It is 1 in the middle, and 0 on a bound.
    centrality = float(np.mean(2 * nearer[meant] / span[meant]))
    share = min(centrality, WIDEST_SCALE)
    return np.maximum(cautious, np.minimum(share * np.where(meant, span, 0.0), room))
