"""One product's shelf, period by period: order up to a level, sell, carry the rest over."""

import math

import numpy as np

from fastcab._inventory.censoring import counts
from fastcab._inventory.censoring import shelf as rules
from fastcab._inventory.censoring.shelf import (
    CORRECTION,
    MEAN,
    RATE,
    SAFETY,
    SCALE,
    STOCK,
    TOP,
    WEIGHT,
    WHOLE,
)
from fastcab.kernels._compile import compiled, helper
from fastcab.kernels._types import Floats

_order_level = helper(rules.order_level)
_learn = helper(rules.learn)
_block_length = helper(rules.block_length)
_tail = helper(counts.tail)
_whole_level = helper(counts.order_level)
_learn_whole = helper(counts.learn)
complete = compiled(counts.complete)


@compiled
def open_block(shelf: Floats) -> tuple[float, int]:
    """The level to order up to, and for how many periods."""
    if shelf[WHOLE]:
        return _whole_level(shelf, shelf[SAFETY]), _block_length(shelf)
    return _order_level(shelf, shelf[SAFETY]), _block_length(shelf)


@compiled
def close_block(shelf: Floats, target: float, levels: Floats, sales: Floats) -> None:
    """Learn from the levels that were in force, and their sales."""
    mean = shelf[MEAN]
    sold = 0.0
    deviation = 0.0
    outs = 0
    if shelf[WHOLE]:
        last = -1.0
        hidden = 0.0
        variance = 0.0
        for t in range(len(sales)):
            out = sales[t] > levels[t] - 1
            if out and sales[t] != last:
                last = sales[t]
                hidden, variance = _tail(last, mean, shelf[CORRECTION])
            demand = hidden if out else sales[t]
            sold = sold + demand
            outs = outs + out
            deviation += (demand - mean) ** 2 + out * variance
        _learn_whole(shelf, shelf[RATE], target, len(sales), sold, deviation, outs)
    else:
        for t in range(len(sales)):
            sold += sales[t]
            deviation += abs(sales[t] - mean)
            outs += sales[t] >= levels[t]
        _learn(shelf, shelf[RATE], target, len(sales), sold, deviation, outs)


@compiled
def sell(demand: Floats, shelf: Floats, levels: Floats, sales: Floats) -> None:
    """Meet ``demand``, writing each period's level in force and sales. Unmet demand is lost."""
    start = 0
    while start < len(demand):
        target, length = open_block(shelf)
        stop = min(start + length, len(demand))
        stock = shelf[STOCK]
        wanted = demand[start:stop]
        stocked = levels[start:stop]
        met = sales[start:stop]
        # Stock above the target is rare, and the loop for that cannot be vectorised.
        ordinary = stock <= target
        for t in range(len(wanted)):
            stocked[t] = target
            met[t] = min(wanted[t], target)
            ordinary &= wanted[t] >= 0
        if not ordinary:
            for t in range(len(wanted)):
                stocked[t] = level = target if target > stock else stock
                stock = level - wanted[t]
            for t in range(len(wanted)):
                met[t] = min(wanted[t], stocked[t])
        shelf[STOCK] = stocked[-1] - met[-1]
        close_block(shelf, target, stocked, met)
        start = stop


@compiled
def recall(tried: Floats, prices: Floats, widths: Floats, shelves: Floats) -> int:
    """Start the shelves from the earlier visit that says most about these prices.

    ``tried[visit]`` holds prices, mean sales and their weights. Returns the visit that had exactly
    these prices, or else the number of visits. A visit's variance is in units of the noise's variance,
    as if demand crossed its whole range over the prices'.
    """
    best = 0
    least = np.inf
    distance = 0.0
    for visit in range(len(tried)):
        squared = 0.0
        variance = 0.0
        for j in range(len(prices)):
            squared += ((tried[visit, 0, j] - prices[j]) / widths[j]) ** 2
        for j in range(len(prices)):
            drift = (shelves[j, TOP] / shelves[j, SCALE]) ** 2
            variance += 1 / (tried[visit, 2, j] + 1e-9) + squared * drift
        if variance < least or squared == 0:
            best = visit
            least = variance
            distance = squared
            if squared == 0:
                break
    for j in range(len(prices)):
        drift = (shelves[j, TOP] / shelves[j, SCALE]) ** 2
        shelves[j, MEAN] = tried[best, 1, j]
        shelves[j, WEIGHT] = 1 / (1 / (tried[best, 2, j] + 1e-9) + distance * drift)
    return len(tried) if distance else best


@compiled
def totals(levels: Floats, mean: float, scale: float, normal: bool) -> tuple[float, float]:
    """The sums over periods of the level, and of the expected lost sales E(D - level)⁺."""
    stocked = 0.0
    lost = 0.0
    if not normal:
        for t in range(len(levels)):
            z = (levels[t] - mean) / scale
            inside = -1.0 if z < -1 else 1.0 if z > 1 else z
            stocked += levels[t]
            lost += (1 - inside) ** 2 / 4 + (-1 - z if z < -1 else 0.0)
        return stocked, scale * lost
    last = -1.0
    shortfall = 0.0
    for level in levels:
        if level != last:  # that is rare, and the functions are slow
            last = level
            z = (level - mean) / scale
            density = math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
            shortfall = density - z * math.erfc(z / 2**0.5) / 2
        stocked += level
        lost += shortfall
    return stocked, scale * lost


@compiled
def reorder(
    demand: Floats, stock: float, point: float, level: float, levels: Floats, sales: Floats
) -> tuple[float, int]:
    """`sell` under an (s, S) policy. Returns the stock that is left, and the number of orders."""
    orders = 0
    for t in range(len(demand)):
        if stock < point:
            stock = level
            orders += 1
        levels[t] = stock
        sales[t] = min(demand[t], stock)
        stock -= sales[t]
    return stock, orders
