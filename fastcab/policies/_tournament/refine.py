"""From the cells that survive a round to those of the next one (rules T4 and T5)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fastcab.kernels._shared import TIE
from fastcab.kernels._types import Bools, Floats, Ints
from fastcab.policies._domain import SLACK, Domain

from . import tuning
from .cells import Cells

_LEAST_HALF = 1e-7  # well above the tolerance of a constraint, and rounding


class Findings(NamedTuple):
    """What a round showed of the surviving cells, from the winner down."""

    offsets: Floats  # [cell, candidate, axis], in half-widths
    best: Floats  # [cell, axis], likewise
    near: Bools  # [cell, candidate]: whether it may be within the margin of the winner
    misfits: Bools  # [cell]
    polynomial: Callable[[Ints, Floats], Floats]  # of some cells, at offsets [cell, point, axis]


def refine(domain: Domain, cells: Cells, found: Findings) -> tuple[Cells, Ints]:
    """The next cells, and for each the cell that it still is, or -1 if it is new."""
    coarse = found.near.sum(axis=1) < max(tuning.COARSE * found.near.shape[1], 3)
    due = coarse | found.misfits
    sloped = np.zeros(found.best.shape, bool)
    points = cells.centres + cells.halves * found.best
    if due.any():
        sloped[due] = _sloped(found, due.nonzero()[0])
        # Nothing between the candidates can beat a corner of the cube that f rises toward.
        due &= found.misfits | ~(sloped & (np.abs(points - 0.5) >= 0.5 - SLACK)).all(axis=1)
    origins = np.where(due, -1, np.arange(len(cells)))
    if not due.any():
        return cells, origins
    centres = cells.centres.copy()
    halves = cells.halves.copy()
    low, high = (centres[due] + halves[due] * side for side in _extent(found, due, sloped[due]))
    least = np.maximum(domain.grain(points[due]), _LEAST_HALF)  # the next step stays in reach
    low = np.maximum(np.minimum(low, points[due] - least), 0.0)
    high = np.minimum(np.maximum(high, points[due] + least), 1.0)
    centres[due] = (low + high) / 2
    halves[due] = (high - low) / 2

    kept = ~_absorbed(points, centres, halves, due & ~found.misfits)
    stalled = kept & found.misfits & ((halves / cells.halves).prod(axis=1) > tuning.STALLED)
    split = stalled.nonzero()[0][: max(tuning.MOST_CELLS - kept.sum(), 0)]
    shift = _widest(halves[split]) * halves[split] / 2
    centres[split] -= shift
    halves[split] -= shift
    following = Cells(
        domain,
        np.concatenate([centres[kept], centres[split] + 2 * shift]),
        np.concatenate([halves[kept], halves[split]]),
    )
    return following, np.concatenate([origins[kept], origins[split], [-1]])[following.sources]


def _extent(found: Findings, due: Bools, sloped: Bools) -> tuple[Floats, Floats]:
    """The low and high offsets of a box around each of these cells' near-optimal candidates."""
    best = found.best[due]
    reach = np.where(sloped, tuning.TRAVEL, tuning.LEAST_REACH)
    near = np.where(found.near[due, None], found.offsets[due].mT.copy(), best[..., None])
    return (
        np.minimum(near.min(axis=2) - tuning.PAD, best - reach),
        np.maximum(near.max(axis=2) + tuning.PAD, best + reach),
    )


def _sloped(found: Findings, due: Ints) -> Bools:
    """Whether, along each axis through the best point, the top is on a face of the cell."""
    best = found.best[due]
    count, dim = best.shape
    along = tuning.PROFILE[:, None]
    lines = np.where(np.eye(dim, dtype=bool)[:, None], along, best[:, None, None])
    values = found.polynomial(due, lines.reshape(count, -1, dim)).reshape(count, dim, -1)
    return values[..., :2].max(axis=2) > values[..., 2:].max(axis=2) + TIE


def _absorbed(points: Floats, centres: Floats, halves: Floats, settled: Bools) -> Bools:
    """The cells whose one clear top lies in the next box of a better cell."""
    absorbed = settled.copy()
    rows = settled.nonzero()[0]
    inside = (np.abs(points[rows, None] - centres) <= halves + SLACK).all(axis=2)
    absorbed[rows] = (inside & (np.arange(len(points)) < rows[:, None])).any(axis=1)
    return absorbed


def _widest(halves: Floats) -> Bools:
    """A mask of each cell's first widest axis; rounding does not break a tie."""
    first = (halves >= halves.max(axis=1, keepdims=True) * (1 - SLACK)).argmax(axis=1)
    return np.arange(halves.shape[1]) == first[:, None]
