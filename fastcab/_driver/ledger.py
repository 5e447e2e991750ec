"""What a run has lost and played so far, noted at checkpoints so that its memory stays flat."""

from typing import NamedTuple

import numpy as np

from fastcab.kernels._types import Floats, Ints

_EVEN = 200  # checkpoints at equal distances, for a linear axis
_A_DECADE = 25  # and at equal ratios, for a logarithmic one

SPENT, BEGUN, QUERIES, NEXT, STAGE = range(5)  # the counters
IN_PROPOSE, IN_OBJECTIVE, IN_OBSERVE = range(3)  # the stages


class Ledger(NamedTuple):
    """Time counts in actions, of which a period has two.

    ``counters`` holds the actions spent, those spent before the latest query, the queries, the next
    checkpoint, and whose code is running.
    """

    counters: Ints
    totals: Floats  # the sum over all actions of the loss, and then of each axis
    checkpoints: Ints  # the last one is never reached
    curve: Floats  # [checkpoint, total]


def new_ledger(horizon: int, dim: int) -> Ledger:
    """One in which nothing has been played."""
    even = np.linspace(0, horizon, _EVEN + 1)[1:]
    geometric = horizon * 10 ** -np.arange(0, np.log10(horizon), 1 / _A_DECADE)
    periods = np.unique(np.concatenate([even, geometric]).round().astype(np.int64).clip(1, horizon))
    checkpoints = np.append(2 * periods, np.iinfo(np.int64).max)
    curve = np.empty((len(periods), 1 + dim))
    return Ledger(np.zeros(5, np.int64), np.zeros(1 + dim), checkpoints, curve)


def book(ledger: Ledger, a: Floats, b: Floats, loss: float, actions: int) -> None:
    """Enter so many actions, half of them on each side, with this mean loss."""
    counters, totals, checkpoints, curve = ledger
    first = counters[SPENT]
    while checkpoints[counters[NEXT]] <= first + actions:
        row = counters[NEXT]
        part = checkpoints[row] - first
        curve[row, 0] = totals[0] + part * loss
        for axis in range(len(a)):
            curve[row, 1 + axis] = totals[1 + axis] + part / 2 * (a[axis] + b[axis])
        counters[NEXT] = row + 1
    totals[0] += actions * loss
    for axis in range(len(a)):
        totals[1 + axis] += actions / 2 * (a[axis] + b[axis])
    counters[SPENT] = first + actions
    counters[QUERIES] += 1
