"""A shelf, period by period, in NumPy."""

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
    unit_shortfall,
)
from fastcab.kernels._types import Floats


def sell(
    demand: Floats, shelf: Floats, rate: float, safety: float, levels: Floats, sales: Floats
) -> None:
    start = 0
    while start < len(demand):
        block = slice(start, start + min(1 + int(shelf[WEIGHT] / 8), LONGEST_BLOCK))
        target, wanted = order_level(shelf, safety), demand[block]
        # The stock above the target follows Lindley's recursion.
        walk = np.concatenate([[shelf[STOCK] - target], -wanted[:-1]]).cumsum()
        levels[block] = stocked = target + (walk - np.minimum.accumulate(np.minimum(walk, 0.0)))
        sales[block] = met = np.minimum(wanted, stocked)
        shelf[STOCK] = stocked[-1] - met[-1]
        deviation, outs = np.abs(met - shelf[MEAN]).sum(), int((met >= stocked).sum())
        learn(shelf, rate, target, len(met), met.sum(), deviation, outs)
        start += len(met)
    shelf[TOP] = max(shelf[TOP], shelf[MEAN])


def recall(tried: Floats, prices: Floats, widths: Floats, shelves: Floats) -> int:
    squared = (((tried[:, 0] - prices) / widths) ** 2).sum(axis=1)
    drift = (shelves[:, TOP] / shelves[:, SPREAD]) ** 2
    doubt = 1 / (tried[:, 2] + 1e-9) + squared[:, None] * drift
    best = int(doubt.sum(axis=1).argmin() if squared.all() else squared.argmin())
    shelves[:, MEAN], shelves[:, WEIGHT] = tried[best, 1], 1 / doubt[best]
    return len(tried) if squared[best] else best


def totals(levels: Floats, mean: float, scale: float, normal: bool) -> tuple[float, float]:
    return levels.sum(), scale * unit_shortfall((levels - mean) / scale, normal).sum()
