"""One product's shelf, period by period: order up to a level, sell, carry the rest over."""

import math

import numpy as np

from . import Floats, compiled, twins

# The fields of a shelf's state. The order-up-to level is the mean of sales at the present price,
# plus a safety stock that is learned across prices, since the noise is the same at all of them.
# TOP is the highest such mean so far.
STOCK, MEAN, WEIGHT, STREAK, SPREAD, CORRECTION, POOLED, TOP, FIELDS = range(9)
_LONGEST_BLOCK = 4096


def order_level(shelf: Floats, safety: float) -> float:
    """The level to order up to, given the safety stock of normal noise per unit of spread."""
    doubt = math.sqrt(1 + 2 / (shelf[WEIGHT] + 0.25))  # the mean is itself uncertain
    return max(shelf[MEAN] + safety * shelf[CORRECTION] * shelf[SPREAD] * doubt, 0.0)


def _learn_numpy(
    shelf: Floats, rate: float, level: float, count: int, sold: float, deviation: float, outs: int
) -> None:
    """Steer toward the stock-out ``rate``, from one block's sales and nothing else."""
    if not shelf[POOLED]:  # until the noise has been seen, take it to be large
        shelf[SPREAD] = max(0.8 * shelf[SPREAD], 0.4 * sold / count)
    shelf[STREAK] = shelf[STREAK] + count if outs == count else 0.0
    if outs == count and rate ** shelf[STREAK] * (shelf[WEIGHT] + 1) < 0.02:
        # Too long a run to be chance: start again from higher up, and double the leap if it goes on.
        telling = math.log(0.02) / math.log(rate)
        if shelf[WEIGHT] > 0:
            shelf[STREAK] = telling
        shelf[MEAN] = level + shelf[SPREAD] * 2.0 ** min(shelf[STREAK] - telling, 60.0)
        shelf[WEIGHT] = 0.0
        return
    if shelf[WEIGHT] >= 2:  # before that, a deviation is mostly the change of price
        shelf[POOLED] += count
        shelf[SPREAD] += (deviation / count - shelf[SPREAD]) * min(
            2 * count / (shelf[POOLED] + 3), 0.5
        )
        shelf[SPREAD] = max(shelf[SPREAD], 1e-9 * level)
        factor = math.exp(min(5 * (outs - rate * count) / (shelf[POOLED] + 100), 1.0))
        shelf[CORRECTION] = min(max(shelf[CORRECTION] * factor, 0.1), 10.0)
    shelf[WEIGHT] += count
    shelf[MEAN] += (sold / count - shelf[MEAN]) * min(1.3 * count / shelf[WEIGHT], 1.0)


_order_level, _learn = compiled(order_level), compiled(_learn_numpy)


def _sell(
    demand: Floats, shelf: Floats, rate: float, safety: float, levels: Floats, sales: Floats
) -> None:
    """Meet ``demand``, writing each period's level in force and sales. Unmet demand is lost."""
    start = 0
    while start < len(demand):
        stop = min(start + min(1 + int(shelf[WEIGHT] / 8), _LONGEST_BLOCK), len(demand))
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


def _sell_numpy(
    demand: Floats, shelf: Floats, rate: float, safety: float, levels: Floats, sales: Floats
) -> None:
    start = 0
    while start < len(demand):
        block = slice(start, start + min(1 + int(shelf[WEIGHT] / 8), _LONGEST_BLOCK))
        target, wanted = order_level(shelf, safety), demand[block]
        # The stock above the target follows Lindley's recursion.
        walk = np.concatenate([[shelf[STOCK] - target], -wanted[:-1]]).cumsum()
        levels[block] = stocked = target + (walk - np.minimum.accumulate(np.minimum(walk, 0.0)))
        sales[block] = met = np.minimum(wanted, stocked)
        shelf[STOCK] = stocked[-1] - met[-1]
        deviation, outs = np.abs(met - shelf[MEAN]).sum(), int((met >= stocked).sum())
        _learn_numpy(shelf, rate, target, len(met), met.sum(), deviation, outs)
        start += len(met)
    shelf[TOP] = max(shelf[TOP], shelf[MEAN])


def _recall(tried: Floats, prices: Floats, widths: Floats, shelves: Floats) -> int:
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


def _recall_numpy(tried: Floats, prices: Floats, widths: Floats, shelves: Floats) -> int:
    squared = (((tried[:, 0] - prices) / widths) ** 2).sum(axis=1)
    drift = (shelves[:, TOP] / shelves[:, SPREAD]) ** 2
    doubt = 1 / (tried[:, 2] + 1e-9) + squared[:, None] * drift
    best = int(doubt.sum(axis=1).argmin() if squared.all() else squared.argmin())
    shelves[:, MEAN], shelves[:, WEIGHT] = tried[best, 1], 1 / doubt[best]
    return len(tried) if squared[best] else best


def _totals(levels: Floats, mean: float, scale: float, normal: bool) -> tuple[float, float]:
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


def _totals_numpy(levels: Floats, mean: float, scale: float, normal: bool) -> tuple[float, float]:
    return levels.sum(), scale * unit_shortfall((levels - mean) / scale, normal).sum()


def unit_shortfall(z: Floats, normal: bool) -> Floats:
    """E(ε - z)⁺ for standard normal ε, or ε uniform on [-1, 1]."""
    if normal:
        from scipy.special import ndtr

        return np.exp(-z * z / 2) / math.sqrt(2 * math.pi) - z * ndtr(-z)
    return np.where(z > -1, (1 - np.minimum(z, 1.0)) ** 2 / 4, -z)


sell = twins(_sell, _sell_numpy)
recall = twins(_recall, _recall_numpy)
totals = twins(_totals, _totals_numpy)
