"""One product's shelf, period by period: order up to a level, sell, carry the rest over."""

import math

import numpy as np

from fastcab.applications._inventory.shelf import (
    LONGEST_BLOCK,
    MEAN,
    SPREAD,
    STOCK,
    TOP,
    WEIGHT,
    learn,
    order_level,
)
from fastcab.kernels._compile import compiled
from fastcab.kernels._types import Floats

_order_level, _learn = compiled(order_level), compiled(learn)


@compiled
def sell(
    demand: Floats, shelf: Floats, rate: float, safety: float, levels: Floats, sales: Floats
) -> None:
    """Meet ``demand``, writing each period's level in force and sales. Unmet demand is lost."""
    start = 0
    while start < len(demand):
        stop = min(start + min(1 + int(shelf[WEIGHT] / 8), LONGEST_BLOCK), len(demand))
        wanted, stocked, met = demand[start:stop], levels[start:stop], sales[start:stop]
        target, stock, mean = _order_level(shelf, safety), shelf[STOCK], shelf[MEAN]
        for t in range(len(wanted)):
            stocked[t] = level = target if target > stock else stock
            stock = level - wanted[t]
        sold, deviation, outs = 0.0, 0.0, 0
        for t in range(len(wanted)):
            met[t] = min(wanted[t], stocked[t])
            sold += met[t]
            deviation += abs(met[t] - mean)
            outs += met[t] >= stocked[t]
        shelf[STOCK] = max(stock, 0.0)
        _learn(shelf, rate, target, stop - start, sold, deviation, outs)
        start = stop
    shelf[TOP] = max(shelf[TOP], shelf[MEAN])


@compiled
def recall(tried: Floats, prices: Floats, widths: Floats, shelves: Floats) -> int:
    """Start the shelves from the earlier visit that says most about these prices.

    ``tried[visit]`` holds prices, mean sales and their weights. Returns the visit that had exactly
    these prices, or else the number of visits. A visit's doubt is in units of the noise's variance,
    as if demand crossed its whole range over the prices'.
    """
    best, least, distance = 0, np.inf, 0.0
    for visit in range(len(tried)):
        squared, doubt = 0.0, 0.0
        for j in range(len(prices)):
            squared += ((tried[visit, 0, j] - prices[j]) / widths[j]) ** 2
        for j in range(len(prices)):
            drift = (shelves[j, TOP] / shelves[j, SPREAD]) ** 2
            doubt += 1 / (tried[visit, 2, j] + 1e-9) + squared * drift
        if doubt < least or squared == 0:
            best, least, distance = visit, doubt, squared
            if squared == 0:
                break
    for j in range(len(prices)):
        drift = (shelves[j, TOP] / shelves[j, SPREAD]) ** 2
        shelves[j, MEAN] = tried[best, 1, j]
        shelves[j, WEIGHT] = 1 / (1 / (tried[best, 2, j] + 1e-9) + distance * drift)
    return len(tried) if distance else best


@compiled
def totals(levels: Floats, mean: float, scale: float, normal: bool) -> tuple[float, float]:
    """The sums over periods of the level, and of the expected lost sales E(D - level)⁺."""
    stocked, lost, last, shortfall = 0.0, 0.0, -1.0, 0.0
    for level in levels:
        if level != last:
            last, z = level, (level - mean) / scale
            if normal:
                shortfall = (
                    math.exp(-z * z / 2) / math.sqrt(2 * math.pi) - z * math.erfc(z / 2**0.5) / 2
                )
            else:
                shortfall = (1 - min(z, 1.0)) ** 2 / 4 if z > -1 else -z
        stocked += level
        lost += shortfall
    return stocked, scale * lost
