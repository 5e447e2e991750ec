"""One product's shelf: its state, and the rules that both backends apply to it."""

import math

import numpy as np

from fastcab.kernels._types import Floats

BINS = 512  # in which long records are sorted

# The fields of a shelf's state. The order-up-to level is the mean of sales at the present price,
# plus a safety stock that is learned across prices, since the noise is the same at all of them.
# TOP is the highest such mean so far. RATE and SAFETY are the present price's rule. If sales are
# WHOLE, the rules of counts.py apply instead, and CORRECTION is the variance over the mean.
STOCK, MEAN, WEIGHT, STREAK, SCALE, CORRECTION, POOLED, TOP, RATE, SAFETY, WHOLE, FIELDS = range(12)
LONGEST_BLOCK = 4096


def block_length(shelf: Floats) -> int:
    """The periods until the level is set anew: an eighth of those that it rests on."""
    return min(1 + int(shelf[WEIGHT] / 8), LONGEST_BLOCK)


def order_level(shelf: Floats, safety: float) -> float:
    """The level to order up to, given the safety stock of normal noise per unit of its scale."""
    inflation = math.sqrt(1 + 2 / (shelf[WEIGHT] + 0.25))  # the mean is itself uncertain
    return max(shelf[MEAN] + safety * shelf[CORRECTION] * shelf[SCALE] * inflation, 0.0)


def learn(
    shelf: Floats, rate: float, level: float, count: int, sold: float, deviation: float, outs: int
) -> None:
    """Steer toward the stock-out ``rate``, from one block's sales and nothing else."""
    if not shelf[POOLED]:  # until the noise has been seen, take it to be large
        shelf[SCALE] = max(0.8 * shelf[SCALE], 0.4 * sold / count)
    shelf[STREAK] = shelf[STREAK] + count if outs == count else 0.0
    if outs == count and rate ** shelf[STREAK] * (shelf[WEIGHT] + 1) < 0.02:
        # Too long a run to be chance: start again from higher up, and double the leap if it goes on.
        telling = math.log(0.02) / math.log(rate)
        if shelf[WEIGHT] > 0:
            shelf[STREAK] = telling
        shelf[MEAN] = level + shelf[SCALE] * 2.0 ** min(shelf[STREAK] - telling, 60.0)
        shelf[WEIGHT] = 0.0
        return
    if shelf[WEIGHT] >= 2:  # before that, a deviation is mostly the change of price
        shelf[POOLED] += count
        shelf[SCALE] += (deviation / count - shelf[SCALE]) * min(
            2 * count / (shelf[POOLED] + 3), 0.5
        )
        shelf[SCALE] = max(shelf[SCALE], 1e-9 * level)
        factor = math.exp(min(5 * (outs - rate * count) / (shelf[POOLED] + 100), 1.0))
        shelf[CORRECTION] = min(max(shelf[CORRECTION] * factor, 0.1), 10.0)
    shelf[WEIGHT] += count
    shelf[MEAN] += (sold / count - shelf[MEAN]) * min(1.3 * count / shelf[WEIGHT], 1.0)


def unit_shortfall(z: Floats, normal: bool) -> Floats:
    """E(ε - z)⁺ for standard normal ε, or ε uniform on [-1, 1]."""
    if normal:
        from scipy.special import ndtr

        return np.exp(-z * z / 2) / math.sqrt(2 * math.pi) - z * ndtr(-z)
    return np.where(z > -1, (1 - np.minimum(z, 1.0)) ** 2 / 4, -z)
