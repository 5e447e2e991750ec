"""The Kaplan–Meier quantile function of demand, from sales that stock-outs cut short.

Periods come in ``groups[row, group]``, by rising sales. The rows are a group's mean sales where
demand was met, the number of such periods, and the number of stock-outs, which count as later.
"""

import numpy as np

from fastcab._inventory.censoring.shelf import BINS
from fastcab.kernels._compile import compiled, helper
from fastcab.kernels._types import Floats

_MAGNITUDE = np.iinfo(np.int64).max


@helper
def _flipped(bits: int) -> int:
    """A float's bits as an integer of the same order, and back. Only integer extremes vectorise."""
    return bits ^ _MAGNITUDE if bits < 0 else bits


@compiled
def binned(sales: Floats, levels: Floats) -> Floats:
    """A group for each narrow bin, in linear time.

    For demand without atoms, this moves an integral by the square of a bin's share of the range.
    """
    bits = sales.view(np.int64)
    least = _MAGNITUDE
    most = -_MAGNITUDE
    for t in range(len(bits)):
        least = min(least, _flipped(bits[t]))
        most = max(most, _flipped(bits[t]))
    low = np.int64(_flipped(least)).view(np.float64)
    high = np.int64(_flipped(most)).view(np.float64)
    scale = (BINS - 1) / max(high - low, 1e-300)
    keys = np.empty(len(sales), np.uint32)
    for t in range(len(sales)):
        keys[t] = 2 * np.int32((sales[t] - low) * scale + 0.5) + (sales[t] >= levels[t])
    sums = np.zeros(2 * BINS)
    counts = np.zeros(2 * BINS, np.int64)
    for t in range(len(sales)):
        sums[keys[t]] += sales[t]
        counts[keys[t]] += 1
    groups = np.empty((3, BINS))
    for slot in range(BINS):
        met = counts[2 * slot]
        groups[0, slot] = sums[2 * slot] / met if met else low + slot / scale
        groups[1, slot] = met
        groups[2, slot] = counts[2 * slot + 1]
    return groups


@compiled
def integral(groups: Floats, upto: float) -> tuple[float, float]:
    """∫ Q(u) du from 0 to ``upto``, and the u up to which the groups determine Q.

    Beyond that, Q is taken to be the last group's sales.
    """
    left = 0.0
    reach = 0.0
    area = 0.0
    for group in range(groups.shape[1]):
        left += groups[1, group] + groups[2, group]
    mass = 1 / left  # of a period
    for group in range(groups.shape[1]):
        sales = groups[0, group]
        met = groups[1, group]
        out = groups[2, group]
        area += sales * min(met * mass, max(upto - reach, 0.0))
        reach = reach + met * mass
        left = left - met - out
        if out:  # stock-outs pass their mass to the right
            mass = (1 - reach) / max(left, 1.0)
    return area + max(upto - reach, 0.0) * groups[0, -1], reach
