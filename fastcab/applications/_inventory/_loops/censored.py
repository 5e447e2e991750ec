"""The Kaplan–Meier quantile function of demand, from sales that stock-outs cut short.

A record is a period's sales, with its last bit set if demand was met in full. One fast sort of
plain floats then orders values and flags together, stock-outs first among equals.
"""

import numpy as np

from fastcab.applications._inventory.shelf import BINS
from fastcab.kernels._compile import compiled
from fastcab.kernels._types import Floats


@compiled
def to_records(sales: Floats, levels: Floats) -> Floats:
    """The records of these periods, not yet sorted."""
    out = np.empty(len(sales))
    bits, source = out.view(np.int64), sales.view(np.int64)
    for t in range(len(sales)):
        bits[t] = (source[t] & -2) | (sales[t] < levels[t])
    return out


@compiled
def bin_order(records: Floats) -> Floats:
    """The records sorted by narrow bin alone, stock-outs last in each, in linear time.

    For demand without atoms, this moves an integral by the square of a bin's share of the range.
    """
    bits, low, high = records.view(np.int64), records[0], records[0]
    for value in records:
        low, high = value if value < low else low, value if value > high else high
    scale = (BINS - 1) / max(high - low, 1e-300)
    keys, starts = np.empty(len(records), np.uint16), np.zeros(2 * BINS + 1, np.uint64)
    for t in range(len(records)):
        keys[t] = 2 * int((records[t] - low) * scale + 0.5) + 1 - (bits[t] & 1)
    for key in keys:
        starts[key + np.uint64(1)] += np.uint64(1)
    for slot in range(2 * BINS):
        starts[slot + 1] += starts[slot]
    out = np.empty(len(records))
    for t in range(len(records)):
        out[starts[keys[t]]] = records[t]
        starts[keys[t]] += np.uint64(1)
    return out


@compiled
def integral(records: Floats, upto: float) -> tuple[float, float]:
    """∫ Q(u) du from 0 to ``upto``, and the u up to which the sorted records determine Q.

    Beyond that, Q is taken to be the largest record.
    """
    bits, count = records.view(np.int64), len(records)
    mass, reach, area, t = 1 / count, 0.0, 0.0, 0
    while t < count:
        start, total = t, 0.0
        while t < count and bits[t] & 1:  # a run of met demand, all with the same mass
            t += 1
        whole = min(t - start, int(max(upto - reach, 0.0) / mass))
        for value in records[start : start + whole]:
            total += value
        area += mass * total
        if whole < t - start and upto > reach:
            area += (upto - reach - whole * mass) * records[start + whole]
        reach += (t - start) * mass
        while t < count and not bits[t] & 1:  # stock-outs pass their mass to the right
            t += 1
        mass = (1 - reach) / max(count - t, 1)
    return area + max(upto - reach, 0.0) * records[-1], reach
