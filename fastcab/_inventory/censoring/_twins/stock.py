"""A shelf, period by period, in NumPy."""

from itertools import accumulate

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
from fastcab.kernels._types import Floats

complete = counts.complete


def open_block(shelf: Floats) -> tuple[float, int]:
    return (counts if shelf[WHOLE] else rules).order_level(
        shelf, shelf[SAFETY]
    ), rules.block_length(shelf)


def close_block(shelf: Floats, target: float, levels: Floats, sales: Floats) -> None:
    mean = shelf[MEAN]
    if not shelf[WHOLE]:
        deviation = np.abs(sales - mean).sum()
        outs = int((sales >= levels).sum())
        rules.learn(shelf, shelf[RATE], target, len(sales), sales.sum(), deviation, outs)
        return
    out = sales > levels - 1
    filled = np.column_stack([sales, np.zeros(len(sales))])
    for level in np.unique(sales[out]).tolist():
        filled[out & (sales == level)] = counts.tail(level, mean, shelf[CORRECTION])
    squares = ((filled[:, 0] - mean) ** 2 + filled[:, 1]).sum()
    counts.learn(
        shelf, shelf[RATE], target, len(sales), filled[:, 0].sum(), squares, int(out.sum())
    )


def sell(demand: Floats, shelf: Floats, levels: Floats, sales: Floats) -> None:
    start = 0
    while start < len(demand):
        target, length = open_block(shelf)
        block = slice(start, start + length)
        wanted = demand[block]
        # The stock above the target follows Lindley's recursion.
        walk = np.concatenate([[shelf[STOCK] - target], -wanted[:-1]]).cumsum()
        levels[block] = stocked = target + (walk - np.minimum.accumulate(np.minimum(walk, 0.0)))
        sales[block] = met = np.minimum(wanted, stocked)
        shelf[STOCK] = stocked[-1] - met[-1]
        close_block(shelf, target, stocked, met)
        start += len(met)


def recall(tried: Floats, prices: Floats, widths: Floats, shelves: Floats) -> int:
    squared = (((tried[:, 0] - prices) / widths) ** 2).sum(axis=1)
    drift = (shelves[:, TOP] / shelves[:, SCALE]) ** 2
    variance = 1 / (tried[:, 2] + 1e-9) + squared[:, None] * drift
    best = int(variance.sum(axis=1).argmin() if squared.all() else squared.argmin())
    shelves[:, MEAN] = tried[best, 1]
    shelves[:, WEIGHT] = 1 / variance[best]
    return len(tried) if squared[best] else best


def totals(levels: Floats, mean: float, scale: float, normal: bool) -> tuple[float, float]:
    return levels.sum(), scale * rules.unit_shortfall((levels - mean) / scale, normal).sum()


def reorder(
    demand: Floats, stock: float, point: float, level: float, levels: Floats, sales: Floats
) -> tuple[float, int]:
    def begin(left: float) -> float:
        return level if left < point else left

    left = np.array([*accumulate(demand, lambda x, d: max(begin(x) - d, 0.0), initial=stock)])
    due = left[:-1] < point
    levels[:] = np.where(due, level, left[:-1])
    sales[:] = np.minimum(demand, levels)
    return float(left[-1]), int(due.sum())
